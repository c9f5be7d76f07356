"""A changing set of orders or drivers, with a grid to find those near a point.

The grid only narrows a search. No result may depend on it, nor on the order of what it finds,
because its shape comes from the whole day.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, kernel, record

NOBODY = -1
SEATS_PER_LOOK_UP = 5  # seats that can be read in a row in the time that one cell takes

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
# A seat repeats all that a search needs of a spot, which it then need not fetch.
SEAT = record(
    x=np.float64,
    y=np.float64,
    place=np.int32,
    region=np.int32,
    member=np.int32,
    reach=np.float32,  # metres, for `gather_reaching`
)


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
    """`members[:size]` are in the set, and `spots` says where everybody is or would be.

    Each member has two seats: `seats[slot]`, for a search of all members, and one in its cell.
    """

    size: int
    grid: Grid
    spots: Annotated[Array, SPOT]
    members: Annotated[Array, np.int32]
    cells: Annotated[Array, CELL]
    seats: Annotated[Array, SEAT]
    found: Annotated[Array, np.int32]

    def __init__(self, grid: Grid, spots: Array) -> None:
        spots, cells = spots.copy(), np.zeros(len(grid.room), CELL)
        spots["slot"] = NOBODY
        cells["first_seat"] = cells["next_seat"] = len(spots) + np.cumsum(grid.room) - grid.room
        super().__init__(
            grid=grid,
            spots=spots,
            members=np.zeros(len(spots), np.int32),
            cells=cells,
            seats=np.zeros(len(spots) + grid.room.sum(), SEAT),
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
    seat.x, seat.y, seat.place, seat.region = spot.x, spot.y, spot.place, spot.region
    seat.member, seat.reach = member, 0.0
    pool.seats[spot.slot] = seat
    cell.next_seat += 1


@kernel
def remove(pool: Pool, member: int) -> None:
    """Take out a member. The last member moves into its slot, and its cell's last into its seat."""
    spot = pool.spots[member]
    pool.size -= 1
    last = pool.members[pool.size]
    pool.members[spot.slot] = last
    pool.seats[spot.slot] = pool.seats[pool.size]
    pool.spots[last].slot = spot.slot
    spot.slot = NOBODY
    cell = pool.cells[spot.cell]
    cell.next_seat -= 1
    pool.seats[spot.seat] = pool.seats[cell.next_seat]
    pool.spots[pool.seats[spot.seat].member].seat = spot.seat


@inline
def set_reach(pool: Pool, member: int, metres: float) -> None:
    """Say from how far `gather_reaching` must find a member."""
    spot = pool.spots[member]
    pool.seats[spot.slot].reach = pool.seats[spot.seat].reach = metres * (1 + 1e-6)


@kernel
def gather(pool: Pool, centre: Any, metres: float) -> tuple[Array, bool]:
    """The seats of at least the members within `metres` of a spot, and whether those are all.

    The array of indices into `seats` is valid until the pool changes or is searched again.
    """
    count = _search(pool, centre, metres, False)
    return pool.found[:count], count == pool.size


@kernel
def gather_reaching(pool: Pool, centre: Any, widest: float) -> int:
    """Put in `found` the seats whose reach, at most `widest`, covers a spot. Returns how many."""
    return _search(pool, centre, widest, True)


@inline
def _search(pool: Pool, centre: Any, metres: float, by_reach: bool) -> int:
    grid, seats, found, across = pool.grid, pool.seats, pool.found, pool.grid.across
    x, y = centre.x, centre.y
    west, east = _line(grid, x - grid.west - metres), _line(grid, x - grid.west + metres) + 1
    south, north = _line(grid, y - grid.south - metres), _line(grid, y - grid.south + metres) + 1
    if SEATS_PER_LOOK_UP * (east - west) * (north - south) >= pool.size:
        return _sift(seats, 0, pool.size, x, y, metres, by_reach, found, 0)
    count = 0
    for row in range(south, north):
        for cell in pool.cells[row * across + west : row * across + east]:
            first, stop = cell.first_seat, cell.next_seat
            count = _sift(seats, first, stop, x, y, metres, by_reach, found, count)
    return count


@inline
def _sift(
    seats: Array,
    first: int,
    stop: int,
    x: float,
    y: float,
    metres: float,
    by_reach: bool,
    found: Array,
    count: int,
) -> int:
    """Each seat is written down and then kept or not, which is quicker than a branch."""
    kept = np.uint64(count)
    for index in range(np.uint64(first), np.uint64(stop)):
        seat = seats[index]
        east, north = seat.x - x, seat.y - y
        limit = np.float64(seat.reach) if by_reach else metres
        found[kept] = index
        kept += np.uint64(east * east + north * north <= limit * limit * (1 + 1e-9))
    return np.int64(kept)  # type: ignore[return-value]
