"""Cutting a time line into days of service, at the hour when the city is quietest."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from ofd_gym.data.times import Form, Times
from ofd_gym.tables.datetimes import EPOCH
from ofd_gym.tables.table import Indices
from ofd_gym.trace import Floats

HOUR = 3600.0
DAY = 24 * HOUR
LAST_NIGHT_HOUR = 8
DRIVER_REACH = 12 * HOUR  # a driver further than this from all orders belongs to none of the days


@dataclass(frozen=True, eq=False)
class Period:
    """One day of a file.

    Attributes:
        orders, drivers: Its rows in each table.
        midnight: Where its clock starts on the time line, in seconds.
        label: Its date or number; empty if the file has neither.
        date: Its date, if that is known.
    """

    orders: Indices
    drivers: Indices
    midnight: float = 0.0
    label: str = ""
    date: datetime.date | None = None

    def seconds(self, times: Times, rows: Indices) -> Floats:
        """The times in these rows, since this day's midnight."""
        return (times.ticks[rows] - self.midnight * times.per_second) / times.per_second


def quietest_hour(placed: Times) -> float:
    """The whole hour with the fewest orders around it: at night, unless the clock may be UTC."""
    time_of_day = placed.local % DAY

    def bustle(hour: int) -> tuple[int, float]:
        away = abs((time_of_day - hour * HOUR + DAY / 2) % DAY - DAY / 2)
        return int((away < HOUR).sum()), -float(away.min())

    hour = min(range(LAST_NIGHT_HOUR + 1), key=bustle)
    if placed.form is Form.ZONED and not placed.offset.any() and -bustle(hour)[1] < 3 * HOUR:
        hour = min(range(24), key=bustle)
    return hour if 0 < (time_of_day < hour * HOUR).sum() < len(time_of_day) else 0


def crosses_midnight(placed: Times) -> bool:
    """Whether bare times of day show a service that runs through midnight and then pauses."""
    hours = np.unique(placed.local // HOUR)
    return placed.form is Form.CLOCK and hours[0] < 2 and hours[-1] >= 22 and len(hours) < 24


def past_midnight(times: Times, day_start: float) -> Times:
    """Bare times of day, with those before `day_start` moved to the end of the day."""
    early = (times.local < day_start * HOUR) & (times.form is Form.CLOCK)
    return replace(times, ticks=times.ticks + early * DAY * times.per_second)


def split(placed: Times, arrives: Times | None, day_start: float | None) -> list[Period]:
    """The days that have orders. Without `day_start` the time line stays whole."""
    if day_start is None:
        drivers = np.arange(0 if arrives is None else len(arrives.ticks))
        return [Period(np.arange(len(placed.ticks)), drivers)]
    number = (placed.local - day_start * HOUR) // DAY
    if (
        day_start <= LAST_NIGHT_HOUR
    ):  # an export that opens at midnight gets no stub of a day before
        number = np.maximum(number, placed.local.min() // DAY)
    by_day = np.lexsort((placed.ticks, number))
    numbers, starts = np.unique(number[by_day], return_index=True)
    days = np.split(by_day, starts[1:])
    shares = _share_drivers(placed, days, arrives)
    return [_period(placed, *day) for day in zip(map(int, numbers), days, shares, strict=True)]


def _period(placed: Times, number: int, orders: Indices, drivers: Indices) -> Period:
    # One offset serves the whole day, so that durations stay true when the clocks change.
    midnight = number * DAY - placed.offset[orders[0]] / placed.per_second
    if not placed.form.dated:
        return Period(orders, drivers, midnight, f"day {number}")
    date = EPOCH + datetime.timedelta(number)
    return Period(orders, drivers, midnight, date.isoformat(), date)


def _share_drivers(placed: Times, days: list[Indices], arrives: Times | None) -> list[Indices]:
    """Give each driver to the day whose orders are nearest in time."""
    if arrives is None:
        return [np.arange(0)] * len(days)
    first, last = (placed.ticks[[day[end] for day in days]] / placed.per_second for end in (0, -1))
    at = arrives.ticks / arrives.per_second
    nearest = np.searchsorted((last[:-1] + first[1:]) / 2, at)
    near = (at >= first[nearest] - DRIVER_REACH) & (at <= last[nearest] + DRIVER_REACH)
    return [np.flatnonzero(near & (nearest == day)) for day in range(len(days))]
