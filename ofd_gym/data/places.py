"""Pairs of coordinate columns as metres on one plane."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.headers import LENGTH_UNITS
from ofd_gym.tables.numbers import numbers
from ofd_gym.tables.remedy import RemediableError, Remedy, as_flags
from ofd_gym.tables.table import Column
from ofd_gym.trace import MAX_MAGNITUDE, Floats
from ofd_gym.travel.geography import to_metres

CITY_RADIUS = 200_000.0  # metres; a point further from the middle is a mistake or another city
PLANE, GLOBE = ("x", "y"), ("lon", "lat")
_FAR = "is far from the other places"


class PlaceReader:
    """Reads all the places of one source. The first ones, the restaurants, fix the origin."""

    def __init__(self, tables: Sequence[Columns], unit: str | None) -> None:
        self.unit = unit
        self.axes = shared_axes(tables)
        self.origin: tuple[float, float] | None = None
        self._assumed_metres: list[tuple[Column, Floats]] = []

    def places(self, columns: Columns) -> tuple[Floats, Floats]:
        """Metres east and north."""
        return self._read(columns, self.axes, [columns[name] for name in self.axes])

    def customers(self, columns: Columns) -> tuple[Floats, Floats] | None:
        """The same for the drop-off points, if the table has them."""
        names = [f"customer_{axis}" for axis in self.axes]
        found = [column for column in map(columns.get, names) if column is not None]
        without = columns.layout.naming(**dict.fromkeys(names, ""))
        hint = f"; to do without the customers, pass {' '.join(as_flags(without))}"
        found = [replace(column, hint=hint, remedy=without) for column in found]
        if len(found) == 1:
            missing = next(name for name in names if columns.get(name) is None)
            raise RemediableError(
                f"{columns.table.name} has {found[0].header!r} but no {missing}{hint}", without
            )
        return self._read(columns, names, found) if found else None

    def check_not_degrees(self) -> None:
        """Call this last. A city in degrees, read as metres, would make every drive free."""
        if not self._assumed_metres:
            return
        points = np.hstack([points for _, points in self._assumed_metres])
        tiny = 2 < abs(points).max() <= 180 and 0 < np.ptp(points, axis=1).max() < 1
        if tiny and (points.round(1) != points).any():
            raise self._assumed_metres[0][0].error(
                0,
                "looks like degrees, not metres; pass --distance-unit degrees (x is then the "
                "longitude) or --distance-unit metres",
                remedy={"distance_unit": "degrees"},
            )

    def _read(
        self, columns: Columns, names: Sequence[str], pair: Sequence[Column]
    ) -> tuple[Floats, Floats]:
        east, north = map(numbers, pair)
        units = [self._unit(column) for column in pair]
        for name, unit in zip(names, units, strict=True):
            columns.describe(name, unit or "metres")
        if "degrees" in units:
            return self._project(
                pair,
                east,
                north,
                columns.layout.naming(**{names[0]: pair[1].header, names[1]: pair[0].header}),
            )
        if not any(units):
            self._assumed_metres.append((pair[0], np.array([east, north])))
        x, y = east * LENGTH_UNITS[units[0] or "metres"], north * LENGTH_UNITS[units[1] or "metres"]
        for column, values in zip(pair, (x, y), strict=True):
            column.require(abs(values) <= MAX_MAGNITUDE, "is too large for a coordinate")
        return x, y

    def _unit(self, column: Column) -> str | None:
        if self.axes == GLOBE:
            return "degrees"
        return self.unit or (column.unit if column.unit in (*LENGTH_UNITS, "degrees") else None)

    def _project(
        self, pair: Sequence[Column], lon: Floats, lat: Floats, swap: Remedy
    ) -> tuple[Floats, Floats]:
        east, north = pair
        swapped = f"; are {north.header!r} and {east.header!r} swapped?"
        east.require(abs(lon) <= 360, "is not a longitude in degrees")
        north.require(
            abs(lat) <= 90, f"is not a latitude, which runs from -90 to 90{swapped}", swap
        )
        north.require((lat != 0) | (lon != 0), "with a longitude of 0 stands for a missing place")
        origin = self.origin = self.origin or middle(lat[east.table.good], lon[east.table.good])
        x, y = to_metres(lat, lon, origin)
        far = np.hypot(x, y) > CITY_RADIUS
        where = f"{_FAR}, around {origin[0]:g}, {origin[1]:g}"
        north.require(
            ~far | (np.hypot(*to_metres(lon, lat, origin)) > CITY_RADIUS),
            where + swapped,
            swap,
            kind=_FAR,
        )
        east.require(~far | (abs(x) <= abs(y)), where, kind=_FAR)
        north.require(~far, where, kind=_FAR)
        return x, y


def has_places(columns: Columns) -> bool:
    """Whether the table has a whole pair of coordinates."""
    return any(all(axis in columns for axis in axes) for axes in (PLANE, GLOBE))


def middle(lat: Floats, lon: Floats) -> tuple[float, float]:
    """A point among these that neither their order nor a few stray ones can move."""
    half = (len(lat) - 1) // 2
    median = np.partition(lat, half)[half]
    level = np.flatnonzero(lat == median)
    index = level[np.argsort(lon[level])[half - (lat < median).sum()]]
    around = (lon - lon[index] + 180) % 360 - 180  # continuous across the 180th meridian
    centre = (lon[index] + np.quantile(around, 0.5, method="lower") + 180) % 360 - 180
    return round(float(lat[index]), 3), round(float(centre), 3)


def shared_axes(tables: Sequence[Columns]) -> tuple[str, str]:
    """The pair of coordinates that all these tables have."""
    named = any(
        axis in columns.layout.named and axis in columns for columns in tables for axis in GLOBE
    )
    systems = (GLOBE, PLANE) if named else (PLANE, GLOBE)
    offered = [[axes for axes in systems if all(a in table for a in axes)] for table in tables]
    for axes in systems:
        if all(axes in complete for complete in offered):
            return axes
    raise InputError(
        f"{tables[0].table.name} has {' and '.join(offered[0][0])}, but {tables[1].table.name} has "
        f"{' and '.join(offered[1][0])}; give both in metres or both in degrees"
    )
