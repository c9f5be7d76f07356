"""Reading a table of drive times, in any of the formats that order files may have."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ofd_gym.checks import InputError, check_choice
from ofd_gym.tables.columns import Columns, Layout
from ofd_gym.tables.durations import elapsed, in_seconds, likeliest_unit
from ofd_gym.tables.headers import DURATION_UNITS, joined
from ofd_gym.tables.loading import load
from ofd_gym.tables.numbers import holds_numbers, numbers
from ofd_gym.tables.remedy import RemediableError
from ofd_gym.tables.table import Column, Indices, Mask, as_keys, matches
from ofd_gym.trace import Floats
from ofd_gym.travel.geography import to_metres
from ofd_gym.travel.matrix_ids import AXES, PLACE, check_unit, locate, read_points, spelled
from ofd_gym.travel.osrm import read_osrm

ENDS = {"from_": "from origin source start", "to_": "to destination dest target end"}
LAYOUT = Layout(
    "drive times",
    {
        end + axis: (joined(ends, names),)
        for end, ends in ENDS.items()
        for axis, names in AXES.items()
    }
    | {
        end + "id": (joined(ends, f"id {PLACE} {joined(PLACE, 'id')}"), ends)
        for end, ends in ENDS.items()
    }
    | {axis: (names,) for axis, names in AXES.items()}
    | {
        "seconds": (
            "seconds",
            joined("travel drive driving", "time duration seconds") + " duration",
            "time",
        ),
        "minutes": ("minutes", joined("travel drive driving", "minutes")),
        "id": ("id", f"{PLACE} name {joined(PLACE, 'id')}"),
    },
)
SPEEDS = (0.1, 55.0)  # metres a second; typical drives outside this are in another unit
USUAL_SPEED = 6.0
NEAR = 200.0  # metres; a shorter drive says little of the speed
_SAMPLE = 300


def read_matrix(
    path: Path, locations: Sequence[Any], unit: str | None
) -> tuple[Floats, Floats, bool]:
    """The points, the seconds from each to each, and whether the points are in degrees."""
    if unit is not None:
        check_choice("--travel-unit", unit, DURATION_UNITS)
    if ".json" in path.name.lower():
        return *read_osrm(path), True
    columns = Columns(load(path, LAYOUT), LAYOUT)
    if columns.table.faults:
        raise InputError(columns.table.faults[0].example)
    if not len(columns.table):
        raise InputError(f"{path} has no drive times")
    if "from_x" in columns or "from_lat" in columns:
        degrees = "from_x" not in columns
        both = np.vstack([read_points(columns, end, degrees) for end in ENDS])
        points, index = np.unique(both, axis=0, return_inverse=True)
        seconds = _by_pair(columns, points.tolist(), index, unit)
    elif "x" in columns or "lat" in columns:
        degrees = "x" not in columns
        seconds, points = _by_point(columns, unit)[1], read_points(columns, "", degrees)
    else:
        ids, seconds = _by_id(columns, unit)
        points, degrees = locate(ids, [*locations, path.parent], path)
        kept = np.sort(np.unique(points, axis=0, return_index=True)[1])  # neighbours in one house
        points, seconds = points[kept], seconds[np.ix_(kept, kept)]
    if unit is None:
        _check_speed(columns, points, seconds, degrees)
    return points, seconds, degrees


def _by_id(columns: Columns, unit: str | None) -> tuple[list[str], Floats]:
    if "from_id" in columns and "to_id" in columns:
        pair = [columns[end + "id"] for end in ENDS]
        for column in pair:
            column.require(~column.blank, "is missing")
        both = [name for column in pair for name in spelled(column)]
        ids, index = np.unique(both, return_inverse=True)
        return ids.tolist(), _by_pair(columns, ids.tolist(), index, unit)
    if len(set(spelled(_row_names(columns))).intersection(_headers(columns))) < 2:
        raise InputError(
            f"{columns.table.name} has no column for from_x, from_lat or from_id, nor one for each "
            "point, so it does not say where its drives go. With a row for each pair, add from_id "
            "and to_id, or from_lat, from_lon, to_lat and to_lon. With a row for each point, head "
            f"the columns with the points' ids. Its columns are {columns.headers}"
        )
    return _by_point(columns, unit)


def _by_pair(columns: Columns, points: list[Any], index: Indices, unit: str | None) -> Floats:
    """`index` has the point at which each row starts, and then the one at which each ends."""
    starts, ends = index.reshape(2, -1)
    column, stated = _time_column(columns)
    drives = _drives(column, starts == ends, unit or stated)
    _, first, pair = np.unique(starts * len(points) + ends, return_index=True, return_inverse=True)
    column.require(drives == drives[first][pair], "differs from an earlier row for the same pair")
    apart = first[starts[first] != ends[first]]
    tails, heads = starts[apart], ends[apart]
    if (
        len(points) > 2
        and not np.isin(heads * len(points) + tails, tails * len(points) + heads).any()
    ):
        tails, heads = np.append(tails, heads), np.append(heads, tails)  # one half of the table
    _check_complete(columns.table.name, points, tails, heads)
    seconds = np.zeros((len(points), len(points)))
    seconds[ends, starts] = drives
    seconds[starts, ends] = drives
    return seconds


def _time_column(columns: Columns) -> tuple[Column, str]:
    """The drives of a table of pairs, and the unit that their header states."""
    if "minutes" in columns and "seconds" not in columns:
        return columns["minutes"], "minutes"
    column = columns["seconds"]
    check_unit(column, list(DURATION_UNITS))
    return column, column.unit


def _check_complete(name: str, points: list[Any], starts: Indices, ends: Indices) -> None:
    """A pair that is left out might be unreachable, or the same both ways, or forgotten."""
    listed = np.bincount(starts, minlength=len(points))
    if listed.min() < len(points) - 1:
        start = np.argmin(listed)
        end = np.setdiff1d(np.arange(len(points)), [start, *ends[starts == start]])[0]
        raise InputError(
            f"{name} has no drive from {points[start]} to {points[end]}; list "
            "every pair of points in both directions, with inf for unreachable"
        )


def _by_point(columns: Columns, unit: str | None) -> tuple[list[str], Floats]:
    names, headers = _row_names(columns), _headers(columns)
    names.require(~names.blank, "is missing")
    ids = spelled(names)
    names.require(np.isin(ids, headers), "has no column of that name with the drives to it")
    uses = Counter(ids + headers)
    names.require(np.array([uses[name] == 2 for name in ids]), "names two rows or two columns")
    own = np.eye(len(ids), dtype=bool)
    drives = (Column(columns.table, headers.index(name)) for name in ids)
    return ids, np.column_stack([_drives(to, own[n], unit) for n, to in enumerate(drives)])


def _row_names(columns: Columns) -> Column:
    """pandas writes them first, under no header or under one such as from/to."""
    is_first = "id" not in columns and not any(
        column.index == 0 for axis in AXES for column in columns.found(axis)
    )
    return Column(columns.table, 0) if is_first else columns["id"]


def _headers(columns: Columns) -> list[str]:
    return [name.casefold() for name in as_keys(pa.array(columns.table.headers)).to_pylist()]


def _drives(column: Column, to_itself: Mask, unit: str | None) -> Floats:
    """A point's drive to itself may be left empty, for 0."""
    never = matches(column.text, r"\+?inf(inity)?|∞")
    nothing = to_itself & (column.blank | matches(column.text, "-|nan|0"))
    if holds_numbers(column, skip := never | nothing | column.blank):
        values = in_seconds(numbers(column, skip=never | nothing), unit or "seconds")
    else:
        column.require(~skip | never | nothing, "is missing")
        values = elapsed(column, skip)
    column.require(~(values < 0), "is negative; write inf for unreachable")
    return np.select([never, nothing], [np.inf, 0.0], values)


def _check_speed(columns: Columns, points: Floats, seconds: Floats, degrees: bool) -> None:
    """Minutes, or a spreadsheet's fractions of a day, would make every drive all but free."""
    step = len(points) // _SAMPLE + 1
    points, seconds = points[::step], seconds[::step, ::step]
    if degrees:
        points = np.column_stack(to_metres(points[:, 0], points[:, 1], tuple(points[0])))
    metres = np.linalg.norm(points[:, None] - points, axis=2)
    if not (telling := (metres > NEAR) & (seconds > 0) & np.isfinite(seconds)).any():
        return
    speed = float(np.median(metres[telling] / seconds[telling]))
    if SPEEDS[0] <= speed <= SPEEDS[1]:
        return
    stated = _time_column(columns)[1] if "seconds" in columns or "minutes" in columns else ""
    unit = likeliest_unit(1 / speed / DURATION_UNITS[stated or "seconds"], 1 / USUAL_SPEED)
    cured = speed * DURATION_UNITS[stated or "seconds"] / DURATION_UNITS[unit]
    raise RemediableError(
        f"{columns.table.name}: in {stated or 'seconds'}, its drives have a typical speed of "
        f"{speed:,.3g} m/s. Check the points' coordinates, and give the unit of the drives with "
        f"--travel-unit ({', '.join(DURATION_UNITS)}), which is `unit` in Matrix.from_file",
        {"travel_unit": unit} if 1 <= cured <= SPEEDS[1] else None,
    )
