"""Lookahead: keep an optimal assignment, and dispatch each pair at the last good moment."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from baselines.policies.plan import Plan, enter, leave, mend
from baselines.policies.whole_market import WholeMarketPolicy
from ofd_gym import Day, MatchLog
from ofd_gym.checks import check_number
from ofd_gym.compiled import Array, Struct, entry_point, inline, int64
from ofd_gym.compiled.pool import NOBODY, contains
from ofd_gym.market.epochs import Epoch, Epochs, decide, pair_expiration
from ofd_gym.market.matching import pair_drive
from ofd_gym.market.setup import match_log, open_market
from ofd_gym.travel.profile import drive_from, pace
from ofd_gym.view.readiness import Readiness, remaining_quantile, timely_cost

REVIEW = 15.0  # seconds between looks at orders whose ready time is uncertain
DRIFT = 0.3  # the share by which an order's remaining FPT may move before the plan is updated
LEAST_DRIFT = 30.0  # seconds


@dataclass
class Lookahead(WholeMarketPolicy, fast_path=True):
    """Re-optimise the assignment of open orders to idle drivers at every event.

    With known FPT a planned pair is dispatched when its edge expires. With predicted FPT it is
    dispatched at the ready signal, or once the food is likely enough to be ready on arrival. An
    order may also go without a driver in the plan and hold out for one who has yet to arrive.

    Attributes:
        drive: The seconds that such a driver is expected to drive.
        horizon: The remaining FPT below which holding out risks lateness. It grows with scarcity.
        boldness: Dispatch once the chance of ready food on arrival is this times `1 / (1 + c)`.
    """

    drive: float = 250.0
    horizon: float = 900.0
    boldness: float = 1.1

    def __post_init__(self) -> None:
        check_number("drive", self.drive, high=1e6)
        check_number("horizon", self.horizon, 1, 1e6)
        check_number("boldness", self.boldness, high=1e6, above=True)

    @property
    def _review(self) -> float:
        return REVIEW

    def _planner(self, day: Day, epochs: Epochs) -> "Planner":
        market = epochs.market
        return Planner(
            plan=Plan(market, Readiness(day.errors, market.penalty)),
            drive=self.drive,
            horizon=self.horizon,
            chance=min(self.boldness / (1 + market.penalty), 1.0),
            remaining=np.zeros(len(market.orders)),
            idle_since=np.zeros(len(market.drivers)),
        )

    def _begin(self, day: Day, epochs: Epochs) -> None:
        self._state = self._planner(day, epochs)

    def _next_pair(self, epochs: Epochs) -> tuple[int, int]:
        return _next_pair(self._state, epochs)

    def _play(self, day: Day) -> MatchLog:
        epochs = Epochs(open_market(day), REVIEW, every_edge=False)
        _play(self._planner(day, epochs), epochs)
        return match_log(day, epochs.market)


class Planner(Struct):
    """The plan and the policy's parameters.

    Attributes:
        remaining: Each order's remaining FPT, or its quantile at `chance` if it is uncertain.
        idle_since: When each driver in the plan arrived, to tell a courier's visits apart.
    """

    plan: Plan
    drive: float
    horizon: float
    chance: float
    remaining: Annotated[Array, np.float64]
    idle_since: Annotated[Array, np.float64]


@entry_point
def _play(planner: Planner, epochs: Epochs) -> None:
    while not epochs.market.closed:
        order, driver = _next_pair(planner, epochs)
        decide(epochs, order, driver)


@entry_point
def _next_pair(planner: Planner, epochs: Epochs) -> tuple[int, int]:
    market, plan = epochs.market, planner.plan
    if epochs.kind == Epoch.EDGE_EXPIRES and market.now < epochs.wake_at:
        return NOBODY, NOBODY
    if epochs.kind == Epoch.FOOD_READY:  # first, since the signal has already changed its benefits
        _update(planner, market.subject, np.float64(1))
    _follow_drivers(planner)
    _follow_orders(planner)
    while True:
        order = _first_due(planner, epochs)
        if order == NOBODY:
            return NOBODY, NOBODY
        driver = plan.orders.nodes[order].mate
        _update(planner, order, np.float64(-1))
        if plan.orders.nodes[order].mate == driver:
            return order, driver


@inline
def _follow_drivers(planner: Planner) -> None:
    """Drop whoever has left the market, on both sides, and add the drivers who have come."""
    plan, market = planner.plan, planner.plan.market
    orders, drivers = plan.orders, plan.drivers
    for index in range(orders.size - 1, -1, -1):
        if not contains(market.open, orders.members[index]):
            leave(orders, drivers, index)
    for index in range(drivers.size - 1, -1, -1):
        driver = drivers.members[index]
        if (
            not contains(market.idle, driver)
            or market.drivers[driver].arrives_at != planner.idle_since[driver]
        ):
            leave(drivers, orders, index)
    for side, others in ((orders, drivers), (drivers, orders)):
        for member in side.members[: side.size]:
            if side.nodes[member].mate == NOBODY and side.nodes[member].dual > 0:
                mend(plan, side, others, member)
    if drivers.size < market.idle.size:
        for driver in market.idle.members[: market.idle.size]:
            if not drivers.nodes[driver].is_member:
                planner.idle_since[driver] = market.drivers[driver].arrives_at
                enter(plan, drivers, orders, int64(driver))


@inline
def _follow_orders(planner: Planner) -> None:
    market = planner.plan.market
    for member in market.open.members[: market.open.size]:
        _update(planner, int64(member), np.float64(1))


@inline
def _update(planner: Planner, order: int, tolerance: float) -> None:
    """Set an order's terms if they are missing or out of date; always, if `tolerance` < 0."""
    plan, market = planner.plan, planner.plan.market
    placed, terms = market.orders[order], plan.terms[order]
    remaining = remaining_quantile(plan.readiness, placed, market.now, planner.chance)
    planner.remaining[order] = remaining
    remaining = min(max(remaining, 0.0), planner.horizon + planner.drive)
    drift = abs(remaining - terms.remaining) if placed.is_certain else market.now - terms.time
    is_close = drift <= tolerance * max(DRIFT * remaining, LEAST_DRIFT)
    if plan.orders.nodes[order].is_member and placed.is_certain == terms.was_certain and is_close:
        return
    urgency = max(1 - remaining / planner.horizon, 0.0)
    lateness = planner.horizon / 2 * urgency**2
    future = timely_cost(plan.readiness, market.penalty, placed, market.now, planner.drive)
    terms.fallback = market.in_house_fee + future + market.penalty * lateness
    terms.time, terms.remaining, terms.was_certain = market.now, remaining, placed.is_certain
    terms.slowness = 1 / pace(market.traffic, market.now)
    enter(plan, plan.orders, plan.drivers, order)


@inline
def _first_due(planner: Planner, epochs: Epochs) -> int:
    """An order whose planned driver should leave now. Sets the time of the next such moment."""
    market, orders = epochs.market, planner.plan.orders
    epochs.wake_at = math.inf
    for member in market.open.members[: market.open.size]:
        order, driver = int64(member), orders.nodes[member].mate
        if driver == NOBODY:
            continue
        placed, drive = market.orders[order], pair_drive(market, order, driver)
        if placed.is_certain:
            time = pair_expiration(market, order, drive)
            if time <= market.now or placed.is_ready:
                return order
            epochs.wake_at = min(epochs.wake_at, time)
        elif planner.remaining[order] <= drive_from(market.traffic, market.now, drive):
            return order
    return NOBODY
