"""The observation of `OFDPlan-v0`: the view in padded arrays."""

import math
from enum import IntEnum

from ofd_gym.compiled import Array, entry_point
from ofd_gym.extensions.clusters import MAX_CLUSTERS
from ofd_gym.observations.features import COUNT, TIME_SCALE, squash
from ofd_gym.observations.observe import DAY
from ofd_gym.view.readiness import remaining_quantile
from ofd_gym.view.snapshot import Snapshot


class OrderColumn(IntEnum):
    """The features of each order's slot. docs/planning.md describes each."""

    PRESENT = 0
    X = 1
    Y = 2
    REGION = 3
    AGE = 4
    REMAINING = 5
    UNCERTAINTY = 6
    IS_READY = 7
    CUSTOMER_X = 8
    CUSTOMER_Y = 9


class DriverColumn(IntEnum):
    """The features of each driver's slot."""

    PRESENT = 0
    X = 1
    Y = 2
    REGION = 3
    IS_IDLE = 4
    FREE_IN = 5
    SHIFT_LEFT = 6
    FEE = 7


class MarketColumn(IntEnum):
    """The features of the whole market."""

    HOUR_SIN = 0
    HOUR_COS = 1
    ORDERS = 2
    IDLE_DRIVERS = 3


@entry_point
def observe(snapshot: Snapshot, orders: Array, drivers: Array, market: Array) -> None:
    """Positions are in seconds of driving from the mean pickup point of the open orders."""
    now, count, metres = snapshot.now, snapshot.order_count, TIME_SCALE * snapshot.drives.speed
    if count == 0:
        return
    market[MarketColumn.HOUR_SIN.value] = math.sin(2 * math.pi * now / DAY)
    market[MarketColumn.HOUR_COS.value] = math.cos(2 * math.pi * now / DAY)
    market[MarketColumn.ORDERS.value] = squash(float(count), COUNT * COUNT)
    market[MarketColumn.IDLE_DRIVERS.value] = squash(float(snapshot.idle_count), COUNT * COUNT)
    x = y = 0.0
    for order in snapshot.orders[:count]:
        x, y = x + order.x / count, y + order.y / count
    for slot in range(min(count, len(orders))):
        order, customer, row = snapshot.orders[slot], snapshot.customers[slot], orders[slot]
        soon = remaining_quantile(snapshot.readiness, order, now, 0.25)
        late = remaining_quantile(snapshot.readiness, order, now, 0.75)
        row[OrderColumn.PRESENT.value] = 1.0
        row[OrderColumn.X.value] = squash(order.x - x, metres)
        row[OrderColumn.Y.value] = squash(order.y - y, metres)
        row[OrderColumn.REGION.value] = order.region / MAX_CLUSTERS
        row[OrderColumn.AGE.value] = squash(now - order.placed_at, TIME_SCALE)
        row[OrderColumn.REMAINING.value] = squash(order.expected_at - now, TIME_SCALE)
        row[OrderColumn.UNCERTAINTY.value] = squash(late - soon, TIME_SCALE)
        row[OrderColumn.IS_READY.value] = order.is_ready
        if snapshot.has_shifts:
            row[OrderColumn.CUSTOMER_X.value] = squash(customer.x - x, metres)
            row[OrderColumn.CUSTOMER_Y.value] = squash(customer.y - y, metres)
    for slot in range(min(snapshot.driver_count, len(drivers))):
        driver, row = snapshot.drivers[slot], drivers[slot]
        row[DriverColumn.PRESENT.value] = 1.0
        row[DriverColumn.X.value] = squash(driver.x - x, metres)
        row[DriverColumn.Y.value] = squash(driver.y - y, metres)
        row[DriverColumn.REGION.value] = driver.region / MAX_CLUSTERS
        row[DriverColumn.IS_IDLE.value] = slot < snapshot.idle_count
        row[DriverColumn.FREE_IN.value] = squash(driver.free_at - now, TIME_SCALE)
        row[DriverColumn.SHIFT_LEFT.value] = squash(driver.leaves_at - now, TIME_SCALE)
        row[DriverColumn.FEE.value] = squash(driver.fee, TIME_SCALE)
