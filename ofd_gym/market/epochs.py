"""The market as a sequence of decision epochs (appendix 7.2), at which any pair may be matched."""

import math
from enum import IntEnum
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, int64, kernel
from ofd_gym.compiled.heap import Heap, discard, first_key, precedes, push
from ofd_gym.compiled.pool import NOBODY, contains
from ofd_gym.market.drives import on_tick, pair_drive
from ofd_gym.market.events import advance, next_multiple
from ofd_gym.market.matching import can_match, match
from ofd_gym.market.state import Event, Market, rank_of
from ofd_gym.travel.profile import expiration


class Epoch(IntEnum):
    """What has just happened. The values up to DRIVER_LEAVES are those of `Event`."""

    DRIVER_ARRIVES = 0
    ORDER_ARRIVES = 1
    FOOD_READY = 2
    EDGE_EXPIRES = 3
    DRIVER_LEAVES = 4
    REVIEW = 5
    MATCH = 6  # another pair may be matched at the same instant


class Epochs(Struct):
    """The current epoch is `kind`.

    Attributes:
        review: Reviews fall on the multiples of this, while an order is open.
        every_edge: Whether each edge's expiration is an epoch. The evaluator skips those that its
            policy would wait through, and stops at `wake_at` instead.
        timers, next_driver: Each open order's next expiration, and whose it is.
    """

    market: Market
    kind: int
    review: float
    every_edge: bool
    wake_at: float
    timers: Heap
    next_driver: Annotated[Array, np.int64]

    def __init__(self, market: Market, review: float, every_edge: bool) -> None:
        super().__init__(
            market=market,
            review=review,
            every_edge=every_edge,
            wake_at=math.inf,
            timers=Heap(len(market.orders)),
            next_driver=np.full(len(market.orders), NOBODY),
        )


@inline
def pair_expiration(market: Market, order: int, drive: float) -> float:
    """When an edge expires, against the ready time that can be seen."""
    due_at = on_tick(market.drives, market.orders[order].expected_at)
    return expiration(market.traffic, due_at, drive)


@entry_point
def decide(epochs: Epochs, order: int, driver: int) -> bool:
    """Match a pair, or wait if `order` is NOBODY, and go to the next epoch.

    Returns False if the pair cannot be matched, which counts as waiting. After a rejection the
    clock stands still, as after a match.
    """
    market = epochs.market
    is_valid = order == NOBODY or can_match(
        market, order, driver, pair_drive(market, order, driver)
    )
    if order != NOBODY and is_valid:
        if match(market, order, driver):
            discard(epochs.timers, order)
            _retime(epochs, Epoch.DRIVER_LEAVES.value, driver)
        if market.open.size and market.idle.size:
            epochs.kind = Epoch.MATCH.value
            return True
    _next_epoch(epochs)
    return is_valid


@inline
def _next_epoch(epochs: Epochs) -> None:
    market = epochs.market
    while True:
        expires_at = first_key(epochs.timers)[0] if epochs.every_edge else epochs.wake_at
        review_at = next_multiple(market, epochs.review) if market.open.size else math.inf
        is_review = review_at < expires_at
        event = advance(market, min(expires_at, review_at), rank_of(Event.ALARM, int(is_review)))
        if event != Event.CUSTOMER_GIVES_UP:
            break
        discard(epochs.timers, market.subject)
    if event == Event.CLOSING:
        return
    if event == Event.ALARM and is_review:
        epochs.kind = Epoch.REVIEW.value
    else:
        epochs.kind = event.value
        _retime(epochs, epochs.kind, market.subject)


@kernel
def _retime(epochs: Epochs, kind: int, subject: int) -> None:
    """Update the timers that an epoch concerns."""
    market, timers = epochs.market, epochs.timers
    if not epochs.every_edge:
        return
    if kind in (Epoch.ORDER_ARRIVES.value, Epoch.FOOD_READY.value):
        _find_expiration(epochs, subject)
    elif kind == Epoch.EDGE_EXPIRES:
        while first_key(timers)[0] <= market.now:
            _find_expiration(epochs, timers.entries[0].item)
    else:
        for member in market.open.members[: market.open.size]:
            order = int64(member)
            if contains(market.idle, subject):
                _consider(epochs, order, subject)
            elif epochs.next_driver[order] == subject:
                _find_expiration(epochs, order)


@kernel
def _find_expiration(epochs: Epochs, order: int) -> None:
    idle = epochs.market.idle
    push(epochs.timers, order, math.inf, order)
    for driver in idle.members[: idle.size]:
        _consider(epochs, order, int64(driver))


@inline
def _consider(epochs: Epochs, order: int, driver: int) -> None:
    market, timers = epochs.market, epochs.timers
    time = pair_expiration(market, order, pair_drive(market, order, driver))
    is_ahead = precedes(market.now, market.rank, time, rank_of(Event.ALARM, 0))
    if is_ahead and time < timers.entries[timers.position[order]].key:
        epochs.next_driver[order] = driver
        push(timers, order, time, order)
