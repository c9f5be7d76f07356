"""What a watcher can see of the market at one moment. Hidden facts stop here."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from ofd_gym.compiled import Array
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import Day
from ofd_gym.market.state import Market
from ofd_gym.rendering.decision import Decision, Point, position
from ofd_gym.travel.routes import ROUNDING


class Activity(Enum):
    """What a dispatched driver is doing."""

    DRIVING = "driving"
    AT_SHOP = "at the shop"
    DELIVERING = "delivering"


class Order(NamedTuple):
    """An order that has not been collected.

    Attributes:
        share_left: The part of its expected FPT that is still to come, from 1 down to 0.
    """

    at: Point
    share_left: float
    is_ready: bool
    has_driver: bool


class Trip(NamedTuple):
    """A dispatched driver, placed on the straight line to `goal`."""

    at: Point
    goal: Point
    activity: Activity


class Costs(NamedTuple):
    """The cost that has accrued, and the means over the orders whose cost is settled."""

    total: float
    settled: int
    per_order: float
    drive: float
    shop_wait: float
    lateness: float  # the delay times the penalty


@dataclass(frozen=True)
class Scene:
    """The market at the time `now`."""

    now: float
    closed: bool
    fpt_known: bool
    has_deliveries: bool
    orders: list[Order]
    idle: list[Point]
    trips: list[Trip]
    decision: Decision | None
    costs: Costs

    def count(self, activity: Activity) -> int:
        """How many dispatched drivers are doing this."""
        return sum(trip.activity is activity for trip in self.trips)


def look(day: Day, market: Market, decision: Decision | None, now: float | None = None) -> Scene:
    """The scene at the market's time. Once it has closed: at `now`, or after the last trip."""
    outcomes = market.outcomes
    ends_at = outcomes["delivered_at" if market.fleet.closed else "picked_up_at"]
    if now is None:
        now = float(np.nanmax(ends_at, initial=market.now)) if market.closed else market.now
    under_way = np.flatnonzero(ends_at > now).tolist()
    uncollected = np.flatnonzero(_settles_at(outcomes) > now).tolist()
    return Scene(
        now=now,
        closed=market.closed and not under_way,
        fpt_known=day.rules.fpt == "known",
        has_deliveries=market.fleet.closed,
        orders=[_order(market, row, now) for row in (*market.open.listed(), *uncollected)],
        idle=[position(market.idle.spots[row]) for row in market.idle.listed()],
        trips=[_trip(market, row, now) for row in under_way],
        decision=decision,
        costs=_costs(market, now),
    )


def _settles_at(outcomes: Array) -> Array:
    """When the driver and the food are both at the shop. NaN for an order without a driver."""
    return outcomes["matched_at"] + outcomes["drive"] + outcomes["shop_wait"] - ROUNDING


def _order(market: Market, row: int, now: float) -> Order:
    order = market.orders[row]
    has_driver = bool(market.outcomes["driver"][row] != NOBODY)
    # The market sends no ready signal for an order that is already matched.
    is_ready = bool(order["ready_at"] <= now if has_driver else order["is_ready"])
    left = 0.0 if is_ready else 1 - _progress(order["placed_at"], order["expected_at"], now)
    return Order(position(market.open.spots[row]), left, is_ready, has_driver)


def _trip(market: Market, row: int, now: float) -> Trip:
    outcome, shop = market.outcomes[row], position(market.open.spots[row])
    arrives_at = outcome["matched_at"] + outcome["drive"]
    if now < arrives_at:
        start = position(market.idle.spots[outcome["driver"]])
        share = _progress(outcome["matched_at"], arrives_at, now)
        return Trip(_between(start, shop, share), shop, Activity.DRIVING)
    if now < outcome["picked_up_at"]:
        return Trip(shop, shop, Activity.AT_SHOP)
    door = position(market.fleet.customers[row])
    share = _progress(outcome["picked_up_at"], outcome["delivered_at"], now)
    return Trip(_between(shop, door, share), door, Activity.DELIVERING)


def _progress(start: float, end: float, now: float) -> float:
    return float((now - start) / (end - start)) if start <= now < end else 1.0


def _between(start: Point, goal: Point, share: float) -> Point:
    return start[0] + share * (goal[0] - start[0]), start[1] + share * (goal[1] - start[1])


def _costs(market: Market, now: float) -> Costs:
    """`market.spent` holds each match's whole cost at once, which tells when its food is ready."""
    outcomes = market.outcomes
    is_settled = _settles_at(outcomes) <= now
    is_running = (outcomes["driver"] != NOBODY) & ~is_settled
    is_waiting = is_running.copy()
    (is_settled if market.closed else is_waiting)[market.open.listed()] = True
    settled, running = outcomes[is_settled], outcomes[is_running]
    drivers = market.drivers[running["driver"]]
    total = (
        settled["cost"].sum()
        + (drivers["fee"] + drivers["rate"] * (now - running["matched_at"])).sum()
        + market.penalty * (now - market.orders["ready_at"][is_waiting]).clip(0).sum()
        + market.releases.count * market.releases.compensation
    )
    cost, drive, wait, delay = (_mean(settled[k]) for k in ("cost", "drive", "shop_wait", "delay"))
    return Costs(float(total), len(settled), cost, drive, wait, market.penalty * delay)


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else 0.0
