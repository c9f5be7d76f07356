"""The market as a sequence of planning rounds, between which it carries out a standing plan."""

import math
from enum import IntEnum
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, int64, kernel, record
from ofd_gym.compiled.heap import Heap, discard, first_key, push
from ofd_gym.compiled.pool import NOBODY, contains
from ofd_gym.day import MAX_TRIP_SIZE
from ofd_gym.market.couriers import check_route, is_unchanged, is_under_way
from ofd_gym.market.drives import on_tick, pair_drive
from ofd_gym.market.events import advance, next_multiple
from ofd_gym.market.fleet import restaurant_of
from ofd_gym.market.matching import can_match, offer
from ofd_gym.market.moves import move
from ofd_gym.market.schedule import Fault
from ofd_gym.market.state import Event, Market, rank_of
from ofd_gym.travel.profile import expiration


class When(IntEnum):
    """When a planned driver sets off. A busy courier does so no sooner than it is free.

    Attributes:
        IN_TIME: At the last moment that is not late, by the ready time that can be seen.
        NOW: At once.
        READY: When the restaurant signals that the food is ready.
    """

    IN_TIME = 0
    NOW = 1
    READY = 2


class Cut(IntEnum):
    """Why a part of a plan was left out. `CUT_REASONS` has the words for each."""

    NO_SUCH_DRIVER = 0
    OVERBOOKED = 1
    INFEASIBLE = 2
    MOVE = 3
    SEQUENCE = 4
    REFUSED = 5


CUT_REASONS = {
    Cut.NO_SUCH_DRIVER: "an order was given a driver who is not there",
    Cut.OVERBOOKED: "a driver was given more orders than it can carry",
    Cut.INFEASIBLE: "a driver could not make its trip, for its shift, the roads or the restaurants",
    Cut.MOVE: "a move was not of an idle courier to a restaurant that it can reach",
    Cut.SEQUENCE: "a route left out or repeated a stop, moved a fixed one, or took another's order",
    Cut.REFUSED: "a driver was given an order that it had just rejected",
}

_PLANNED_ORDER = record(
    row=np.int64,
    driver=np.int64,  # a slot of the plan, or NOBODY
    when=np.int64,  # that of a trip's first stop counts
    stop=np.int64,  # a trip is delivered from the lowest to the highest
)
_PLANNED_DRIVER = record(row=np.int64, restaurant=np.int64)  # to move to now, or NOBODY
_PLANNED_STOP = record(
    driver=np.int64,  # a slot of the plan
    order=np.int64,  # a row
    when=np.int64,  # that of a route's first stop counts, unless the courier is under way
)
_ERRAND = record(size=np.int64, when=np.int64)


class Plan(Struct):
    """What is planned for the first `order_count` orders and `driver_count` drivers of a view.

    Attributes:
        stops: The first `stop_count` are whole routes, courier by courier, as `drafts` lists them.
    """

    orders: Annotated[Array, _PLANNED_ORDER]
    order_count: int
    drivers: Annotated[Array, _PLANNED_DRIVER]
    driver_count: int
    stops: Annotated[Array, _PLANNED_STOP]
    stop_count: int

    def __init__(self, orders: int, drivers: int, stops: int = 0) -> None:
        super().__init__(
            orders=np.zeros(orders, _PLANNED_ORDER),
            order_count=orders,
            drivers=np.zeros(drivers, _PLANNED_DRIVER),
            driver_count=drivers,
            stops=np.zeros(stops, _PLANNED_STOP),
            stop_count=stops,
        )


class Rounds(Struct):
    """Rounds fall on the multiples of `period` at which some order is open, and on rejections.

    Attributes:
        errands, loads: For each driver, the route to set off on, and its list of orders.
        driver_of: Each order's planned driver, or NOBODY.
        timers: When each planned driver who is idle sets off.
        cuts: How many parts of the latest plan could not be carried out, for each `Cut`.
        is_rejected: Whether a driver has rejected a part of it.
    """

    market: Market
    period: float
    errands: Annotated[Array, _ERRAND]
    loads: Annotated[Array, np.int64, 2]
    driver_of: Annotated[Array, np.int64]
    timers: Heap
    cuts: Annotated[Array, np.int64]
    is_rejected: bool

    def __init__(self, market: Market, period: float) -> None:
        """Run to the first round."""
        drivers = len(market.drivers)
        super().__init__(
            market=market,
            period=period,
            errands=np.zeros(drivers, _ERRAND),
            loads=np.zeros((drivers, market.fleet.stops.shape[1]), np.int64),
            driver_of=np.full(len(market.orders), NOBODY),
            timers=Heap(drivers),
            cuts=np.zeros(len(Cut), np.int64),
        )
        follow(self, Plan(0, 0))


@entry_point
def follow(rounds: Rounds, plan: Plan) -> None:
    """Carry out a plan for distinct open orders, until the next round or closing."""
    market = rounds.market
    rounds.is_rejected = False
    for cut in range(len(rounds.cuts)):
        rounds.cuts[cut] = 0
    for driver in plan.drivers[: plan.driver_count]:
        if driver.restaurant != NOBODY:
            rounds.cuts[Cut.MOVE.value] += not move(market, driver.row, driver.restaurant)
    _load_trips(rounds, plan)
    _load_routes(rounds, plan)
    for driver in plan.drivers[: plan.driver_count]:
        _set_timer(rounds, driver.row)
    while not market.closed:
        _run_to(rounds, next_multiple(market, rounds.period))
        for driver in plan.drivers[: plan.driver_count]:
            _forget(rounds, driver.row)
        if market.open.size:
            return
        while not (market.open.size or market.closed):
            advance(market, np.float64(math.inf), int64(0))


@inline
def _load_trips(rounds: Rounds, plan: Plan) -> None:
    """A trip is the route that picks its orders up, and then delivers them in the same sequence."""
    fleet = rounds.market.fleet
    for stop in range(MAX_TRIP_SIZE):
        for order in plan.orders[: plan.order_count]:
            if order.driver == NOBODY or order.stop != stop:
                continue
            driver = plan.drivers[order.driver].row
            errand = rounds.errands[driver]
            if errand.size == (fleet.routes[driver].capacity if fleet.closed else 1):
                rounds.cuts[Cut.OVERBOOKED.value] += 1
                continue
            if errand.size == 0:
                errand.when = order.when
            rounds.loads[driver, errand.size], rounds.driver_of[order.row] = order.row, driver
            errand.size += 1
    for driver in plan.drivers[: plan.driver_count]:
        errand, load = rounds.errands[driver.row], rounds.loads[driver.row]
        for step in range(errand.size):
            load[errand.size + step] = load[step]
        errand.size *= 2


@inline
def _load_routes(rounds: Rounds, plan: Plan) -> None:
    first = 0
    for end in range(1, plan.stop_count + 1):
        if end == plan.stop_count or plan.stops[end].driver != plan.stops[first].driver:
            _load_route(rounds, plan.drivers[plan.stops[first].driver].row, plan.stops[first:end])
            first = end


@kernel
def _load_route(rounds: Rounds, driver: int, stops: Array) -> None:
    """Change the route of a courier who is under way now, and keep any other's for later."""
    market, errand = rounds.market, rounds.errands[driver]
    is_free = errand.size == 0 and len(stops) <= rounds.loads.shape[1]
    for stop in stops:
        is_free = (
            is_free and stop.order < len(market.orders) and rounds.driver_of[stop.order] == NOBODY
        )
    if not is_free:
        rounds.cuts[Cut.SEQUENCE.value] += 1
        return
    orders = rounds.loads[driver, : len(stops)]
    for step, stop in enumerate(stops):
        orders[step] = stop.order
    if is_unchanged(market, driver, orders) or not _is_allowed(rounds, driver, orders):
        return
    if is_under_way(market, driver):
        rounds.is_rejected |= not offer(market, driver, orders)
        return
    errand.size, errand.when = len(orders), stops[0].when
    for order in orders:
        rounds.driver_of[order] = driver


@kernel
def _is_allowed(rounds: Rounds, driver: int, orders: Array) -> bool:
    """Whether a driver can take this route now. If not, count the reason."""
    market, first, fault = rounds.market, orders[0], int64(Fault.NONE.value)
    if market.fleet.closed:
        fault = check_route(market, driver, orders)
    elif not can_match(market, first, driver, pair_drive(market, first, driver)):
        is_cut_off = pair_drive(market, first, driver) == math.inf
        fault = Fault.UNREACHABLE.value if is_cut_off else Fault.REFUSED.value
    if fault == Fault.SEQUENCE:
        rounds.cuts[Cut.SEQUENCE.value] += 1
    elif fault == Fault.CAPACITY:
        rounds.cuts[Cut.OVERBOOKED.value] += 1
    elif fault == Fault.REFUSED:
        rounds.cuts[Cut.REFUSED.value] += 1
    elif fault:
        rounds.cuts[Cut.INFEASIBLE.value] += 1
    return fault == Fault.NONE


@inline
def _forget(rounds: Rounds, driver: int) -> None:
    for order in rounds.loads[driver, : rounds.errands[driver].size]:
        rounds.driver_of[order] = NOBODY
    rounds.errands[driver].size = 0
    discard(rounds.timers, driver)


@inline
def _run_to(rounds: Rounds, round_at: float) -> None:
    """What falls due at the very instant of a round is left for that round to decide.

    A rejection brings a round at once, as soon as all who are due at that instant have set off.
    """
    market = rounds.market
    while not market.closed:
        time, driver = first_key(rounds.timers)
        is_round = round_at <= time
        if rounds.is_rejected:
            round_at, is_round = market.now, time > market.now
        event = advance(market, min(time, round_at), rank_of(Event.ALARM, int64(is_round)))
        if event == Event.ALARM and is_round:
            return
        if event == Event.ALARM:
            _set_off(rounds, driver)
        elif event == Event.DRIVER_ARRIVES:
            _set_timer(rounds, market.subject)
        elif event == Event.FOOD_READY and rounds.driver_of[market.subject] != NOBODY:
            _set_timer(rounds, rounds.driver_of[market.subject])
        elif event == Event.CUSTOMER_GIVES_UP and rounds.driver_of[market.subject] != NOBODY:
            _unload(rounds, market.subject)


@inline
def _unload(rounds: Rounds, order: int) -> None:
    """Take a cancelled order off the route that a driver has yet to set off on."""
    driver, rounds.driver_of[order], size = rounds.driver_of[order], NOBODY, 0
    for other in rounds.loads[driver, : rounds.errands[driver].size]:
        rounds.loads[driver, size] = other
        size += other != order
    rounds.errands[driver].size = size
    discard(rounds.timers, driver)
    _set_timer(rounds, driver)


@kernel
def _set_timer(rounds: Rounds, driver: int) -> None:
    market, errand = rounds.market, rounds.errands[driver]
    if errand.size == 0 or not contains(market.idle, driver):
        return
    orders, time = rounds.loads[driver, : errand.size], market.now
    ready_at, is_ready = -math.inf, True
    for order in orders[: _first_visit(market, orders)]:
        ready_at = max(ready_at, market.orders[order].expected_at)
        is_ready &= market.orders[order].is_ready
    if errand.when == When.IN_TIME:
        due_at = on_tick(market.drives, ready_at - market.fleet.schedule.lead)
        time = max(time, expiration(market.traffic, due_at, pair_drive(market, orders[0], driver)))
    elif errand.when == When.READY and not is_ready:
        return
    push(rounds.timers, driver, on_tick(market.drives, time), driver)


@inline
def _first_visit(market: Market, orders: Array) -> int:
    """How many of an idle driver's orders are picked up together at the start."""
    restaurants = market.fleet.restaurants
    if not market.fleet.schedule.can_route:
        return len(orders) // 2
    for size in range(1, len(orders)):
        for earlier in orders[:size]:
            if earlier == orders[size]:
                return size
        if restaurant_of(restaurants, orders[size]) != restaurant_of(restaurants, orders[0]):
            return size
    return len(orders)


@inline
def _set_off(rounds: Rounds, driver: int) -> None:
    market, orders = rounds.market, rounds.loads[driver, : rounds.errands[driver].size]
    _forget(rounds, driver)
    # The driver may have left meanwhile.
    if contains(market.idle, driver) and _is_allowed(rounds, driver, orders):
        rounds.is_rejected |= not offer(market, driver, orders)
