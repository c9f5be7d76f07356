"""Telling what kind of source was given, and handing it to its reader."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ofd_gym.checks import InputError, check_number
from ofd_gym.data import grubhub, meituan, stored
from ofd_gym.data.dataset import Dataset, Reading, summarize
from ofd_gym.data.exports import read_export
from ofd_gym.data.options import ReadOptions, flag
from ofd_gym.data.vocabulary import DRIVER_COLUMNS, ORDER_COLUMNS
from ofd_gym.files import PathLike
from ofd_gym.tables.columns import Columns, Layout
from ofd_gym.tables.loading import SUFFIXES, load
from ofd_gym.tables.table import listing
from ofd_gym.travel.routes import DEFAULT_SPEED

Source: TypeAlias = Path | pd.DataFrame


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
            perhaps `drivers.*`, a Grubhub instance, or a folder that `write_trace` wrote.
        drivers: A file or DataFrame of drivers. With none, they are derived from the deliveries.
        options: What the source leaves unclear.
        speed: Metres a second for deriving drivers; by default the source's own, or 5.

    Raises:
        InputError: The source is wrong or ambiguous. The message names the file, row and column.
    """
    options = ReadOptions() if options is None else options
    if not isinstance(options, ReadOptions):
        raise InputError(f"options must be ReadOptions, not {type(options).__name__}")
    if speed is not None:
        check_number("speed", speed, above=True)
    orders = _checked("data", source)
    given = None if drivers is None else _checked("drivers", drivers)
    if isinstance(orders, pd.DataFrame):
        return summarize("a DataFrame", _read_tables(orders, given, options, speed, "orders"))
    if orders.is_dir():
        return summarize(str(orders), _read_folder(orders, given, options, speed))
    name = Path(orders.name.removesuffix(".gz").removesuffix(".zip")).stem
    return summarize(str(orders), _read_tables(orders, given, options, speed, name))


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


def _read_folder(
    folder: Path, drivers: Source | None, options: ReadOptions, speed: float | None
) -> Reading:
    try:
        names = sorted(entry.name for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    if stored.MANIFEST in names:
        _refuse_drivers(drivers, f"the written trace {folder}")
        return _noting_ignored(stored.read_stored(folder, options), options, stored.OPTIONS)
    if grubhub.is_grubhub(folder):
        _refuse_drivers(drivers, f"the Grubhub instance {folder}")
        reading = grubhub.read_grubhub(folder, options, speed)
        return _noting_ignored(reading, options, grubhub.OPTIONS)
    orders = _find(folder, names, "orders") or _find(folder, names, "all_waybill_info_meituan_0322")
    if orders is None:
        raise InputError(
            f"{folder} has no orders.csv (or .tsv, .xlsx, .parquet) and is not a Grubhub instance; "
            f"it holds {listing(names, 10) or 'nothing'}"
        )
    if drivers is None:
        drivers = _find(folder, names, "drivers") or _find(folder, names, "couriers")
    return _read_tables(orders, drivers, options, speed, folder.resolve().name)


def _find(folder: Path, names: list[str], stem: str) -> Path | None:
    found = [n for n in names if n.lower().startswith(f"{stem}.") and n.lower().endswith(SUFFIXES)]
    if len(found) > 1:
        raise InputError(f"{folder} has both {found[0]} and {found[1]}; name the file to read")
    return folder / found[0] if found else None


def _read_tables(
    orders: Source, drivers: Source | None, options: ReadOptions, speed: float | None, name: str
) -> Reading:
    layout = Layout("orders", ORDER_COLUMNS, options.columns, flag("columns"))
    table = load(orders, layout, options.encoding, options.decimal, options.sheet)
    if meituan.is_meituan(table):
        _refuse_drivers(drivers, f"the Meituan waybills of {table.name}")
        reading = meituan.read_meituan(table, options, speed or DEFAULT_SPEED)
        return _noting_ignored(reading, options, meituan.OPTIONS)
    order_columns, driver_columns = Columns(table, layout), None
    unused = {"meituan_ready", "driver_columns"} if drivers is None else {"meituan_ready"}
    if drivers is not None:
        layout = Layout("drivers", DRIVER_COLUMNS, options.driver_columns, flag("driver_columns"))
        driver_columns = Columns(load(drivers, layout, options.encoding, options.decimal), layout)
    reading = read_export(order_columns, driver_columns, options, speed or DEFAULT_SPEED, name)
    return _noting_ignored(reading, options, set(options.given) - unused)


def _refuse_drivers(drivers: Source | None, source: str) -> None:
    if drivers is not None:
        raise InputError(f"a drivers file cannot be added to {source}")


def _noting_ignored(reading: Reading, options: ReadOptions, used: Collection[str]) -> Reading:
    """One set of options may serve several sources, so those that do not apply are only noted."""
    if ignored := [flag(name) for name in options.given if name not in used]:
        note = f"Ignored, having no meaning for this source: {', '.join(ignored)}."
        return Reading(reading.days, [*reading.notes, note])
    return reading
