"""Which episodes each driver's shift belongs to, and what the summary says of that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ofd_gym.data.days import DAY, HOUR, Period
from ofd_gym.data.times import Form, Times
from ofd_gym.tables.table import Indices, Mask
from ofd_gym.trace import Drivers, Floats, Trace

REACH = 12 * HOUR  # a driver further than this from all orders belongs to none of the days
LATE = 2 * HOUR  # who starts longer after a day's last order has come for the next day
PATIENCE = HOUR  # for how long after its food is ready an order may well be open
_MOST_COUNTS = 24


class Demand(NamedTuple):
    """An episode, with the seconds since its midnight at which its orders are placed and ready."""

    period: Period
    placed_at: Floats
    ready_at: Floats


class Shifts(NamedTuple):
    """One episode's shifts: their rows, and their seconds since its midnight. NaN is no end."""

    rows: Indices
    starts: Floats
    ends: Floats

    def where(self, keep: Mask | Indices) -> "Shifts":
        """Only these shifts."""
        return Shifts(self.rows[keep], self.starts[keep], self.ends[keep])

    @classmethod
    def joined(cls, parts: Sequence["Shifts"]) -> "Shifts":
        """All the shifts of these parts."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Roster:
    """The shifts of a table of drivers.

    Attributes:
        arrives: When each starts.
        stay: How many seconds it lasts, or NaN if it has no end.
        leaves: When it ends, if that is given in full. Adding the stay could round that time.
        is_daily: Whether the times have no date, and so hold on every day.
        weekdays: For daily shifts, the one day of the week on which each starts, if they say.
        are_couriers: Whether the drivers are so few that each must serve many orders. One whose
            shift has no end then works for the rest of that calendar day.
    """

    arrives: Times
    stay: Floats
    leaves: Times | None
    is_daily: bool
    weekdays: Floats | None
    are_couriers: bool

    def share(self, rows: Indices, days: Sequence[Demand]) -> list[Shifts]:
        """Each day's shifts among these rows."""
        if not self.is_daily:
            return self._assign(rows, [(day, 0) for day in days])
        shared = []
        for day in days:
            first, last = (int(at // DAY) for at in (day.placed_at.min(), day.placed_at.max()))
            repeats = [(day, number) for number in range(first - 1, last + 2)]
            shared.append(Shifts.joined(self._assign(rows, repeats)))
        return shared

    def _assign(self, rows: Indices, choices: Sequence[tuple[Demand, int]]) -> list[Shifts]:
        """For each day, and number of days by which the shifts are put off, those that it gets.

        A shift goes wherever it overlaps the orders. One that overlaps none, or has no end, goes to
        one place only: where it meets the most orders, or else comes nearest to them.
        """
        overlapping, is_placed = [], np.zeros(len(rows), bool)
        best, best_score = np.full(len(rows), -1), np.full(len(rows), -np.inf)
        starts = self.arrives.ticks[rows] / self.arrives.per_second
        ends = starts + np.nan_to_num(self.stay[rows], nan=DAY)
        for index, (day, later) in enumerate(choices):
            near = np.arange(len(rows))
            if not (self.is_daily or day.period.is_whole):  # saves time in a long export
                first, last = day.period.midnight + np.array(
                    [day.placed_at.min(), day.ready_at.max()]
                )
                near = np.flatnonzero((starts <= last + REACH) & (ends >= first - REACH))
            shifts = self._timed(rows[near], day.period, later)
            overlaps, score = self._fit(shifts, day)
            if self.weekdays is not None and day.period.date:
                is_off = self.weekdays[shifts.rows] != (day.period.date.weekday() + later) % 7
                overlaps[is_off], score[is_off] = False, -np.inf
            is_placed[near] |= overlaps
            best[near[score > best_score[near]]] = index
            best_score[near] = np.maximum(score, best_score[near])
            overlapping.append(self._from_midnight(shifts.where(overlaps), day))
        return [
            Shifts.joined([own, self._timed(rows[~is_placed & (best == index)], day.period, later)])
            for index, (own, (day, later)) in enumerate(zip(overlapping, choices, strict=True))
        ]

    def _timed(self, rows: Indices, period: Period, later: int) -> Shifts:
        if self.is_daily:
            starts = self.arrives.ticks[rows] / self.arrives.per_second + later * DAY
            return Shifts(rows, starts, starts + np.minimum(self.stay[rows], DAY))
        starts = period.seconds(self.arrives, rows)
        if self.leaves is None:
            return Shifts(rows, starts, starts + self.stay[rows])
        return Shifts(rows, starts, period.seconds(self.leaves, rows))

    def _fit(self, shifts: Shifts, day: Demand) -> tuple[Mask, Floats]:
        """Which shifts overlap the day's orders, and a score that is higher for a better fit."""
        starts, placed_at = shifts.starts, np.sort(day.placed_at)
        # A daily shift is not repeated for the sake of food that is ready just after midnight.
        last = placed_at[-1] if self.is_daily else day.ready_at.max()
        overlaps = (starts <= last) & (shifts.ends > placed_at[0])
        presumed_end = (starts // DAY + 1) * DAY if self.are_couriers else starts
        ends = np.where(np.isnan(shifts.ends), presumed_end, shifts.ends)
        met = np.searchsorted(placed_at, ends) - np.searchsorted(placed_at, starts)
        early, late = placed_at[0] - ends, starts - day.ready_at.max()
        gap = np.maximum(np.maximum(early, late), 0)
        score = np.where(met > 0, met, -gap - DAY * (late > LATE))
        is_near = (gap <= REACH) | (self.is_daily and self.weekdays is None) | day.period.is_whole
        return overlaps, np.where(is_near, score, -np.inf)

    def _from_midnight(self, shifts: Shifts, day: Demand) -> Shifts:
        """A shift that began on an earlier day joins at midnight."""
        if self.arrives.form is Form.NUMBER and day.period.is_whole and not self.is_daily:
            return shifts
        return shifts._replace(starts=np.maximum(shifts.starts, min(day.placed_at.min(), 0)))


def meets_orders(shifts: Shifts, day: Demand) -> Mask:
    """Which shifts include a moment at which some order is likely to be open."""
    by_time = np.argsort(day.placed_at)
    open_until = np.append(-np.inf, np.maximum.accumulate(day.ready_at[by_time]) + PATIENCE)
    placed = np.searchsorted(day.placed_at[by_time], shifts.ends, side="right")
    return np.isnan(shifts.ends) | (open_until[placed] >= shifts.starts)


def describe_shifts(days: Sequence[Trace]) -> Iterator[str]:
    """A line with the couriers on shift, hour by hour, unless the drivers come for one order."""
    fleets = [day.drivers if day.couriers is None else day.couriers for day in days]
    are_few = 2 * sum(map(len, fleets)) <= sum(len(day.orders) for day in days)
    if not are_few and not any(np.isfinite(fleet.leaves_at).any() for fleet in fleets):
        return
    placed_at = np.concatenate([day.orders.placed_at for day in days])
    first, last = sorted((int(np.ceil(placed_at.min() / HOUR)), int(placed_at.max() // HOUR)))
    hours = np.arange(first, last + 1, (last - first) // (_MOST_COUNTS + 1) + 1)
    counts = np.array([_on_shift(fleet, hours.astype(float) * HOUR) for fleet in fleets])
    figures = [
        f"{least:,}{f' to {most:,}' * int(most > least)} at {hour} h"
        for hour, least, most in zip(hours, counts.min(axis=0), counts.max(axis=0), strict=True)
    ]
    yield f"Couriers on shift{', over the episodes' * (len(days) > 1)}: {', '.join(figures)}."


def _on_shift(fleet: Drivers, moments: Floats) -> Indices:
    came, left = (
        np.searchsorted(np.sort(times), moments, side="right")
        for times in (fleet.arrives_at, fleet.leaves_at)
    )
    return came - left
