"""Moves: an idle courier drives to a restaurant without an order."""

import math

from ofd_gym.compiled import inline, int64
from ofd_gym.compiled.pool import contains
from ofd_gym.market.agenda import expect_return, withdraw_driver
from ofd_gym.market.drives import pair_drive
from ofd_gym.market.fleet import start_at
from ofd_gym.market.state import Market
from ofd_gym.travel.profile import drive_from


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
    start_at(fleet.routes[driver], fleet.shops[order])
    withdraw_driver(market, driver)
    expect_return(market, driver, market.now + drive)
    return True
