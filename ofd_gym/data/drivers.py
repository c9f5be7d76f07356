"""The drivers of an ordinary export: their table, checked and then shared among the episodes."""

import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ofd_gym.data.episodes import episode_names
from ofd_gym.data.extras import read_speeds, read_vehicles
from ofd_gym.data.features import weekdays
from ofd_gym.data.identity import Ids, agree, mark_repeats
from ofd_gym.data.places import PlaceReader
from ofd_gym.data.required import is_like
from ofd_gym.data.shifts import REACH, Demand, Roster, Shifts, meets_orders
from ofd_gym.data.times import Form, TimeReader, Times, named_days
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.datetimes import DAY
from ofd_gym.tables.kinds import Kind, kind_of
from ofd_gym.tables.remedy import as_flags
from ofd_gym.tables.table import Column, Mask, count, listing, matches
from ofd_gym.trace import Drivers, Floats, Texts

_CROWDSOURCED = r"crowd([-_ ]?sourced?)?|freelancer?|gig|contractor|众包"
_IN_HOUSE = r"in[-_ ]?house|employee|staff|专送"
_END = r"\b(end|stop|finish|until)\b(?! (lat|lon|lng|x|y|loc))"
_FAR = f"more than {REACH / 3600:g} hours from any order"


class DriverRecords:
    """Every driver of a table.

    Args:
        columns, clock, plane: The table, and the readers of its times and places.
        placed: When the orders were placed.
        has_episodes: Whether a column of the orders names their episodes.
    """

    def __init__(
        self,
        columns: Columns,
        clock: TimeReader,
        plane: PlaceReader,
        placed: Times,
        has_episodes: bool,
    ) -> None:
        self._table = columns.table
        self._ids = Ids.read(columns, "driver_id")
        self.roster = _read_roster(columns, clock, placed)
        self._x, self._y = plane.places(columns)
        self._episodes = episode_names(columns, placed) if has_episodes else None
        kind = columns.get("kind")
        self._crowdsourced = crowdsourced(kind) if kind else None
        self._vehicles, self._speeds = read_vehicles(columns), read_speeds(columns)

    def share(self, days: Sequence[Demand]) -> list[Shifts]:
        """Each day's shifts. Drivers who name no episode are there for each of them."""
        by_name: dict[str, list[int]] = {}
        for number, day in enumerate(days):
            by_name.setdefault(day.period.name, []).append(number)
        shared: dict[int, Shifts] = {}
        for name, numbers in by_name.items():
            rows = np.arange(len(self._table))
            rows = rows if self._episodes is None else rows[self._episodes == name]
            own = self.roster.share(rows, [days[number] for number in numbers])
            shared.update(zip(numbers, own, strict=True))
        return [shared[number] for number in range(len(days))]

    def report(self, days: Sequence[Demand], shared: Sequence[Shifts]) -> None:
        """Tell of the shifts that were repeated or left out, and of those that meet no order."""
        table, arrives = self._table, self.roster.arrives
        played = np.bincount(Shifts.joined(shared).rows, minlength=len(table))
        if len(table) and not played.any():
            is_named = self._episodes is not None
            problem = "is in no episode of the orders" if is_named else f"is {_FAR}"
            advice = "names" if is_named else "dates"
            raise arrives.column.error(0, f"{problem}, as every driver is; check the {advice}")
        if stray := int((played == 0).sum()):
            table.notes.append(f"Left out: {count(stray, 'driver')} {_FAR}.")
        if self.roster.is_daily and len(days) > 1 and self._episodes is None:
            when = "in every episode" if self.roster.weekdays is None else "every week"
            table.notes.append(f"The shifts have no date, so they are worked {when}.")
        elif self._episodes is None and len({day.period.name for day in days}) > 1:
            table.notes.append("The drivers name no episode, so they are there in each.")
        elif twice := int((played > 1).sum()):
            table.notes.append(
                f"Shifts that overlap the orders on both sides of a day's start ({twice:,}) are "
                "worked on both."
            )
        is_idle = np.ones(len(table), bool)
        for day, shifts in zip(days, shared, strict=True):
            is_idle[shifts.rows[meets_orders(shifts, day)]] = False
        if is_idle.any():
            known = "row " * (self._ids.column is None)
            table.warnings.append(
                f"{table.name}: {count(int(is_idle.sum()), 'shift')} of {len(table):,} can never "
                "meet an order, being wholly before, after or between the hours that have orders: "
                f"{known}{listing(dict.fromkeys(self._ids.labels[is_idle]), 10)}. Check their "
                "dates and times, and that both tables are on one clock."
            )

    def of(self, shared: Sequence[Shifts]) -> list[Drivers]:
        """Each day's drivers. Copies of a row are dropped, and a driver's later shifts numbered."""
        merged = [self._merged(shifts) for shifts in shared]
        every, kept = Shifts.joined(shared), Shifts.joined([shifts for shifts, _ in merged])
        if copies := len(np.setdiff1d(every.rows, kept.rows)):
            self._table.notes.append(
                f"Merged {count(copies, 'row')} of drivers into the same earlier row."
            )
        if later := sum(int((ids != self._ids.labels[own.rows]).sum()) for own, ids in merged):
            self._table.notes.append(
                f"A driver's later shifts on one day ({later:,}) count as other drivers."
            )
        return [self._drivers(shifts, ids) for shifts, ids in merged]

    def _merged(self, shifts: Shifts) -> tuple[Shifts, Texts]:
        """One day's shifts and their ids. Those of one driver that overlap are bad rows."""
        shifts = shifts.where(
            np.lexsort((shifts.rows, shifts.starts, self._ids.codes[shifts.rows]))
        )
        rows, starts, ends = shifts
        follows = np.diff(self._ids.codes[rows], prepend=-1) == 0
        previous = np.arange(len(rows)) - follows
        is_copy = follows & agree(previous, starts, ends, self._x[rows], self._y[rows])
        overlaps = follows & ~is_copy & ~(starts >= ends[previous]) & (rows != rows[previous])
        if self._ids.column is not None and overlaps.any():
            earlier = np.arange(len(self._table))
            earlier[rows[overlaps]] = rows[previous][overlaps]
            mark_repeats(self._ids.column, earlier != np.arange(len(earlier)), earlier)
        ids, worked = self._ids.labels[rows], Counter[int]()
        for index in np.flatnonzero(follows & ~is_copy):
            worked[driver := self._ids.codes[rows[index]]] += 1
            ids[index] += f" (shift {worked[driver] + 1})"
        return shifts.where(~is_copy), ids[~is_copy]

    def _drivers(self, shifts: Shifts, ids: Texts) -> Drivers:
        by_time = np.lexsort((self._ids.ranks[shifts.rows], shifts.starts))
        rows, starts, ends = shifts.where(by_time)
        return Drivers(
            starts,
            self._x[rows],
            self._y[rows],
            np.where(np.isnan(ends), np.inf, ends),
            ids[by_time],
            None if self._crowdsourced is None else self._crowdsourced[rows],
            None if self._vehicles is None else self._vehicles[rows],
            None if self._speeds is None else self._speeds[rows],
        )


def crowdsourced(kind: Column) -> Mask:
    """Which drivers a `kind` column marks as crowdsourced."""
    crowd = matches(kind.text, _CROWDSOURCED)
    kind.require(crowd | matches(kind.text, _IN_HOUSE), "is neither in-house nor crowdsourced")
    return crowd


def _read_roster(columns: Columns, clock: TimeReader, placed: Times) -> Roster:
    arrives = clock.times(columns, "arrives_at", columns["arrives_at"])
    stay, leaves = np.full(len(columns.table), np.nan), None
    if column := columns.get("leaves_at"):
        column = replace(column, remedy={})  # shifts that never end are no likely cure
        leaves = clock.times(columns, "leaves_at", column, never=True)
        stay = leaves.seconds_after(arrives, overnight=True)
        leaves = None if leaves.date_apart or arrives.date_apart else leaves
    elif "leaves_at" not in columns.layout.named:
        columns.table.warnings.extend(_unread_ends(columns))
    arrives = _on_clock_of(placed, arrives, columns.table.good)
    if not (is_daily := _is_daily(arrives, placed, clock)):
        arrives.check_comparable(placed)
    days = _weekdays(columns) if is_daily and placed.form.dated else None
    return Roster(arrives, stay, leaves, is_daily, days, 2 * len(stay) <= len(placed.ticks))


def _unread_ends(columns: Columns) -> Iterator[str]:
    for column in columns.unused:
        if kind_of(column) in (Kind.MOMENT, Kind.CLOCK) or is_like(column.header, _END):
            flags = shlex.join(as_flags(columns.layout.naming(leaves_at=column.header)))
            yield (
                f"{columns.table.name}: no shift ends, though {column.header!r} may tell when "
                f"they do. If it holds their ends, pass {flags}."
            )
            return


def _on_clock_of(placed: Times, arrives: Times, good: Mask) -> Times:
    """Beside orders that have no date, one day's dated shifts need none either."""
    if placed.form is not Form.CLOCK or not arrives.form.dated or not good.any():
        return arrives
    is_local = arrives.form is Form.LOCAL or arrives.offset.any()
    if not is_local or np.ptp(arrives.ticks[good]) >= DAY:
        return arrives
    ticks = (arrives.ticks + arrives.offset) % DAY
    return replace(arrives, form=Form.CLOCK, ticks=ticks, offset=np.zeros(len(ticks)))


def _is_daily(arrives: Times, placed: Times, clock: TimeReader) -> bool:
    if arrives.form is Form.NUMBER:
        is_hour = arrives.date_apart or arrives.column.unit == "hours"
        is_of_day = placed.form is Form.CLOCK or placed.has_date_column
        if not is_of_day and not (is_hour and placed.form.dated):
            return False
    elif arrives.form is not Form.CLOCK:
        return False
    if placed.form is Form.ZONED and not clock.zone and not placed.offset.any():
        raise arrives.column.error(
            0,
            f"is a time of day, but {placed.column.header!r} of {placed.column.table.name} is in "
            "UTC; pass --timezone with the zone of the shifts",
        )
    return True


def _weekdays(columns: Columns) -> Floats | None:
    """The days of a weekly roster."""
    column = named_days(columns) or columns.get("weekday")
    return None if column is None else weekdays(replace(column, hint="", remedy={}), gaps=False)
