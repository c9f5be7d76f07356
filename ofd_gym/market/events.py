"""Moving the market forward, one event at a time."""

import math

import numpy as np

from ofd_gym.compiled import inline, kernel
from ofd_gym.compiled.heap import discard, precedes, push
from ofd_gym.compiled.pool import NOBODY, add, remove
from ofd_gym.extensions.congestion import congest
from ofd_gym.extensions.idle_cap import compensate, departure
from ofd_gym.market.drives import on_tick
from ofd_gym.market.fleet import copy_spot, destination, note_restaurant
from ofd_gym.market.state import CLOSING_MARGIN, RANK_BITS, Event, Market, rank_of


@inline
def expect_order(market: Market, order: int) -> None:
    """Put an order's arrival on the agenda."""
    push(market.events, order, market.orders[order].placed_at, rank_of(Event.ORDER_ARRIVES, order))


@inline
def expect_driver(market: Market, driver: int) -> None:
    """Put a driver's arrival on the agenda."""
    time, item = market.drivers[driver].arrives_at, len(market.orders) + driver
    push(market.events, item, time, rank_of(Event.DRIVER_ARRIVES, driver))


@inline
def occupy(market: Market, driver: int, free_at: float, last_order: int) -> None:
    """Take a driver out of the idle ones. A courier is back at `free_at`, if still on shift."""
    remove(market.idle, driver)
    discard(market.events, len(market.orders) + driver)
    if market.fleet.closed:
        courier = market.drivers[driver]
        courier.arrives_at, courier.last_order = free_at, last_order
        if free_at <= courier.leaves_at:
            expect_driver(market, driver)


@inline
def next_multiple(market: Market, period: float) -> float:
    """The first multiple of `period` that is still to come, as an alarm of subject 1."""
    if period == math.inf:
        return math.inf
    number = np.floor((market.now - market.drives.tick) / period)
    while True:
        time = on_tick(market.drives, number * period)
        if precedes(market.now, market.rank, time, rank_of(Event.ALARM, 1)):
            return time
        number += 1


@kernel
def advance(market: Market, alarm_at: float, alarm_rank: int) -> Event:
    """Carry out the next event, or stop at the caller's alarm if that comes first."""
    time, rank, alarmed = alarm_at, alarm_rank, True
    if market.events.size:
        first = market.events.entries[0]
        if not precedes(alarm_at, alarm_rank, first.key, first.rank):
            time, rank, alarmed = first.key, first.rank, False
    if market.unmatched == 0 or (market.unplaced == 0 and time > market.closes_at):
        _close(market)
        return Event.CLOSING
    subject = rank & ((1 << RANK_BITS) - 1)
    market.now, market.rank, market.subject = time, rank, subject
    if alarmed:
        return Event.ALARM
    if rank == rank_of(Event.DRIVER_ARRIVES, subject):
        _driver_arrives(market, subject)
        return Event.DRIVER_ARRIVES
    if rank == rank_of(Event.ORDER_ARRIVES, subject):
        _order_arrives(market, subject)
        return Event.ORDER_ARRIVES
    if rank == rank_of(Event.FOOD_READY, subject):
        _food_ready(market, subject)
        return Event.FOOD_READY
    _driver_leaves(market, subject)
    return Event.DRIVER_LEAVES


@inline
def _driver_arrives(market: Market, driver: int) -> None:
    arrived, item = market.drivers[driver], len(market.orders) + driver
    if arrived.last_order != NOBODY:
        copy_spot(destination(market.fleet, driver, arrived.last_order), market.idle.spots[driver])
    add(market.idle, driver)
    leaves_at = departure(market.releases, arrived)
    if leaves_at < math.inf:
        push(market.events, item, leaves_at, rank_of(Event.DRIVER_LEAVES, driver))
    else:
        discard(market.events, item)
    if arrived.successor != NOBODY:
        expect_driver(market, arrived.successor)
        arrived.successor = NOBODY


@inline
def _order_arrives(market: Market, order: int) -> None:
    if market.kitchens.enabled:
        congest(market.kitchens, market.orders, market.outcomes, order, market.now)
    if market.fleet.has_trips:
        note_restaurant(market.fleet.restaurants, order)
    add(market.open, order)
    market.unplaced -= 1
    placed = market.orders[order]
    placed.ready_at = placed.placed_at + placed.prep_time
    placed.is_certain = market.fpt_known
    seen = placed.prep_time if market.fpt_known else placed.predicted_prep_time
    placed.expected_at = placed.placed_at + seen
    market.closes_at = max(market.closes_at, placed.ready_at + CLOSING_MARGIN)
    push(market.events, order, placed.ready_at, rank_of(Event.FOOD_READY, order))
    if placed.successor != NOBODY:
        expect_order(market, placed.successor)


@inline
def _food_ready(market: Market, order: int) -> None:
    discard(market.events, order)
    add(market.ready, order)
    cooked = market.orders[order]
    cooked.is_ready = cooked.is_certain = True
    cooked.expected_at = cooked.ready_at


@inline
def _driver_leaves(market: Market, driver: int) -> None:
    discard(market.events, len(market.orders) + driver)
    remove(market.idle, driver)
    market.spent += compensate(market.releases, market.drivers[driver], market.now)


@inline
def _close(market: Market) -> None:
    if market.closed:
        return
    market.closed = True
    for order in market.open.members[: market.open.size]:
        market.now = market.closes_at
        market.spent += leave_unmatched(market, order)


@inline
def leave_unmatched(market: Market, order: int) -> float:
    """Write down the outcome of an order that is open at closing. Returns its cost."""
    outcome = market.outcomes[order]
    outcome.delay = market.closes_at - market.orders[order].ready_at
    outcome.cost = market.penalty * outcome.delay
    return outcome.cost
