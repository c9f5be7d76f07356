"""Each open order's nearest idle drivers, kept up to date as drivers come and go."""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel, record
from ofd_gym.extensions.pay import in_house_drive
from ofd_gym.market.drives import farthest, on_tick
from ofd_gym.market.heap import precedes
from ofd_gym.market.matching import can_match, pair_drive
from ofd_gym.market.pool import NOBODY, Pool, gather
from ofd_gym.market.state import Market

EDGE = record(drive=np.float64, driver=np.int64)  # the drive is free-flow
EXTENT = record(radius=np.float64, count=np.int64)


class Candidates(Struct):
    """`edges[order, :count]` lists the nearest drivers within `reach`, nearest first.

    Attributes:
        extents: Each list's length, and the longest drive with which a driver could join it.
        widest: No radius exceeds this. It is tightened once `until_tightening` runs out.
        newcomer: An idle driver who has not joined the lists yet.
        by_pay: Whether drives are measured as the adapted BKT measures them.
    """

    market: Market
    edges: Annotated[Array, EDGE, 2]
    extents: Annotated[Array, EXTENT]
    reach: float
    widest: float
    until_tightening: int
    newcomer: int
    by_pay: bool

    def __init__(self, market: Market, length: int, reach: float, by_pay: bool) -> None:
        super().__init__(
            market=market,
            edges=np.zeros((len(market.orders), length), EDGE),
            extents=np.zeros(len(market.orders), EXTENT),
            reach=reach,
            newcomer=NOBODY,
            by_pay=by_pay,
        )


@inline
def edge_drive(lists: Candidates, order: int, driver: int) -> float:
    """The drive by which an edge is ranked and expires."""
    market = lists.market
    drive = pair_drive(market, order, driver)
    if lists.by_pay:
        drive = in_house_drive(market.drivers[driver], market.in_house_fee, drive)
        return on_tick(market.drives, drive)
    return drive


@inline
def _insert(edges: Array, count: int, drive: float, driver: int) -> int:
    """Put an edge in its place, unless the list is full of better ones. Returns the length."""
    slot = count
    while slot and precedes(drive, driver, edges[slot - 1].drive, edges[slot - 1].driver):
        if slot < len(edges):
            edges[slot] = edges[slot - 1]
        slot -= 1
    if slot < len(edges):
        edges[slot].drive, edges[slot].driver = drive, driver
    return min(count + 1, len(edges))


@kernel
def extend(lists: Candidates, order: int, edges: Array, kept: int, reach: float, skip: int) -> int:
    """Fill a list that holds the `kept` nearest drivers, searching outwards. Returns the length."""
    market = lists.market
    last_drive, last_driver = (edges[kept - 1].drive, edges[kept - 1].driver) if kept else (-1.0, 0)
    seconds = max(1.4 * last_drive, 0.5 * market.idle.grid.width / market.drives.speed)
    while True:
        metres = farthest(market.drives, seconds)
        nearby, is_all = gather(market.idle, market.open.spots[order], metres)
        seconds = reach if is_all else min(seconds, reach)
        count, longest = kept, seconds
        for member in nearby:
            driver = np.int64(member)
            drive = edge_drive(lists, order, driver)
            is_new = precedes(last_drive, last_driver, drive, driver) & (driver != skip)
            if (drive <= longest) & is_new and can_match(market, order, driver, drive):
                count = _insert(edges, count, drive, driver)
                if count == len(edges):
                    longest = edges[-1].drive
        if count == len(edges) or seconds == reach:
            return count
        seconds *= 2


@kernel
def refill(lists: Candidates, order: int, kept: int) -> None:
    """Complete an order's own list."""
    count = extend(lists, order, lists.edges[order], kept, lists.reach, lists.newcomer)
    _resize(lists, order, count)


@inline
def _resize(lists: Candidates, order: int, count: int) -> None:
    edges, extent = lists.edges[order], lists.extents[order]
    extent.count = count
    extent.radius = edges[-1].drive if count == len(edges) else lists.reach
    lists.widest = max(lists.widest, extent.radius)


@inline
def join(lists: Candidates, order: int, driver: int, drive: float) -> bool:
    """Let a new driver into an order's list if near enough."""
    edges, extent = lists.edges[order], lists.extents[order]
    if drive > extent.radius or not can_match(lists.market, order, driver, drive):
        return False
    if extent.count == len(edges) and drive == extent.radius and driver > edges[-1].driver:
        return False
    _resize(lists, order, _insert(edges, extent.count, drive, driver))
    return True


@kernel
def drop(lists: Candidates, order: int, driver: int) -> bool:
    """Take a driver out of an order's list if there, and let the next one in."""
    edges, extent = lists.edges[order], lists.extents[order]
    kept = 0
    for slot in range(extent.count):
        edges[kept] = edges[slot]
        kept += edges[slot].driver != driver
    if kept == extent.count:
        return False
    if extent.count == len(edges):
        refill(lists, order, kept)
    else:
        extent.count = kept
    return True


@kernel
def orders_around(lists: Candidates, driver: int) -> tuple[Array, bool]:
    """Gather at least the open orders whose lists hold the driver or could."""
    market = lists.market
    lists.until_tightening -= 1
    if lists.until_tightening <= 0:
        lists.widest, lists.until_tightening = 0.0, market.open.size // 8 + 8
        for order in market.open.members[: market.open.size]:
            lists.widest = max(lists.widest, lists.extents[order].radius)
    return gather(market.open, market.idle.spots[driver], farthest(market.drives, lists.widest))


@kernel
def nearest_order(lists: Candidates, orders: Pool, driver: int) -> int:
    """The order of a pool that the driver reaches soonest, however far, or NOBODY."""
    market = lists.market
    seconds = 0.5 * orders.grid.width / market.drives.speed
    while True:
        nearby, is_all = gather(orders, market.idle.spots[driver], farthest(market.drives, seconds))
        nearest, shortest = np.int64(NOBODY), math.inf
        for member in nearby:
            order = np.int64(member)
            drive = edge_drive(lists, order, driver)
            if precedes(drive, order, shortest, nearest) and can_match(
                market, order, driver, drive
            ):
                nearest, shortest = order, drive
        if shortest <= seconds or is_all:
            return nearest
        seconds = min(2 * seconds, shortest)
