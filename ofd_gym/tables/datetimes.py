"""Text as dates and times of day. Arrays hold whole microseconds as floats, which is exact."""

import contextlib
import datetime
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ofd_gym.tables.table import Column, Mask, distinct, normalized
from ofd_gym.tables.zones import utc_offset
from ofd_gym.trace import Floats

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR
EPOCH = datetime.date(1970, 1, 1)

_DATE_AND_TIME = (
    r"(?i)^(?P<date>.*?)(?:[T\s,]*(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>.*))?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[日.]?|(\d\d)(\d\d)(?:\.0)?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")


class Parts(NamedTuple):
    """What each cell states, and NaN where it does not."""

    date: Floats  # its midnight, since 1970
    time: Floats  # since midnight
    offset: Floats  # ahead of UTC


class DateParser:
    """Reads date-times, and remembers whether the day comes first once a date has shown it."""

    def __init__(self, day_first: bool | None) -> None:
        self.day_first = day_first

    def parse(self, column: Column, skip: Mask) -> Parts:
        """Split each cell into its date, its time of day and its offset."""
        text = pc.if_else(skip, "", normalized(column.text, "NFKC"))
        if not skip.any() and (parts := _plain_iso(text)):
            return parts
        found = pc.extract_regex(text, _DATE_AND_TIME)
        column.require(np.asarray(found.is_valid()), "is not a date or a time")
        return Parts(
            self._dates(column, found.field("date")),
            _times_of_day(column, found),
            _offsets(column, found.field("zone")),
        )

    def _dates(self, column: Column, text: pa.Array) -> Floats:
        dates, codes = distinct(text)
        if self.day_first is None:
            self.day_first = _day_comes_first(dates)
        parsed = np.full(len(dates), np.nan)
        for index, date in enumerate(dates):
            if self.day_first is None and _is_ambiguous(date):
                problem = "could have the day or the month first; pass --day-first or --month-first"
                raise column.error(int(np.argmax(codes == index)), problem)
            try:
                parsed[index] = (_date(date, self.day_first) - EPOCH).days * DAY if date else np.nan
            except (ValueError, OverflowError):
                order = f" with the {'day' if self.day_first else 'month'} first"
                problem = "is not a date or a time" + order * bool(_YEAR_LAST.fullmatch(date))
                column.require(codes != index, problem)
        return parsed[codes]


def _plain_iso(text: pa.Array) -> Parts | None:
    """The quick way, for a column that is all like 2024-03-04 11:00:05."""
    if len(text) and pc.min(pc.utf8_length(text)).as_py() >= len("2024-03-04 11:00"):
        with contextlib.suppress(pa.ArrowInvalid):
            text[:1].cast(pa.timestamp("us"))  # Arrow fails slowly on a whole column
            ticks = np.asarray(text.cast(pa.timestamp("us")).cast(pa.int64())).astype(float)
            return Parts(ticks // DAY * DAY, ticks % DAY, np.full(len(ticks), np.nan))
    return None


def _day_comes_first(dates: list[str]) -> bool | None:
    for found in filter(None, map(_YEAR_LAST.fullmatch, dates)):
        if int(found[1]) > 12 or found[2] == ".":  # dotted dates put the day first everywhere
            return True
        if int(found[3]) > 12:
            return False
    return None


def _is_ambiguous(date: str) -> bool:
    found = _YEAR_LAST.fullmatch(date)
    return found is not None and int(found[1]) != int(found[3])


def _date(text: str, day_first: bool | None) -> datetime.date:
    if found := _YEAR_FIRST.fullmatch(text):
        return datetime.date(*map(int, filter(None, found.groups())))
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, found.group(1, 3, 4))
        day, month = (first, second) if day_first else (second, first)
        return datetime.date(year + 2000 * (year < 100), month, day)
    # Only a month's name is left. Without a day and a year pandas would make them up.
    if len(re.findall(r"\d+", text)) != 2 or not re.search("[A-Za-z]{3}", text):
        raise ValueError(text)
    return pd.Timestamp(text).date()


def _times_of_day(column: Column, found: pa.StructArray) -> Floats:
    hour, minute, second = (_floats(found.field(name)) for name in ("hour", "minute", "second"))
    half = pc.utf8_lower(found.field("half"))
    morning, evening = (np.asarray(pc.equal(half, letter)) for letter in "ap")
    # Rosters write 24:00 and 25:30 for the small hours of the same day's service.
    column.require(~(hour > np.where(morning | evening, 12, 35)), "is not a time of day")
    hour = np.where(morning | evening, hour % 12 + 12 * evening, hour)
    return (hour * 60 + minute) * 60 * SECOND + np.round(np.nan_to_num(second) * SECOND)


def _floats(text: pa.Array) -> Floats:
    digits = pc.if_else(pc.equal(text, ""), "nan", pc.replace_substring(text, ",", "."))
    return np.asarray(digits.cast(pa.float64()))


def _offsets(column: Column, text: pa.Array) -> Floats:
    zones, codes = distinct(text)
    offsets = np.array([utc_offset(zone) for zone in zones], float)[codes]
    column.require(
        ~np.isnan(offsets) | np.asarray(pc.equal(text, "")),
        "does not end in a time or an offset such as +01:00; for a zone's name, remove it and "
        "pass --timezone",
    )
    return offsets * SECOND
