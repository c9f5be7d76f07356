"""Finding the members of a snapshot near a point.

The market's own pools cannot serve, since their grids are laid out from the whole day.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel, record

ACROSS = 64  # cells, after which the plane wraps around
WIDTH = 240.0  # of a cell, in seconds of straight driving

CELL = record(first=np.int32, end=np.int32)
ENTRY = record(x=np.float64, y=np.float64, member=np.int64)


class Nearby(Struct):
    """The first `count` of some spots. Each cell's lie side by side in `entries`."""

    metres: float
    count: int
    cells: Annotated[Array, CELL]
    entries: Annotated[Array, ENTRY]
    found: Annotated[Array, np.int64]

    def __init__(self, most: int, speed: float) -> None:
        super().__init__(
            metres=WIDTH * speed,
            cells=np.zeros(ACROSS * ACROSS, CELL),
            entries=np.zeros(most, ENTRY),
            found=np.zeros(most + 1, np.int64),
        )


@inline
def _cell(row: int, column: int) -> int:
    return row % ACROSS * ACROSS + column % ACROSS


@inline
def _cell_of(nearby: Nearby, spot: Any) -> int:
    return _cell(math.floor(spot.y / nearby.metres), math.floor(spot.x / nearby.metres))


@kernel
def arrange(nearby: Nearby, spots: Array) -> None:
    """Sort these spots into their cells. Empty cells are not visited."""
    cells, homes, taken = nearby.cells, nearby.found, 0
    for entry in nearby.entries[: nearby.count]:
        cell = cells[_cell_of(nearby, entry)]
        cell.first = cell.end = 0
    nearby.count = len(spots)
    for member, spot in enumerate(spots):
        homes[member] = _cell_of(nearby, spot)
        cells[homes[member]].first -= 1  # minus its size, until it has been given room
    for member, spot in enumerate(spots):
        cell = cells[homes[member]]
        if cell.first < 0:
            taken -= cell.first
            cell.first = cell.end = taken
        cell.first -= 1
        entry = nearby.entries[cell.first]
        entry.x, entry.y, entry.member = spot.x, spot.y, member


@kernel
def ring(nearby: Nearby, spots: Array, centre: Any, inner: float, outer: float) -> int:
    """Put the spots beyond `inner` metres and within `outer` in `found`. Returns how many."""
    count, cells, found = 0, 2 * outer / nearby.metres + 2, nearby.found
    low, high = math.copysign(inner * inner, inner), outer * outer
    if cells >= ACROSS or cells * cells > nearby.count:
        for member in range(nearby.count):
            found[count] = member
            count += _is_between(spots[member], centre, low, high)
        return count
    x, y, reach = centre.x / nearby.metres, centre.y / nearby.metres, outer / nearby.metres
    for row in range(math.floor(y - reach), math.floor(y + reach) + 1):
        for column in range(math.floor(x - reach), math.floor(x + reach) + 1):
            cell = nearby.cells[_cell(row, column)]
            for entry in nearby.entries[cell.first : cell.end]:
                found[count] = entry.member
                count += _is_between(entry, centre, low, high)
    return count


@inline
def _is_between(spot: Any, centre: Any, low: float, high: float) -> bool:
    squared = (spot.x - centre.x) ** 2 + (spot.y - centre.y) ** 2
    return (low < squared) & (squared <= high)
