"""What a watcher can see of the market at one moment. Hidden facts stop here."""

from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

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
    MOVING = "moving with no order"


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

    @property
    def largest_part(self) -> float:
        """Of the drive, the shop wait and the lateness."""
        return max(self.drive, self.shop_wait, self.lateness)


@dataclass(frozen=True)
class Scene:
    """The market at the time `now`.

    Attributes:
        activities: What a dispatched driver can be doing in this fleet.
        routes: For each trip of several orders, the place that it delivers from (the restaurant,
            or where the courier is now) and then the doors that are left.
        rival_part: The largest part of a cost in the scenes beside this one, so that their bars
            can share a scale.
    """

    now: float
    closed: bool
    fpt_known: bool
    activities: tuple[Activity, ...]
    orders: list[Order]
    idle: list[Point]
    trips: list[Trip]
    decision: Decision | None
    costs: Costs
    routes: list[list[Point]]
    rival_part: float = 0.0

    def count(self, activity: Activity) -> int:
        """How many dispatched drivers are doing this."""
        return sum(trip.activity is activity for trip in self.trips)


def look(day: Day, market: Market, decision: Decision | None, now: float | None = None) -> Scene:
    """The scene at the market's time. Once it has closed: at `now`, or after the last trip."""
    outcomes, fleet = market.outcomes, market.fleet
    ends_at = outcomes["delivered_at" if fleet.closed else "picked_up_at"]
    moves = fleet.moves[: fleet.move_count]
    arrivals = moves["started_at"] + moves["drive"]
    if now is None:
        last = np.nanmax(np.append(ends_at, arrivals), initial=market.now)
        now = float(last) if market.closed else market.now
    loads = _loads(market, ends_at > now)
    trips = [_trip(market, load, now) for load in loads]
    routes = [
        _route(market, load, trip, now)
        for load, trip in zip(loads, trips, strict=True)
        if len(load) > 1
    ]
    trips += [_move(market, made, now) for made in moves[arrivals > now]]
    uncollected = np.flatnonzero(_settles_at(market) > now).tolist()
    return Scene(
        now=now,
        closed=market.closed and not trips,
        fpt_known=day.rules.fpt == "known",
        activities=tuple(Activity)[: 2 + fleet.closed + fleet.has_trips],
        orders=[_order(market, row, now) for row in (*market.open.listed(), *uncollected)],
        idle=[position(market.idle.spots[row]) for row in market.idle.listed()],
        trips=trips,
        decision=decision,
        costs=_costs(market, loads, now),
        routes=routes,
    )


def _loads(market: Market, is_under_way: Array) -> list[list[int]]:
    """The orders of each job that is under way, in the sequence of their delivery."""
    if not market.fleet.has_trips:
        return [[row] for row in np.flatnonzero(is_under_way).tolist()]
    couriers = np.unique(market.outcomes["driver"][is_under_way])
    loads = [[first] for first in market.fleet.jobs["first_order"][couriers].tolist()]
    for load in loads:
        while (following := market.fleet.next_stop.item(load[-1])) != NOBODY:
            load.append(following)
    return loads


def _settles_at(market: Market) -> Array:
    """When an order's cost is final. NaN for an order without a driver."""
    outcomes = market.outcomes
    if market.fleet.has_trips:
        return outcomes["picked_up_at"] - ROUNDING
    return outcomes["matched_at"] + outcomes["drive"] + outcomes["shop_wait"] - ROUNDING


def _order(market: Market, row: int, now: float) -> Order:
    order = market.orders[row]
    has_driver = bool(market.outcomes["driver"][row] != NOBODY)
    # The market sends no ready signal for an order that is already matched.
    is_ready = bool(order["ready_at"] <= now if has_driver else order["is_ready"])
    left = 0.0 if is_ready else 1 - _progress(order["placed_at"], order["expected_at"], now)
    return Order(position(market.open.spots[row]), left, is_ready, has_driver)


def _trip(market: Market, load: list[int], now: float) -> Trip:
    outcomes, shop = market.outcomes[load], position(market.open.spots[load[0]])
    first = outcomes[0]
    arrives_at = first["matched_at"] + outcomes["drive"].sum()
    if now < arrives_at:
        start = position(market.idle.spots[first["driver"]])
        share = _progress(first["matched_at"], arrives_at, now)
        return Trip(_between(start, shop, share), shop, Activity.DRIVING)
    if now < first["picked_up_at"]:
        return Trip(shop, shop, Activity.AT_SHOP)
    stops = [shop, *map(position, market.fleet.customers[load])]
    times = [first["picked_up_at"], *outcomes["delivered_at"]]
    leg = int(np.sum(outcomes["delivered_at"] <= now))
    share = _progress(times[leg], times[leg + 1], now)
    return Trip(_between(stops[leg], stops[leg + 1], share), stops[leg + 1], Activity.DELIVERING)


def _route(market: Market, load: list[int], trip: Trip, now: float) -> list[Point]:
    left = [row for row in load if market.outcomes["delivered_at"][row] > now]
    start = trip.at if trip.activity is Activity.DELIVERING else trip.goal
    return [start, *map(position, market.fleet.customers[left])]


def _move(market: Market, made: Any, now: float) -> Trip:
    start = position(market.idle.spots[made["driver"]])
    shop = position(market.fleet.shops[made["order"]])
    share = _progress(made["started_at"], made["started_at"] + made["drive"], now)
    return Trip(_between(start, shop, share), shop, Activity.MOVING)


def _progress(start: float, end: float, now: float) -> float:
    return float((now - start) / (end - start)) if start <= now < end else 1.0


def _between(start: Point, goal: Point, share: float) -> Point:
    return start[0] + share * (goal[0] - start[0]), start[1] + share * (goal[1] - start[1])


def _costs(market: Market, loads: list[list[int]], now: float) -> Costs:
    """`market.spent` holds each match's whole cost at once, which tells when its food is ready."""
    outcomes, fleet = market.outcomes, market.fleet
    is_settled = _settles_at(market) <= now
    is_running = (outcomes["driver"] != NOBODY) & ~is_settled
    is_waiting = is_running.copy()
    (is_settled if market.closed else is_waiting)[market.open.listed()] = True
    settled, running = outcomes[is_settled], outcomes[is_running]
    shares = np.ones(len(outcomes))
    for load in loads:
        shares[load] = 1 / len(load)
    # The service before a trip's pickup is not charged. Taking it off the end would tell when the
    # food is ready, so it is taken off the start.
    paid = (now - running["matched_at"] - fleet.has_trips * fleet.lead).clip(0) * shares[is_running]
    drivers, moves = market.drivers[running["driver"]], fleet.moves[: fleet.move_count]
    moved = ((now - moves["started_at"]) / moves["drive"]).clip(0, 1)
    total = (
        settled["cost"].sum()
        + (drivers["fee"] + drivers["rate"] * paid).sum()
        + market.penalty * (now - market.orders["ready_at"][is_waiting]).clip(0).sum()
        + market.releases.count * market.releases.compensation
        + moved @ moves["cost"]
    )

    def mean(name: str) -> float:
        moving = moved @ moves[name] if name in ("cost", "drive") else 0.0
        return float(settled[name].sum() + moving) / len(settled) if len(settled) else 0.0

    parts = mean("drive"), mean("shop_wait"), market.penalty * mean("delay")
    return Costs(float(total), len(settled), mean("cost"), *parts)
