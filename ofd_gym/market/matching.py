"""The cost of a match (equation 2), and making one."""

import math
from typing import Any

from ofd_gym.compiled import Array, inline, kernel
from ofd_gym.compiled.pool import contains
from ofd_gym.extensions.delays import disturb
from ofd_gym.extensions.rejections import has_refused, note_refusal, refuses
from ofd_gym.market.agenda import withdraw_driver, withdraw_order
from ofd_gym.market.couriers import assign, check_route
from ofd_gym.market.drives import pair_drive, wait_and_delay
from ofd_gym.market.schedule import within_shift
from ofd_gym.market.state import Market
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
    """Whether a pair with this free-flow drive may be matched now.

    The test of the shift assumes an arrival no earlier than the food, so that waiting for an edge
    to expire never forfeits it.
    """
    if free_drive == math.inf or has_refused(market.rejections, order, driver, market.now):
        return False
    if not market.fleet.closed:
        return True
    arrival = market.now + drive_from(market.traffic, market.now, free_drive)
    ready_at, shift_end = market.orders[order].expected_at, market.drivers[driver].leaves_at
    return within_shift(market.fleet.schedule, ready_at, arrival, shift_end)


@kernel
def record_match(market: Market, order: int, driver: int) -> None:
    """Write down how a match made now in the open fleet turns out."""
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
def match(market: Market, order: int, driver: int) -> bool:
    """Offer an open order to an idle driver now. False if the driver rejects it."""
    market.fleet.single[0] = market.fleet.single[1] = order
    return offer(market, driver, market.fleet.single)


@inline
def offer(market: Market, driver: int, orders: Array) -> bool:
    """Offer a driver an allowed route, as `drafts` lists one. False if the driver rejects it."""
    if market.rejections.enabled and _is_rejected(market, driver, orders):
        return False
    send(market, driver, orders)
    return True


@kernel
def send(market: Market, driver: int, orders: Array) -> None:
    """Give a driver that route, which in the open fleet is of one order."""
    if market.fleet.closed:
        assign(market, driver, orders)
        return
    record_match(market, orders[0], driver)
    market.spent += market.outcomes[orders[0]].cost
    withdraw_order(market, orders[0])
    withdraw_driver(market, driver)


@kernel
def _is_rejected(market: Market, driver: int, orders: Array) -> bool:
    """A driver takes all the new orders of a route or none, by the drive to the first of them."""
    now, first = market.now, 0
    while first < len(orders) and not contains(market.open, orders[first]):
        first += 1
    if first == len(orders):
        return False
    drive = drive_from(market.traffic, now, pair_drive(market, orders[first], driver))
    if market.fleet.closed:
        check_route(market, driver, orders)
        drive = market.fleet.draft.stops[first].due_drive
    if not refuses(market.rejections, orders[first], driver, drive, now):
        return False
    for order in orders:
        if contains(market.open, order) and not has_refused(market.rejections, order, driver, now):
            note_refusal(market.rejections, order, driver, now)
    return True
