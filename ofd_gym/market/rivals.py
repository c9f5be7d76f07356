"""What each candidate on offer is worth to the other open orders nearby.

The most urgent of those rivals are assigned to their own candidates at the least total cost, each
with the option of holding out for a future driver. A candidate's price is the rise in that total
if the candidate is taken away. Only facts that a policy may see go in.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel, record
from ofd_gym.market.candidates import candidate_count
from ofd_gym.market.heap import precedes
from ofd_gym.market.offers import Offers
from ofd_gym.market.outlook import LATE_SHARE
from ofd_gym.market.pool import NOBODY, gather
from ofd_gym.market.state import Market

MAX_RIVALS = 16
HORIZON = 900.0  # seconds within which a future driver is not counted on
NEARBY = 400.0  # seconds of driving, along each axis, within which orders are rivals
FUTURE_DRIVE = 150.0  # seconds that a future driver is expected to drive

RIVAL = record(
    order=np.int64,
    due_at=np.float64,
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

    rivals: Annotated[Array, RIVAL]
    size: int
    bids: Annotated[Array, BID, 2]
    lots: Annotated[Array, LOT]
    lot_count: int
    lot_of: Annotated[Array, np.int32]
    reached: Annotated[Array, np.int64]
    nearby: int
    late: int

    def __init__(self, drivers: int, candidates: int) -> None:
        super().__init__(
            rivals=np.zeros(MAX_RIVALS + 1, RIVAL),
            bids=np.zeros((MAX_RIVALS, candidates), BID),
            lots=np.zeros(MAX_RIVALS * candidates, LOT),
            lot_of=np.full(drivers, NOBODY, np.int32),
            reached=np.zeros(MAX_RIVALS * candidates, np.int64),
        )


@inline
def timely_cost(market: Market, order: Any, driver: Any, drive: float) -> float:
    """The cost of an edge if it is matched at its best time, by the FPT that can be seen."""
    remaining = max(order.expected_at - market.now, 0.0)
    lateness = max(drive - remaining, 0.0) if order.is_certain else LATE_SHARE * drive
    return driver.fee + driver.rate * drive + market.penalty * lateness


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
        is_near = max(abs(spot.x - centre.x), abs(spot.y - centre.y)) <= metres
        if not is_near & (spot.region == centre.region) & (order != offers.order):
            continue
        due_at = market.orders[order].expected_at
        nearby, late = nearby + 1, late + market.orders[order].is_ready
        if due_at < market.now + HORIZON:
            slot = size
            while slot and precedes(due_at, order, rivals[slot - 1].due_at, rivals[slot - 1].order):
                rivals[slot].order, rivals[slot].due_at = (
                    rivals[slot - 1].order,
                    rivals[slot - 1].due_at,
                )
                slot -= 1
            rivals[slot].order, rivals[slot].due_at = order, due_at
            size = min(size + 1, MAX_RIVALS)
    contest.size, contest.nearby, contest.late = size, nearby, late


@inline
def _collect_bids(contest: Rivals, offers: Offers, number: int) -> None:
    market, lists, rival = offers.market, offers.lists, contest.rivals[number]
    order = market.orders[rival.order]
    urgency = HORIZON - max(rival.due_at - market.now, 0.0)
    slope = 1.0 if order.is_certain else 1.0 + LATE_SHARE * market.penalty
    rival.fallback = (
        market.in_house_fee
        + slope * FUTURE_DRIVE
        + market.penalty * urgency * urgency / HORIZON * 0.5
    )
    rival.bids, rival.lot = 0, NOBODY
    for edge in lists.edges[rival.order][: candidate_count(lists, rival.order)]:
        cost = timely_cost(market, order, market.drivers[edge.driver], edge.drive)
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
