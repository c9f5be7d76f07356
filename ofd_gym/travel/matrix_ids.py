"""Where a matrix's points are, if it knows them only by their ids."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ofd_gym.checks import InputError
from ofd_gym.tables.columns import Columns, Layout
from ofd_gym.tables.headers import LENGTH_UNITS, joined
from ofd_gym.tables.loading import load
from ofd_gym.tables.numbers import numbers
from ofd_gym.tables.siblings import CUSTOMERS, LOCATIONS, RESTAURANTS, among_words, tables_named
from ofd_gym.tables.table import Column, listing
from ofd_gym.trace import Floats

AXES = {
    "x": "x x_coord easting",
    "y": "y y_coord northing",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
}
PLACE = "location node point place site address zone"

_OWNER = "restaurant store shop merchant vendor venue customer client user"
_IDS = (joined(PLACE, "id index"), "id", joined(_OWNER, "id"), f"{PLACE} {_OWNER} name index")
_LAYOUT = Layout(
    "locations",
    {"id": _IDS}
    | {axis: (names, joined(f"{PLACE} {_OWNER}", names)) for axis, names in AXES.items()},
)

Positions = dict[str, tuple[float, float]]


def locate(ids: Sequence[str], sources: Sequence[Any], matrix: Path) -> tuple[Floats, bool]:
    """The position of each id, and whether those are in degrees.

    Args:
        ids: The points, in the spelling of `spelled`.
        sources: Tables of locations, or folders in which to look for them.
        matrix: The file that has the ids.
    """
    tables = []
    for source in sources:
        is_folder = not isinstance(source, pd.DataFrame) and Path(source).is_dir()
        for table in _found(Path(source), matrix) if is_folder else [source]:
            with contextlib.suppress(*[InputError] * is_folder):
                tables.append(_read(table))
                if set(ids) <= tables[-1][0].keys():
                    return _checked(ids, *tables[-1], matrix)
    if not tables:
        raise InputError(
            f"{matrix} knows its points only by ids, such as {listing(ids, 3)}. Put a table with "
            "the id, lat and lon (or x and y) of each beside it as locations.csv, or pass it as "
            "--locations"
        )
    degrees = tables[0][1]  # restaurants and customers may have a table each
    alike = (item for found, kind in tables if kind == degrees for item in found.items())
    return _checked(ids, _by_id(alike), degrees, matrix)


def spelled(column: Column) -> list[str]:
    """Ids in the one spelling in which a matrix compares them."""
    return [name.casefold() for name in column.keys.to_pylist()]


def read_points(columns: Columns, end: str, degrees: bool) -> Floats:
    """Latitude and longitude, or x and y in metres, from the columns whose names begin so."""
    pair = [columns[end + axis] for axis in (("lat", "lon") if degrees else ("x", "y"))]
    units = {"degrees": 1.0} if degrees else LENGTH_UNITS
    for column in pair:
        check_unit(column, list(units))
    return np.column_stack([numbers(column) * units.get(column.unit, 1.0) for column in pair])


def check_unit(column: Column, units: Sequence[str]) -> None:
    """Refuse a header that states a unit of another quantity."""
    if column.unit and column.unit not in units:
        raise InputError(
            f"{column.table.name}, column {column.header!r}: the unit must be one of "
            f"{', '.join(units)}"
        )


def _found(folder: Path, matrix: Path) -> list[Path]:
    patterns = (LOCATIONS, *map(among_words, (LOCATIONS, RESTAURANTS, CUSTOMERS)))
    found = dict.fromkeys(path for pattern in patterns for path in tables_named(folder, pattern))
    return [path for path in found if path.resolve() != matrix.resolve()]


def _read(source: Any) -> tuple[Positions, bool]:
    table = load(source if isinstance(source, pd.DataFrame) else Path(source), _LAYOUT)
    columns = Columns(table.watched(), _LAYOUT)  # a bad row matters only if the matrix has its id
    degrees = "x" not in columns
    points = map(tuple, read_points(columns, "", degrees))
    return _by_id(zip(spelled(columns["id"]), points, strict=True)), degrees


def _by_id(items: Iterator[tuple[str, Any]]) -> Positions:
    """An id that has two positions has none."""
    positions: Positions = {}
    for name, point in items:
        if positions.setdefault(name, point) != point:
            positions[name] = (np.nan, np.nan)
    return positions


def _checked(
    ids: Sequence[str], positions: Positions, degrees: bool, matrix: Path
) -> tuple[Floats, bool]:
    points = np.array([positions.get(name, (np.nan, np.nan)) for name in ids])
    if (lost := np.isnan(points).any(axis=1)).any():
        raise InputError(
            f"{matrix} has points with no position in the table of locations, or with two: "
            f"{listing(np.array(ids)[lost], 5)}"
        )
    return points, degrees
