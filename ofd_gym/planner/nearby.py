"""Finding the members of a snapshot near a point.

The market's own pools cannot serve, since their grids are laid out from the whole day.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel
from ofd_gym.compiled.pool import NOBODY

ACROSS = 64  # cells, after which the plane wraps around
WIDTH = 240.0  # of a cell, in seconds of straight driving


class Nearby(Struct):
    """The first `count` of some spots, chained cell by cell from `heads` through `links`."""

    metres: float
    count: int
    heads: Annotated[Array, np.int32]
    links: Annotated[Array, np.int32]
    found: Annotated[Array, np.int64]

    def __init__(self, most: int, speed: float) -> None:
        super().__init__(
            metres=WIDTH * speed,
            heads=np.full(ACROSS * ACROSS, NOBODY, np.int32),
            links=np.zeros(most, np.int32),
            found=np.zeros(most + 1, np.int64),
        )


@inline
def _cell(row: int, column: int) -> int:
    return row % ACROSS * ACROSS + column % ACROSS


@kernel
def arrange(nearby: Nearby, spots: Array) -> None:
    """Sort these spots into their cells."""
    nearby.count = len(spots)
    for cell in range(len(nearby.heads)):
        nearby.heads[cell] = NOBODY
    for member, spot in enumerate(spots):
        cell = _cell(math.floor(spot.y / nearby.metres), math.floor(spot.x / nearby.metres))
        nearby.links[member], nearby.heads[cell] = nearby.heads[cell], member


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
            member = nearby.heads[_cell(row, column)]
            while member != NOBODY:
                found[count] = member
                count += _is_between(spots[member], centre, low, high)
                member = nearby.links[member]
    return count


@inline
def _is_between(spot: Any, centre: Any, low: float, high: float) -> bool:
    squared = (spot.x - centre.x) ** 2 + (spot.y - centre.y) ** 2
    return (low < squared) & (squared <= high)
