"""What the open orders will still cost, whose change `reward="dense"` adds to the true cost.

The estimate is the cost of the best assignment of the open orders to their nearest idle drivers, in
which an order may also hold out for a driver who has yet to come. An order is priced afresh
whenever its situation changes, and the assignment is mended from there, so the work stays local.

Only facts that a policy may see go in.
"""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, int64, kernel, struct_at
from ofd_gym.compiled.heap import Heap, discard
from ofd_gym.compiled.pool import NOBODY, contains
from ofd_gym.day import Day
from ofd_gym.envs.listed_assignment import ListedAssignment, remove_pair, set_edges
from ofd_gym.market.drives import pair_drive
from ofd_gym.market.matching import can_match, extra_pay
from ofd_gym.observations.auction import LATEST_WEIGHT, SHORT_DRIVE
from ofd_gym.observations.candidates import candidate_count, orders_around
from ofd_gym.observations.offers import Offers, Reason, note_change
from ofd_gym.planner.benefits import EDGE
from ofd_gym.travel.profile import drive_from, expiration
from ofd_gym.travel.routes import ROUNDING
from ofd_gym.view.readiness import Readiness, ready_by, ready_chance, timely_cost
from ofd_gym.view.snapshot import Snapshot

DRIVERS_PER_ORDER, ORDERS_PER_DRIVER = 8, 24  # the most edges that are kept of each
PAUSE = 90.0  # seconds by which a match that is due and not made is taken to be put off
TURNOVER = 7200.0  # seconds in which drivers come who are as near as those who are idle now
GRACE = 120.0  # seconds after the ready time in which a driver who comes is still of use


class Estimate(Struct):
    """The open orders' cost is that of all holding out, less the benefit of the assignment.

    Attributes:
        holding_out: What each open order would pay for a driver who has yet to come.
        usual_drive: The running mean of the drive of the nearest driver, when an order is matched.
        edges: Room for one order's edges, with that to a driver who has not joined the lists yet.
        lead: How long before the food is ready a driver must arrive in order not to be late.
        cost: The estimate after the latest step.
        offered, is_expiring: The order on offer then, and whether one of its edges was expiring.
        cancelled: How many of the market's cancelled orders have been taken out.
    """

    offers: Offers
    readiness: Readiness
    assignment: ListedAssignment
    holding_out: Annotated[Array, np.float64]
    all_holding_out: float
    usual_drive: float
    edges: Annotated[Array, EDGE]
    lead: float
    cost: float
    offered: int
    is_expiring: bool
    cancelled: int

    def __init__(self, day: Day, offers: Offers) -> None:
        """Start at a day's first offer. The first step's reward has all that is open by then."""
        market, snapshot = offers.market, Snapshot(day, offers.market)
        orders, drivers, edges = len(market.orders), len(market.drivers), DRIVERS_PER_ORDER + 1
        offers.changed = Heap(orders)
        super().__init__(
            offers=offers,
            readiness=snapshot.readiness,
            assignment=ListedAssignment(snapshot, orders, drivers, edges, ORDERS_PER_DRIVER),
            holding_out=np.zeros(orders),
            usual_drive=SHORT_DRIVE,
            edges=np.zeros(edges, EDGE),
            lead=snapshot.lead,
            offered=NOBODY,
        )


_estimate_at = struct_at(Estimate)


@entry_point
def revise(address: int) -> float:
    """After each step: update the estimate at this address. Returns by how much it rose."""
    estimate = _estimate_at(address)
    offers, market, before = estimate.offers, estimate.offers.market, estimate.cost
    estimate.cost = 0.0
    if market.closed:
        return -before
    _note_changes(estimate)
    while offers.changed.size:
        order = offers.changed.entries[0].item
        discard(offers.changed, order)
        if contains(market.open, order):
            _price(estimate, order)
    estimate.offered = offers.order
    estimate.is_expiring = offers.reasons & Reason.EDGE_EXPIRES.value != 0
    estimate.cost = estimate.all_holding_out - estimate.assignment.benefit
    return estimate.cost - before


@inline
def _note_changes(estimate: Estimate) -> None:
    """Those that queue no order: the latest decision, cancellations, and a newcomer."""
    offers, market, order = estimate.offers, estimate.offers.market, int64(estimate.offered)
    if order == NOBODY:
        for member in market.open.members[: market.open.size]:
            note_change(offers, int64(member))
    elif not contains(market.open, order):
        nearest = offers.lists.edges[order, 0].drive
        if candidate_count(offers.lists, order):
            estimate.usual_drive += LATEST_WEIGHT * (nearest - estimate.usual_drive)
        _remove(estimate, order, market.outcomes[order].driver)
    elif estimate.is_expiring:
        note_change(offers, order)
    for row in market.cancellations.rows[estimate.cancelled : market.cancellations.count]:
        _remove(estimate, int64(row), int64(NOBODY))
    estimate.cancelled = market.cancellations.count
    if offers.lists.newcomer != NOBODY:
        for member in market.open.found[: orders_around(offers.lists, offers.lists.newcomer)]:
            note_change(offers, int64(member))


@inline
def _remove(estimate: Estimate, order: int, driver: int) -> None:
    estimate.all_holding_out -= estimate.holding_out[order]
    estimate.holding_out[order] = 0.0
    remove_pair(estimate.assignment, order, driver)


@kernel
def _price(estimate: Estimate, order: int) -> None:
    """Work out what each of an order's options costs as of now."""
    market, lists = estimate.offers.market, estimate.offers.lists
    placed, signal = market.orders[order], 0.0
    if not placed.is_certain:
        by_now = ready_by(estimate.readiness, placed, market.now)
        signal = ready_chance(estimate.readiness, placed, by_now, market.now + PAUSE)
    holding_out = _cost(estimate, order, _future_drive(estimate, order), signal)
    holding_out += market.in_house_fee
    estimate.all_holding_out += holding_out - estimate.holding_out[order]
    estimate.holding_out[order] = holding_out

    listed, count = min(candidate_count(lists, order), DRIVERS_PER_ORDER), 0
    for slot in range(listed + (lists.newcomer != NOBODY)):
        driver = lists.edges[order, slot].driver if slot < listed else lists.newcomer
        drive = pair_drive(market, order, driver)
        if can_match(market, order, driver, drive):
            cost = _cost(estimate, order, drive, signal) + extra_pay(market.drivers[driver], drive)
            estimate.edges[count].other, estimate.edges[count].benefit = driver, holding_out - cost
            count += 1
    set_edges(estimate.assignment, order, estimate.edges[:count])


@inline
def _future_drive(estimate: Estimate, order: int) -> float:
    """The drive of the nearest driver who has yet to come, and comes in time for this order.

    Such drivers lie the denser the more time is left, and the nearest one's distance falls with the
    root of their density. An order that is overdue for as long as its nearest candidate would drive
    expects no better one, so that waiting for ever never seems to pay.
    """
    market, lists = estimate.offers.market, estimate.offers.lists
    remaining = market.orders[order].expected_at - market.now
    drive = estimate.usual_drive * math.sqrt(TURNOVER / (max(remaining, 0.0) + GRACE))
    if candidate_count(lists, order):
        return max(drive, min(lists.edges[order, 0].drive, -remaining))
    return drive


@inline
def _cost(estimate: Estimate, order: int, free_drive: float, signal: float) -> float:
    """The expected cost of a drive that begins at the best time, or after a pause if that is past.

    The pause is what makes it cost something, at once, to let a due match go by. `signal` is the
    chance that an uncertain order's ready signal comes during it.
    """
    market, placed = estimate.offers.market, estimate.offers.market.orders[order]
    now, penalty = market.now, market.penalty
    if not placed.is_certain:
        drive = drive_from(market.traffic, now, free_drive)
        later = timely_cost(estimate.readiness, penalty, placed, now + PAUSE, drive)
        return signal * (1 + penalty) * drive + (1 - signal) * later
    due_at = placed.expected_at - estimate.lead
    leaves_at = expiration(market.traffic, due_at, free_drive)
    # An edge that expires at this instant is still in time for the order on offer.
    if leaves_at <= now + (-ROUNDING if order == estimate.offers.order else ROUNDING):
        leaves_at = now + PAUSE
    drive = drive_from(market.traffic, leaves_at, free_drive)
    return drive + penalty * max(leaves_at + drive - due_at, 0.0)
