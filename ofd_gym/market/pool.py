"""A changing set of orders or drivers, with a grid to find those near a point.

The grid only narrows a search. No result may depend on it, nor on the order of what it finds,
because its shape comes from the whole day.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel, record

NOBODY = -1
FEW = 24  # members that are quicker to list than to look up

# `place` is a row or column of the travel table. The last four fields belong to the pool.
SPOT = record(
    x=np.float64,
    y=np.float64,
    place=np.int32,
    region=np.int32,
    slot=np.int32,
    cell=np.int32,
    next=np.int32,
    previous=np.int32,
)


class Grid(Struct):
    """Square cells. Points outside belong to the nearest cell."""

    west: float
    south: float
    width: float
    across: int

    def __init__(self, x: Array, y: Array, per_cell: int) -> None:
        """Cover most of a whole day's points, of which only a few are present at any one time."""
        across = math.ceil(math.sqrt(len(x) / per_cell)) or 1
        sample = np.sort(
            [np.append(v[:: len(v) // 500 + 1], v[:1] if len(v) else 0) for v in (x, y)]
        )
        outliers = sample.shape[1] // 100
        low, high = sample[:, outliers], sample[:, -1 - outliers]
        width = max((high - low).max() / across, 1.0)
        super().__init__(west=low[0], south=low[1], width=width, across=across)


class Pool(Struct):
    """`members[:size]` are in the set, and `spots` says where everybody is or would be."""

    grid: Grid
    spots: Annotated[Array, SPOT]
    members: Annotated[Array, np.int32]
    size: int
    first_in_cell: Annotated[Array, np.int32]
    found: Annotated[Array, np.int32]

    def __init__(self, grid: Grid, spots: Array) -> None:
        spots = spots.copy()
        spots["slot"] = NOBODY
        super().__init__(
            grid=grid,
            spots=spots,
            members=np.zeros(len(spots), np.int32),
            first_in_cell=np.full(grid.across**2, NOBODY, np.int32),
            found=np.zeros(len(spots), np.int32),
        )

    def listed(self) -> Array:
        """The members, in the order of their slots."""
        return self.members[: self.size].astype(np.int64)


@inline
def contains(pool: Pool, member: int) -> bool:
    """Whether the member is in the set."""
    return pool.spots[member].slot != NOBODY


@inline
def _line(grid: Grid, offset: float) -> int:
    return int(min(max(offset / grid.width, 0.0), grid.across - 1.0))


@kernel
def add(pool: Pool, member: int) -> None:
    """Put in somebody who is not in the set."""
    grid, spot = pool.grid, pool.spots[member]
    spot.slot = pool.size
    pool.members[pool.size] = member
    pool.size += 1
    spot.cell = _line(grid, spot.y - grid.south) * grid.across + _line(grid, spot.x - grid.west)
    spot.previous, spot.next = NOBODY, pool.first_in_cell[spot.cell]
    if spot.next != NOBODY:
        pool.spots[spot.next].previous = member
    pool.first_in_cell[spot.cell] = member


@kernel
def remove(pool: Pool, member: int) -> None:
    """Take out a member. The last member moves into its slot."""
    spot = pool.spots[member]
    pool.size -= 1
    last = pool.members[pool.size]
    pool.members[spot.slot] = last
    pool.spots[last].slot = spot.slot
    spot.slot = NOBODY
    if spot.next != NOBODY:
        pool.spots[spot.next].previous = spot.previous
    if spot.previous != NOBODY:
        pool.spots[spot.previous].next = spot.next
    else:
        pool.first_in_cell[spot.cell] = spot.next


@kernel
def gather(pool: Pool, centre: Any, metres: float) -> tuple[Array, bool]:
    """At least the members within `metres` of a spot, and whether those are all the members.

    The array is valid until the pool changes or is searched again.
    """
    grid, spots, found = pool.grid, pool.spots, pool.found
    if pool.size <= FEW:
        return pool.members[: pool.size], True
    x, y, count = centre.x, centre.y, 0
    west, east = _line(grid, x - grid.west - metres), _line(grid, x - grid.west + metres) + 1
    south, north = _line(grid, y - grid.south - metres), _line(grid, y - grid.south + metres) + 1
    # Each member is written down and then kept or not, which is quicker than a branch.
    if 4 * (east - west) * (north - south) >= min(4 * pool.size, grid.across * grid.across):
        for member in pool.members[: pool.size]:
            found[count] = member
            count += is_within(spots[member], x, y, metres)
        return found[:count], count == pool.size
    for row in range(south, north):
        for member in pool.first_in_cell[row * grid.across + west : row * grid.across + east]:
            while member != NOBODY:
                found[count] = member
                count += is_within(spots[member], x, y, metres)
                member = spots[member].next
    return found[:count], count == pool.size


@inline
def is_within(spot: Any, x: float, y: float, metres: float) -> bool:
    """Whether a spot is this near to a point, with room for rounding."""
    east, north = spot.x - x, spot.y - y
    return east * east + north * north <= metres * metres * (1 + 1e-9)
