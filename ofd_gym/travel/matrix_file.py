"""Reading a table of drive times, in any of the formats that order files may have."""

import unicodedata
from pathlib import Path

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.files import PathLike
from ofd_gym.tables.columns import Columns, Layout
from ofd_gym.tables.headers import LENGTH_UNITS, TIME_UNITS
from ofd_gym.tables.loading import load
from ofd_gym.tables.numbers import numbers
from ofd_gym.tables.table import Column, matches
from ofd_gym.trace import Floats
from ofd_gym.travel.osrm import read_osrm

AXES = {"x": "x", "y": "y", "lat": "lat latitude", "lon": "lon lng longitude"}
ENDS = {"from_": "from_ origin_ source_ start_", "to_": "to_ destination_ target_ end_", "": ""}
LAYOUT = Layout(
    "drive times",
    {
        end + axis: (" ".join(a + b for a in starts.split(" ") for b in words.split()),)
        for end, starts in ENDS.items()
        for axis, words in AXES.items()
    }
    | {
        "seconds": ("seconds", "travel_time drive_time duration"),
        "minutes": ("minutes",),
        "id": ("id", "point zone name"),
    },
)


def read_matrix(path: PathLike) -> tuple[Floats, Floats, bool]:
    """The points, the seconds from each to each, and whether the points are in degrees."""
    if ".json" in Path(path).name.lower():
        return *read_osrm(Path(path)), True
    columns = Columns(load(Path(path), LAYOUT), LAYOUT)
    if columns.table.faults:
        raise InputError(columns.table.faults[0].example)
    if not len(columns.table):
        raise InputError(f"{path} has no drive times")
    if "from_x" in columns or "from_lat" in columns:
        degrees = "from_x" not in columns
        return *_by_pair(columns, degrees), degrees
    if "x" in columns or "lat" in columns:
        degrees = "x" not in columns
        return *_by_point(columns, degrees), degrees
    raise InputError(
        f"{path} has no column for from_x or from_lat, nor for x or lat, so it does not say where "
        "its points are. With a row for each point, add the columns lat and lon (or x and y). With "
        "a row for each pair, add from_lat, from_lon, to_lat and to_lon (or from_x and so on). "
        f"Its columns are {columns.headers}"
    )


def _by_pair(columns: Columns, degrees: bool) -> tuple[Floats, Floats]:
    both = np.vstack([_points(columns, end, degrees) for end in ("from_", "to_")])
    points, index = np.unique(both, axis=0, return_inverse=True)
    starts, ends = index.reshape(2, -1)
    in_minutes = "minutes" in columns and "seconds" not in columns
    column = columns["minutes" if in_minutes else "seconds"]
    drives = _drives(column, starts == ends) * (60 if in_minutes else _scale(column, TIME_UNITS))
    _, first, pair = np.unique(starts * len(points) + ends, return_index=True, return_inverse=True)
    column.require(drives == drives[first][pair], "differs from an earlier row for the same pair")
    apart = first[starts[first] != ends[first]]
    _check_complete(columns.table.name, points, starts[apart], ends[apart])
    seconds = np.zeros((len(points), len(points)))
    seconds[starts, ends] = drives
    return points, seconds


def _check_complete(name: str, points: Floats, starts: np.ndarray, ends: np.ndarray) -> None:
    """A pair that is left out might be unreachable, or the same both ways, or forgotten."""
    listed = np.bincount(starts, minlength=len(points))
    if listed.min() < len(points) - 1:
        start = np.argmin(listed)
        end = np.setdiff1d(np.arange(len(points)), [start, *ends[starts == start]])[0]
        raise InputError(
            f"{name} has no drive from {points[start].tolist()} to {points[end].tolist()}; list "
            "every pair of points in both directions, with inf for unreachable"
        )


def _by_point(columns: Columns, degrees: bool) -> tuple[Floats, Floats]:
    table = columns.table
    is_unnamed = "id" not in columns and table.headers[0] in ("", "Unnamed: 0")  # pandas' index
    names = Column(table, 0) if is_unnamed else columns["id"]
    ids = [name.casefold() for name in names.ids.to_pylist()]
    headers = [unicodedata.normalize("NFC", header).casefold() for header in table.headers]
    names.require(np.isin(ids, headers), "has no column of that name with the drives to it")
    twice = [ids.count(name) > 1 or headers.count(name) > 1 for name in ids]
    names.require(~np.array(twice), "names two rows or two columns")
    own = np.eye(len(ids), dtype=bool)
    drives = [_drives(Column(table, headers.index(name)), own[n]) for n, name in enumerate(ids)]
    return _points(columns, "", degrees), np.column_stack(drives)


def _points(columns: Columns, end: str, degrees: bool) -> Floats:
    pair = [columns[end + axis] for axis in (("lat", "lon") if degrees else ("x", "y"))]
    units = {"degrees": 1.0} if degrees else LENGTH_UNITS
    return np.column_stack([numbers(column) * _scale(column, units) for column in pair])


def _drives(column: Column, to_itself: np.ndarray) -> Floats:
    """A point's drive to itself may be left empty, for 0."""
    never, nothing = matches(column.text, r"\+?inf(inity)?|∞"), to_itself & column.blank
    values = numbers(column, skip=never | nothing)
    column.require(~(values < 0), "is negative; write inf for unreachable")
    return np.select([never, nothing], [np.inf, 0.0], values)


def _scale(column: Column, units: dict[str, float]) -> float:
    """The factor for the unit that the column's header states."""
    if column.unit and column.unit not in units:
        raise InputError(
            f"{column.table.name}, column {column.header!r}: the unit must be one of "
            f"{', '.join(units)}"
        )
    return units.get(column.unit, 1.0)
