"""Each open order's nearest idle drivers, kept up to date as drivers come and go."""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel, record
from ofd_gym.compiled.heap import precedes
from ofd_gym.compiled.pool import NOBODY, Pool, gather, gather_reaching, set_reach
from ofd_gym.extensions.pay import in_house_drive
from ofd_gym.market.drives import by_driver, farthest, free_flow, on_tick, pair_drive
from ofd_gym.market.matching import can_match
from ofd_gym.market.state import Market

EDGE = record(drive=np.float64, driver=np.int64)  # the drive is free-flow
# A list holds exactly the drivers whose (drive, number) is at most (radius, last_driver).
EXTENT = record(radius=np.float64, last_driver=np.int32, count=np.int32)
ANYBODY = 2**31 - 1
SPARES = 5  # drivers listed beyond the candidates, so that most losses need no new search


class Candidates(Struct):
    """`edges[order, :count]` lists the nearest drivers within `reach`, nearest first.

    Attributes:
        length: How many at the head of each list are the order's candidates.
        usual_search: How far recent searches had to go, and so where the next one starts.
        widest: No open order's reach exceeds these metres.
        until_tightening: The searches after which `widest` is worked out afresh.
        newcomer: An idle driver who has not joined the lists yet.
        by_pay: Whether drives are measured as the adapted BKT measures them.
    """

    market: Market
    edges: Annotated[Array, EDGE, 2]
    extents: Annotated[Array, EXTENT]
    length: int
    reach: float
    usual_search: float
    widest: float
    until_tightening: int
    newcomer: int
    by_pay: bool

    def __init__(self, market: Market, length: int, reach: float, by_pay: bool) -> None:
        super().__init__(
            market=market,
            edges=np.zeros((len(market.orders), length + SPARES), EDGE),
            length=length,
            extents=np.zeros(len(market.orders), EXTENT),
            reach=reach,
            usual_search=market.idle.grid.width / market.drives.speed,
            newcomer=NOBODY,
            by_pay=by_pay,
        )


@inline
def edge_drive(lists: Candidates, order: int, driver: int) -> float:
    """The drive by which an edge is ranked and expires."""
    return _ranked(lists, driver, pair_drive(lists.market, order, driver))


@inline
def _ranked(lists: Candidates, driver: int, drive: float) -> float:
    market = lists.market
    if lists.by_pay:
        drive = in_house_drive(market.drivers[driver], market.in_house_fee, drive)
        return on_tick(market.drives, drive)
    return drive


@inline
def candidate_count(lists: Candidates, order: int) -> int:
    """How many candidates the order has within reach."""
    return min(int64(lists.extents[order].count), lists.length)


@inline
def _insert(edges: Array, count: int, drive: float, driver: int) -> int:
    """Put an edge in its place, pushing the last out of a full list. Returns the place."""
    slot = count
    while slot and precedes(drive, driver, edges[slot - 1].drive, edges[slot - 1].driver):
        if slot < len(edges):
            edges[slot] = edges[slot - 1]
        slot -= 1
    if slot < len(edges):
        edges[slot].drive, edges[slot].driver = drive, driver
    return slot


@kernel
def extend(lists: Candidates, order: int, edges: Array, kept: int, reach: float, skip: int) -> int:
    """Fill a list that holds the `kept` nearest drivers, searching outwards. Returns the length."""
    market = lists.market
    last_drive, last_driver = (edges[kept - 1].drive, edges[kept - 1].driver) if kept else (-1.0, 0)
    seconds = max(1.25 * last_drive, lists.usual_search)
    pickup, seats = market.open.spots[order], market.idle.seats
    while True:
        nearby, is_all = gather(market.idle, pickup, farthest(market.drives, seconds))
        seconds = reach if is_all else min(seconds, reach)
        count, longest = kept, seconds
        for index in nearby:
            driver = int64(seats[index].member)
            drive = by_driver(market.drives, free_flow(market.drives, pickup, seats[index]), driver)
            drive = _ranked(lists, driver, drive)
            is_new = precedes(last_drive, last_driver, drive, driver) & (driver != skip)
            if (drive <= longest) & is_new and can_match(market, order, driver, drive):
                _insert(edges, count, drive, driver)
                count = min(count + 1, len(edges))
                if count == len(edges):
                    longest = edges[-1].drive
        if count == len(edges):
            lists.usual_search += 0.05 * (longest + 1 - lists.usual_search)
        if count == len(edges) or seconds == reach:
            return count
        seconds *= 1.6


@kernel
def refill(lists: Candidates, order: int, kept: int) -> None:
    """Complete an order's own list."""
    edges, extent = lists.edges[order], lists.extents[order]
    extent.count = extend(lists, order, edges, kept, lists.reach, lists.newcomer)
    if extent.count == len(edges):
        _set_extent(lists, order, edges[-1].drive, edges[-1].driver)
    else:
        _set_extent(lists, order, lists.reach, int64(ANYBODY))
    lists.widest = max(lists.widest, farthest(lists.market.drives, extent.radius))


@inline
def _set_extent(lists: Candidates, order: int, radius: float, last_driver: int) -> None:
    extent, market = lists.extents[order], lists.market
    extent.radius, extent.last_driver = radius, last_driver
    set_reach(market.open, order, farthest(market.drives, radius))


@inline
def join(lists: Candidates, order: int, driver: int, drive: float) -> bool:
    """Let a new driver into an order's list if near enough. True if now a candidate."""
    edges, extent = lists.edges[order], lists.extents[order]
    if precedes(extent.radius, extent.last_driver, drive, driver):
        return False
    if not can_match(lists.market, order, driver, drive):
        return False
    slot = _insert(edges, int64(extent.count), drive, driver)
    if extent.count == len(edges):
        _set_extent(lists, order, edges[-1].drive, edges[-1].driver)
    else:
        extent.count += 1
    return slot < lists.length


@inline
def drop(lists: Candidates, order: int, driver: int, drive: float) -> bool:
    """Take a driver out of an order's list if there. True if the driver was a candidate."""
    edges, extent = lists.edges[order], lists.extents[order]
    if drive > extent.radius:
        return False
    kept, was_candidate = 0, False
    for slot in range(extent.count):
        is_kept = edges[slot].driver != driver
        edges[kept] = edges[slot]
        kept += is_kept
        was_candidate |= (slot < lists.length) & (not is_kept)
    extent.count = kept
    if was_candidate and kept < lists.length and extent.last_driver != ANYBODY:
        refill(lists, order, int64(kept))
    return was_candidate


@kernel
def orders_around(lists: Candidates, driver: int) -> int:
    """Put the orders whose lists could hold the driver in `open.found`. Returns how many."""
    market = lists.market
    orders = market.open
    lists.until_tightening -= 1
    if lists.until_tightening <= 0:
        lists.widest, lists.until_tightening = 0.0, orders.size // 8 + 8
        for seat in orders.seats[: orders.size]:
            lists.widest = max(lists.widest, seat.reach)
    found = orders.found[: gather_reaching(orders, market.idle.spots[driver], lists.widest)]
    for position, index in enumerate(found):
        found[position] = orders.seats[index].member
    return len(found)


@kernel
def nearest_order(lists: Candidates, orders: Pool, driver: int) -> int:
    """The order of a pool that the driver reaches soonest, however far, or NOBODY."""
    market = lists.market
    start, seconds = market.idle.spots[driver], 0.5 * orders.grid.width / market.drives.speed
    while True:
        nearby, is_all = gather(orders, start, farthest(market.drives, seconds))
        nearest, shortest = int64(NOBODY), math.inf
        for index in nearby:
            order = int64(orders.seats[index].member)
            drive = free_flow(market.drives, orders.seats[index], start)
            drive = _ranked(lists, driver, by_driver(market.drives, drive, driver))
            if precedes(drive, order, shortest, nearest) and can_match(
                market, order, driver, drive
            ):
                nearest, shortest = order, drive
        if shortest <= seconds or is_all:
            return nearest
        seconds = min(2 * seconds, shortest)
