"""What a watcher can see of the market at one moment. Hidden facts stop here."""

from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from ofd_gym.compiled import Array
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import Day
from ofd_gym.market.couriers import yet_to_arise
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
        routes: For each trip of several orders, the place that it goes on from (the restaurant,
            or where the courier is now) and then the stops that are left.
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
    if fleet.closed:
        trips, routes = _couriers(market, now)
    else:
        trips, routes = (
            [_driver(market, row, now) for row in np.flatnonzero(ends_at > now).tolist()],
            [],
        )
    trips += [_move(market, made, now) for made in moves[arrivals > now]]
    uncollected = np.flatnonzero(_collected_at(market) > now).tolist()
    return Scene(
        now=now,
        closed=market.closed and not trips,
        fpt_known=day.rules.fpt == "known",
        activities=tuple(Activity)[: 2 + fleet.closed + fleet.has_trips],
        orders=[_order(market, row, now) for row in (*market.open.listed(), *uncollected)],
        idle=[position(market.idle.spots[row]) for row in market.idle.listed()],
        trips=trips,
        decision=decision,
        costs=_costs(market, now),
        routes=routes,
    )


def _collected_at(market: Market) -> Array:
    """When an order stops waiting for its driver. NaN for an open order."""
    outcomes = market.outcomes
    if market.fleet.has_trips:
        return outcomes["picked_up_at"] - ROUNDING
    reached_at = outcomes["matched_at"] + outcomes["drive"] + outcomes["shop_wait"]
    return np.fmin(reached_at, outcomes["picked_up_at"]) - ROUNDING


def _order(market: Market, row: int, now: float) -> Order:
    order = market.orders[row]
    has_driver = bool(market.outcomes["driver"][row] != NOBODY)
    # The market sends no ready signal for an order that is already matched.
    is_ready = bool(order["ready_at"] <= now if has_driver else order["is_ready"])
    left = 0.0 if is_ready else 1 - _progress(order["placed_at"], order["expected_at"], now)
    return Order(position(market.open.spots[row]), left, is_ready, has_driver)


def _driver(market: Market, row: int, now: float) -> Trip:
    """The open fleet's driver who is fetching this order."""
    outcome = market.outcomes[row]
    start, shop = position(market.idle.spots[outcome["driver"]]), position(market.open.spots[row])
    return _fetching(start, shop, outcome["matched_at"], outcome["drive"], now)


def _fetching(start: Point, shop: Point, sets_off: float, drive: float, now: float) -> Trip:
    if now >= sets_off + drive:
        return Trip(shop, shop, Activity.AT_SHOP)
    share = _progress(sets_off, sets_off + drive, now) if now >= sets_off else 0.0
    return Trip(_between(start, shop, share), shop, Activity.DRIVING)


def _couriers(market: Market, now: float) -> tuple[list[Trip], list[list[Point]]]:
    """The couriers who have stops left, and the routes of those with several orders."""
    fleet, trips, routes = market.fleet, [], []
    for driver in np.flatnonzero(fleet.routes["size"]):
        route = fleet.routes[driver]
        stops = fleet.stops[driver, : route["size"]]
        done = int(np.sum(stops["at"] <= now))
        if done == len(stops):
            continue
        stop, goal = stops[done], position(stops[done])
        start = position(stops[done - 1] if done else route)
        if stop["is_pickup"]:
            trips.append(_fetching(start, goal, stop["sets_off"], stop["drive"], now))
            ahead = [goal, *map(position, stops[done + stop["size"] :])]
        else:
            left_at = stops[done - 1]["at"] if done else min(route["sets_off"], now)
            at = _between(start, goal, _progress(left_at, stop["at"], now))
            trips.append(Trip(at, goal, Activity.DELIVERING))
            ahead = [at, *map(position, stops[done:])]
        if len(set(stops["order"].tolist())) > 1:
            routes.append(ahead)
    return trips, routes


def _move(market: Market, made: Any, now: float) -> Trip:
    start = position(market.idle.spots[made["driver"]])
    shop = position(market.fleet.shops[made["order"]])
    share = _progress(made["started_at"], made["started_at"] + made["drive"], now)
    return Trip(_between(start, shop, share), shop, Activity.MOVING)


def _progress(start: float, end: float, now: float) -> float:
    return float((now - start) / (end - start)) if start <= now < end else 1.0


def _between(start: Point, goal: Point, share: float) -> Point:
    return start[0] + share * (goal[0] - start[0]), start[1] + share * (goal[1] - start[1])


def _costs(market: Market, now: float) -> Costs:
    """`market.spent` holds each match's whole cost at once, which tells when its food is ready."""
    outcomes, fleet = market.outcomes, market.fleet
    settles_at = _collected_at(market)
    if fleet.schedule.can_route:
        settles_at = np.fmax(settles_at, outcomes["delivered_at"])
    is_settled, waiting = settles_at <= now, market.open.listed()
    if market.closed:
        is_settled[waiting], waiting = True, waiting[:0]
    settled, moves = outcomes[is_settled], fleet.moves[: fleet.move_count]
    moved = ((now - moves["started_at"]) / moves["drive"]).clip(0, 1)
    if fleet.closed:
        past_promise = (now - fleet.deliveries["promised_at"][waiting]).clip(0).sum()
        total = market.spent - yet_to_arise(market, float(now)) - (1 - moved) @ moves["cost"]
        total += fleet.schedule.promise_penalty * past_promise
    else:
        running = np.flatnonzero((outcomes["driver"] != NOBODY) & ~is_settled)
        drivers, waiting = market.drivers[outcomes["driver"][running]], np.append(waiting, running)
        paid = (now - outcomes["matched_at"][running]).clip(0)
        total = settled["cost"].sum() + (drivers["fee"] + drivers["rate"] * paid).sum()
        total += market.releases.count * market.releases.compensation
    total += market.penalty * (now - market.orders["ready_at"][waiting]).clip(0).sum()

    def mean(name: str) -> float:
        moving = moved @ moves[name] if name in ("cost", "drive") else 0.0
        return float(settled[name].sum() + moving) / len(settled) if len(settled) else 0.0

    parts = mean("drive"), mean("shop_wait"), market.penalty * mean("delay")
    return Costs(float(total), len(settled), mean("cost"), *parts)
