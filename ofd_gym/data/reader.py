"""Telling what kind of source was given, and handing it to its reader."""

import contextlib
import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ofd_gym.checks import InputError, check_number
from ofd_gym.data import folders, grubhub, meituan, stored
from ofd_gym.data.bad_rows import write_bad_rows
from ofd_gym.data.dataset import Dataset, Reading, summarize
from ofd_gym.data.exports import read_export
from ofd_gym.data.locations import DRIVER, PlaceTables, lacks_customers
from ofd_gym.data.options import ReadOptions
from ofd_gym.data.places import has_places
from ofd_gym.data.points import with_points_split
from ofd_gym.data.required import has_fpt, is_roster, without_unfit
from ofd_gym.data.retry import with_all_remedies
from ofd_gym.data.vocabulary import DRIVER_COLUMNS, ORDER_COLUMNS, PLACE_COLUMNS
from ofd_gym.support.files import PathLike
from ofd_gym.tables.columns import Columns, Layout
from ofd_gym.tables.loading import load
from ofd_gym.tables.remedy import RemediableError, flag
from ofd_gym.tables.siblings import tables_named
from ofd_gym.tables.sieve import Sieve
from ofd_gym.tables.table import Fault, Table
from ofd_gym.travel.routes import DEFAULT_SPEED

Source: TypeAlias = Path | pd.DataFrame

_TABLES = {
    "orders": (ORDER_COLUMNS, "columns"),
    "drivers": (DRIVER_COLUMNS, "driver_columns"),
    "restaurants": (PLACE_COLUMNS, "restaurant_columns"),
    "locations": (PLACE_COLUMNS, "location_columns"),
}
_FOR_ALL = ("encoding", "decimal", "bad_rows", "bad_rows_file")


def read(
    source: PathLike | pd.DataFrame,
    drivers: PathLike | pd.DataFrame | None = None,
    options: ReadOptions | None = None,
    *,
    speed: float | None = None,
) -> Dataset:
    """Read recorded days.

    Args:
        source: A file or DataFrame of orders or of Meituan waybills, a folder with `orders.*` and
            perhaps `drivers.*` or `couriers.*`, a Grubhub instance, or a folder that
            `write_trace` wrote.
        drivers: A file or DataFrame of drivers. With none, they are derived from the deliveries.
        options: What the source leaves unclear.
        speed: Metres a second for deriving drivers; by default the source's own, or 5.

    Raises:
        InputError: The source is wrong or ambiguous. The message names the file, row and column,
            and the options with which the source can be read, if there are any.

    Returns:
        The days, with a summary of how they were read, any warnings, and counts of skipped rows.

    Example:
        >>> import pandas as pd
        >>> orders = pd.DataFrame({"placed_at": [0, 60], "x": 0, "y": 0, "prep_time": [600, None]})
        >>> dataset = read(orders, options=ReadOptions(bad_rows="skip"))
        >>> len(dataset.days[0].orders), sum(dataset.skipped.values())
        (1, 1)
    """
    options = ReadOptions() if options is None else options
    if not isinstance(options, ReadOptions):
        raise InputError(f"options must be ReadOptions, not {type(options).__name__}")
    if speed is not None:
        check_number("speed", speed, above=True)
    orders = _checked("data", source)
    given = None if drivers is None else _checked("drivers", drivers)
    attempt = _Attempts(orders, given, speed)
    try:
        return attempt(options, options.bad_rows_file)
    except RemediableError as error:
        raise with_all_remedies(error, options, attempt) from error


def _checked(name: str, source: Any) -> Source:
    if isinstance(source, pd.DataFrame):
        return source
    if not isinstance(source, str | os.PathLike) or source == "":
        raise InputError(f"{name} must be a path or a DataFrame, not {source!r:.60}")
    path = Path(os.path.expanduser(source))  # noqa: PTH111 - Path's raises on an unknown user
    try:
        path.stat()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    return path


class _Attempts:
    """Reads one source, perhaps several times with other options, and loads each table once."""

    def __init__(self, source: Source, drivers: Source | None, speed: float | None) -> None:
        self.source, self.drivers, self.speed = source, drivers, speed
        self._loaded: dict[tuple[Any, ...], Table] = {}

    def __call__(self, options: ReadOptions, bad_rows_file: PathLike | None = None) -> Dataset:
        sieve = Sieve(skip=options.bad_rows == "skip")
        known_gaps: list[Fault] = []
        try:
            reading = self._read(options, sieve)
            known_gaps += reading.known_gaps
        finally:
            if bad_rows_file is not None:
                write_bad_rows([*sieve.faults, *known_gaps], bad_rows_file)
        if options.bad_rows == "stop":
            sieve.faults += known_gaps
        sieve.check()
        name = "a DataFrame" if isinstance(self.source, pd.DataFrame) else str(self.source)
        return summarize(name, reading, sieve)

    def _read(self, options: ReadOptions, sieve: Sieve) -> Reading:
        source = self.source
        if isinstance(source, pd.DataFrame):
            return self._read_tables(source, options, sieve, "orders")
        if not source.is_dir():
            name = Path(source.name.removesuffix(".gz").removesuffix(".zip")).stem
            return self._read_tables(source, options, sieve, name)
        if (source / stored.MANIFEST).exists():
            _refuse_drivers(self.drivers, f"the written trace {source}")
            reading = stored.read_stored(source, options, sieve)
            return _noting_ignored(reading, options, ())
        if grubhub.is_grubhub(source):
            _refuse_drivers(self.drivers, f"the Grubhub instance {source}")
            reading = grubhub.read_grubhub(source, options, sieve, self.speed)
            return _noting_ignored(reading, options, grubhub.OPTIONS)
        orders = folders.find_orders(source)
        return self._read_tables(orders, options, sieve, source.resolve().name)

    def _read_tables(
        self, source: Source, options: ReadOptions, sieve: Sieve, name: str
    ) -> Reading:
        speed = self.speed or DEFAULT_SPEED
        orders = self._open(source, "orders", options)
        if meituan.is_meituan(orders.table):
            _refuse_drivers(self.drivers, f"the Meituan waybills of {orders.table.name}")
            reading = meituan.read_meituan(orders.table, options, sieve, speed)
            return _noting_ignored(reading, options, meituan.OPTIONS)
        orders, drivers = without_unfit(orders), self._drivers(orders, options)
        places = self._places(source, orders, drivers, options)
        if drivers is not None and self.drivers is None and not options.driver_columns:
            drivers = _unless_roster(drivers, orders, places)
        tables = [orders] if drivers is None else [orders, without_unfit(drivers)]
        unused = {"meituan_ready"} | {option for _, option in _TABLES.values()}
        unused -= {columns.layout.option for columns in (*tables, *places.tables)}
        unused |= {"assume_prep_time"} if has_fpt(orders) else set()
        reading = read_export(tables, places, options, sieve, speed, name)
        return _noting_ignored(reading, options, set(options.given) - unused)

    def _drivers(self, orders: Columns, options: ReadOptions) -> Columns | None:
        if self.drivers is not None:
            return self._open(self.drivers, "drivers", options)
        if isinstance(self.source, pd.DataFrame):
            return None
        if not self.source.is_dir():
            if self.source.name.lower().startswith("orders."):
                for path in tables_named(self.source.parent, "|".join(folders.DRIVERS))[:1]:
                    orders.table.warnings.append(
                        f"{path} was not read, so drivers were derived. If it tells when and where "
                        "they start, pass it as --drivers."
                    )
            return None
        found = folders.find_drivers(self.source)
        return None if found is None else self._open(found, "drivers", options)

    def _places(
        self, source: Source, orders: Columns, drivers: Columns | None, options: ReadOptions
    ) -> PlaceTables:
        """The tables that the user named, and those beside the orders that have what is lacking."""

        def table(subject: str, is_wanted: bool) -> Columns | None:
            if (given := getattr(options, subject)) is not None:
                return self._open(_checked(subject, given), subject, options)
            if isinstance(source, pd.DataFrame) or not is_wanted:
                return None
            found = folders.find_places(source, subject)
            return None if found is None else self._open(found, subject, options)

        restaurants, locations = table("restaurants", not has_places(orders)), None
        is_needed = not has_places(restaurants or orders)
        has_depots = drivers is not None and not has_places(drivers) and DRIVER.is_in(drivers)
        is_optional = not is_needed and options.locations is None
        with contextlib.suppress(*[InputError] * is_optional):
            locations = table("locations", is_needed or has_depots or lacks_customers(orders))
        return PlaceTables.of(restaurants, locations, options)

    def _open(self, source: Source, subject: str, options: ReadOptions) -> Columns:
        vocabulary, option = _TABLES[subject]
        layout = Layout(subject, vocabulary, getattr(options, option), option)
        how = (options.encoding, options.decimal, options.sheet if subject == "orders" else None)
        if (subject, *how) not in self._loaded:
            self._loaded[subject, *how] = load(source, layout, *how)
        table = self._loaded[subject, *how]
        table = replace(table, notes=list(table.notes), warnings=[])
        if not has_places(Columns(table, replace(layout, named={}))):
            table = with_points_split(table)
        return Columns(table, layout)


def _unless_roster(drivers: Columns, orders: Columns, places: PlaceTables) -> Columns | None:
    if not is_roster(drivers, places.serve(drivers)):
        return drivers
    orders.table.warnings.append(
        f"{drivers.table.name} does not seem to tell when and where drivers start, so they were "
        f"derived. Its columns are {drivers.headers}; --driver-column names those that do."
    )
    return None


def _refuse_drivers(drivers: Source | None, source: str) -> None:
    if drivers is not None:
        raise InputError(f"a drivers file cannot be added to {source}")


def _noting_ignored(reading: Reading, options: ReadOptions, used: Collection[str]) -> Reading:
    """One set of options may serve several sources, so those that do not apply are only noted."""
    if ignored := [flag(name) for name in options.given if name not in (*used, *_FOR_ALL)]:
        note = f"Ignored, having no meaning for this source: {', '.join(ignored)}."
        return reading._replace(notes=[*reading.notes, note])
    return reading
