"""Columns that only some settings use: promised times, and couriers' vehicles and speeds.

A file plays without them, so a fault in one gives a warning, unless the user named the column.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.data.fpt import HOUR, SincePlaced
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.headers import key
from ofd_gym.tables.numbers import numbers
from ofd_gym.tables.table import Column, count, listing, texts
from ofd_gym.trace import Floats, Texts

LONGEST_PROMISE = 7 * 24 * HOUR
# Each unit in metres a second, how a header ends that states it, and otherwise the highest median
# at which a column is taken to be in it.
_SPEED_UNITS = {
    "m/s": (1.0, ("ms", "mps"), 10.0),
    "km/h": (1 / 3.6, ("kmh", "kph", "kmph"), 100.0),
    "m/min": (1 / 60, ("mmin", "perminute"), np.inf),
    "mph": (0.44704, ("mph",), 0.0),
}


def read_promises(since: SincePlaced) -> Floats | None:
    """The seconds from placing each order to its promised delivery, with NaN for no promise."""

    def read(columns: Columns, column: Column) -> Floats:
        times = since.clock.times(columns, "promised_at", column, never=True)
        seconds = times.seconds_after(since.placed)
        column.require(~(seconds > LONGEST_PROMISE), "is over a week after the order was placed")
        return seconds

    return _leniently(since.columns, "promised_at", read)


def read_speeds(columns: Columns) -> Floats | None:
    """Each courier's metres a second, with NaN where none is given."""

    def read(columns: Columns, column: Column) -> Floats:
        values = numbers(column, skip=column.blank)
        column.require(column.blank | (values > 0.01) & (values < 1e6), "is not a speed")
        median = np.median(values[values > 0]) if (values > 0).any() else 0.0
        stated = [
            u for u, (_, ends, _) in _SPEED_UNITS.items() if key(column.header).endswith(ends)
        ]
        unit = [*stated, *(u for u, (_, _, most) in _SPEED_UNITS.items() if median <= most)][0]
        columns.describe("speed", f"{unit}, for --vehicles")
        return values * _SPEED_UNITS[unit][0]

    return _leniently(columns, "speed", read)


def read_vehicles(columns: Columns) -> Texts | None:
    """What each courier rides, in the file's own words."""
    if len(columns.found("vehicle")) != 1 or not (column := columns.get("vehicle")):
        return None
    columns.describe("vehicle", "for --vehicles")
    return np.where(column.blank, "", texts(column.text))


def _leniently(
    columns: Columns, name: str, read: Callable[[Columns, Column], Floats]
) -> Floats | None:
    table = columns.table
    if name not in columns:
        return None
    trial = Columns(table.watched(), columns.layout)
    try:
        if (column := trial.get(name)) is None:
            return None
        values = read(trial, replace(column, hint="", remedy={}))
    except InputError as error:
        if name in columns.layout.named:
            raise
        table.warnings.append(f"{name} is not used. {error}")
        return None
    if (is_bad := ~trial.table.good).any() and name in columns.layout.named:
        return read(columns, columns[name])
    if is_bad.any():
        table.warnings.append(
            f"{table.name}: {column.header!r} cannot be {name} in "
            f"{count(int(is_bad.sum()), 'row')} ({listing(table.rows[is_bad], 5)}), and is left "
            "out there."
        )
    if is_bad.all():
        return None
    columns.used[name] = trial.used[name]
    return np.where(is_bad, np.nan, values)
