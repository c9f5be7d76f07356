"""Giving a courier a route, and keeping the books of its orders as the route changes."""

import math
from typing import Any

from ofd_gym.compiled import Array, entry_point, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY, contains
from ofd_gym.extensions.rejections import has_refused
from ofd_gym.market.agenda import expect_return, withdraw_driver, withdraw_order
from ofd_gym.market.drafts import draft_route, hide, is_done, remainder
from ofd_gym.market.schedule import Fault, Schedule, lateness_cost, time_route, visit_end
from ofd_gym.market.state import Market


@inline
def is_under_way(market: Market, driver: int) -> bool:
    """Whether a courier is on a route, and so neither idle, nor moving, nor off duty."""
    return market.fleet.routes[driver].size > 0 and market.drivers[driver].arrives_at >= market.now


@kernel
def is_unchanged(market: Market, driver: int, orders: Array) -> bool:
    """Whether this is the route that a courier has already."""
    left = remainder(market, driver, market.fleet.draft.routes, int64(0))
    stops = market.fleet.stops[driver][left]
    is_same = len(stops) == len(orders)
    for step, stop in enumerate(stops):
        is_same = is_same and stop.order == orders[step]
    return is_same


@kernel
def check_route(market: Market, driver: int, orders: Array) -> int:
    """The `Fault` of a route, by what can be seen. `fleet.draft` then holds its expected times."""
    fleet, fault = market.fleet, draft_route(market, driver, orders)
    if fault:
        return fault
    route, stops = fleet.draft.routes[0], fleet.draft.stops[: len(orders)]
    has_room = fleet.given_count + market.unmatched < len(fleet.given)
    for order in orders:
        if contains(market.open, order):
            if has_refused(market.rejections, order, driver, market.now):
                return Fault.REFUSED.value
            has_room = True
    if not has_room:  # a day's changes of sequence alone are limited
        return Fault.SEQUENCE.value
    hide(market, route, stops)
    return time_route(fleet.seen_schedule, route, stops)


@kernel
def assign(market: Market, driver: int, orders: Array) -> None:
    """Give a courier who is idle or under way this route, from now."""
    fleet, idle, count = market.fleet, 0.0, 0
    draft_route(market, driver, orders)
    if contains(market.idle, driver):
        idle = market.now - market.drivers[driver].arrives_at
        withdraw_driver(market, driver)
        fleet.draft.routes[0].trip = fleet.trip_count
        fleet.trip_count += 1
    for order in orders:
        count += contains(market.open, order)
    for order in orders:
        if contains(market.open, order):
            outcome = market.outcomes[order]
            outcome.driver, outcome.matched_at, outcome.idle = (
                driver,
                market.now,
                idle / (count / 2),
            )
            fleet.deliveries[order].trip = fleet.draft.routes[0].trip
            withdraw_order(market, order)
    if len(fleet.given):
        given = fleet.given[fleet.given_count]
        fleet.given_count += 1
        given.at, given.driver = market.now, driver
        for step in range(len(given.orders)):
            given.orders[step] = orders[step] if step < len(orders) else NOBODY
    _commit(market, driver)


@kernel
def _commit(market: Market, driver: int) -> None:
    """Make the draft the courier's route, and write down how its orders will turn out."""
    fleet = market.fleet
    fleet.routes[driver] = fleet.draft.routes[0]
    route = fleet.routes[driver]
    stops = fleet.stops[driver, : route.size]
    for step in range(route.size):
        stops[step] = fleet.draft.stops[step]
    time_route(fleet.schedule, route, stops)
    for step, stop in enumerate(stops):
        outcome, delivery = market.outcomes[stop.order], fleet.deliveries[stop.order]
        if stop.is_pickup:
            outcome.drive = stop.paid * stop.drive / stop.size
            outcome.shop_wait = stop.paid * stop.wait / stop.size
            delivery.loaded = (1 - stop.paid) * (stop.drive + stop.wait) / stop.size
            delivery.pay = stop.cost
            if not stop.is_cancelled:
                outcome.picked_up_at = stop.at
        else:
            delivery.step = route.steps + step
            outcome.delivery = delivery.loaded + stop.drive
            if not stop.is_cancelled:
                outcome.delivered_at, outcome.delay = stop.at, stop.delay
                delivery.lateness_cost = stop.cost
    for stop in stops:
        _charge(market, stop.order)
    expect_return(market, driver, route.free_at)


@inline
def _charge(market: Market, order: int) -> None:
    outcome, delivery = market.outcomes[order], market.fleet.deliveries[order]
    before, outcome.cost = outcome.cost, delivery.pay + delivery.lateness_cost
    market.spent += outcome.cost - before


@kernel
def cancel(market: Market, order: int) -> None:
    """The customer gives up, unless the food has been picked up."""
    outcome, delivery, now = market.outcomes[order], market.fleet.deliveries[order], market.now
    if outcome.picked_up_at <= now:
        return
    cancellations = market.cancellations
    cancellations.cancelled_at[order], cancellations.rows[cancellations.count] = now, order
    cancellations.count += 1
    # The kitchen is rid of the order, which is what congestion reads here.
    outcome.picked_up_at, outcome.delivered_at = now, math.nan
    outcome.delay = max(now - market.orders[order].ready_at, 0.0)
    outcome.drive = outcome.shop_wait = outcome.delivery = delivery.pay = 0.0
    cost = lateness_cost(market.fleet.schedule, outcome.delay, now - delivery.promised_at)
    delivery.lateness_cost = cost + cancellations.charge
    if outcome.driver == NOBODY:
        withdraw_order(market, order)
    else:
        is_cut_off = _drop_stops(market, outcome.driver, order, int64(0)) == Fault.UNREACHABLE
        if is_cut_off:  # the rest of the route can be reached only by way of this order's stops
            _drop_stops(market, outcome.driver, order, len(market.fleet.draft.stops))
        _commit(market, outcome.driver)
    _charge(market, order)


@kernel
def _drop_stops(market: Market, driver: int, order: int, kept: int) -> int:
    """Draft a route without an order's stops, but for those among the first `kept` or begun."""
    draft, size = market.fleet.draft, 0
    left = remainder(market, driver, draft.routes, int64(0))
    route, stops = draft.routes[0], market.fleet.stops[driver][left]
    if route.sets_off <= market.now:
        kept = max(kept, visit_end(stops, int64(0)))
    for step, stop in enumerate(stops):
        if stop.order != order or step < kept:
            draft.stops[size] = stops[step]
            if stop.order == order:
                draft.stops[size].is_cancelled = True
                draft.stops[size].ready_at = min(stop.ready_at, market.now)
            size += 1
    route.size = size
    return time_route(market.fleet.schedule, route, draft.stops[:size])


@entry_point
def yet_to_arise(market: Market, now: float) -> float:
    """The part of `market.spent` that couriers will run up, and orders lose, after `now`."""
    fleet, schedule, total = market.fleet, market.fleet.schedule, 0.0
    for driver, route in enumerate(fleet.routes):
        for stop in fleet.stops[driver, : route.size]:
            if is_done(stop, now):
                continue
            if stop.is_pickup:
                seconds = paid_seconds(schedule, stop, now)
                total += stop.cost - route.fee - route.rate * stop.paid * seconds / stop.size
            elif not stop.is_cancelled:
                total += stop.cost - lateness_cost(
                    schedule, delay_by(stop, now), now - stop.promised_at
                )
    return total


@inline
def paid_seconds(schedule: Schedule, pickup: Any, now: float) -> float:
    """How much of the drive to a pickup, and of the wait there, has passed.

    The service before a pickup is not charged. Taking it off the end would tell when the food is
    ready, so it is taken off the start.
    """
    return min(max(now - pickup.sets_off - schedule.lead, 0.0), pickup.drive + pickup.wait)


@inline
def delay_by(dropoff: Any, now: float) -> float:
    """How much of an order's delay has arisen."""
    delay = min(max(now - dropoff.ready_at, 0.0), dropoff.pickup_delay)
    return min(delay + max(now - dropoff.direct_arrival, 0.0), dropoff.delay)
