"""Columns of times and durations, in any of their forms, on one time line."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
import pandas as pd
import pyarrow as pa

from ofd_gym.data.options import ReadOptions
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.datetimes import DAY, SECOND, DateParser, is_name
from ofd_gym.tables.durations import are_day_fractions, elapsed, in_seconds, likeliest_unit
from ofd_gym.tables.headers import DURATION_UNITS
from ofd_gym.tables.kinds import Kind, kind_of, sample
from ofd_gym.tables.numbers import holds_numbers, numbers
from ofd_gym.tables.table import NO_VALUE, Column, Indices, Mask, count, matches
from ofd_gym.tables.zones import parse_zone
from ofd_gym.trace import MAX_MAGNITUDE, Floats

UNIX_RANGE = (1e8, 4.2e9)  # seconds: the years 1973 to 2103
_UNIX_SCALES = {"seconds": 1e6, "milliseconds": 1e3, "microseconds": 1.0, "nanoseconds": 1e-3}
_DAY_NUMBER, _SERIAL_DATE = r"\d{1,4}(\.0)?", r"[34]\d{4}(\.0)?"  # the latter: 1982 to 2036
_STAND_IN_DATES = (-25_567, -25_568, -25_569, 0)  # 1 January 1900, the two days before, and 1970
_NEVER = NO_VALUE + "|never|inf|infinity"
LAST_NIGHT_HOUR = 8
TYPICAL_FPT = 900.0
USUAL_FPT = (100, 4 * 3600)  # seconds; a median outside this is more likely in another unit


class Form(Enum):
    """How much a time says. Only times of one form can be compared."""

    NUMBER = "a plain number"
    CLOCK = "a time of day with no date"
    NUMBERED_DAY = "a time on a numbered day"
    LOCAL = "a date and time with no time zone"
    ZONED = "a Unix time or a time with a zone"

    @property
    def dated(self) -> bool:
        return self in (Form.LOCAL, Form.ZONED)


@dataclass(frozen=True, eq=False)
class Times:
    """One column's times.

    Attributes:
        ticks: Seconds for plain numbers, which stay exactly as given; otherwise microseconds.
        offset: What the local clock adds to `ticks`.
        date_apart: Whether the cells hold only the time of day, so may wrap at midnight.
        has_date_column: Whether the days come from a column of their own.
        has_year: False if the dates state none, so that their year on the time line is made up.
    """

    column: Column
    form: Form
    ticks: Floats
    offset: Floats
    date_apart: bool = False
    has_date_column: bool = False
    has_year: bool = True

    @property
    def per_second(self) -> int:
        return 1 if self.form is Form.NUMBER else SECOND

    @property
    def local(self) -> Floats:
        """Seconds on the local clock."""
        return (self.ticks + self.offset) / self.per_second

    def where(self, rows: Mask | Indices) -> "Times":
        """The times of these rows only."""
        return replace(self, ticks=self.ticks[rows], offset=self.offset[rows])

    def check_comparable(self, other: "Times") -> None:
        """Refuse these times if they cannot share a time line with the other's."""
        undated = {self.form, other.form} <= {Form.NUMBER, Form.CLOCK}
        known = ~np.isnan(self.ticks)
        if self.form is not other.form and not undated and known.any():
            advice = "pass --timezone" if self.form.dated and other.form.dated else "use one form"
            raise self.column.error(
                int(np.argmax(known)),
                f"is {self.form.value}, but {other.column.header!r} of {other.column.table.name} "
                f"is {other.form.value}; {advice}",
            )

    def seconds_after(self, start: "Times", overnight: bool = False) -> Floats:
        """How long after `start` each time is, which must not be negative.

        With `overnight`, as for the end of a shift, any earlier time in the small hours is on the
        next day.
        """
        if self.form is Form.CLOCK and (start.form is Form.LOCAL or start.offset.any()):
            start = replace(start, form=Form.CLOCK, ticks=(start.ticks + start.offset) % DAY)
        self.check_comparable(start)
        gap = (self.ticks - start.ticks * (self.per_second / start.per_second)) / self.per_second
        if self.date_apart:  # 00:10 after 23:55 is on the next day, but 11:50 after 11:55 is wrong
            is_night = self.local % (24 * 3600) <= LAST_NIGHT_HOUR * 3600
            wraps = (gap < -8 * 3600) | (overnight & is_night & (gap < 0))
            gap = np.where(wraps, gap + 24 * 3600, gap)
        self.column.require(~(gap < 0), f"is before this row's {start.column.header!r}")
        return gap


class TimeReader:
    """Reads all the times of one source, so that its columns agree on how dates are written."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.zone = parse_zone(options.timezone) if options.timezone else None
        self.dates = DateParser(options.day_first)
        self._joins_dates: bool | None = None  # settled by the first column, the orders' own
        self._has_numbers = False  # among the times, which a unit for later ones would change too
        self._has_fpts = False  # in numbers, which a unit for the predictions would change too

    def times(self, columns: Columns, name: str, column: Column, never: bool = False) -> Times:
        """A column of moments. With `never`, an empty cell is allowed and becomes NaN."""
        skip = matches(column.text, _NEVER) if never else np.zeros(len(column.table), bool)
        column.require(skip | ~column.blank, "is missing")
        skip = skip | column.blank
        if holds_numbers(column, skip):
            times, how = self._from_numbers(column, skip)
        else:  # pandas and Excel drop the time from a column in which it is always midnight
            times, how = self._from_text(column, skip, name in ("arrives_at", "leaves_at"))
        if self._joins_dates is None:
            self._joins_dates = times.form.dated or self._needs_date(times, columns)
        if self._joins_dates and not times.form.dated:
            times = self._with_date(times, columns)
        if times.form is Form.LOCAL and column.unit == "utc":
            times = replace(times, form=Form.ZONED)
        columns.describe(name, how)
        times = replace(times, has_year=self.dates.has_year)
        return self._in_zone(times) if self.zone and times.form.dated else times

    def durations(self, columns: Columns, name: str, column: Column, real: bool) -> Floats:
        """A column of durations in seconds. On a `real` clock their size must suit their unit."""
        if holds_numbers(column, column.blank):
            stated = "minutes" if column.unit == "metres" else column.unit  # both are "m"
            unit = _first_known(self.options.duration_unit, stated, self._clock_unit)
            seconds = in_seconds(numbers(column), unit or "seconds")
            if not unit and (real or are_day_fractions(seconds[column.table.good])):
                _check_usual_size(
                    column, seconds, is_first=name == "prep_time" or not self._has_fpts
                )
            self._has_fpts |= name == "prep_time"
            columns.describe(name, unit or "seconds")
        else:
            seconds = elapsed(column)
        column.require(seconds >= 0, "is negative")
        column.require(seconds < UNIX_RANGE[0], "is too long for a duration; is it a ready time?")
        return seconds

    @property
    def _clock_unit(self) -> str:
        return self.options.time_unit if self.options.time_unit in ("minutes", "hours") else ""

    def _from_numbers(self, column: Column, skip: Mask) -> tuple[Times, str]:
        values, zeros = numbers(column, skip), np.zeros(len(skip))
        if self.options.time_unit == "excel" and 2 * (values < 2).sum() > (~skip).sum():
            column.require(~((values < 0) | (values >= 2)), "is not a fraction of a day")
            ticks = np.round(values * DAY, -3)
            return Times(column, Form.CLOCK, ticks, zeros, date_apart=True), "fractions of a day"
        if self.options.time_unit == "excel":
            ticks = np.round((values - column.table.serial_1970) * DAY, -3)
            return Times(column, Form.LOCAL, _in_years(column, ticks), zeros), "spreadsheet dates"
        unit = _first_known(self.options.time_unit, column.unit)
        scale = DURATION_UNITS[unit or "seconds"]
        typical = 0.0 if np.isnan(values).all() else float(np.nanmedian(values)) * scale
        if typical < UNIX_RANGE[0]:
            if not unit:
                known = values[~np.isnan(values)]
                _check_not_spreadsheet_dates(column, known, is_first=not self._has_numbers)
            self._has_numbers = True
            column.require(~(abs(values * scale) > MAX_MAGNITUDE / 10), "is too large for a time")
            return Times(column, Form.NUMBER, values * scale, zeros), unit or "seconds"
        fitting = (
            name for name, to in _UNIX_SCALES.items() if typical * to < UNIX_RANGE[1] * SECOND
        )
        unit = unit or next(fitting, "seconds")
        ticks = np.round(values * _UNIX_SCALES.get(unit, scale * SECOND))
        return Times(column, Form.ZONED, _in_years(column, ticks), zeros), f"Unix {unit}"

    def _from_text(self, column: Column, skip: Mask, midnights: bool) -> tuple[Times, str]:
        zeros = np.zeros(len(skip))
        if kind_of(column) is Kind.DURATION or matches(sample(column), r"\d+ days?,? .+").any():
            seconds = elapsed(column, skip)
            return Times(column, Form.NUMBER, seconds, zeros, date_apart=True), "elapsed time"
        fraction = _day_fractions(column)
        date, time, offset = self.dates.parse(column, skip | ~np.isnan(fraction))
        time = np.where(np.isnan(fraction), time, fraction)
        if midnights and np.isnan(time).all():
            time = date * 0
        column.require(skip | ~np.isnan(time), "has no time of day")
        date, time = _without_stand_in(date, time)
        if not _most_have(column, date, skip, "date"):
            return Times(column, Form.CLOCK, time, zeros, date_apart=True), "times of day"
        date = _in_years(column, date)
        if not _most_have(column, offset, skip, "time zone"):
            return Times(column, Form.LOCAL, date + time, zeros), "date-times"
        return Times(column, Form.ZONED, date + time - offset, offset), "date-times with zones"

    def _needs_date(self, times: Times, columns: Columns) -> bool:
        """Plain numbers need a column of dates only if they start again each day."""
        if (times.local > 2 * 24 * 3600).any() or (column := _dates(columns)) is None:
            return False
        if times.date_apart or self.options.day or len(column.text.unique()) > 1:
            return True
        del columns.used["date"]
        return False

    def _with_date(self, times: Times, columns: Columns) -> Times:
        """Times within a day, joined to a column of dates or of day numbers if there is one."""
        if (column := _dates(columns)) is None or column.index == times.column.index:
            return times
        column = replace(column, hint="", remedy={})  # to ignore it would stack the days
        if 2 * matches(column.text, _SERIAL_DATE).sum() > len(column.table):
            column.require(matches(column.text, _SERIAL_DATE), "is not a spreadsheet's date")
            form, midnight = Form.LOCAL, (numbers(column) - column.table.serial_1970) * DAY
            columns.describe("date", "spreadsheet dates")
        elif 2 * matches(column.text, _DAY_NUMBER).sum() > len(column.table):
            form, midnight = Form.NUMBERED_DAY, numbers(column) * DAY
            column.require(matches(column.text, _DAY_NUMBER), "is not the number of a day")
        else:
            form, midnight = Form.LOCAL, self.dates.parse(column, column.blank).date
            column.require(~np.isnan(midnight), "is not a date")
            midnight = _in_years(column, midnight)
        ticks = midnight + np.round(times.ticks * (SECOND / times.per_second))
        return replace(times, form=form, ticks=ticks, has_date_column=True)

    def _in_zone(self, times: Times) -> Times:
        stamps = pd.to_datetime(times.ticks, unit="us")
        if times.form is Form.LOCAL:
            stamps = stamps.tz_localize(self.zone, ambiguous="NaT", nonexistent="NaT")
            times.column.require(
                stamps.notna() | np.isnan(times.ticks),
                f"is skipped or repeated when the clocks change in {self.zone}; add its offset",
            )
        else:
            stamps = stamps.tz_localize("UTC").tz_convert(self.zone)
        offset = (stamps.tz_localize(None) - stamps.tz_convert(None)).total_seconds().to_numpy()
        ticks = times.ticks - offset * SECOND * (times.form is Form.LOCAL)
        return replace(times, form=Form.ZONED, ticks=ticks, offset=offset * SECOND)


def named_days(columns: Columns) -> Column | None:
    """The column of dates, if it names the days in words, such as "Monday" or "train-000"."""
    if not _has_named_days(columns):
        return None
    column = columns["date"]
    column.require(~column.blank, "is missing")
    return column


def _dates(columns: Columns) -> Column | None:
    return None if _has_named_days(columns) else columns.get("date")


def _has_named_days(columns: Columns) -> bool:
    for column in columns.found("date")[:1]:
        values = sample(column)
        words = values.filter(matches(values, r".*\pL.*")).to_pylist()
        return kind_of(column) is Kind.TEXT and 2 * sum(map(is_name, words)) > len(values)
    return False


def _day_fractions(column: Column) -> Floats:
    """Among times of day, a spreadsheet may have saved 11:00 as 0.458333333. Others are NaN."""
    ticks = np.full(len(column.table), np.nan)
    if kind_of(column) is Kind.CLOCK and (found := matches(column.text, r"0\.\d+|1")).any():
        days = np.asarray(column.text.filter(found).cast(pa.float64()))
        ticks[found] = np.round(days * DAY, -6)
        column.table.notes.append(
            f"In {column.header!r}, {count(int(found.sum()), 'number')} such as {days[0]:g} "
            "were read as a spreadsheet's fractions of a day."
        )
    return ticks


def _without_stand_in(date: Floats, time: Floats) -> tuple[Floats, Floats]:
    """Programs give a bare time of day a date: 1 January 1900 in pandas, for one."""
    days = date[~np.isnan(date)] / DAY
    is_mixed = bool((np.isnan(date) & ~np.isnan(time)).any())
    # Beside bare times, that date is a spreadsheet's day 1, on which 24:10 falls.
    for first in _STAND_IN_DATES[is_mixed:] if len(days) else ():
        is_missing = first == 0 and not (time[date == 0] > 0).any()  # a Unix time of 0
        if ((days == first) | (days == first + 1)).all() and not is_missing:
            return date * np.nan, time + np.nan_to_num(date - first * DAY)
    return date, time


def _most_have(column: Column, part: Floats, skip: Mask, name: str) -> bool:
    """Whether most cells state this part of a time. The others are bad."""
    has, counted = ~np.isnan(part), ~skip & column.table.good
    usual = bool(2 * has[counted].sum() >= counted.sum() > 0)
    column.require(skip | (has == usual), f"has {'no' if usual else 'a'} {name}, unlike other rows")
    return usual


def _first_known(*units: str | None) -> str:
    return next((unit for unit in units if unit in DURATION_UNITS), None) or ""


def _in_years(column: Column, ticks: Floats) -> Floats:
    outside = (ticks < UNIX_RANGE[0] * SECOND) | (ticks > UNIX_RANGE[1] * SECOND)
    column.require(~outside, "is not a time between the years 1973 and 2103")
    return np.where(outside, np.nan, ticks)


def _check_usual_size(column: Column, seconds: Floats, is_first: bool) -> None:
    median = float(np.median(seconds[column.table.good]))
    if 0 < median < USUAL_FPT[0] or USUAL_FPT[1] < median < UNIX_RANGE[0]:
        unit = likeliest_unit(median, TYPICAL_FPT)
        advice = (
            f"pass --duration-unit ({', '.join(DURATION_UNITS)})"
            if is_first
            else f"add its unit to its header, as in '{column.header} ({unit})'"
        )
        raise column.error(
            int(np.nanargmin(abs(seconds - median))),
            f"is typical of this column, but {median:,g} seconds is an unlikely time to prepare "
            f"food; {advice}",
            remedy={"duration_unit": unit} if is_first else None,
        )


def _check_not_spreadsheet_dates(column: Column, values: Floats, is_first: bool) -> None:
    """45355.46 is a second of the lunch hour, and also a spreadsheet's date in 2024."""
    if not len(values) or not (values % 1).any():
        return
    is_date = len(values) > 1 and values.min() >= 36_526 and values.max() <= 55_000
    is_date = is_date and np.ptp(values) < np.clip(len(values) / 2, 32, 400)
    if is_date or (values.min() >= 0 and are_day_fractions(values)):
        raise column.error(
            int(np.argmax(~column.blank)),
            f"could be seconds or a spreadsheet's {'date' if is_date else 'time of day'}; pass "
            "--time-unit seconds or excel",
            remedy={"time_unit": "excel"} if is_first else None,
        )
