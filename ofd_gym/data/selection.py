"""Choosing one district or one city from tables that hold several."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ofd_gym.checks import InputError
from ofd_gym.data.options import ReadOptions
from ofd_gym.data.places import CITY_RADIUS, GLOBE, middle, shared_axes
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.numbers import numbers
from ofd_gym.tables.remedy import RemediableError
from ofd_gym.tables.table import Indices, Mask, Table, count, listing, normalized
from ofd_gym.trace import Floats
from ofd_gym.travel.geography import EARTH_RADIUS

CITY_GAP = 40_000.0  # metres without a restaurant that divide two cities
SMALLEST_CITY = (3, 0.01)  # orders, and their share of all; a smaller group is a stray
_CELL = 0.1  # degrees; restaurants are grouped by the cell that they are in
_SAMPLE = 5000
_LISTED = 30


def in_district(columns: Columns, district: str) -> Columns:
    """The rows of this district."""
    if columns.layout.subject == "drivers" and "district" not in columns:
        columns.table.notes.append("The drivers have no district column, so all of them were kept.")
        return columns
    found = normalized(columns["district"].text, "NFC")
    keep = np.asarray(found) == district
    if not keep.any():
        raise InputError(
            f"{columns.table.name} has no --district {district!r}; valid choices: "
            f"{listing(sorted(filter(None, found.unique().to_pylist())))}"
        )
    return _only(columns, keep, "districts")


def in_one_city(tables: Sequence[Columns], options: ReadOptions) -> list[Columns]:
    """The orders and perhaps drivers of the chosen city. Far-apart cities need a choice.

    Rows with no usable position stay, to be counted as bad rows.
    """
    orders, axes = tables[0], shared_axes(tables)
    if axes != GLOBE and options.distance_unit != "degrees":
        if options.city is not None:
            raise InputError("--city needs positions in degrees; use --district")
        return list(tables)
    sample = _positions(orders, axes, orders.table.where(orders.table.spread(_SAMPLE)))
    if options.city is None and np.max(_groups(sample), initial=0) == 0:
        return list(tables)
    cities = _Cities.of(_positions(orders, axes, orders.table))
    if options.city is None:
        cities.check_one(orders.table)
        return list(tables)
    if options.city > len(cities.centres):
        raise InputError(f"{orders.table.name} has no --city {options.city}; it has{cities}")
    chosen = options.city - 1
    kept = [_only(orders, np.isin(cities.groups, (chosen, -1)), "cities")]
    for drivers in tables[1:]:
        points = _positions(drivers, axes, drivers.table)
        nearest = KDTree(_in_space(cities.centres)).query(np.nan_to_num(_in_space(points)))[1]
        kept.append(_only(drivers, (nearest == chosen) | np.isnan(points[:, 0]), "cities"))
    return kept


@dataclass(frozen=True, eq=False)
class _Cities:
    """Each order's group (see `_groups`), and the centres and sizes of those that are cities."""

    groups: Indices
    centres: Floats
    sizes: Indices

    @classmethod
    def of(cls, points: Floats) -> "_Cities":
        groups = _groups(points)
        sizes = np.bincount(groups[groups >= 0])
        least = min(max(SMALLEST_CITY[0], SMALLEST_CITY[1] * sizes.sum()), sizes.max(initial=0))
        sizes = sizes[sizes >= least][: round(1 / SMALLEST_CITY[1])]
        centres = [middle(*points[groups == city].T) for city in range(len(sizes))]
        return cls(groups, np.reshape(centres, (-1, 2)), sizes)

    def __str__(self) -> str:
        lines = [
            f"\n  --city {number}: {count(size, 'order')} around lat {lat:g}, lon {lon:g}"
            for number, (size, (lat, lon)) in enumerate(
                zip(self.sizes, self.centres, strict=True), 1
            )
        ]
        more = f"\n  and {len(lines) - _LISTED} more" * (len(lines) > _LISTED)
        return "".join(lines[:_LISTED]) + more or " no usable position"

    def check_one(self, table: Table) -> None:
        """Refuse cities that cannot share a plane, and warn of those that can."""
        if len(self.sizes) < 2 or self.sizes[1] < SMALLEST_CITY[0]:
            return
        space = _in_space(self.centres)
        opening = f"{table.name} has orders in {len(self.sizes)} cities"
        if np.linalg.norm(space - space[0], axis=1).max() > CITY_RADIUS:
            raise RemediableError(f"{opening}; choose one:{self}", {"city": 1})
        table.warnings.append(
            f"{opening}, over {CITY_GAP / 1000:g} km apart, which are played as one market. "
            f"To play one alone:{self}"
        )


def _only(columns: Columns, keep: Mask, others: str) -> Columns:
    rows = count(int((~keep).sum()), columns.layout.subject.removesuffix("s"))
    kept = Columns(columns.table.where(keep), columns.layout)
    kept.table.notes.append(f"Left out: {rows} of other {others}.")
    return kept


def _positions(columns: Columns, axes: Sequence[str], table: Table) -> Floats:
    """Latitude and longitude of the table's rows, and NaN where those are bad."""
    lenient = Columns(table.watched(), columns.layout)
    try:
        lon, lat = (numbers(lenient[axis]) for axis in axes)
    except InputError:  # reading the table proper will say what is wrong
        return np.full((len(table), 2), np.nan)
    valid = (abs(lat) <= 90) & (abs(lon) <= 360) & ((lat != 0) | (lon != 0))
    return np.where(valid[:, None], np.column_stack([lat, lon]), np.nan)


def _groups(points: Floats) -> Indices:
    """Number the groups of points that no `CITY_GAP` divides, the largest 0. No position is -1."""
    groups, valid = np.full(len(points), -1), ~np.isnan(points[:, 0])
    if not valid.any():
        return groups
    north, east = np.round(points[valid] / _CELL).T
    keys, cell = np.unique(north + 1j * east, return_inverse=True)
    centres = _in_space(np.column_stack([keys.real, keys.imag]) * _CELL)
    near = KDTree(centres).query_pairs(CITY_GAP, output_type="ndarray")
    links = coo_array((np.ones(len(near)), near.T), (len(keys), len(keys)))
    group = connected_components(links, directed=False)[1][cell]
    groups[valid] = np.argsort(np.argsort(-np.bincount(group), kind="stable"))[group]
    return groups


def _in_space(points: Floats) -> Floats:
    """Metres from the centre of the Earth along three axes, in which any two cities compare."""
    lat, lon = np.radians(points).T
    ring = np.cos(lat)
    return EARTH_RADIUS * np.column_stack([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)])
