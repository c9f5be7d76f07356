"""The view in padded arrays, with a slot for each order and driver.

`OFDMatchFull-v0` and `OFDPlan-v0` each observe their own choice of these features.
"""

import math
from collections.abc import Iterable
from enum import Enum, IntEnum
from typing import Annotated, Any, NamedTuple

import numpy as np
from gymnasium import spaces

from ofd_gym.compiled import Array, Struct, entry_point, inline
from ofd_gym.extensions.clusters import MAX_CLUSTERS
from ofd_gym.observations.features import COUNT, TIME_SCALE, squash
from ofd_gym.observations.observe import DAY
from ofd_gym.view.readiness import remaining_quantile
from ofd_gym.view.snapshot import Snapshot

MAX_SLOTS = 1_000_000

Observation = dict[str, Array]


class Feature(IntEnum):
    """What a column can hold. docs/planning.md describes each."""

    PRESENT = 0
    X = 1
    Y = 2
    REGION = 3
    # Of an order.
    AGE = 4
    REMAINING = 5
    UNCERTAINTY = 6
    IS_READY = 7
    CUSTOMER_X = 8
    CUSTOMER_Y = 9
    # Of a driver.
    IS_IDLE = 10
    IDLE = 11
    FREE_IN = 12
    SHIFT_LEFT = 13
    FEE = 14
    # Of the whole market.
    HOUR_SIN = 15
    HOUR_COS = 16
    ORDERS = 17
    IDLE_DRIVERS = 18


class Layout(Struct):
    """The `Feature` in each column of the orders, the drivers and the market.

    Attributes:
        centres_drivers: Whether positions are measured from the mean of the orders and drivers,
            and not from that of the orders alone. They are in seconds of driving.
    """

    orders: Annotated[Array, np.int64]
    drivers: Annotated[Array, np.int64]
    market: Annotated[Array, np.int64]
    centres_drivers: bool

    def __init__(self, *columns: Iterable[Enum], centres_drivers: bool = False) -> None:
        """From three lists of columns that are named as their features are."""
        orders, drivers, market = ([Feature[column.name] for column in part] for part in columns)
        super().__init__(
            orders=orders, drivers=drivers, market=market, centres_drivers=centres_drivers
        )


class _Origin(NamedTuple):
    now: float
    x: float
    y: float
    metres: float  # the distance that is observed as 0.5


def flat_box(*shape: int) -> spaces.Box:
    """The space of a table of features, whose rows lie end to end."""
    return spaces.Box(-1.0, 1.0, (math.prod(shape),), np.float32)


@entry_point
def observe(
    snapshot: Snapshot, layout: Layout, orders: Array, drivers: Array, market: Array
) -> None:
    """Fill in the occupied slots of flat arrays of zeros."""
    x, y = _centre(snapshot, layout.centres_drivers)
    origin = _Origin(snapshot.now, x, y, TIME_SCALE * snapshot.drives.speed)
    for column, feature in enumerate(layout.market):
        market[column] = _of_market(snapshot, feature)
    columns, width = layout.orders, len(layout.orders)
    for slot, order in enumerate(
        snapshot.orders[: min(snapshot.order_count, len(orders) // width)]
    ):
        for column, feature in enumerate(columns):
            orders[slot * width + column] = _of_order(snapshot, order, slot, feature, origin)
    columns, width, count = layout.drivers, len(layout.drivers), snapshot.driver_count
    for slot, driver in enumerate(snapshot.drivers[: min(count, len(drivers) // width)]):
        is_idle = slot < snapshot.idle_count
        for column, feature in enumerate(columns):
            drivers[slot * width + column] = _of_driver(driver, is_idle, feature, origin)


@inline
def _centre(snapshot: Snapshot, with_drivers: bool) -> tuple[float, float]:
    x = y = 0.0
    drivers = snapshot.driver_count if with_drivers else 0
    for order in snapshot.orders[: snapshot.order_count]:
        x, y = x + order.x, y + order.y
    for driver in snapshot.drivers[:drivers]:
        x, y = x + driver.x, y + driver.y
    count = max(snapshot.order_count + drivers, 1)
    return x / count, y / count


@inline
def _of_market(snapshot: Snapshot, feature: int) -> float:
    if feature == Feature.HOUR_SIN:
        return math.sin(2 * math.pi * snapshot.now / DAY)
    if feature == Feature.HOUR_COS:
        return math.cos(2 * math.pi * snapshot.now / DAY)
    count = snapshot.order_count if feature == Feature.ORDERS else snapshot.idle_count
    return squash(float(count), COUNT * COUNT)


@inline
def _of_spot(spot: Any, feature: int, origin: _Origin) -> float:
    if feature == Feature.X:
        return squash(spot.x - origin.x, origin.metres)
    if feature == Feature.Y:
        return squash(spot.y - origin.y, origin.metres)
    return spot.region / MAX_CLUSTERS if feature == Feature.REGION else 1.0


@inline
def _of_order(snapshot: Snapshot, order: Any, slot: int, feature: int, origin: _Origin) -> float:
    if feature <= Feature.REGION:
        return _of_spot(order, feature, origin)
    if feature == Feature.AGE:
        return squash(origin.now - order.placed_at, TIME_SCALE)
    if feature == Feature.REMAINING:
        return squash(order.expected_at - origin.now, TIME_SCALE)
    if feature == Feature.IS_READY:
        return 1.0 * order.is_ready
    if feature == Feature.UNCERTAINTY:
        soon = remaining_quantile(snapshot.readiness, order, origin.now, 0.25)
        late = remaining_quantile(snapshot.readiness, order, origin.now, 0.75)
        return squash(late - soon, TIME_SCALE)
    axis = Feature.X.value if feature == Feature.CUSTOMER_X else Feature.Y.value
    return _of_spot(snapshot.customers[slot], axis, origin) if snapshot.has_shifts else 0.0


@inline
def _of_driver(driver: Any, is_idle: bool, feature: int, origin: _Origin) -> float:
    if feature <= Feature.REGION:
        return _of_spot(driver, feature, origin)
    if feature == Feature.IDLE:
        return squash(origin.now - driver.free_at, TIME_SCALE)
    if feature == Feature.FREE_IN:
        return squash(driver.free_at - origin.now, TIME_SCALE)
    if feature == Feature.SHIFT_LEFT:
        return squash(driver.leaves_at - origin.now, TIME_SCALE)
    return squash(driver.fee, TIME_SCALE) if feature == Feature.FEE else 1.0 * is_idle
