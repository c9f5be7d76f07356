"""The market as a sequence of planning rounds, between which it carries out a standing plan."""

import math
from enum import IntEnum
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, int64, kernel, record
from ofd_gym.compiled.heap import Heap, discard, first_key, push
from ofd_gym.compiled.pool import NOBODY, contains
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


# A driver's orders are delivered from the lowest `stop` to the highest, and the first says when.
ASSIGNMENT = record(order=np.int64, driver=np.int64, when=np.int64, stop=np.int64)
RELOCATION = record(driver=np.int64, restaurant=np.int64)
_ERRAND = record(size=np.int64, when=np.int64)


class Plan(Struct):
    """The first `size` assignments and `move_count` moves. Orders and drivers are day's rows."""

    assignments: Annotated[Array, ASSIGNMENT]
    size: int
    moves: Annotated[Array, RELOCATION]
    move_count: int

    def __init__(self, orders: int, drivers: int) -> None:
        super().__init__(
            assignments=np.zeros(orders, ASSIGNMENT), moves=np.zeros(drivers, RELOCATION)
        )


class Rounds(Struct):
    """Rounds fall on the multiples of `period` at which some order is open.

    Attributes:
        errands, loads: For each driver, the planned trip and its orders.
        driver_of: Each order's planned driver, or NOBODY.
        timers: When each planned driver who is idle sets off.
        refused: How many parts of the latest plan could not be carried out.
    """

    market: Market
    period: float
    errands: Annotated[Array, _ERRAND]
    loads: Annotated[Array, np.int64, 2]
    driver_of: Annotated[Array, np.int64]
    timers: Heap
    refused: int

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
        )
        follow(self, Plan(0, 0))


@entry_point
def follow(rounds: Rounds, plan: Plan) -> None:
    """Carry out a plan for distinct open orders, until the next round or closing."""
    market, assignments = rounds.market, plan.assignments[: plan.size]
    rounds.refused = 0
    for relocation in plan.moves[: plan.move_count]:
        rounds.refused += not move(market, relocation.driver, relocation.restaurant)
    for stop in range(market.fleet.capacity):
        for assignment in assignments:
            if assignment.stop == stop:
                _load(rounds, assignment.driver, assignment.order, assignment.when)
    for assignment in assignments:
        _set_timer(rounds, assignment.driver)
    while not market.closed:
        _run_to(rounds, next_multiple(market, rounds.period))
        for assignment in assignments:
            rounds.errands[assignment.driver].size = 0
            rounds.driver_of[assignment.order] = NOBODY
            discard(rounds.timers, assignment.driver)
        if market.open.size:
            return
        assignments = assignments[:0]
        while not (market.open.size or market.closed):
            advance(market, np.float64(math.inf), int64(0))


@inline
def _load(rounds: Rounds, driver: int, order: int, when: int) -> None:
    errand = rounds.errands[driver]
    if errand.size == rounds.market.fleet.capacity:
        rounds.refused += 1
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
        rounds.refused += 1
