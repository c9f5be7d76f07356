"""How a courier's job turns out: a trip with its orders, or a move without any."""

import math

from ofd_gym.compiled import Array, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY, contains
from ofd_gym.extensions.delays import disturb
from ofd_gym.market.drives import between, pair_drive, wait_and_delay
from ofd_gym.market.events import occupy
from ofd_gym.market.fleet import drive_to_door, restaurant_of
from ofd_gym.market.state import Market
from ofd_gym.travel.profile import drive_from
from ofd_gym.travel.routes import ROUNDING


@kernel
def can_send(market: Market, driver: int, orders: Array) -> bool:
    """Whether an idle courier may fetch these open orders now, and deliver them in turn."""
    fleet, first = market.fleet, orders[0]
    drive = drive_from(market.traffic, market.now, pair_drive(market, first, driver))
    picked_up_at = market.now + drive + fleet.pickup / 2
    for stop, order in enumerate(orders):
        picked_up_at = max(picked_up_at, market.orders[order].expected_at)
        if restaurant_of(fleet.restaurants, order) != restaurant_of(fleet.restaurants, first):
            return False
        door, before = fleet.doors[order], fleet.customers[orders[stop - 1]]
        if stop and between(market.drives, door, before) == math.inf:
            return False
    return drive < math.inf and picked_up_at <= market.drivers[driver].leaves_at + ROUNDING


@kernel
def record_pickup(market: Market, driver: int, orders: Array) -> None:
    """Write down a trip as far as its pickup, with each order's share of the cost until then."""
    sent, first, size = market.drivers[driver], orders[0], len(orders)
    ready_at = -math.inf
    for order in orders:
        ready_at = max(ready_at, market.orders[order].ready_at)
    remaining = ready_at - market.fleet.lead - market.now
    drive, bonus = drive_from(market.traffic, market.now, pair_drive(market, first, driver)), 0.0
    if market.incidents.enabled:
        drive, bonus = disturb(market.incidents, first, drive, remaining)
    shop_wait, lateness = wait_and_delay(drive, remaining)
    for order in orders:
        outcome = market.outcomes[order]
        outcome.driver, outcome.matched_at = driver, market.now
        outcome.drive, outcome.shop_wait = drive / size, shop_wait / size
        outcome.idle = (market.now - sent.arrives_at) / size
        outcome.picked_up_at = ready_at + lateness
        outcome.delay = lateness + (ready_at - market.orders[order].ready_at)
        outcome.cost = sent.fee + (sent.rate * (drive + shop_wait) + bonus) / size


@kernel
def deliver(market: Market, driver: int, orders: Array) -> float:
    """Time the deliveries of a job that has been picked up. Returns when the courier is free."""
    fleet, drives, traffic, first = market.fleet, market.drives, market.traffic, orders[0]
    job, outcome = fleet.jobs[driver], market.outcomes[first]
    job.first_order = first
    job.due_at_shop = market.now + drive_from(
        traffic, market.now, pair_drive(market, first, driver)
    )
    if not fleet.has_trips:  # there lateness is reckoned at the arrival, before any service
        arrival = outcome.matched_at + outcome.drive
        outcome.picked_up_at = max(outcome.picked_up_at, arrival + fleet.pickup / 2)
    time = leaves_shop = outcome.picked_up_at + fleet.pickup / 2
    previous = int64(NOBODY)
    for order in orders:
        outcome = market.outcomes[order]
        outcome.delivery = drive_to_door(fleet, drives, traffic, previous, order, time)
        outcome.delivered_at = time + outcome.delivery + fleet.dropoff / 2
        if previous != NOBODY:
            fleet.next_stop[previous] = order
            direct = drive_from(traffic, leaves_shop, fleet.legs[order])
            # A table of drive times may make a detour quicker than the direct way.
            outcome.delay += max(time + outcome.delivery - (leaves_shop + direct), 0.0)
        if fleet.has_trips:
            outcome.cost += market.penalty * outcome.delay
        time, previous = outcome.delivered_at + fleet.dropoff / 2, order
    return time


@inline
def move(market: Market, driver: int, restaurant: int) -> bool:
    """Send an idle courier to a restaurant with no order. False if that cannot be done."""
    fleet = market.fleet
    if not (contains(market.idle, driver) and 0 <= restaurant < fleet.restaurants.count):
        return False
    order, sent = int64(fleet.restaurants.first_orders[restaurant]), market.drivers[driver]
    drive = drive_from(market.traffic, market.now, pair_drive(market, order, driver))
    if drive == 0:
        return True
    if drive == math.inf or fleet.move_count == len(fleet.moves):
        return False
    made = fleet.moves[fleet.move_count]
    fleet.move_count += 1
    made.driver, made.order, made.started_at, made.drive = driver, order, market.now, drive
    made.idle, made.cost = market.now - sent.arrives_at, sent.rate * drive
    market.spent += made.cost
    fleet.jobs[driver].first_order = NOBODY
    occupy(market, driver, market.now + drive, order)
    return True
