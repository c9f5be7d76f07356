"""What each candidate on offer is worth to the other open orders nearby.

The nearest and most urgent rivals are assigned to their own candidates at the least total cost,
each with the option of holding out for a future driver. A candidate's price is the rise in that
total if the candidate is taken away. Only facts that a policy may see go in.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel, record
from ofd_gym.market.candidates import candidate_count
from ofd_gym.market.heap import precedes
from ofd_gym.market.matching import extra_pay
from ofd_gym.market.offers import Offers
from ofd_gym.market.outlook import Outlook, timely_cost
from ofd_gym.market.pool import NOBODY, gather
from ofd_gym.market.state import Market

MAX_RIVALS = 16
HORIZON = 1800.0  # seconds within which a future driver is not counted on
NEARBY = 700.0  # seconds in a straight line within which orders are rivals
FUTURE_DRIVE = 500.0  # seconds that a future driver is expected to drive

RIVAL = record(
    order=np.int64,
    remoteness=np.float64,
    fallback=np.float64,
    held=np.float64,
    bids=np.int64,
    lot=np.int64,
)
BID = record(lot=np.int64, cost=np.float64)
LOT = record(
    driver=np.int64,
    owner=np.int64,
    price=np.float64,
    distance=np.float64,
    via=np.int64,
    via_cost=np.float64,
)


class Rivals(Struct):
    """A small assignment problem between `rivals[:size]` and the drivers in `lots[:lot_count]`.

    Attributes:
        rivals: `fallback` is the cost of holding out, and `held` that of the lot assigned.
        bids: The cost of each rival's candidates.
        lot_of: Each driver's lot, or NOBODY.
        nearby, late: How many other open orders are nearby, and how many of them are ready.
    """

    outlook: Outlook
    rivals: Annotated[Array, RIVAL]
    size: int
    bids: Annotated[Array, BID, 2]
    lots: Annotated[Array, LOT]
    lot_count: int
    lot_of: Annotated[Array, np.int32]
    reached: Annotated[Array, np.int64]
    nearby: int
    late: int

    def __init__(self, outlook: Outlook, drivers: int, candidates: int) -> None:
        super().__init__(
            outlook=outlook,
            rivals=np.zeros(MAX_RIVALS + 1, RIVAL),
            bids=np.zeros((MAX_RIVALS, candidates), BID),
            lots=np.zeros(MAX_RIVALS * candidates, LOT),
            lot_of=np.full(drivers, NOBODY, np.int32),
            reached=np.zeros(MAX_RIVALS * candidates, np.int64),
        )


@inline
def edge_cost(contest: Rivals, market: Market, order: Any, edge: Any) -> float:
    """The expected cost of an edge if it is matched at its best time."""
    cost = timely_cost(contest.outlook, market.penalty, order, market.now, edge.drive)
    return cost + extra_pay(market.drivers[edge.driver], edge.drive)


@inline
def price_of(contest: Rivals, driver: int) -> float:
    """A driver's price in the latest appraisal."""
    lot = contest.lot_of[driver]
    return 0.0 if lot == NOBODY else contest.lots[lot].price


@inline
def forget(contest: Rivals) -> None:
    """Set every price and count to 0."""
    for lot in contest.lots[: contest.lot_count]:
        contest.lot_of[lot.driver] = NOBODY
    contest.lot_count = contest.nearby = contest.late = 0


@kernel
def appraise(contest: Rivals, offers: Offers) -> None:
    """After `forget`, price the drivers around the order on offer."""
    _choose_rivals(contest, offers)
    for rival in range(contest.size):
        _collect_bids(contest, offers, rival)
        _assign(contest, rival)
    _raise_prices(contest)


@inline
def _choose_rivals(contest: Rivals, offers: Offers) -> None:
    market, rivals = offers.market, contest.rivals
    centre, metres = market.open.spots[offers.order], NEARBY * market.drives.speed
    size = nearby = late = 0
    for member in gather(market.open, centre, metres)[0]:
        order, spot = int64(member), market.open.spots[member]
        east, north = spot.x - centre.x, spot.y - centre.y
        drive = math.sqrt(east * east + north * north) / market.drives.speed
        if (drive > NEARBY) | (spot.region != centre.region) | (order == offers.order):
            continue
        remaining = max(market.orders[order].expected_at - market.now, 0.0)
        nearby, late = nearby + 1, late + market.orders[order].is_ready
        remoteness, last = remaining + 2 * drive, rivals[MAX_RIVALS - 1]
        if remaining >= HORIZON or (size == MAX_RIVALS and remoteness > last.remoteness):
            continue
        slot = size
        while slot and precedes(
            remoteness, order, rivals[slot - 1].remoteness, rivals[slot - 1].order
        ):
            rivals[slot].order = rivals[slot - 1].order
            rivals[slot].remoteness = rivals[slot - 1].remoteness
            slot -= 1
        rivals[slot].order, rivals[slot].remoteness = order, remoteness
        size = min(size + 1, MAX_RIVALS)
    contest.size, contest.nearby, contest.late = size, nearby, late


@inline
def _collect_bids(contest: Rivals, offers: Offers, number: int) -> None:
    market, lists, rival = offers.market, offers.lists, contest.rivals[number]
    order = market.orders[rival.order]
    urgency = HORIZON - max(order.expected_at - market.now, 0.0)
    future = timely_cost(contest.outlook, market.penalty, order, market.now, FUTURE_DRIVE)
    rival.fallback = market.in_house_fee + future + market.penalty * urgency**2 / (2 * HORIZON)
    rival.bids, rival.lot = 0, NOBODY
    for edge in lists.edges[rival.order][: candidate_count(lists, rival.order)]:
        cost = edge_cost(contest, market, order, edge)
        if cost >= rival.fallback:
            continue
        if contest.lot_of[edge.driver] == NOBODY:
            contest.lot_of[edge.driver] = contest.lot_count
            lot = contest.lots[contest.lot_count]
            lot.driver, lot.owner, lot.price, lot.distance = edge.driver, NOBODY, 0.0, math.inf
            contest.lot_count += 1
        bid = contest.bids[number, rival.bids]
        bid.lot, bid.cost = contest.lot_of[edge.driver], cost
        rival.bids += 1


@inline
def _assign(contest: Rivals, newest: int) -> None:
    """Add a rival to the optimal assignment along the shortest augmenting path."""
    rivals, lots, reached = contest.rivals, contest.lots, contest.reached
    number, offset, settled, count = newest, 0.0, 0, 0
    length, quitter, freed = math.inf, newest, NOBODY
    while True:
        if offset + rivals[number].fallback < length:
            length, quitter, freed = offset + rivals[number].fallback, number, NOBODY
        for bid in contest.bids[number][: rivals[number].bids]:
            lot = lots[bid.lot]
            distance = offset + bid.cost + lot.price
            if distance < min(lot.distance - 1e-9, length):
                if lot.distance == math.inf:
                    reached[count] = bid.lot
                    count += 1
                lot.distance, lot.via, lot.via_cost = distance, number, bid.cost
                if lot.owner == NOBODY:
                    length, freed = distance, bid.lot
        nearest = settled
        for index in range(settled + 1, count):
            if lots[reached[index]].distance < lots[reached[nearest]].distance:
                nearest = index
        if settled == count or lots[reached[nearest]].distance >= length:
            break
        reached[settled], reached[nearest] = reached[nearest], reached[settled]
        lot = lots[reached[settled]]
        settled += 1
        number, offset = lot.owner, lot.distance - rivals[lot.owner].held - lot.price
    for index in range(count):
        lot = lots[reached[index]]
        lot.price += max(length - lot.distance, 0.0)
        lot.distance = math.inf
    if freed == NOBODY:
        freed, rivals[quitter].lot = rivals[quitter].lot, NOBODY
    while freed != NOBODY:
        lot = lots[freed]
        lot.owner, taker = lot.via, rivals[lot.via]
        freed, taker.lot, taker.held = taker.lot, freed, lot.via_cost


@inline
def _raise_prices(contest: Rivals) -> None:
    """Turn the assignment's duals into the highest that hold: what each owner would lose."""
    rivals, lots = contest.rivals[: contest.size], contest.lots
    for rival in rivals:
        if rival.lot != NOBODY:
            lots[rival.lot].price = rival.fallback - rival.held
    for _ in range(contest.size):
        lowered = False
        for number in range(contest.size - 1, -1, -1):
            rival = rivals[number]
            if rival.lot == NOBODY:
                continue
            second = math.inf
            for bid in contest.bids[number][: rival.bids]:
                second = min(second, bid.cost + lots[bid.lot].price)
            if second - rival.held < lots[rival.lot].price - 1e-9:
                lots[rival.lot].price, lowered = second - rival.held, True
        if not lowered:
            return
