"""What the planner remembers of supply and demand, and the features that a network gets of it.

No feature is a coordinate or an hour of the day, so one network can serve any city.
"""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.planner.density import LAYERS, SCALES, Density, around, clear, corners, put
from ofd_gym.view.readiness import remaining_quantile
from ofd_gym.view.snapshot import Snapshot

# Seconds in which an arrival's weight falls to 1 / e. Where orders come from changes more slowly
# than how many there are, and so it has the long memory.
SHORT_MEMORY, MEMORY, LONG_MEMORY = 900.0, 3600.0, 14_400.0
LONGEST_ERA = 200 * MEMORY  # after which arrivals are forgotten, before their weights overflow
FIRST_DRIVE, DRIVE_WEIGHT = 200.0, 0.03  # the running mean drive's start, and each new one's weight
QUICK_FOOD = 600.0  # the FPT at which an order counts half as quick
# A courier counts as less than one with under this much of the shift left, or while still busy.
AMPLE_SHIFT, LONG_WAIT = 1800.0, 1200.0
STAYING = 2700.0  # seconds ahead at which the fleet's size is compared with its size now
CLOSE, MIDDLE, WIDE = SCALES - 3, SCALES - 2, SCALES - 1


# The density's layers. PRICES holds each driver's dual in the plan, PLACED and CAME the arrivals,
# and the last two the orders again, with the long memory: all of them, and the quick ones.
OPEN, DRIVERS, SPARE, HOLDING, PRICES, PLACED, CAME, USUAL, QUICK = map(int64, range(LAYERS))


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


FEATURES = Feature.ONE + 1


class Surroundings(Struct):
    """The density of the market's members, and of recent arrivals.

    Attributes:
        gain: The weight of an arrival now. It grows from `origin` on, so that older ones fade.
        long_gain: The same for the long memory.
        noted_at: When the sums of arrivals were last faded.
        orders_of_day, orders_of_hour, orders_of_late: The sums of orders, by the three memories.
        spare, planned: How many drivers the plan does not use, and how many it does.
    """

    density: Density
    origin: float
    gain: float
    long_gain: float
    noted_at: float
    orders_of_day: float
    orders_of_hour: float
    orders_of_late: float
    drivers_of_hour: float
    drivers_of_late: float
    sent_of_late: float
    backlog: float
    staying: float
    spare: int
    planned: int
    usual_drive: float

    def __init__(self, speed: float) -> None:
        never = dict.fromkeys(("origin", "noted_at"), -math.inf)
        super().__init__(density=Density(speed), **never, usual_drive=FIRST_DRIVE)


@kernel
def pass_time(seen: Surroundings, now: float) -> None:
    """Let the arrivals so far fade."""
    if now - seen.origin > LONGEST_ERA:
        seen.origin = now
        clear(seen.density, PLACED, QUICK)
    slow, fast = (
        math.exp((seen.noted_at - now) / MEMORY),
        math.exp((seen.noted_at - now) / SHORT_MEMORY),
    )
    seen.orders_of_day *= math.exp((seen.noted_at - now) / LONG_MEMORY)
    seen.long_gain = math.exp((now - seen.origin) / LONG_MEMORY)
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
    put(seen.density, PLACED, order, seen.gain)
    put(seen.density, USUAL, order, seen.long_gain)
    slowness = (order.expected_at - order.placed_at) / QUICK_FOOD
    put(seen.density, QUICK, order, seen.long_gain / (1 + slowness**4))
    seen.orders_of_day += 1
    seen.orders_of_hour += 1
    seen.orders_of_late += 1


@inline
def note_driver(seen: Surroundings, driver: Any) -> None:
    """Count a driver who has just become idle."""
    put(seen.density, CAME, driver, seen.gain)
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
    clear(seen.density, OPEN, DRIVERS)
    ready = staying = 0
    for order in snapshot.orders[: snapshot.order_count]:
        put(seen.density, OPEN, order, 1.0)
        ready += order.is_ready
    for driver in snapshot.drivers[: snapshot.soon_count]:
        put(seen.density, DRIVERS, driver, 1.0)
        staying += driver.leaves_at > snapshot.now + STAYING
    seen.staying = (staying + 3) / (snapshot.soon_count + 3)
    seen.backlog = ready / (snapshot.order_count + 2)


@inline
def forget_plan(seen: Surroundings) -> None:
    """Forget the spare drivers, the orders that hold out and the prices, to take them anew."""
    clear(seen.density, SPARE, PRICES)
    seen.spare = seen.planned = 0


@inline
def note_order_in_plan(seen: Surroundings, order: Any, node: Any) -> None:
    """Count an order, given its node in the assignment."""
    if node.mate == NOBODY:
        put(seen.density, HOLDING, order, 1.0)


@inline
def note_driver_in_plan(seen: Surroundings, driver: Any, node: Any) -> None:
    """Count a driver, given the driver's node in the assignment."""
    seen.spare += node.mate == NOBODY
    seen.planned += node.mate != NOBODY
    if node.mate == NOBODY:
        free_at = max(driver.free_at, seen.noted_at)
        worth = min(max(driver.leaves_at - free_at, 0.0) / AMPLE_SHIFT, 1.0)
        put(seen.density, SPARE, driver, worth / (1 + (free_at - seen.noted_at) / LONG_WAIT))
    elif node.dual > 0:
        put(seen.density, PRICES, driver, node.dual)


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
def scarcity(seen: Surroundings, spot: Any) -> float:
    """Open orders for each driver, in the wide surroundings of a spot."""
    near = corners(seen.density, spot, WIDE)
    return around(seen.density, OPEN, near) / (around(seen.density, DRIVERS, near) + 1)


@inline
def rough_log(number: float) -> float:
    """The logarithm to within 0.04, read from a float's bits to spare a library call."""
    return (np.float64(number).view(np.int64) - (1023 << 52)) * (math.log(2) / 2**52) + 0.04


@inline
def dearness(density: Density, near: tuple[Any, Any]) -> float:
    """The mean price in the plan of the drivers around a spot, on a logarithmic scale."""
    price = around(density, PRICES, near) / (around(density, DRIVERS, near) + 0.5)
    return 0.7 * rough_log(0.3 + price * (1 / FIRST_DRIVE))


@inline
def quickness(seen: Surroundings, near: tuple[Any, Any]) -> float:
    """The logarithm of the share of quick food around a spot, over a usual share of a quarter."""
    quick, usual = around(seen.density, QUICK, near), around(seen.density, USUAL, near)
    return rough_log((4 * quick + 0.7 * seen.long_gain) / (usual + 0.7 * seen.long_gain))


@inline
def usual_orders(seen: Surroundings, near: tuple[Any, Any]) -> float:
    """The orders an hour around a spot: its share of the day's, times the market's present rate."""
    share = around(seen.density, USUAL, near) / (seen.long_gain * (seen.orders_of_day + 1e-9))
    return share * seen.orders_of_hour


@inline
def centrality(seen: Surroundings, spot: Any) -> float:
    """From about -2.5 where no orders come from, to about 2 in the heart of a town."""
    orders = usual_orders(seen, corners(seen.density, spot, MIDDLE))
    return rough_log(0.003 + orders / (seen.orders_of_hour + 1)) + 3.3


@kernel
def _describe_place(seen: Surroundings, snapshot: Snapshot, spot: Any, features: Array) -> None:
    """Counts go in as logarithms, shifted and scaled so that each feature is about 0 ± 1."""
    density, fade = seen.density, 1 / seen.gain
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
        features[Feature.PRICE.value + scale] = dearness(density, near)
        features[Feature.QUICK.value + scale] = 1.5 * quickness(seen, near)
    features[Feature.PIPELINE.value] = _trend(seen.sent_of_late, seen.drivers_of_hour)
    features[Feature.BACKLOG.value] = 4 * seen.backlog
    features[Feature.ORDER_TREND.value] = _trend(seen.orders_of_late, seen.orders_of_hour)
    features[Feature.DRIVER_TREND.value] = _trend(seen.drivers_of_late, seen.drivers_of_hour)
    features[Feature.USUAL_DRIVE.value] = 1.5 * rough_log(
        (seen.usual_drive + 20) * (1 / FIRST_DRIVE)
    )
    features[Feature.PENALTY.value] = min(rough_log((1 + snapshot.penalty) * (1 / 7)), 2.0)
    features[Feature.SERVICE.value] = min((snapshot.pickup + snapshot.dropoff) * (1 / 480), 2.0)
    features[Feature.SHARING.value] = snapshot.capacity > 1
    features[Feature.VOLUME.value] = min(rough_log((seen.orders_of_hour + 3) * (1 / 60)), 2.0)
    features[Feature.SLACK.value] = 5 * (seen.spare + 0.5) / (seen.spare + seen.planned + 1) - 2
    features[Feature.STAYING.value] = 3 * rough_log(seen.staying)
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
    seen: Surroundings, snapshot: Snapshot, order: Any, slot: int, features: Array
) -> None:
    """Write the features of an open order. Its slot matters only in a fleet."""
    _describe_place(seen, snapshot, order, features)
    soon = remaining_quantile(snapshot.readiness, order, snapshot.now, 0.2)
    late = remaining_quantile(snapshot.readiness, order, snapshot.now, 0.8)
    features[Feature.TIME_AHEAD.value] = 1.5 * _span(soon, 500.0) - 1.5
    features[Feature.TIME_BEHIND.value] = _span(-soon, 600.0)
    features[Feature.OPENNESS.value] = _span(late - soon, 600.0)
    features[Feature.STATE.value] = order.is_ready
    features[Feature.DELIVERY.value] = snapshot.has_shifts * (2 * _span(order.delivery, 450.0) - 3)
    features[Feature.BEYOND.value] = (
        centrality(seen, snapshot.customers[slot]) if snapshot.has_shifts else 0.0
    )


@kernel
def describe_driver(seen: Surroundings, snapshot: Snapshot, driver: Any, features: Array) -> None:
    """Write the features of a driver."""
    _describe_place(seen, snapshot, driver, features)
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
def describe_all(seen: Surroundings, snapshot: Snapshot, orders: Array, drivers: Array) -> None:
    """Write the features that a round would use, in a row for each order and each driver."""
    survey(seen, snapshot)
    for slot in range(len(orders)):
        describe_order(seen, snapshot, snapshot.orders[slot], slot, orders[slot])
    for slot in range(len(drivers)):
        describe_driver(seen, snapshot, snapshot.drivers[slot], drivers[slot])
