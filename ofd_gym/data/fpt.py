"""Which column gives the food processing time (FPT), and whether what it gives is plausible."""

import shlex
import zlib
from dataclasses import dataclass, replace

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.data.options import LONGEST_FPT, ReadOptions
from ofd_gym.data.required import FPT_SOURCES, PICKUP, is_like
from ofd_gym.data.times import USUAL_FPT, Form, TimeReader, Times
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.kinds import Kind, kind_of
from ofd_gym.tables.remedy import as_flags
from ofd_gym.tables.table import Column, count, listing
from ofd_gym.trace import Floats

HOUR = 3600.0
LONG_FPT = 3 * HOUR  # longer ones get a warning
_SAMPLE = 2000
_TOLERANCE = 90.0  # seconds by which two columns may differ, as one is often in whole minutes


@dataclass(frozen=True, eq=False)
class SincePlaced:
    """Reads a table's columns as seconds since each order was placed."""

    columns: Columns
    clock: TimeReader
    placed: Times

    def seconds(self, name: str, column: Column) -> Floats:
        """From a column of moments if the name ends in `_at`, and otherwise one of durations."""
        if name.endswith("_at"):
            return self.clock.times(self.columns, name, column).seconds_after(self.placed)
        real = self.placed.form is not Form.NUMBER
        return self.clock.durations(self.columns, name, column, real)

    def trial(self, name: str, column: Column) -> Floats | None:
        """The same for a sample of rows, with NaN for bad ones. None if most are not like FPTs."""
        rows = self.columns.table.spread(_SAMPLE)
        sample = Columns(self.columns.table.where(rows).watched(), self.columns.layout)
        sample.used[name] = name
        try:
            reader = SincePlaced(sample, self.clock, self.placed.where(rows))
            seconds = reader.seconds(name, replace(column, table=sample.table))
        except InputError:
            return None
        seconds = np.where(sample.table.good, seconds, np.nan)
        return seconds if 2 * (seconds <= USUAL_FPT[1]).sum() > len(seconds) else None


def read_fpt(since: SincePlaced) -> Floats:
    """Each order's FPT, from the column that the user named or else the one that is plausible."""
    columns = since.columns
    names = [name for name in FPT_SOURCES if name in columns]
    name, *others = sorted(names, key=lambda name: name not in columns.layout.named)
    column = columns[name]
    own = since.trial(name, column)
    if others and others[0] != "picked_up_at":
        rival = columns.found(others[0])[0]
        if (theirs := since.trial(others[0], rival)) is not None and own is not None:
            _compare(columns, column, own, others[0], rival, theirs)
        elif theirs is not None and name not in columns.layout.named:
            columns.table.notes.append(
                f"{column.header!r} does not hold plausible FPTs, so they come from "
                f"{rival.header!r}."
            )
            del columns.used[name]
            name, column, own = others[0], columns[others[0]], theirs
    if own is None:
        _check_not_mistaken(since, name, column)
    seconds = since.seconds(name, column)
    check_fpt(column, seconds, since.clock.options)
    if name == "picked_up_at" or (name == "ready_at" and is_like(column.header, PICKUP)):
        columns.table.warnings.append(
            f"The pickup time {column.header!r} stands in for the ready time, so a courier's "
            "lateness counts as cooking and FPTs are too long. That harms Greedy, whose "
            "drivers seem to wait longer, and flatters the policies that time a match by the FPT, "
            "such as KT, BKT, Lookahead and trained agents."
        )
    return seconds


def check_fpt(column: Column, seconds: Floats, options: ReadOptions) -> None:
    """Mark the rows whose FPT cannot be true, and warn of those that are only unlikely."""
    check_not_too_long(column, seconds, options, "gives an FPT of")
    warn_of_long_fpt(column, np.where(column.table.good, seconds, 0))


def check_not_too_long(column: Column, seconds: Floats, options: ReadOptions, verb: str) -> None:
    """Mark the rows whose duration is over `longest_fpt`, as a time in the wrong year makes it."""
    hours = options.longest_fpt or LONGEST_FPT
    problem = f"{verb} over {hours:g} hours; --longest-fpt moves that limit"
    column.require(~(seconds > hours * HOUR), problem)


def warn_of_long_fpt(column: Column, seconds: Floats) -> None:
    """A few very long FPTs outweigh all the others in the cost of a policy that matches early."""
    if not (long := np.flatnonzero(seconds > LONG_FPT)).size:
        return
    long = long[np.argsort(-seconds[long], kind="stable")]
    remedy = (
        "Check the column's unit (--duration-unit), and that all times are in one zone"
        if 2 * len(long) > (seconds > 0).sum()
        else "If they are mistakes or were ordered ahead, leave them out with "
        f"--longest-fpt {LONG_FPT / HOUR:g} --bad-rows skip"
    )
    column.table.warnings.append(
        f"{column.table.name}: {column.header!r} gives {count(len(long), 'order')} an FPT of over "
        f"{LONG_FPT / HOUR:g} hours, up to {seconds[long[0]] / HOUR:,.1f} "
        f"(row {listing(column.table.rows[long], 5)}), which can decide the ranking. {remedy}."
    )


def _compare(
    columns: Columns, used: Column, own: Floats, name: str, rival: Column, theirs: Floats
) -> None:
    both = ~np.isnan(own + theirs)
    differ = abs(own - theirs)[both] > _TOLERANCE
    if differ.sum() > 0.1 * len(differ):
        other = "prep_time" if name == "ready_at" else "ready_at"
        flags = as_flags(columns.layout.naming(**{name: rival.header, other: ""}))
        columns.table.warnings.append(
            f"{columns.table.name}: {used.header!r} and {rival.header!r} disagree in "
            f"{differ.mean():.0%} of the orders, with median FPTs of {np.median(own[both]):,.0f} s "
            f"and {np.median(theirs[both]):,.0f} s. The first was used. An FPT runs from placing "
            f"the order until the food is ready; for the second, pass {shlex.join(flags)}."
        )


def _check_not_mistaken(since: SincePlaced, name: str, column: Column) -> None:
    """Refuse moments under a duration's name, and durations under a moment's."""
    if since.placed.form is Form.NUMBER:
        return
    if name == "prep_time" and since.trial("ready_at", column) is not None:
        other, problem = "ready_at", "is a time soon after the order was placed, not a duration"
    elif name == "ready_at" and kind_of(column) in (Kind.NUMBER, Kind.DURATION):
        if since.clock.options.time_unit:
            return
        other, problem = "prep_time", "is like a duration, not a time"
    else:
        return
    remedy = since.columns.layout.naming(**{name: "", other: column.header})
    advice = f"if it tells when the food was ready, pass {shlex.join(as_flags(remedy))}"
    raise column.error(int(np.argmax(~column.blank)), f"{problem}; {advice}", remedy=remedy)


def assumed_fpts(size: int, mean: float, spread: float, episode: str) -> Floats:
    """FPTs from a gamma distribution, seeded by the episode's name and so always the same."""
    if not spread:
        return np.full(size, mean)
    rng = np.random.default_rng(zlib.crc32(episode.encode()))
    return rng.gamma((mean / spread) ** 2, spread**2 / mean, size)


def assumption_warning(source: str, mean: float, spread: float) -> str:
    """What every result on such orders must say."""
    how = (
        f"each is drawn with a mean of {mean:g} s and a standard deviation of {spread:g} s"
        if spread
        else f"every order takes {mean:g} s"
    )
    return (
        f"FPT was assumed, not recorded: {source} has none, so {how} (--assume-prep-time). Costs "
        "and rankings depend on that choice; say so wherever you report them."
    )
