"""The best time to match a pair, and its cost, when the whole day is known."""

import math

from ofd_gym.compiled import Array, entry_point, inline, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.extensions.idle_cap import departure
from ofd_gym.market.events import leave_unmatched
from ofd_gym.market.matching import match_cost, pair_drive, record_match
from ofd_gym.market.state import Market
from ofd_gym.travel.profile import drive_from, expiration


def is_erratic(market: Market) -> bool:
    """Whether speeds differ so much that waiting for lighter traffic can be worth the lateness."""
    factors, rate = market.traffic.factors, market.drivers["rate"].max(initial=1.0)
    return bool(factors.max() / factors.min() > 1 + market.penalty / rate)


@inline
def best_match(market: Market, order: int, driver: int, erratic: bool) -> tuple[float, float]:
    """The least cost and its time: the expiration, clamped to the time when both are present."""
    placed, present = market.orders[order], market.drivers[driver]
    drive = pair_drive(market, order, driver)
    first = max(placed.placed_at, present.arrives_at)
    last = min(departure(market.releases, present), market.closes_at)
    if first > last or drive == math.inf:
        return math.inf, 0.0
    time = min(max(expiration(market.traffic, placed.ready_at, drive), first), last)
    if erratic:
        time = _best_later_time(market, order, driver, time, last)
    return _cost_at(market, order, driver, drive, time), time


@entry_point
def record_best_matches(market: Market, drivers: Array, erratic: bool) -> None:
    """Write the outcome of giving each order this driver, at the best time."""
    for order in range(len(drivers)):
        if drivers[order] == NOBODY:
            leave_unmatched(market, order)
        else:
            market.now = best_match(market, order, drivers[order], erratic)[1]
            record_match(market, order, drivers[order])


@inline
def _cost_at(market: Market, order: int, driver: int, free_drive: float, time: float) -> float:
    drive = drive_from(market.traffic, time, free_drive)
    remaining = market.orders[order].ready_at - time
    return match_cost(market.penalty, market.drivers[driver], drive, remaining)


@kernel
def _best_later_time(market: Market, order: int, driver: int, first: float, last: float) -> float:
    """Cost is linear between the times at which the departure or the arrival meets a new speed."""
    traffic, drive = market.traffic, pair_drive(market, order, driver)
    best, least = first, _cost_at(market, order, driver, drive, first)
    arrival = first + drive_from(traffic, first, drive)
    for step in range(1, len(traffic.factors) + 1):
        departs = (math.floor(first / traffic.slice) + step) * traffic.slice
        arrives = (math.floor(arrival / traffic.slice) + step) * traffic.slice
        for time in (min(departs, last), min(expiration(traffic, arrives, drive), last)):
            cost = _cost_at(market, order, driver, drive, time)
            if cost < least:
                best, least = time, cost
    return best
