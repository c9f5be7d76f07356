"""What a user can say about a file, where a guess would be unsafe."""

import contextlib
import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ofd_gym.checks import InputError, check_choice, check_integer, check_number
from ofd_gym.data.vocabulary import DRIVER_COLUMNS, ORDER_COLUMNS, PLACE_COLUMNS
from ofd_gym.support.files import PathLike
from ofd_gym.tables.headers import DURATION_UNITS, LENGTH_UNITS, TIME_UNITS, Vocabulary
from ofd_gym.tables.remedy import flag
from ofd_gym.tables.zones import parse_zone

CHOICES = {
    "time_unit": (*TIME_UNITS, "excel"),
    "duration_unit": tuple(DURATION_UNITS),
    "distance_unit": (*LENGTH_UNITS, "degrees"),
    "decimal": ("point", "comma"),
    "meituan_ready": ("earlier", "estimate", "fetch"),
    "bad_rows": ("stop", "skip"),
}
LONGEST_FPT = 24.0  # hours, by default

_VOCABULARIES = {
    "columns": ORDER_COLUMNS,
    "driver_columns": DRIVER_COLUMNS,
    "restaurant_columns": PLACE_COLUMNS,
    "location_columns": PLACE_COLUMNS,
}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. What is left out is taken from the file, or asked for if it is unclear.

    Attributes:
        columns: Our name for an orders column, to the file's header. "" ignores the column.
        driver_columns: The same for the drivers.
        time_unit: Of times that are numbers. "excel" is a spreadsheet's count of days.
        duration_unit: Of preparation times that are numbers.
        distance_unit: Of x and y. With "degrees", x is the longitude and y the latitude.
        decimal: The decimal mark, "point" or "comma".
        day_first: True if 03/04/2024 is in April, False if it is in March.
        encoding: Of a text file that has no byte-order mark.
        timezone: The city's, as "Europe/Paris" or "+08:00".
        day_start: The hour at which one day's service ends and the next begins.
        sheet: The workbook's sheet that holds the orders.
        day: Read only this date, as "2022-10-17" or 20221017.
        district: Read only the rows of this district.
        meituan_ready: What stands in for the Meituan data's true ready time: the "estimate", the
            "fetch" time, or by default the "earlier" of the two.
        bad_rows: "stop", the default, refuses a source that has bad rows. "skip" leaves them out
            and counts them. The gaps that Meituan's data is known to have stop it only if "stop"
            is given.
        bad_rows_file: A CSV file in which to list the bad rows, each with its fault.
        restaurants: A file or DataFrame with each restaurant's id and position. If the orders
            have no positions, it is looked for beside them.
        restaurant_columns: Our name for a column of the restaurants, to the file's header.
        city: Read only this city of several. They are numbered from 1, the busiest first.
        longest_fpt: The hours past which an FPT makes its row a bad one; 24 by default.
        locations: A file or DataFrame with the id and position of each place, whether a
            restaurant's, a customer's or a driver's. It is looked for beside the orders too.
        location_columns: Our name for a column of the locations, to the file's header.
        assume_prep_time: For orders that have no FPT: the seconds that each is taken to need, or
            their mean and standard deviation.
        skip_cancelled: Whether to leave out the orders that are marked as cancelled.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    driver_columns: Mapping[str, str] = field(default_factory=dict)
    time_unit: str | None = None
    duration_unit: str | None = None
    distance_unit: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    timezone: str | None = None
    day_start: float | None = None
    sheet: str | None = None
    day: str | int | datetime.date | None = None
    district: str | int | None = None
    meituan_ready: str | None = None
    bad_rows: str | None = None
    bad_rows_file: PathLike | None = None
    restaurants: Any = None
    restaurant_columns: Mapping[str, str] = field(default_factory=dict)
    city: int | None = None
    longest_fpt: float | None = None
    locations: Any = None
    location_columns: Mapping[str, str] = field(default_factory=dict)
    assume_prep_time: float | Sequence[float] | None = None
    skip_cancelled: bool | None = None

    def __post_init__(self) -> None:
        for name, known in _VOCABULARIES.items():
            object.__setattr__(self, name, _checked_columns(name, getattr(self, name), known))
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(flag(name), getattr(self, name), choices)
        for name in ("day_first", "skip_cancelled"):
            if not isinstance(getattr(self, name), bool | None):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if self.assume_prep_time is not None:
            mean_and_spread(self.assume_prep_time)
        if self.day_start is not None:
            check_number("--day-start", self.day_start, high=23.99)
        if self.city is not None:
            check_integer("--city", self.city, 1)
        if self.longest_fpt is not None:
            check_number("--longest-fpt", self.longest_fpt, above=True)
        if not isinstance(self.bad_rows_file, str | os.PathLike | None):
            raise InputError(f"bad_rows_file must be a path, not {self.bad_rows_file!r}")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.timezone is not None:
            parse_zone(self.timezone)
        if self.day is not None:
            object.__setattr__(self, "day", _iso_date(self.day))
        for name in ("sheet", "district"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, str(getattr(self, name)).strip())

    @property
    def given(self) -> list[str]:
        """The names of the options that were set."""
        values = vars(self).items()
        return [n for n, v in values if (bool(v) if isinstance(v, Mapping) else v is not None)]


def mean_and_spread(assumed: float | Sequence[float]) -> tuple[float, float]:
    """The seconds that `assume_prep_time` states."""
    values = list(assumed) if isinstance(assumed, list | tuple) else [assumed]
    if len(values) not in (1, 2):
        raise InputError(
            f"--assume-prep-time takes a mean and perhaps a standard deviation, not {assumed!r}"
        )
    mean: Any = values[0]
    spread: Any = values[1] if values[1:] else 0
    check_number("--assume-prep-time", mean, high=LONGEST_FPT * 3600)
    check_number("the standard deviation of --assume-prep-time", spread, high=2 * mean)
    return float(mean), float(spread)


def _checked_columns(name: str, columns: Any, known: Vocabulary) -> dict[str, str]:
    if not isinstance(columns, Mapping) or not all(isinstance(h, str) for h in columns.values()):
        raise InputError(f"{name} must map column names to the file's headers, not {columns!r}")
    for column in columns:
        check_choice(f"{flag(name)} name", column, known)
    return dict(columns)


def _check_encoding(name: Any) -> None:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"unknown --encoding {name!r}; common ones are utf-8, utf-16, cp1252 and gbk"
        ) from error


def _iso_date(day: Any) -> str:
    with contextlib.suppress(ValueError):
        return datetime.datetime.fromisoformat(str(day)).date().isoformat()
    raise InputError(f"--day must be a date such as 2022-10-17, not {day!r}")
