"""Drafting a courier's route: what is left of the present one, and a new one from a list of orders.

Such a list names an order once for each of its stops: an open order first for its pickup, and then
for its drop-off. A trip is therefore its orders twice over.
"""

from typing import Any

import numpy as np

from ofd_gym.compiled import Array, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY, contains
from ofd_gym.market.fleet import restaurant_of
from ofd_gym.market.schedule import Draft, Fault, start_from, visit_end
from ofd_gym.market.state import Market


@inline
def is_done(stop: Any, now: float) -> bool:
    """Whether a courier has made this stop."""
    return stop.at <= now if stop.is_pickup else stop.at < now


@kernel
def remainder(market: Market, driver: int, routes: Array, index: int) -> slice:
    """Put what is left of a courier's route in `routes[index]`. Returns where its stops are."""
    routes[index] = market.fleet.routes[driver]
    route, done = routes[index], 0
    stops = market.fleet.stops[driver, : route.size]
    if route.size == 0:
        route.sets_off = max(market.drivers[driver].arrives_at, market.now)
    while done < len(stops) and is_done(stops[done], market.now):
        start_from(route, stops[done])
        done += 1
    route.size, route.steps, route.fixed = route.size - done, route.steps + done, 0
    if route.size and route.sets_off < market.now:
        route.fixed = visit_end(stops, done) - done
        route.drive, route.bonus = stops[done].drive, stops[done].bonus
    return slice(done, len(stops))


@kernel
def hide(market: Market, route: Any, stops: Array) -> None:
    """A delay event shows only as the courier fails to arrive, and food only once it is ready."""
    now = market.now
    for stop in stops:
        if stop.ready_at > now:
            stop.ready_at = max(market.orders[stop.order].expected_at, now)
    if not route.fixed:
        route.drive = 0.0
    elif route.sets_off + route.drive > now:
        route.drive = max(stops[0].due_drive, now - route.sets_off)
    route.bonus = 0.0


@kernel
def arrange(draft: Draft, present: Array, added: Array, orders: Array) -> int:
    """Put stops in a draft, in the sequence of `orders`. Returns a `Fault`.

    The list must name each of the `present` and the `added` stops, and leave the fixed ones alone.
    """
    route = draft.routes[0]
    if len(orders) != len(present) + len(added) or len(orders) > len(draft.stops):
        return Fault.SEQUENCE.value
    for step, order in enumerate(orders):
        earlier = int64(0)
        for other in orders[:step]:
            earlier += other == order
        index, new = _find(present, order, earlier), _find(added, order, earlier)
        if index != NOBODY:
            draft.stops[step] = present[index]
        elif new != NOBODY:
            draft.stops[step] = added[new]
        else:
            return Fault.SEQUENCE.value
        if step < route.fixed and index != step:
            return Fault.SEQUENCE.value
    route.size = len(orders)
    return Fault.NONE.value


@inline
def _find(stops: Array, order: int, skipped: int) -> int:
    for index, stop in enumerate(stops):
        if stop.order == order:
            if skipped == 0:
                return index
            skipped -= 1
    return NOBODY


@kernel
def draft_route(market: Market, driver: int, orders: Array) -> int:
    """Make `fleet.draft` this route, with the true ready times. Returns a `Fault`."""
    fleet, count = market.fleet, 0
    left = remainder(market, driver, fleet.draft.routes, int64(0))
    present, added = fleet.stops[driver][left], fleet.draft.added
    for order in orders:
        is_new = contains(market.open, order) and _find(added[:count], order, int64(0)) == NOBODY
        if is_new and count < len(added):
            _describe(market, order, np.bool_(True), added[count])
            _describe(market, order, np.bool_(False), added[count + 1])
            count += 2
    return arrange(fleet.draft, present, added[:count], orders)


@inline
def _describe(market: Market, order: int, is_pickup: Any, stop: Any) -> None:
    fleet = market.fleet
    origin = fleet.shops[order] if is_pickup else fleet.customers[order]
    stop.x, stop.y, stop.column, stop.region = origin.x, origin.y, origin.place, origin.region
    stop.place = (market.open.spots if is_pickup else fleet.doors)[order].place
    stop.restaurant = restaurant_of(fleet.restaurants, order) if fleet.has_trips else 0
    stop.order, stop.is_pickup, stop.is_cancelled = order, is_pickup, False
    stop.ready_at, stop.direct = market.orders[order].ready_at, fleet.legs[order]
    stop.promised_at = fleet.deliveries[order].promised_at
