"""A changing set of orders or drivers, with a grid to find those near a point.

The grid only narrows a search. No result may depend on it, nor on the order of what it finds,
because its shape comes from the whole day.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, kernel, record

NOBODY = -1
FEW = 24  # members that are quicker to list than to look up

# `place` is a row or column of the travel table. The last three fields belong to the pool.
SPOT = record(
    x=np.float64,
    y=np.float64,
    place=np.int32,
    region=np.int32,
    slot=np.int32,
    cell=np.int32,
    seat=np.int32,
)
# A cell's members sit side by side, so that a search of a large market reads memory in runs.
CELL = record(first_seat=np.int32, next_seat=np.int32)
SEAT = record(x=np.float64, y=np.float64, member=np.int32)


class Grid(Struct):
    """Square cells, each with `room` for all its points. Those outside are in the nearest cell."""

    west: float
    south: float
    width: float
    across: int
    room: Annotated[Array, np.int64]

    def __init__(self, x: Array, y: Array, per_cell: int) -> None:
        """Take every point at which somebody may join a pool during the day."""
        across = math.ceil(math.sqrt(len(x) / per_cell)) or 1
        sample = np.sort(
            [np.append(v[:: len(v) // 500 + 1], v[:1] if len(v) else 0) for v in (x, y)]
        )
        outliers = sample.shape[1] // 100
        low, high = sample[:, outliers], sample[:, -1 - outliers]
        width = max((high - low).max() / across, 1.0)
        room = np.zeros(across * across, np.int64)
        super().__init__(west=low[0], south=low[1], width=width, across=across, room=room)
        _make_room(self, np.array(x, float), np.array(y, float))


class Pool(Struct):
    """`members[:size]` are in the set, and `spots` says where everybody is or would be."""

    grid: Grid
    spots: Annotated[Array, SPOT]
    members: Annotated[Array, np.int32]
    size: int
    cells: Annotated[Array, CELL]
    seats: Annotated[Array, SEAT]
    found: Annotated[Array, np.int32]

    def __init__(self, grid: Grid, spots: Array) -> None:
        spots, cells = spots.copy(), np.zeros(len(grid.room), CELL)
        spots["slot"] = NOBODY
        cells["first_seat"] = cells["next_seat"] = np.cumsum(grid.room) - grid.room
        super().__init__(
            grid=grid,
            spots=spots,
            members=np.zeros(len(spots), np.int32),
            cells=cells,
            seats=np.zeros(grid.room.sum(), SEAT),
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


@inline
def _cell(grid: Grid, x: float, y: float) -> int:
    return _line(grid, y - grid.south) * grid.across + _line(grid, x - grid.west)


@entry_point
def _make_room(grid: Grid, x: Array, y: Array) -> None:
    for point in range(len(x)):
        grid.room[_cell(grid, x[point], y[point])] += 1


@kernel
def add(pool: Pool, member: int) -> None:
    """Put in somebody who is not in the set, at one of the grid's points that is not yet used."""
    spot = pool.spots[member]
    spot.slot, spot.cell = pool.size, _cell(pool.grid, spot.x, spot.y)
    pool.members[pool.size] = member
    pool.size += 1
    cell = pool.cells[spot.cell]
    spot.seat, seat = cell.next_seat, pool.seats[cell.next_seat]
    seat.x, seat.y, seat.member = spot.x, spot.y, member
    cell.next_seat += 1


@kernel
def remove(pool: Pool, member: int) -> None:
    """Take out a member. The last member moves into its slot, and its cell's last into its seat."""
    spot = pool.spots[member]
    pool.size -= 1
    last = pool.members[pool.size]
    pool.members[spot.slot] = last
    pool.spots[last].slot = spot.slot
    spot.slot = NOBODY
    cell = pool.cells[spot.cell]
    cell.next_seat -= 1
    pool.seats[spot.seat] = pool.seats[cell.next_seat]
    pool.spots[pool.seats[spot.seat].member].seat = spot.seat


@kernel
def gather(pool: Pool, centre: Any, metres: float) -> tuple[Array, bool]:
    """At least the members within `metres` of a spot, and whether those are all the members.

    The array is valid until the pool changes or is searched again.
    """
    grid, spots, seats, found = pool.grid, pool.spots, pool.seats, pool.found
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
        for cell in pool.cells[row * grid.across + west : row * grid.across + east]:
            for seat in seats[cell.first_seat : cell.next_seat]:
                found[count] = seat.member
                count += is_within(seat, x, y, metres)
    return found[:count], count == pool.size


@inline
def is_within(spot: Any, x: float, y: float, metres: float) -> bool:
    """Whether a spot is this near to a point, with room for rounding."""
    east, north = spot.x - x, spot.y - y
    return east * east + north * north <= metres * metres * (1 + 1e-9)
