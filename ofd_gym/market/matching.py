"""The cost of a match (equation 2), and making one."""

import math
from typing import Any

from ofd_gym.compiled import Array, inline, kernel
from ofd_gym.compiled.heap import discard
from ofd_gym.compiled.pool import remove
from ofd_gym.extensions.delays import disturb
from ofd_gym.market.drives import pair_drive, wait_and_delay
from ofd_gym.market.events import occupy
from ofd_gym.market.fleet import within_shift
from ofd_gym.market.state import Market
from ofd_gym.market.trips import deliver, record_pickup
from ofd_gym.travel.profile import drive_from


@inline
def match_cost(penalty: float, driver: Any, drive: float, remaining: float) -> float:
    """What that drive costs. Fee and rate are 0 and 1 unless drivers are paid by kind."""
    shop_wait, delay = wait_and_delay(drive, remaining)
    return driver.fee + driver.rate * (drive + shop_wait) + penalty * delay


@inline
def extra_pay(driver: Any, drive: float) -> float:
    """What pay by kind adds to the cost of a drive."""
    return driver.fee + (driver.rate - 1) * drive


@inline
def can_match(market: Market, order: int, driver: int, free_drive: float) -> bool:
    """Whether a pair with this free-flow drive may be matched now."""
    if not market.fleet.closed:
        return free_drive < math.inf
    arrival = market.now + drive_from(market.traffic, market.now, free_drive)
    courier, placed = market.drivers[driver], market.orders[order]
    return free_drive < math.inf and within_shift(market.fleet, courier, placed, arrival)


@kernel
def record_match(market: Market, order: int, driver: int) -> None:
    """Write down how a match made now turns out."""
    placed, sent, outcome = market.orders[order], market.drivers[driver], market.outcomes[order]
    remaining = placed.ready_at - market.now
    drive, bonus = drive_from(market.traffic, market.now, pair_drive(market, order, driver)), 0.0
    if market.incidents.enabled:
        drive, bonus = disturb(market.incidents, order, drive, remaining)
    outcome.driver, outcome.matched_at, outcome.drive = driver, market.now, drive
    outcome.shop_wait, outcome.delay = wait_and_delay(drive, remaining)
    outcome.cost = match_cost(market.penalty, sent, drive, remaining) + bonus
    outcome.idle = market.now - sent.arrives_at
    outcome.picked_up_at = placed.ready_at + outcome.delay


@inline
def match(market: Market, order: int, driver: int) -> None:
    """Send an idle driver to an open order now."""
    market.fleet.single[0] = order
    send(market, driver, market.fleet.single)


@kernel
def send(market: Market, driver: int, orders: Array) -> None:
    """Send an idle driver now for these open orders, which are several only in a trip."""
    if market.fleet.has_trips:
        record_pickup(market, driver, orders)
    else:
        record_match(market, orders[0], driver)
    free_at = deliver(market, driver, orders) if market.fleet.closed else math.inf
    for order in orders:
        market.spent += market.outcomes[order].cost
        market.unmatched -= 1
        remove(market.open, order)
        if market.orders[order].is_ready:
            remove(market.ready, order)
        discard(market.events, order)
    occupy(market, driver, free_at, orders[-1])
