"""The market as a sequence of offers: one order whose situation changed, with its candidates.

All offers that an event causes are made before the next event. A new driver is offered first to the
nearest order if that has no candidate, then to the nearest ready order, and then to every order
whose candidates the driver joins, latest first. Orders that lose a candidate are offered in the
order of their ready times. Greedy, MAR and KT each need one part of that sequence.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated

import numpy as np

from ofd_gym.checks import check_integer, check_number
from ofd_gym.compiled import Array, Struct, inline, int64, kernel, record
from ofd_gym.compiled.heap import Heap, discard, first_key, precedes, push
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import Rules
from ofd_gym.extensions.rejections import next_return
from ofd_gym.market.drives import on_tick
from ofd_gym.market.events import advance
from ofd_gym.market.matching import can_match, match
from ofd_gym.market.state import Event, Market, rank_of
from ofd_gym.observations.candidates import (
    EDGE,
    Candidates,
    candidate_count,
    drop,
    edge_drive,
    extend,
    join,
    nearest_order,
    orders_around,
    refill,
)
from ofd_gym.travel.profile import drive_from, expiration
from ofd_gym.travel.routes import ROUNDING

MAX_CANDIDATES = 256

WATCH = record(
    due_at=np.float64,  # the ready time against which the order's edges expire
    lost_drive=np.float64,  # the shortest unexpired edge lost since the last offer
    timer=np.float64,  # its key in `timers`
    reasons=np.int32,
    joined=np.int32,  # drivers who have joined its candidates
)


class Reason(IntEnum):
    """Why an order is offered: bits, of which several may be set."""

    PLACED = 1
    FIRST_REFUSAL = 2
    DRIVER_CAME = 4
    DRIVER_WENT = 8
    EDGE_EXPIRES = 16
    FOOD_READY = 32
    REVIEW = 64


class Stage(IntEnum):
    """To whom a new driver is offered next."""

    NEAREST_OPEN = 0
    NEAREST_READY = 1
    EVERYBODY = 2


@dataclass(frozen=True)
class OfferSettings:
    """When orders are offered, and with whom.

    Attributes:
        candidates, reach, review: As `MatchEnv` documents them.
        buffers: For BKT, the seconds added to a predicted ready time: one number, or one for each
            region. Drivers who are paid by kind are then ranked by their pay.
        calm: While its nearest driver is in time and nearer than this, an order is not offered
            just because another came or went. With any such margin there is no first refusal.
    """

    candidates: int = 8
    reach: float = math.inf
    review: float = 30.0
    buffers: Sequence[float] = ()
    calm: float = 0.0

    def __post_init__(self) -> None:
        check_integer("candidates", self.candidates, 1, MAX_CANDIDATES)
        check_number("reach", self.reach, infinite=True)
        check_number("review", self.review, 1, infinite=True)
        for seconds in self.buffers:
            check_number("buffer", seconds, -math.inf)


class Offers(Struct):
    """The order on offer is `order`, for `reasons`, with the candidates `shown[:count]`.

    Attributes:
        lost_drive: Its watch's, at the time of the offer.
        arrival: The driver whose arrival is the latest event, or NOBODY.
        queue: Orders still to be offered before the next event.
        timers: Each open order's next expiration or review.
        changed: The orders that were queued since a reader last emptied this, if it has room.
    """

    market: Market
    lists: Candidates
    watches: Annotated[Array, WATCH]
    queue: Heap
    timers: Heap
    changed: Heap
    buffers: Annotated[Array, np.float64]
    review: float
    calm: float
    order: int
    reasons: int
    lost_drive: float
    shown: Annotated[Array, EDGE]
    count: int
    arrival: int
    stage: int
    refused_by: int

    def __init__(self, market: Market, settings: OfferSettings, rules: Rules) -> None:
        orders, by_pay = len(market.orders), bool(settings.buffers and rules.driver_pay)
        super().__init__(
            market=market,
            lists=Candidates(market, settings.candidates, settings.reach, by_pay),
            watches=np.zeros(orders, WATCH),
            queue=Heap(orders),
            timers=Heap(orders),
            changed=Heap(0),
            buffers=settings.buffers or [0.0],
            review=settings.review,
            calm=settings.calm,
            order=NOBODY,
            shown=np.zeros(settings.candidates, EDGE),
            arrival=NOBODY,
        )


@inline
def expires_at(offers: Offers, order: int, drive: float) -> float:
    """When an edge of this order expires."""
    return expiration(offers.market.traffic, offers.watches[order].due_at, drive)


@inline
def is_ahead(market: Market, order: int, time: float) -> bool:
    """Whether an expiration of this order has yet to happen."""
    return precedes(market.now, market.rank, time, rank_of(Event.FOOD_READY, order))


@inline
def is_happening(market: Market, order: int, time: float) -> bool:
    """Whether an expiration of this order is the current event."""
    return (time == market.now) & (market.rank == rank_of(Event.FOOD_READY, order))


@kernel
def next_offer(offers: Offers) -> bool:
    """Run until an order with a candidate is on offer. False once the market has closed."""
    queue = offers.queue
    while not offers.market.closed:
        if queue.size:
            order = queue.entries[0].item
            discard(queue, order)
            if _show(offers, order):
                return True
        elif offers.lists.newcomer != NOBODY:
            _introduce(offers, offers.lists.newcomer)
        else:
            _next_event(offers)
    offers.order, offers.count = NOBODY, 0
    return False


@kernel
def accept(offers: Offers, slot: int) -> bool:
    """Match the order on offer with one of the candidates shown. False if the driver rejects it."""
    order, driver = offers.order, offers.shown[slot].driver
    if not match(offers.market, order, driver):
        offers.watches[order].lost_drive = offers.shown[slot].drive
        _enqueue(offers, order, Reason.DRIVER_WENT, -math.inf)
        return False
    discard(offers.timers, order)
    _withdraw(offers, driver)
    return True


@inline
def _next_event(offers: Offers) -> None:
    market, timers = offers.market, offers.timers
    alarm_at, alarm_rank = first_key(timers)
    event = advance(market, alarm_at, alarm_rank)
    subject, offers.arrival = market.subject, NOBODY
    if event == Event.DRIVER_ARRIVES:
        offers.arrival = offers.lists.newcomer = subject
        offers.stage = (Stage.EVERYBODY if offers.calm else Stage.NEAREST_OPEN).value
    elif event == Event.DRIVER_LEAVES:
        _withdraw(offers, subject)
    elif event == Event.ALARM:
        _enqueue(offers, subject, Reason.REVIEW, 0.0)
    elif event == Event.CUSTOMER_GIVES_UP:
        discard(timers, subject)
    elif event != Event.CLOSING:
        watch, placed = offers.watches[subject], market.orders[subject]
        watch.due_at, watch.lost_drive = placed.expected_at, math.inf
        if not placed.is_certain:
            buffer = offers.buffers[market.open.spots[subject].region % len(offers.buffers)]
            watch.due_at = on_tick(market.drives, placed.expected_at + buffer)
        if event == Event.ORDER_ARRIVES:
            watch.timer = math.nan
        if event == Event.ORDER_ARRIVES or market.fleet.closed:
            refill(offers.lists, subject, int64(0))
        _enqueue(offers, subject, Reason.FOOD_READY if placed.is_ready else Reason.PLACED, 0.0)


@kernel
def _enqueue(offers: Offers, order: int, reason: Reason, priority: float) -> None:
    offers.watches[order].reasons |= reason.value
    push(offers.queue, order, priority, order)
    note_change(offers, order)


@inline
def note_change(offers: Offers, order: int) -> None:
    """List an order as `changed`. The list is sorted, so that the grid's order has no effect."""
    if len(offers.changed.entries):
        push(offers.changed, order, 0.0, order)


@inline
def _introduce(offers: Offers, driver: int) -> None:
    market, lists, stage = offers.market, offers.lists, offers.stage
    offers.stage += 1
    if stage == Stage.NEAREST_OPEN:
        order = offers.refused_by = nearest_order(lists, market.open, driver)
        if order != NOBODY and lists.extents[order].count == 0:
            _enqueue(offers, order, Reason.FIRST_REFUSAL, 0.0)
        else:
            offers.refused_by = NOBODY
    elif stage == Stage.NEAREST_READY:
        order = nearest_order(lists, market.ready, driver)
        if order != NOBODY and order != offers.refused_by:
            is_short = candidate_count(lists, order) < lists.length
            last = lists.edges[order, lists.length - 1]
            if is_short or edge_drive(lists, order, driver) < last.drive:
                _enqueue(offers, order, Reason.FIRST_REFUSAL, 0.0)
    else:
        lists.newcomer = NOBODY
        for member in market.open.found[: orders_around(lists, driver)]:
            order = int64(member)
            drive = edge_drive(lists, order, driver)
            if join(lists, order, driver, drive):
                watch = offers.watches[order]
                watch.joined += 1
                if _is_calm(offers, order):
                    continue
                slack = watch.due_at - drive_from(market.traffic, market.now, drive)
                _enqueue(offers, order, Reason.DRIVER_CAME, slack)


@kernel
def _withdraw(offers: Offers, driver: int) -> None:
    """Take a driver out of every list, and queue the orders that this concerns."""
    market, lists = offers.market, offers.lists
    if driver == lists.newcomer:
        lists.newcomer = NOBODY
        return
    for member in market.open.found[: orders_around(lists, driver)]:
        order = int64(member)
        drive = edge_drive(lists, order, driver)
        if not drop(lists, order, driver, drive):
            continue
        watch = offers.watches[order]
        if is_ahead(market, order, expires_at(offers, order, drive)):
            watch.lost_drive = min(watch.lost_drive, drive)
        elif driver == offers.arrival and watch.reasons == Reason.DRIVER_CAME:
            # The driver came and went before this order's turn.
            watch.reasons = 0
            discard(offers.queue, order)
            continue
        if _is_calm(offers, order):
            watch.lost_drive = math.inf
        else:
            _enqueue(offers, order, Reason.DRIVER_WENT, watch.due_at)


@inline
def _is_calm(offers: Offers, order: int) -> bool:
    """Whether a change in the order's candidates needs only a new timer, not an offer."""
    nearest, market = offers.lists.edges[order, 0], offers.market
    is_calm = (
        nearest.drive < offers.calm
        and offers.lists.extents[order].count > 0
        and is_ahead(market, order, expires_at(offers, order, nearest.drive))
        and not market.fleet.closed
    )
    if is_calm:
        _set_timer(offers, order)
    return is_calm


@kernel
def _set_timer(offers: Offers, order: int) -> None:
    market, edges = offers.market, offers.lists.edges[order]
    # With a known FPT the ready signal is sure to come before a review is needed.
    is_reviewed = market.orders[order].is_ready or not market.fpt_known
    timer = on_tick(market.drives, market.now + offers.review) if is_reviewed else math.inf
    for slot in range(candidate_count(offers.lists, order) - 1, -1, -1):
        time = expires_at(offers, order, edges[slot].drive)
        if is_ahead(market, order, time):
            timer = min(timer, time)
            break
    if market.fleet.closed:
        timer = min(timer, _first_lapse(offers, order))
    if market.rejections.enabled:
        timer = min(
            timer, on_tick(market.drives, next_return(market.rejections, order, market.now))
        )
    if offers.watches[order].timer != timer:
        offers.watches[order].timer = timer
        push(offers.timers, order, timer, rank_of(Event.FOOD_READY, order))


@inline
def _show(offers: Offers, order: int) -> bool:
    """Put an order on offer. False if it has no candidate."""
    market, lists, watch = offers.market, offers.lists, offers.watches[order]
    edges = lists.edges[order]
    was_refused = market.rejections.enabled and market.rejections.counts[order] > 0
    listed = edges[: lists.extents[order].count]
    if was_refused or (market.fleet.closed and _has_lapsed(market, order, listed)):
        refill(lists, order, int64(0))
    offers.order, offers.reasons, offers.lost_drive = order, watch.reasons, watch.lost_drive
    watch.reasons, watch.lost_drive = 0, math.inf
    _set_timer(offers, order)

    count = candidate_count(lists, order)
    for slot in range(count):
        offers.shown[slot] = edges[slot]
        if is_happening(market, order, expires_at(offers, order, edges[slot].drive)):
            offers.reasons = offers.reasons & ~Reason.REVIEW.value | Reason.EDGE_EXPIRES.value
    if lists.newcomer != NOBODY or (count < lists.length and lists.reach < math.inf):
        kept = count if lists.newcomer == NOBODY else int64(0)
        count = extend(lists, order, offers.shown, kept, math.inf, int64(NOBODY))
    offers.count = count
    return count > 0


@inline
def _first_lapse(offers: Offers, order: int) -> float:
    """When a candidate's shift first gets too short for an edge that a buffer keeps unexpired."""
    market, first = offers.market, math.inf
    for edge in offers.lists.edges[order][: candidate_count(offers.lists, order)]:
        last_arrival = market.drivers[edge.driver].leaves_at - market.fleet.schedule.pickup / 2
        if last_arrival < offers.watches[order].due_at:
            first = min(first, expiration(market.traffic, last_arrival, edge.drive) + ROUNDING)
    return first if first > market.now else math.inf


@inline
def _has_lapsed(market: Market, order: int, edges: Array) -> bool:
    """Whether a listed courier's shift has become too short for this order."""
    for edge in edges:  # noqa: SIM110 (numba has no generator expressions)
        if not can_match(market, order, edge.driver, edge.drive):
            return True
    return False
