"""Text as dates and times of day. Arrays hold whole microseconds as floats, which is exact."""

import contextlib
import datetime
import re
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ofd_gym.tables.table import Column, Mask, distinct, matches, normalized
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
_TIME_FIRST = r"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? +(\d+[-/. ].*\d\d|[a-z]+,? .*\d{4})"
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
        if parts := _plain_iso(text, skip):
            return parts
        if matches(text[:100], _TIME_FIRST).any():
            text = pc.replace_substring_regex(text, f"(?i)^{_TIME_FIRST}$", r"\2 \1")
        found = pc.extract_regex(text, _DATE_AND_TIME)
        column.require(np.asarray(found.is_valid()), "is not a date or a time")
        if found.null_count:
            found = pc.extract_regex(pc.if_else(found.is_valid(), text, ""), _DATE_AND_TIME)
        return Parts(
            self._dates(column, found.field("date")),
            _times_of_day(column, found),
            _offsets(column, found.field("zone")),
        )

    def _dates(self, column: Column, text: pa.Array) -> Floats:
        dates, codes = distinct(text)
        if self.day_first is None:
            self.day_first = _day_comes_first(dates)
        parsed, problems = np.full(len(dates), np.nan), defaultdict(list)
        for index, date in enumerate(dates):
            if self.day_first is None and _is_ambiguous(date):
                problem = "could have the day or the month first; pass --day-first or --month-first"
                raise column.error(
                    int(np.argmax(codes == index)),
                    problem,
                    remedy={"day_first": _spans_less_day_first(dates)},
                )
            try:
                parsed[index] = (_date(date, self.day_first) - EPOCH).days * DAY if date else np.nan
            except (ValueError, OverflowError):
                order = f" with the {'day' if self.day_first else 'month'} first"
                problem = "is not a date or a time" + order * bool(_YEAR_LAST.fullmatch(date))
                problems[problem].append(index)
        for problem, wrong in problems.items():
            column.require(~np.isin(codes, wrong), problem)
        return parsed[codes]


def _plain_iso(text: pa.Array, skip: Mask) -> Parts | None:
    """The quick way, for a column that is all like 2024-03-04 11:00:05."""
    text = text.filter(~skip) if skip.any() else text
    if len(text) and pc.min(pc.utf8_length(text)).as_py() >= len("2024-03-04 11:00"):
        with contextlib.suppress(pa.ArrowInvalid):
            text[:1].cast(pa.timestamp("us"))  # Arrow fails slowly on a whole column
            ticks = np.full(len(skip), np.nan)
            ticks[~skip] = np.asarray(text.cast(pa.timestamp("us")).cast(pa.int64()))
            days, time = np.divmod(ticks, DAY)
            return Parts(days * DAY, time, np.full(len(ticks), np.nan))
    return None


def _day_comes_first(dates: list[str]) -> bool | None:
    """What most of the dates that show it say, so that one mistyped date does not decide."""
    votes: Counter[bool] = Counter()
    for found in filter(None, map(_YEAR_LAST.fullmatch, dates)):
        if int(found[1]) > 12 or found[2] == ".":  # dotted dates put the day first everywhere
            votes[True] += 1
        elif int(found[3]) > 12:
            votes[False] += 1
    return votes.most_common(1)[0][0] if votes else None


def _spans_less_day_first(dates: list[str]) -> bool:
    """An export is likelier to hold days in a row than one day of each month."""
    found = list(filter(None, map(_YEAR_LAST.fullmatch, dates)))
    return len({date[1] for date in found}) >= len({date[3] for date in found})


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
