"""What a network is told about an order or a driver: named features of the outlook.

No feature is a coordinate or an hour of the day, so one network can serve any city. The numbers
here only scale each feature to about 0 ± 1. Saved agents know features by name, so a new one goes
at the end, and a changed one needs a new name.
"""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from ofd_gym.compiled import Array, entry_point, inline, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.planner.density import SCALES, Density, around, corners
from ofd_gym.planner.outlook import (
    CAME,
    DRIVERS,
    FIRST_DRIVE,
    HOLDING,
    MEMORY,
    MIDDLE,
    OPEN,
    PLACED,
    PRICES,
    QUICK,
    SHORT_MEMORY,
    SPARE,
    USUAL,
    Outlook,
    day_share,
    survey,
)
from ofd_gym.view.readiness import remaining_quantile
from ofd_gym.view.snapshot import Snapshot

AMPLE_SHIFT = 1800.0  # seconds of a shift, with less of which a courier's place counts less


class Feature(IntEnum):
    """The inputs of a network. The first seven stand once for each of the density's scales."""

    DEMAND = 0  # orders that were placed nearby lately
    INFLOW = 1 * SCALES  # drivers who came nearby lately, over those orders
    COVER = 2 * SCALES  # drivers nearby, over open orders
    SPARE = 3 * SCALES  # drivers nearby whom the plan does not use
    QUEUE = 4 * SCALES  # orders nearby that hold out, over the drivers who came lately
    PRICE = 5 * SCALES  # what the plan would lose without a driver nearby, on average
    QUICK = 6 * SCALES  # the share of the day's orders nearby whose food was quick
    BACKLOG = 7 * SCALES  # the share of open orders whose food is ready
    ORDER_TREND = 7 * SCALES + 1  # the rate of orders of late, over that of the last hour
    DRIVER_TREND = 7 * SCALES + 2
    USUAL_DRIVE = 7 * SCALES + 3
    PENALTY = 7 * SCALES + 4
    SERVICE = 7 * SCALES + 5  # a courier's time at the restaurant and the door
    SHARING = 7 * SCALES + 6  # whether a trip may hold several orders
    TIME_AHEAD = 7 * SCALES + 7  # until the food is likely to be ready, or the driver free
    TIME_BEHIND = 7 * SCALES + 8  # since the food was ready, or the driver free
    OPENNESS = 7 * SCALES + 9  # the spread of the ready time, or what is left of the shift
    STATE = 7 * SCALES + 10  # whether the food is ready, or the driver idle
    DELIVERY = 7 * SCALES + 11  # in a fleet, an order's drive to its customer
    PIPELINE = 7 * SCALES + 12  # the rate of dispatches of late, over the last hour's of drivers
    VOLUME = 7 * SCALES + 13  # the rate of orders in the whole market
    SLACK = 7 * SCALES + 14  # the share of all drivers whom the plan does not use
    STAYING = 7 * SCALES + 15  # the share of couriers whose shift is not about to end
    BEYOND = 7 * SCALES + 16  # in a fleet, the share of demand that is around an order's customer
    ONE = 7 * SCALES + 17


FEATURES = max(Feature) + 1


@inline
def rough_log(number: float) -> float:
    """The logarithm to within 0.04, read from a float's bits to spare a library call."""
    return (np.float64(number).view(np.int64) - (1023 << 52)) * (math.log(2) / 2**52) + 0.04


@inline
def _price(density: Density, near: tuple[Any, Any]) -> float:
    """The mean price in the plan of the drivers around a spot, on a logarithmic scale."""
    price = around(density, PRICES, near) / (around(density, DRIVERS, near) + 0.5)
    return 0.7 * rough_log(0.3 + price * (1 / FIRST_DRIVE))


@inline
def _quickness(outlook: Outlook, near: tuple[Any, Any]) -> float:
    """The logarithm of the share of quick food around a spot, over a usual share of a quarter."""
    quick, usual = around(outlook.density, QUICK, near), around(outlook.density, USUAL, near)
    return rough_log((4 * quick + 0.7 * outlook.long_gain) / (usual + 0.7 * outlook.long_gain))


@inline
def _centrality(outlook: Outlook, spot: Any) -> float:
    """From about -2.5 where no orders come from, to about 2 in the heart of a town."""
    orders = day_share(outlook, corners(outlook.density, spot, MIDDLE)) * outlook.orders_of_hour
    return rough_log(0.003 + orders / (outlook.orders_of_hour + 1)) + 3.3


@kernel
def _describe_place(outlook: Outlook, snapshot: Snapshot, spot: Any, features: Array) -> None:
    """Counts go in as logarithms, shifted and scaled so that each feature is about 0 ± 1."""
    density, fade = outlook.density, 1 / outlook.gain
    for scale in range(SCALES):
        near = corners(density, spot, scale)
        placed, came = around(density, PLACED, near) * fade, around(density, CAME, near) * fade
        drivers, orders = around(density, DRIVERS, near), around(density, OPEN, near)
        spare, holding = around(density, SPARE, near), around(density, HOLDING, near)
        features[Feature.DEMAND.value + scale] = rough_log(placed + 0.3) - 1.2 * scale + 0.4
        features[Feature.INFLOW.value + scale] = rough_log(came + 0.5) - rough_log(placed + 0.5)
        features[Feature.COVER.value + scale] = rough_log(drivers + 0.5) - rough_log(orders + 0.5)
        features[Feature.SPARE.value + scale] = 0.7 * (rough_log(spare + 0.2) - 0.9 * scale + 1.2)
        features[Feature.QUEUE.value + scale] = rough_log(0.03 + (holding + 0.1) / (came + 1)) + 2
        features[Feature.PRICE.value + scale] = _price(density, near)
        features[Feature.QUICK.value + scale] = 1.5 * _quickness(outlook, near)
    features[Feature.PIPELINE.value] = _trend(outlook.sent_of_late, outlook.drivers_of_hour)
    features[Feature.BACKLOG.value] = 4 * outlook.backlog
    features[Feature.ORDER_TREND.value] = _trend(outlook.orders_of_late, outlook.orders_of_hour)
    features[Feature.DRIVER_TREND.value] = _trend(outlook.drivers_of_late, outlook.drivers_of_hour)
    features[Feature.USUAL_DRIVE.value] = 1.5 * rough_log(
        (outlook.usual_drive + 20) * (1 / FIRST_DRIVE)
    )
    features[Feature.PENALTY.value] = min(rough_log((1 + snapshot.penalty) * (1 / 7)), 2.0)
    features[Feature.SERVICE.value] = min((snapshot.pickup + snapshot.dropoff) * (1 / 480), 2.0)
    features[Feature.SHARING.value] = snapshot.capacity > 1
    features[Feature.VOLUME.value] = min(rough_log((outlook.orders_of_hour + 3) * (1 / 60)), 2.0)
    features[Feature.SLACK.value] = (
        5 * (outlook.spare + 0.5) / (outlook.spare + outlook.planned + 1) - 2
    )
    features[Feature.STAYING.value] = 3 * rough_log(outlook.staying)
    features[Feature.ONE.value] = 1.0


@inline
def _trend(of_late: float, of_hour: float) -> float:
    return 2 * rough_log((MEMORY / SHORT_MEMORY * of_late + 4) / (of_hour + 4))


@inline
def _span(seconds: float, middle: float) -> float:
    """From 0 to 3, and half of that at `middle`."""
    return 3 - 3 * middle / (max(seconds, 0.0) + middle)


@kernel
def describe_order(
    outlook: Outlook, snapshot: Snapshot, order: Any, slot: int, features: Array
) -> None:
    """Write the features of an open order. Its slot is NOBODY if it has none."""
    _describe_place(outlook, snapshot, order, features)
    soon = remaining_quantile(snapshot.readiness, order, snapshot.now, 0.2)
    late = remaining_quantile(snapshot.readiness, order, snapshot.now, 0.8)
    features[Feature.TIME_AHEAD.value] = 1.5 * _span(soon, 500.0) - 1.5
    features[Feature.TIME_BEHIND.value] = _span(-soon, 600.0)
    features[Feature.OPENNESS.value] = _span(late - soon, 600.0)
    features[Feature.STATE.value] = order.is_ready
    features[Feature.DELIVERY.value] = snapshot.has_shifts * (2 * _span(order.delivery, 450.0) - 3)
    features[Feature.BEYOND.value] = (
        _centrality(outlook, snapshot.customers[slot])
        if snapshot.has_shifts and slot != NOBODY
        else 0.0
    )


@kernel
def describe_driver(outlook: Outlook, snapshot: Snapshot, driver: Any, features: Array) -> None:
    """Write the features of a driver."""
    _describe_place(outlook, snapshot, driver, features)
    wait, shift = driver.free_at - snapshot.now, driver.leaves_at - snapshot.now
    features[Feature.TIME_AHEAD.value] = _span(wait, 600.0)
    features[Feature.TIME_BEHIND.value] = _span(-wait, 1200.0) - 1
    features[Feature.OPENNESS.value] = _span(shift - max(wait, 0.0), 1200.0) - 3
    features[Feature.STATE.value] = snapshot.has_shifts and wait <= 0
    features[Feature.DELIVERY.value] = features[Feature.BEYOND.value] = 0.0
    if shift - max(wait, 0.0) < AMPLE_SHIFT:  # the place matters less to one who is about to leave
        for feature in range(Feature.BACKLOG.value):
            features[feature] *= max(shift - max(wait, 0.0), 0.0) / AMPLE_SHIFT


@entry_point
def describe_all(outlook: Outlook, snapshot: Snapshot, orders: Array, drivers: Array) -> None:
    """Write the features that a round would use, in a row for each order and each driver."""
    survey(outlook, snapshot)
    for slot in range(len(orders)):
        describe_order(outlook, snapshot, snapshot.orders[slot], slot, orders[slot])
    for slot in range(len(drivers)):
        describe_driver(outlook, snapshot, snapshot.drivers[slot], drivers[slot])
