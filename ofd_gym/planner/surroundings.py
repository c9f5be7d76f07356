"""What the planner remembers of supply and demand, and the features that a network gets of it.

No feature is a coordinate or an hour of the day, so one network can serve any city.
"""

import math
from enum import IntEnum
from typing import Any

from ofd_gym.compiled import Array, Struct, entry_point, inline, int64, kernel
from ofd_gym.planner.density import SCALES, Density, around, put
from ofd_gym.view.readiness import remaining_quantile
from ofd_gym.view.snapshot import Snapshot

MEMORY, SHORT_MEMORY = 3600.0, 900.0  # seconds in which an arrival's weight falls to 1 / e
LONGEST_ERA = 200 * MEMORY  # after which arrivals are forgotten, before their weights overflow
FIRST_DRIVE, DRIVE_WEIGHT = 200.0, 0.03  # the running mean drive's start, and each new one's weight
WIDE = SCALES - 1


class Feature(IntEnum):
    """The inputs of a network. The first five stand once for each of the densities' scales."""

    DEMAND = 0  # orders that were placed nearby lately
    INFLOW = 1 * SCALES  # drivers who came nearby lately, over those orders
    COVER = 2 * SCALES  # drivers nearby, over open orders
    SPARE = 3 * SCALES  # drivers nearby whom the plan does not use
    QUEUE = 4 * SCALES  # orders nearby that hold out, over the drivers who came lately
    BACKLOG = 5 * SCALES  # the share of open orders whose food is ready
    ORDER_TREND = 5 * SCALES + 1  # the rate of orders of late, over that of the last hour
    DRIVER_TREND = 5 * SCALES + 2
    USUAL_DRIVE = 5 * SCALES + 3
    PENALTY = 5 * SCALES + 4
    SERVICE = 5 * SCALES + 5  # a courier's time at the restaurant and the door
    SHARING = 5 * SCALES + 6  # whether a trip may hold several orders
    TIME_AHEAD = 5 * SCALES + 7  # until the food is likely to be ready, or the driver free
    TIME_BEHIND = 5 * SCALES + 8  # since the food was ready, or the driver free
    OPENNESS = 5 * SCALES + 9  # the spread of the ready time, or what is left of the shift
    STATE = 5 * SCALES + 10  # whether the food is ready, or the driver idle
    DELIVERY = 5 * SCALES + 11  # in a fleet, an order's drive to its customer
    PIPELINE = (
        5 * SCALES + 12
    )  # the rate of dispatches of late, over that of drivers in the last hour
    ONE = 5 * SCALES + 13


FEATURES = Feature.ONE + 1


class Surroundings(Struct):
    """Densities of the market's members, and of recent arrivals.

    Attributes:
        gain: The weight of an arrival now. It grows from `origin` on, so that older ones fade.
        noted_at: When the sums of arrivals were last faded.
        orders_of_hour, orders_of_late: The sums of orders, by the two memories; so for drivers.
    """

    open: Density
    drivers: Density
    spare: Density
    holding: Density
    placed: Density
    came: Density
    origin: float
    gain: float
    noted_at: float
    orders_of_hour: float
    orders_of_late: float
    drivers_of_hour: float
    drivers_of_late: float
    sent_of_late: float
    backlog: float
    usual_drive: float

    def __init__(self, speed: float) -> None:
        names = ("open", "drivers", "spare", "holding", "placed", "came")
        densities = {name: Density(speed) for name in names}
        never = dict.fromkeys(("origin", "noted_at"), -math.inf)
        super().__init__(**densities, **never, usual_drive=FIRST_DRIVE)


@kernel
def pass_time(seen: Surroundings, now: float) -> None:
    """Let the arrivals so far fade."""
    if now - seen.origin > LONGEST_ERA:
        seen.origin = now
        seen.placed.era += 1
        seen.came.era += 1
    slow, fast = (
        math.exp((seen.noted_at - now) / MEMORY),
        math.exp((seen.noted_at - now) / SHORT_MEMORY),
    )
    seen.gain, seen.noted_at = math.exp((now - seen.origin) / MEMORY), now
    seen.orders_of_hour, seen.orders_of_late = (
        seen.orders_of_hour * slow,
        seen.orders_of_late * fast,
    )
    seen.drivers_of_hour *= slow
    seen.drivers_of_late *= fast
    seen.sent_of_late *= fast


@inline
def note_order(seen: Surroundings, order: Any) -> None:
    """Count an order that has just been placed."""
    put(seen.placed, order, seen.gain)
    seen.orders_of_hour += 1
    seen.orders_of_late += 1


@inline
def note_driver(seen: Surroundings, driver: Any) -> None:
    """Count a driver who has just become idle."""
    put(seen.came, driver, seen.gain)
    seen.drivers_of_hour += 1
    seen.drivers_of_late += 1


@inline
def note_drive(seen: Surroundings, drive: float) -> None:
    """Take a drive that is about to begin into the running mean."""
    seen.sent_of_late += 1
    seen.usual_drive += DRIVE_WEIGHT * (drive - seen.usual_drive)


@kernel
def count_members(seen: Surroundings, snapshot: Snapshot) -> None:
    """Take the densities of open orders and of drivers anew."""
    seen.open.era += 1
    seen.drivers.era += 1
    ready = 0
    for order in snapshot.orders[: snapshot.order_count]:
        put(seen.open, order, 1.0)
        ready += order.is_ready
    for driver in snapshot.drivers[: snapshot.soon_count]:
        put(seen.drivers, driver, 1.0)
    seen.backlog = ready / (snapshot.order_count + 2)


@inline
def forget_plan(seen: Surroundings) -> None:
    """Empty the densities of spare drivers and of orders that hold out, to take them anew."""
    seen.spare.era += 1
    seen.holding.era += 1


@kernel
def survey(seen: Surroundings, snapshot: Snapshot) -> None:
    """Take in what has come since the last round. A second call in one round changes nothing."""
    since = seen.noted_at
    pass_time(seen, snapshot.now)
    for order in snapshot.orders[: snapshot.order_count]:
        if order.placed_at > since:
            note_order(seen, order)
    for driver in snapshot.drivers[: snapshot.idle_count]:
        if driver.free_at > since:
            note_driver(seen, driver)
    count_members(seen, snapshot)


@inline
def demand(seen: Surroundings, spot: Any, scale: int) -> float:
    """About how many orders were placed around a spot in the last hour."""
    return around(seen.placed, spot, scale) / seen.gain


@inline
def scarcity(seen: Surroundings, spot: Any) -> float:
    """Open orders for each driver, in the wide surroundings of a spot."""
    return around(seen.open, spot, int64(WIDE)) / (around(seen.drivers, spot, int64(WIDE)) + 1)


@inline
def _describe_place(seen: Surroundings, snapshot: Snapshot, spot: Any, features: Array) -> None:
    """Counts go in as logarithms, shifted and scaled so that each feature is about 0 ± 1."""
    for scale in range(SCALES):
        placed, came = demand(seen, spot, scale), around(seen.came, spot, scale) / seen.gain
        drivers, orders = around(seen.drivers, spot, scale), around(seen.open, spot, scale)
        features[Feature.DEMAND.value + scale] = math.log(placed + 0.3) - 1.3 * scale - 0.5
        features[Feature.INFLOW.value + scale] = math.log((came + 0.5) / (placed + 0.5))
        features[Feature.COVER.value + scale] = math.log((drivers + 0.5) / (orders + 0.5))
        spare = around(seen.spare, spot, scale)
        features[Feature.SPARE.value + scale] = 0.7 * (math.log(spare + 0.2) - scale + 0.5)
        holding = around(seen.holding, spot, scale)
        features[Feature.QUEUE.value + scale] = math.log(0.03 + (holding + 0.1) / (came + 1)) + 2
    features[Feature.PIPELINE.value] = _trend(seen.sent_of_late, seen.drivers_of_hour)
    features[Feature.BACKLOG.value] = 4 * seen.backlog
    features[Feature.ORDER_TREND.value] = _trend(seen.orders_of_late, seen.orders_of_hour)
    features[Feature.DRIVER_TREND.value] = _trend(seen.drivers_of_late, seen.drivers_of_hour)
    features[Feature.USUAL_DRIVE.value] = 1.5 * math.log((seen.usual_drive + 20) / FIRST_DRIVE)
    features[Feature.PENALTY.value] = min(math.log((1 + snapshot.penalty) / 7), 2.0)
    features[Feature.SERVICE.value] = min((snapshot.pickup + snapshot.dropoff) / 480, 2.0)
    features[Feature.SHARING.value] = snapshot.capacity > 1
    features[Feature.ONE.value] = 1.0


@inline
def _trend(of_late: float, of_hour: float) -> float:
    return 2 * math.log((MEMORY / SHORT_MEMORY * of_late + 4) / (of_hour + 4))


@inline
def _span(seconds: float, middle: float) -> float:
    """From 0 to 3, and half of that at `middle`."""
    return 3 - 3 * middle / (max(seconds, 0.0) + middle)


@kernel
def describe_order(seen: Surroundings, snapshot: Snapshot, order: Any, features: Array) -> None:
    """Write the features of an open order."""
    _describe_place(seen, snapshot, order, features)
    soon = remaining_quantile(snapshot.readiness, order, snapshot.now, 0.2)
    late = remaining_quantile(snapshot.readiness, order, snapshot.now, 0.8)
    features[Feature.TIME_AHEAD.value] = 1.5 * _span(soon, 500.0) - 1.5
    features[Feature.TIME_BEHIND.value] = _span(-soon, 600.0)
    features[Feature.OPENNESS.value] = _span(late - soon, 600.0)
    features[Feature.STATE.value] = order.is_ready
    features[Feature.DELIVERY.value] = snapshot.has_shifts * (2 * _span(order.delivery, 450.0) - 3)


@kernel
def describe_driver(seen: Surroundings, snapshot: Snapshot, driver: Any, features: Array) -> None:
    """Write the features of a driver."""
    _describe_place(seen, snapshot, driver, features)
    wait, shift = driver.free_at - snapshot.now, driver.leaves_at - snapshot.now
    features[Feature.TIME_AHEAD.value] = _span(wait, 600.0)
    features[Feature.TIME_BEHIND.value] = _span(-wait, 1200.0) - 1
    features[Feature.OPENNESS.value] = _span(shift - max(wait, 0.0), 1200.0) - 3
    features[Feature.STATE.value] = snapshot.has_shifts and wait <= 0
    features[Feature.DELIVERY.value] = 0.0


@entry_point
def describe_all(seen: Surroundings, snapshot: Snapshot, orders: Array, drivers: Array) -> None:
    """Write the features that a round would use, in a row for each order and each driver."""
    survey(seen, snapshot)
    for slot in range(len(orders)):
        describe_order(seen, snapshot, snapshot.orders[slot], orders[slot])
    for slot in range(len(drivers)):
        describe_driver(seen, snapshot, snapshot.drivers[slot], drivers[slot])
