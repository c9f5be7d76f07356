"""Cutting a time line into days of service, at the hour when the city is quietest."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from ofd_gym.data.times import LAST_NIGHT_HOUR, Form, Times
from ofd_gym.tables.datetimes import EPOCH
from ofd_gym.tables.table import Indices
from ofd_gym.trace import Floats

HOUR = 3600.0
DAY = 24 * HOUR


@dataclass(frozen=True, eq=False)
class Period:
    """One episode of a file.

    Attributes:
        orders: Its rows.
        name: What a column calls it, if one does.
        midnight: Where its clock starts on the time line, in seconds.
        day: Its date or number; empty if the time line was not cut into days.
        date: Its date, if that is known.
    """

    orders: Indices
    name: str = ""
    midnight: float = 0.0
    day: str = ""
    date: datetime.date | None = None

    @property
    def is_whole(self) -> bool:
        """Whether it has the whole time line."""
        return not self.day

    def seconds(self, times: Times, rows: Indices) -> Floats:
        """The times in these rows, since this day's midnight."""
        return (times.ticks[rows] - self.midnight * times.per_second) / times.per_second


def quietest_hour(placed: Times) -> float:
    """The whole hour with the fewest orders around it: at night, unless the clock may be UTC."""
    time_of_day = placed.local % DAY

    def activity(hour: int) -> tuple[int, float]:
        away = abs((time_of_day - hour * HOUR + DAY / 2) % DAY - DAY / 2)
        return int((away < HOUR).sum()), -float(away.min())

    hour = min(range(LAST_NIGHT_HOUR + 1), key=activity)
    if placed.form is Form.ZONED and not placed.offset.any() and -activity(hour)[1] < 3 * HOUR:
        hour = min(range(24), key=activity)
    return hour if 0 < (time_of_day < hour * HOUR).sum() < len(time_of_day) else 0


def crosses_midnight(placed: Times) -> bool:
    """Whether bare times of day show a service that runs through midnight and then pauses."""
    hours = np.unique(placed.local // HOUR)
    return placed.form is Form.CLOCK and hours[0] < 2 and hours[-1] >= 22 and len(hours) < 24


def past_midnight(times: Times, day_start: float) -> Times:
    """Bare times of day, with those before `day_start` moved to the end of the day."""
    early = (times.local < day_start * HOUR) & (times.form is Form.CLOCK)
    return replace(times, ticks=times.ticks + early * DAY * times.per_second)


def split(placed: Times, rows: Indices, name: str, day_start: float | None) -> list[Period]:
    """The days on which these rows' orders fall. Without `day_start` the time line stays whole."""
    if day_start is None:
        return [Period(rows, name)]
    local = placed.where(rows).local
    number = (local - day_start * HOUR) // DAY
    if day_start <= LAST_NIGHT_HOUR:
        # An export that opens at midnight gets no stub of a day before.
        number = np.maximum(number, local.min() // DAY)
    by_day = np.lexsort((placed.ticks[rows], number))
    numbers, starts = np.unique(number[by_day], return_index=True)
    days = zip(map(int, numbers), np.split(rows[by_day], starts[1:]), strict=True)
    return [_period(placed, name, *day) for day in days]


def _period(placed: Times, name: str, number: int, orders: Indices) -> Period:
    # One offset serves the whole day, so that durations stay true when the clocks change.
    midnight = number * DAY - placed.offset[orders[0]] / placed.per_second
    if not placed.form.dated:
        return Period(orders, name, midnight, f"day {number}")
    date = EPOCH + datetime.timedelta(number)
    if not placed.has_year:
        return Period(orders, name, midnight, f"{date:%m-%d}")
    return Period(orders, name, midnight, date.isoformat(), date)
