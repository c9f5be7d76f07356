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
_NO_YEAR = re.compile(r"(\d\d?)([-/.])(\d\d?)\.?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH = rf"(?P<month>{'|'.join(_MONTHS)})(?:r?uary|ch|il|e|y|ust|t|tember|ober|ember)?\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* )?"
_MONTH_IN_WORDS = [
    re.compile(f"{_WEEKDAY}{form},?", re.IGNORECASE)
    for form in (
        f"{_DAY}[-/ ]?{MONTH}",
        f"{MONTH}[-/ ]?{_DAY}",
        r"(?P<month>\d\d?)月 ?(?P<day>\d\d?)日",
    )
]
_LEAP_YEAR = 2000


class Parts(NamedTuple):
    """What each cell states, and NaN where it does not."""

    date: Floats  # its midnight, since 1970
    time: Floats  # since midnight
    offset: Floats  # ahead of UTC


class DateParser:
    """Reads date-times, and remembers what the first of them showed.

    Attributes:
        day_first: Whether the day comes before the month, once that is known.
        has_year: False if the first dates stated no year. One is then made up for them.
    """

    def __init__(self, day_first: bool | None) -> None:
        self.day_first = day_first
        self.has_year = True
        self._middle: datetime.date | None = None  # a date with no year is taken to be near this

    def parse(self, column: Column, skip: Mask) -> Parts:
        """Split each cell into its date, its time of day and its offset."""
        text = pc.if_else(skip, "", normalized(column.text, "NFKC"))
        if parts := _plain_iso(text, skip):
            self._middle = self._middle or EPOCH + datetime.timedelta(
                np.nanmedian(parts.date) / DAY
            )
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
        if (earlier := self._middle) is None:
            self._find_middle(dates)
        parsed, problems = np.full(len(dates), np.nan), defaultdict(list)
        for index, date in enumerate(dates):
            if self.day_first is None and _is_ambiguous(date):
                problem = "could have the day or the month first; pass --day-first or --month-first"
                raise column.error(
                    int(np.argmax(codes == index)),
                    problem,
                    remedy={"day_first": _is_likelier_day_first(date, dates, earlier)},
                )
            try:
                parsed[index] = (self._date(date) - EPOCH).days * DAY if date else np.nan
            except (ValueError, OverflowError):
                order = f" with the {'day' if self.day_first else 'month'} first"
                problem = "is not a date or a time" + order * bool(_in_figures(date))
                problems[problem].append(index)
        for problem, wrong in problems.items():
            column.require(~np.isin(codes, wrong), problem)
        return parsed[codes]

    def _date(self, text: str) -> datetime.date:
        if (month_and_day := _without_year(text, self.day_first)) is None:
            return _date(text, self.day_first)
        middle = self._middle or datetime.date(_LEAP_YEAR, 1, 1)
        days_ahead = (datetime.date(_LEAP_YEAR, *month_and_day) - middle.replace(_LEAP_YEAR)).days
        return datetime.date(middle.year - round(days_ahead / 366), *month_and_day)

    def _find_middle(self, dates: list[str]) -> None:
        full, yearless = [], []
        for text in dates:
            with contextlib.suppress(ValueError, OverflowError):
                if month_and_day := _without_year(text, self.day_first):
                    yearless.append(datetime.date(_LEAP_YEAR, *month_and_day))
                else:
                    full.append(_date(text, self.day_first))
        if len(yearless) > len(full):
            self._middle, self.has_year = _middle_without_year(sorted(set(yearless))), False
        elif full:
            self._middle = sorted(full)[len(full) // 2]


def is_name(text: str) -> bool:
    """Whether text that has letters in it is no date, and does not begin with one."""
    found = re.match(_DATE_AND_TIME, text)
    date = found["date"] if found else text
    try:
        return not (_without_year(date, True) or _date(date, True))
    except (ValueError, OverflowError):
        return True


def _without_year(text: str, day_first: bool | None) -> tuple[int, int] | None:
    """The month and the day of a date such as "14 Mar" or "03-14"."""
    if found := _NO_YEAR.fullmatch(text):
        return (int(found[3]), int(found[1])) if day_first else (int(found[1]), int(found[3]))
    for found in filter(None, (form.fullmatch(text) for form in _MONTH_IN_WORDS)):
        month = found["month"].lower()
        return int(month) if month.isdigit() else _MONTHS.index(month) + 1, int(found["day"])
    return None


def _middle_without_year(dates: list[datetime.date]) -> datetime.date:
    """The middle of sorted dates of `_LEAP_YEAR`. They begin after their longest pause."""
    days = np.array([date.toordinal() for date in dates])
    pauses = np.diff(days, prepend=days[-1] - 366)
    first = int(np.argmax(pauses)) if pauses.max() > 31 else 0
    middle = dates[first] + datetime.timedelta(int(366 - pauses[first]) // 2)
    year = _LEAP_YEAR - (middle.month > 8)  # so that the nearest February is a long one
    stated = {(date.month, date.day) for date in dates}
    is_short = {(2, 28), (3, 1)} <= stated and (2, 29) not in stated
    return datetime.date(year + is_short, middle.month, 1) + datetime.timedelta(middle.day - 1)


def _in_figures(date: str) -> re.Match[str] | None:
    """A date that begins with its day or its month. Groups 1 and 3 hold those, and 2 the mark."""
    return _YEAR_LAST.fullmatch(date) or _NO_YEAR.fullmatch(date)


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
    for found in filter(None, map(_in_figures, dates)):
        if int(found[1]) > 12 or found[2] == ".":  # dotted dates put the day first everywhere
            votes[True] += 1
        elif int(found[3]) > 12:
            votes[False] += 1
    return votes.most_common(1)[0][0] if votes else None


def _is_likelier_day_first(text: str, dates: list[str], near: datetime.date | None) -> bool:
    """Dates are likely to be near an earlier column's, and days in a row rather than months."""
    if near is not None:
        with contextlib.suppress(ValueError):
            return abs(_date(text, True) - near) < abs(_date(text, False) - near)
    found = list(filter(None, map(_in_figures, dates)))
    firsts, seconds = (len({date[group] for date in found}) for group in (1, 3))
    is_short_iso = found[0].re is _NO_YEAR and found[0][2] == "-"
    return firsts > seconds or (firsts == seconds and not is_short_iso)


def _is_ambiguous(date: str) -> bool:
    found = _in_figures(date)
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
    column.require(~(hour > np.where(morning | evening, 12, 47)), "is not a time of day")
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
