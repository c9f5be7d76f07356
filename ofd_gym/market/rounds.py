"""The market as a sequence of planning rounds, between which it carries out a standing plan."""

import math
from enum import IntEnum
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, int64, kernel, record
from ofd_gym.compiled.heap import Heap, discard, first_key, push
from ofd_gym.compiled.pool import NOBODY, contains
from ofd_gym.day import MAX_TRIP_SIZE
from ofd_gym.market.drives import on_tick, pair_drive
from ofd_gym.market.events import advance, next_multiple
from ofd_gym.market.matching import can_match, send
from ofd_gym.market.state import Event, Market, rank_of
from ofd_gym.market.trips import can_send, move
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


CUT_REASONS = {
    Cut.NO_SUCH_DRIVER: "an order was given a driver who is not there",
    Cut.OVERBOOKED: "a driver was given more orders than it can carry",
    Cut.INFEASIBLE: "a driver could not make its trip, for its shift, the roads or the restaurants",
    Cut.MOVE: "a move was not of an idle courier to a restaurant that it can reach",
}

_PLANNED_ORDER = record(
    row=np.int64,
    driver=np.int64,  # a slot of the plan, or NOBODY
    when=np.int64,  # that of a trip's first stop counts
    stop=np.int64,  # a trip is delivered from the lowest to the highest
)
_PLANNED_DRIVER = record(row=np.int64, restaurant=np.int64)  # to move to now, or NOBODY
_ERRAND = record(size=np.int64, when=np.int64)


class Plan(Struct):
    """What is planned for the first `order_count` orders and `driver_count` drivers of a view."""

    orders: Annotated[Array, _PLANNED_ORDER]
    order_count: int
    drivers: Annotated[Array, _PLANNED_DRIVER]
    driver_count: int

    def __init__(self, orders: int, drivers: int) -> None:
        super().__init__(
            orders=np.zeros(orders, _PLANNED_ORDER),
            order_count=orders,
            drivers=np.zeros(drivers, _PLANNED_DRIVER),
            driver_count=drivers,
        )


class Rounds(Struct):
    """Rounds fall on the multiples of `period` at which some order is open.

    Attributes:
        errands, loads: For each driver, the planned trip and its orders.
        driver_of: Each order's planned driver, or NOBODY.
        timers: When each planned driver who is idle sets off.
        cuts: How many parts of the latest plan could not be carried out, for each `Cut`.
    """

    market: Market
    period: float
    errands: Annotated[Array, _ERRAND]
    loads: Annotated[Array, np.int64, 2]
    driver_of: Annotated[Array, np.int64]
    timers: Heap
    cuts: Annotated[Array, np.int64]

    def __init__(self, market: Market, period: float) -> None:
        """Run to the first round."""
        drivers = len(market.drivers)
        super().__init__(
            market=market,
            period=period,
            errands=np.zeros(drivers, _ERRAND),
            loads=np.zeros((drivers, market.fleet.capacity), np.int64),
            driver_of=np.full(len(market.orders), NOBODY),
            timers=Heap(drivers),
            cuts=np.zeros(len(Cut), np.int64),
        )
        follow(self, Plan(0, 0))


@entry_point
def follow(rounds: Rounds, plan: Plan) -> None:
    """Carry out a plan for distinct open orders, until the next round or closing."""
    market, orders = rounds.market, plan.orders[: plan.order_count]
    for cut in range(len(rounds.cuts)):
        rounds.cuts[cut] = 0
    for driver in plan.drivers[: plan.driver_count]:
        if driver.restaurant != NOBODY:
            rounds.cuts[Cut.MOVE.value] += not move(market, driver.row, driver.restaurant)
    for stop in range(MAX_TRIP_SIZE):
        for order in orders:
            if order.driver != NOBODY and order.stop == stop:
                _load(rounds, plan.drivers[order.driver].row, order.row, order.when)
    for order in orders:
        if order.driver != NOBODY:
            _set_timer(rounds, plan.drivers[order.driver].row)
    while not market.closed:
        _run_to(rounds, next_multiple(market, rounds.period))
        for order in orders:
            if order.driver != NOBODY:
                rounds.errands[plan.drivers[order.driver].row].size = 0
                discard(rounds.timers, plan.drivers[order.driver].row)
                rounds.driver_of[order.row] = NOBODY
        if market.open.size:
            return
        while not (market.open.size or market.closed):
            advance(market, np.float64(math.inf), int64(0))


@inline
def _load(rounds: Rounds, driver: int, order: int, when: int) -> None:
    errand = rounds.errands[driver]
    if errand.size == rounds.market.fleet.capacity:
        rounds.cuts[Cut.OVERBOOKED.value] += 1
        return
    if errand.size == 0:
        errand.when = when
    rounds.loads[driver, errand.size], rounds.driver_of[order] = order, driver
    errand.size += 1


@inline
def _run_to(rounds: Rounds, round_at: float) -> None:
    """What falls due at the very instant of a round is left for that round to decide."""
    market = rounds.market
    while not market.closed:
        time, driver = first_key(rounds.timers)
        is_round = round_at <= time
        event = advance(market, min(time, round_at), rank_of(Event.ALARM, int64(is_round)))
        if event == Event.ALARM and is_round:
            return
        if event == Event.ALARM:
            _set_off(rounds, driver)
        elif event == Event.DRIVER_ARRIVES:
            _set_timer(rounds, market.subject)
        elif event == Event.FOOD_READY and rounds.driver_of[market.subject] != NOBODY:
            _set_timer(rounds, rounds.driver_of[market.subject])


@kernel
def _set_timer(rounds: Rounds, driver: int) -> None:
    market, errand = rounds.market, rounds.errands[driver]
    if errand.size == 0 or not contains(market.idle, driver):
        return
    orders, time = rounds.loads[driver, : errand.size], market.now
    ready_at, is_ready = -math.inf, True
    for order in orders:
        ready_at = max(ready_at, market.orders[order].expected_at)
        is_ready &= market.orders[order].is_ready
    if errand.when == When.IN_TIME:
        due_at = on_tick(market.drives, ready_at - market.fleet.lead)
        time = max(time, expiration(market.traffic, due_at, pair_drive(market, orders[0], driver)))
    elif errand.when == When.READY and not is_ready:
        return
    push(rounds.timers, driver, on_tick(market.drives, time), driver)


@inline
def _set_off(rounds: Rounds, driver: int) -> None:
    market, errand = rounds.market, rounds.errands[driver]
    orders, errand.size = rounds.loads[driver, : errand.size], 0
    discard(rounds.timers, driver)
    if not contains(market.idle, driver):  # the driver has left meanwhile
        return
    if market.fleet.has_trips:
        is_possible = can_send(market, driver, orders)
    else:
        is_possible = can_match(market, orders[0], driver, pair_drive(market, orders[0], driver))
    if is_possible:
        send(market, driver, orders)
    else:
        rounds.cuts[Cut.INFEASIBLE.value] += 1
