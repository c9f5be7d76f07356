"""The view's tables, with a row for each order."""

import math
from typing import Any

import numpy as np

from ofd_gym.compiled import Array, entry_point, inline
from ofd_gym.day import Day
from ofd_gym.market.drives import by_vehicle
from ofd_gym.market.matching import match_cost
from ofd_gym.market.state import Market
from ofd_gym.travel.profile import drive_from
from ofd_gym.view.readiness import ready_by, ready_chance, remaining_quantile
from ofd_gym.view.snapshot import Snapshot, can_fetch, door_to_door, drive_of, own_drive, take


def match_prices(day: Day, market: Market, orders: int, drivers: int) -> Array:
    """The drives and the costs of single matches, for the first open orders and idle drivers."""
    tables = np.full((2, orders, drivers), math.inf)
    if tables.size and not market.closed:
        snapshot = Snapshot(day, market)
        snapshot.lead = 0.0  # as in `can_match`
        take(snapshot, market, 0.0)
        fill_pairs(snapshot, 0, tables[0], tables[1])
    return tables


@entry_point
def fill_pairs(snapshot: Snapshot, first: int, drives: Array, costs: Array) -> None:
    """Each pair's drive and cost if the driver sets off once free, for orders from `first` on."""
    for row in range(drives.shape[0]):
        order = snapshot.orders[first + row]
        for column in range(drives.shape[1]):
            driver = snapshot.drivers[column]
            free_drive = drive_of(snapshot, order, driver)
            drive = cost = math.inf
            if can_fetch(snapshot, order.expected_at, driver, free_drive):
                sets_off = max(driver.free_at, snapshot.now)
                drive = drive_from(snapshot.traffic, sets_off, free_drive)
                remaining = order.expected_at - snapshot.lead - sets_off
                cost = match_cost(snapshot.penalty, driver, drive, remaining)
                if snapshot.schedule.promise_penalty:
                    served = sets_off + drive + snapshot.pickup / 2
                    cost += _promise_cost(snapshot, order, driver, max(order.expected_at, served))
            drives[row, column], costs[row, column] = drive, cost


@inline
def _promise_cost(snapshot: Snapshot, order: Any, driver: Any, picked_up_at: float) -> float:
    leaves_at = picked_up_at + snapshot.pickup / 2
    direct = by_vehicle(snapshot.drives, order.delivery, driver.pace)
    at_door = leaves_at + drive_from(snapshot.traffic, leaves_at, direct) + snapshot.dropoff / 2
    return snapshot.schedule.promise_penalty * max(at_door - order.promised_at, 0.0)


@entry_point
def fill_door_drives(snapshot: Snapshot, slots: Array, drives: Array) -> None:
    """The free-flow drive from the customer of each of these orders to that of each other."""
    for row in range(len(slots)):
        for column in range(len(slots)):
            drives[row, column] = door_to_door(snapshot, slots[row], slots[column])


@entry_point
def fill_restaurant_drives(snapshot: Snapshot, drives: Array) -> None:
    """The drive to each restaurant of each driver who sets off once free."""
    for row in range(drives.shape[0]):
        for column in range(drives.shape[1]):
            driver = snapshot.drivers[column]
            free_drive = own_drive(snapshot, snapshot.restaurants[row], driver)
            sets_off = max(driver.free_at, snapshot.now)
            drives[row, column] = drive_from(snapshot.traffic, sets_off, free_drive)


@entry_point
def to_ready_chances(snapshot: Snapshot, table: Array) -> None:
    """Replace each number of seconds by the chance that the order's food is ready within it."""
    for row in range(table.shape[0]):
        order = snapshot.orders[row]
        by_now = ready_by(snapshot.readiness, order, snapshot.now)
        for column in range(table.shape[1]):
            time = snapshot.now + table[row, column]
            if order.is_certain:
                table[row, column] = time >= order.expected_at
            else:
                table[row, column] = max(ready_chance(snapshot.readiness, order, by_now, time), 0)


@entry_point
def fill_remaining(snapshot: Snapshot, chance: float, seconds: Array) -> None:
    """The seconds within which each order's food is ready with this chance."""
    for row in range(len(seconds)):
        order = snapshot.orders[row]
        seconds[row] = max(remaining_quantile(snapshot.readiness, order, snapshot.now, chance), 0.0)
