"""Moving the market forward, one event at a time."""

import math

import numpy as np

from ofd_gym.compiled import inline, kernel
from ofd_gym.compiled.heap import discard, precedes, push
from ofd_gym.compiled.pool import NOBODY, add
from ofd_gym.extensions.congestion import congest
from ofd_gym.extensions.idle_cap import compensate, departure
from ofd_gym.market.agenda import expect_driver, expect_order, withdraw_driver
from ofd_gym.market.couriers import cancel
from ofd_gym.market.drives import on_tick
from ofd_gym.market.fleet import note_restaurant, put_at_end, start_at
from ofd_gym.market.schedule import lateness_cost
from ofd_gym.market.state import CLOSING_MARGIN, RANK_BITS, Event, Market, rank_of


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
    if rank == rank_of(Event.DRIVER_LEAVES, subject):
        _driver_leaves(market, subject)
        return Event.DRIVER_LEAVES
    discard(market.events, _customer(market, subject))
    cancel(market, subject)
    return Event.CUSTOMER_GIVES_UP


@inline
def _customer(market: Market, order: int) -> int:
    return len(market.orders) + len(market.drivers) + order


@inline
def _driver_arrives(market: Market, driver: int) -> None:
    arrived, item = market.drivers[driver], len(market.orders) + driver
    if market.fleet.closed:
        route, spot = market.fleet.routes[driver], market.idle.spots[driver]
        put_at_end(route, market.fleet.stops[driver, : route.size], spot)
        start_at(route, spot)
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
    expected = placed.prep_time if market.fpt_known else placed.predicted_prep_time
    placed.expected_at = placed.placed_at + expected
    market.closes_at = max(market.closes_at, placed.ready_at + CLOSING_MARGIN)
    push(market.events, order, placed.ready_at, rank_of(Event.FOOD_READY, order))
    if market.fleet.closed:
        delivery = market.fleet.deliveries[order]
        delivery.promised_at = placed.placed_at + delivery.promised_in
    if market.cancellations.enabled and market.cancellations.patience[order] < math.inf:
        time = placed.placed_at + on_tick(market.drives, market.cancellations.patience[order])
        rank = rank_of(Event.CUSTOMER_GIVES_UP, order)
        push(market.events, _customer(market, order), time, rank)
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
    withdraw_driver(market, driver)
    market.spent += compensate(market.releases, market.drivers[driver], market.now)


@inline
def _close(market: Market) -> None:
    if market.closed:
        return
    market.closed = True
    if market.cancellations.enabled:
        _see_out_customers(market)
    for order in market.open.members[: market.open.size]:
        market.now = market.closes_at
        market.spent += leave_unmatched(market, order)


@kernel
def _see_out_customers(market: Market) -> None:
    """Customers can give up after the last decision too, until their couriers have the food."""
    events, closed_at = market.events, market.now
    while events.size:
        time, item = events.entries[0].key, events.entries[0].item
        order = item - _customer(market, 0)
        discard(events, item)
        if order >= 0 and market.outcomes[order].driver != NOBODY:
            market.now = time
            cancel(market, order)
    market.now = closed_at


@inline
def leave_unmatched(market: Market, order: int) -> float:
    """Write down the outcome of an order that is open at closing. Returns its cost."""
    outcome = market.outcomes[order]
    outcome.delay = market.closes_at - market.orders[order].ready_at
    outcome.cost = market.penalty * outcome.delay
    if market.fleet.closed:
        past_promise = market.closes_at - market.fleet.deliveries[order].promised_at
        outcome.cost = lateness_cost(market.fleet.schedule, outcome.delay, past_promise)
    return outcome.cost
