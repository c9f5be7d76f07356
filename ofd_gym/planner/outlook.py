"""What is expected of the future, from what the view has shown so far.

It comes as rates, which say how many orders and drivers to expect around any spot, and as the past
arrivals from which `futures` draws samples.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.planner.arrivals import REMEMBERED, Arrivals, remember
from ofd_gym.planner.costs import CHANCES, LEVELS, POINTS, usable
from ofd_gym.planner.density import (
    BRIEF,
    DRIVES,
    LAYERS,
    SCALES,
    Density,
    around,
    clear,
    corners,
    forget,
    put,
    put_near,
)
from ofd_gym.planner.parameters import PARAMETERS, Parameters
from ofd_gym.view.readiness import remaining_quantile
from ofd_gym.view.snapshot import PLACE, SEEN_DRIVER, SEEN_ORDER, Snapshot

# Seconds in which an arrival's weight falls to 1 / e. Where orders come from changes more slowly
# than how many there are, and so it has the long memory.
SHORT_MEMORY, MEMORY, LONG_MEMORY = 900.0, 3600.0, 14_400.0
LONGEST_ERA = 200 * MEMORY  # after which arrivals are forgotten, before their weights overflow
# Where the running means of drives and of lateness start, and the weight of each new dispatch.
FIRST_DRIVE, FIRST_DELAY, DRIVE_WEIGHT = 200.0, 1.0, 0.03
QUICK_FOOD = 600.0  # the FPT at which an order counts half as quick
STAYING = 2700.0  # seconds ahead at which the fleet's size is compared with its size now
LEAST_WATCH = 600.0  # seconds over which the first arrivals are spread, however soon they came
PRIOR_ORDERS = 3.0  # of the whole market's kind, which are added to those around a spot
MIDDLE, WIDE = SCALES - 2, SCALES - 1

# The density's layers. First the members now, then what the plan does with them: the drivers whom
# it does not use, the orders that hold out, and the drivers' prices.
OPEN, DRIVERS, SPARE, HOLDING, PRICES = map(int64, range(BRIEF))
# The arrivals of the last hour. INFLOW is the drivers who came unannounced or, with couriers, the
# doors at which the orders will free one.
PLACED, CAME, INFLOW = map(int64, range(BRIEF, BRIEF + 3))
# The day's orders: all, the quick ones, and the seconds by which each would be later if its driver
# came from the next wider scale.
USUAL, QUICK, LATENESS = map(int64, range(BRIEF + 3, LAYERS))


class Outlook(Struct):
    """The density of the market's members and of past arrivals, and those arrivals themselves.

    Attributes:
        gain: The weight of an arrival now. It grows from `origin` on, so that older ones fade.
        long_gain: The same for the long memory.
        noted_at: When the sums of arrivals were last faded.
        orders_of_day, orders_of_hour, orders_of_late: The sums of orders, by the three memories.
        lateness: For each scale, the sum of `LATENESS` over the day's orders.
        order_rate: Orders a second in the whole market.
        hour_watched: The seconds that the hour's sums stand for, which are fewer early in the day.
        inflow_x, inflow_y, inflow_weight: The centre of `INFLOW`, and its sum.
        spare, planned: How many drivers the plan does not use, and how many it does.
        past_orders, past_customers, past_drivers: What came, if futures are sampled.
    """

    parameters: Annotated[Array, PARAMETERS]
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
    lateness: Annotated[Array, np.float64]
    order_rate: float
    hour_watched: float
    inflow_x: float
    inflow_y: float
    inflow_weight: float
    backlog: float
    staying: float
    spare: int
    planned: int
    usual_drive: float
    usual_delay: float
    orders: Arrivals
    drivers: Arrivals
    past_orders: Annotated[Array, SEEN_ORDER]
    past_customers: Annotated[Array, PLACE]
    past_drivers: Annotated[Array, SEEN_DRIVER]

    def __init__(self, speed: float, parameters: Parameters) -> None:
        size = REMEMBERED if parameters.futures else 0
        super().__init__(
            parameters=parameters.compiled(),
            density=Density(speed),
            origin=-math.inf,
            noted_at=-math.inf,
            lateness=np.zeros(SCALES),
            usual_drive=FIRST_DRIVE,
            usual_delay=FIRST_DELAY,
            orders=Arrivals(0.0, 2 * parameters.seed, size),
            drivers=Arrivals(0.0, 2 * parameters.seed + 1, size),
            past_orders=np.zeros(size, SEEN_ORDER),
            past_customers=np.zeros(size, PLACE),
            past_drivers=np.zeros(size, SEEN_DRIVER),
        )


@kernel
def pass_time(outlook: Outlook, now: float) -> None:
    """Let the arrivals so far fade."""
    if now - outlook.origin > LONGEST_ERA:
        if outlook.origin > -math.inf:
            forget(outlook.density)
        outlook.origin = now
        for arrivals in (outlook.orders, outlook.drivers):
            arrivals.began_at = arrivals.weighed_at = now
    elapsed, outlook.noted_at = now - outlook.noted_at, now
    if elapsed == 0:
        return
    of_late, of_hour = math.exp(-elapsed / SHORT_MEMORY), math.exp(-elapsed / MEMORY)
    of_day = math.exp(-elapsed / LONG_MEMORY)
    outlook.gain = math.exp((now - outlook.origin) / MEMORY)
    outlook.long_gain = math.exp((now - outlook.origin) / LONG_MEMORY)
    outlook.orders_of_day *= of_day
    for scale in range(SCALES):
        outlook.lateness[scale] *= of_day
    outlook.orders_of_hour *= of_hour
    outlook.drivers_of_hour *= of_hour
    outlook.inflow_weight *= of_hour
    outlook.orders_of_late *= of_late
    outlook.drivers_of_late *= of_late
    outlook.sent_of_late *= of_late


@kernel
def note_order(outlook: Outlook, snapshot: Snapshot, slot: int) -> None:
    """Count an order that has just been placed."""
    order, density = snapshot.orders[slot], outlook.density
    quickness = 1 / (1 + ((order.expected_at - order.placed_at) / QUICK_FOOD) ** 4)
    for scale in range(SCALES):
        near = corners(density, order, scale)
        put_near(density, PLACED, near, outlook.gain)
        put_near(density, USUAL, near, outlook.long_gain)
        put_near(density, QUICK, near, outlook.long_gain * quickness)
        if snapshot.has_shifts:
            lateness = _own_lateness(snapshot, order, scale)
            put_near(density, LATENESS, near, outlook.long_gain * lateness)
            outlook.lateness[scale] += lateness
    if snapshot.has_shifts:
        _note_inflow(outlook, snapshot.customers[slot])
    outlook.orders_of_day += 1
    outlook.orders_of_hour += 1
    outlook.orders_of_late += 1
    if len(outlook.past_orders):
        place = remember(outlook.orders, order.placed_at)
        outlook.past_orders[place], outlook.past_customers[place] = order, snapshot.customers[slot]


@inline
def _own_lateness(snapshot: Snapshot, order: Any, scale: int) -> float:
    lateness = 0.0
    for point in range(POINTS):
        slack = remaining_quantile(snapshot.readiness, order, snapshot.now, LEVELS[point])
        slack -= snapshot.lead
        further, nearer = max(DRIVES[scale + 1] - slack, 0.0), max(DRIVES[scale] - slack, 0.0)
        lateness += CHANCES[point] * (further - nearer)
    return lateness


@kernel
def note_driver(outlook: Outlook, snapshot: Snapshot, slot: int) -> None:
    """Count a driver who has just become idle."""
    driver = snapshot.drivers[slot]
    put(outlook.density, CAME, driver, outlook.gain)
    outlook.drivers_of_hour += 1
    outlook.drivers_of_late += 1
    if not snapshot.has_shifts:
        _note_inflow(outlook, driver)
        if len(outlook.past_drivers):
            outlook.past_drivers[remember(outlook.drivers, driver.free_at)] = driver


@inline
def _note_inflow(outlook: Outlook, spot: Any) -> None:
    put(outlook.density, INFLOW, spot, outlook.gain)
    outlook.inflow_weight += 1
    outlook.inflow_x += (spot.x - outlook.inflow_x) / outlook.inflow_weight
    outlook.inflow_y += (spot.y - outlook.inflow_y) / outlook.inflow_weight


@inline
def note_drive(outlook: Outlook, drive: float, delay: float) -> None:
    """Take a drive that is about to begin, and its expected lateness, into the running means."""
    outlook.sent_of_late += 1
    outlook.usual_drive += DRIVE_WEIGHT * (drive - outlook.usual_drive)
    outlook.usual_delay += DRIVE_WEIGHT * (delay - outlook.usual_delay)


@kernel
def count_members(outlook: Outlook, snapshot: Snapshot, drivers: int) -> None:
    """Take the densities of the open orders, and of the first so many drivers, anew."""
    clear(outlook.density, OPEN, DRIVERS)
    ready = staying = 0
    for order in snapshot.orders[: snapshot.order_count]:
        put(outlook.density, OPEN, order, 1.0)
        ready += order.is_ready
    for driver in snapshot.drivers[:drivers]:
        put(outlook.density, DRIVERS, driver, 1.0)
        staying += driver.leaves_at > snapshot.now + STAYING
    outlook.staying = (staying + 3) / (drivers + 3)
    outlook.backlog = ready / (snapshot.order_count + 2)
    watched = max(snapshot.now - outlook.origin, LEAST_WATCH)
    outlook.hour_watched = MEMORY * (1 - math.exp(-watched / MEMORY))
    of_late = outlook.orders_of_late / (SHORT_MEMORY * (1 - math.exp(-watched / SHORT_MEMORY)))
    outlook.order_rate = (of_late + outlook.orders_of_hour / outlook.hour_watched) / 2


@inline
def forget_plan(outlook: Outlook) -> None:
    """Forget the spare drivers, the orders that hold out and the prices, to take them anew."""
    clear(outlook.density, SPARE, PRICES)
    outlook.spare = outlook.planned = 0


@inline
def note_order_in_plan(outlook: Outlook, order: Any, node: Any) -> None:
    """Count an order, given its node in the assignment."""
    if node.mate == NOBODY:
        put(outlook.density, HOLDING, order, 1.0)


@inline
def note_driver_in_plan(outlook: Outlook, driver: Any, node: Any) -> None:
    """Count a driver, given the driver's node in the assignment."""
    outlook.spare += node.mate == NOBODY
    outlook.planned += node.mate != NOBODY
    if node.mate == NOBODY:
        put(outlook.density, SPARE, driver, availability(outlook, driver))
    elif node.dual > 0:
        put(outlook.density, PRICES, driver, node.dual)


@inline
def availability(outlook: Outlook, driver: Any) -> float:
    """A courier who is still busy, or about to go home, counts as less than one."""
    parameters, free_at = outlook.parameters[0], max(driver.free_at, outlook.noted_at)
    share = usable(parameters.useful_shift, driver.leaves_at - free_at)
    return share / (1 + (free_at - outlook.noted_at) / parameters.long_wait)


@kernel
def survey(outlook: Outlook, snapshot: Snapshot) -> None:
    """Take in what has come since the last round. A second call in one round changes nothing."""
    since = outlook.noted_at
    pass_time(outlook, snapshot.now)
    for slot in range(snapshot.order_count):
        if snapshot.orders[slot].placed_at > since:
            note_order(outlook, snapshot, slot)
    for slot in range(snapshot.idle_count):
        if snapshot.drivers[slot].free_at > since:
            note_driver(outlook, snapshot, slot)
    count_members(outlook, snapshot, snapshot.soon_count)


@inline
def day_share(outlook: Outlook, near: tuple[Any, Any]) -> float:
    """The share of the day's orders that were placed around a spot."""
    orders = outlook.long_gain * (outlook.orders_of_day + 1e-9)
    return around(outlook.density, USUAL, near) / orders


@inline
def inflow(outlook: Outlook, near: tuple[Any, Any]) -> float:
    """The drivers a second who are expected to become free around a spot."""
    return around(outlook.density, INFLOW, near) / (outlook.gain * outlook.hour_watched)


@inline
def lateness_from_further(outlook: Outlook, near: tuple[Any, Any], scale: int) -> float:
    """The seconds that an order around a spot loses if its driver comes from the next scale."""
    prior, density = PRIOR_ORDERS * outlook.long_gain, outlook.density
    usual = outlook.lateness[scale] / (outlook.orders_of_day + 1e-9)
    return (around(density, LATENESS, near) + prior * usual) / (
        around(density, USUAL, near) + prior
    )
