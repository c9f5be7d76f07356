"""What the future is worth now, in seconds: the cost of holding out, and the worth of a courier.

Both come from the outlook's rates, scale by scale. Wherever drivers run out within one scale, an
order takes one from the next wider scale, which adds a drive and perhaps lateness.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.planner.costs import open_terms, pickup_cost, promise_cost, usable
from ofd_gym.planner.density import DRIVES, OVERLAP, SCALES, WIDTHS, around, corners
from ofd_gym.planner.dials import BONUS, Dials, DriverDial, OrderDial, turn
from ofd_gym.planner.features import describe_driver, describe_order
from ofd_gym.planner.outlook import (
    DRIVERS,
    HOLDING,
    MEMORY,
    OPEN,
    SPARE,
    WIDE,
    Outlook,
    day_share,
    inflow,
    lateness_from_further,
)
from ofd_gym.planner.parameters import PARAMETERS, Parameters
from ofd_gym.planner.samples import Samples
from ofd_gym.view.snapshot import Snapshot

NORMAL_SLOPE = 1.7  # at which the logistic curve is nearest to the normal distribution
REMOTE = 3 * WIDTHS[-1]  # seconds from where drivers appear, beyond which that whole way counts
NO_CHANCE = -4.0  # standard deviations


class Values(Struct):
    """The parameters, the outlook, the dials and any sampled futures. One lasts for a day."""

    parameters: Annotated[Array, PARAMETERS]
    outlook: Outlook
    has_network: bool
    orders: Dials
    drivers: Dials
    samples: Samples

    def __init__(
        self, snapshot: Snapshot, parameters: Parameters, network: dict[str, Array] | None = None
    ) -> None:
        layer = (network or {}).get
        super().__init__(
            parameters=parameters.compiled(),
            outlook=Outlook(snapshot.drives.speed, parameters),
            has_network=any(np.any(layer(f"{side}_output")) for side in ("order", "driver")),
            orders=Dials(len(OrderDial), layer("order_hidden"), layer("order_output")),
            drivers=Dials(len(DriverDial), layer("driver_hidden"), layer("driver_output")),
            samples=Samples(parameters.futures, snapshot.drives.speed),
        )


@kernel
def value_order(values: Values, snapshot: Snapshot, order: Any, slot: int, terms: Any) -> None:
    """Make a job of one order, with all its values. Its slot is NOBODY outside rounds."""
    parameters, outlook, dials = values.parameters[0], values.outlook, values.orders.latest
    if values.has_network:
        describe_order(outlook, snapshot, order, slot, values.orders.units)
    turn(values.orders, slot)
    boldness = parameters.boldness * _factor(dials[OrderDial.BOLDNESS.value])
    open_terms(snapshot, order, min(boldness / (1 + snapshot.penalty), 1.0), terms)
    terms.can_park = snapshot.has_trips and parameters.moves != 0 and slot != NOBODY
    terms.weight = _factor(dials[OrderDial.WEIGHT.value])
    terms.weight /= 1 + terms.remaining / parameters.foresight
    drive, horizon = _later_driver(outlook, order, snapshot.has_shifts and slot != NOBODY)
    terms.drive = drive * _factor(dials[OrderDial.DRIVE.value])
    terms.horizon = horizon * _factor(dials[OrderDial.HORIZON.value])
    terms.premium = _in_seconds(values, values.orders, int64(OrderDial.PREMIUM.value), slot)
    terms.sharing = BONUS * dials[OrderDial.SHARING.value] - parameters.sharing_margin
    terms.time_price = terms.shop_worth = terms.way_back = 0.0
    terms.useful_shift = parameters.useful_shift
    if snapshot.has_shifts:
        terms.time_price = snapshot.penalty * _queue_per_courier(outlook, order)
        terms.time_price *= _factor(dials[OrderDial.TIME_PRICE.value])
    if snapshot.has_shifts and slot != NOBODY:
        here = _worth_in_a_match(outlook, snapshot.penalty, order)
        there = _worth_in_a_match(outlook, snapshot.penalty, snapshot.customers[slot])
        terms.way_back = here - there + BONUS * dials[OrderDial.LAST_TRIP.value]
        terms.shop_worth = here
    terms.fallback = holding_cost(values, snapshot, order, terms, 0.0)


@kernel
def value_driver(
    values: Values, snapshot: Snapshot, driver: Any, slot: int, in_rounds: np.bool_
) -> float:
    """What keeping a driver for orders yet to come is worth. The dials are left in `latest`."""
    if values.has_network:
        describe_driver(values.outlook, snapshot, driver, values.drivers.units)
    turn(values.drivers, slot)
    keep = _in_seconds(values, values.drivers, int64(DriverDial.KEEP.value), slot)
    if snapshot.has_shifts and in_rounds:
        left = driver.leaves_at - max(driver.free_at, snapshot.now)
        share = usable(values.parameters[0].useful_shift, left)
        keep += share * _worth_in_a_match(values.outlook, snapshot.penalty, driver)
    return keep


@inline
def _factor(dial: float) -> float:
    return math.exp(dial) if dial else 1.0


@inline
def _in_seconds(values: Values, dials: Dials, dial: int, slot: int) -> float:
    further = dials.seconds[slot] if 0 <= slot < len(dials.seconds) else 0.0
    return values.outlook.usual_drive * dials.latest[dial] + further


@kernel
def holding_cost(values: Values, snapshot: Snapshot, order: Any, terms: Any, wait: float) -> float:
    """The cost of a job with a driver who turns up at any time in the horizon after `wait`."""
    uncovered = max(1 - max(terms.remaining - wait, 0.0) / terms.horizon, 0.0)
    lateness = terms.horizon / 2 * uncovered**2
    if terms.is_certain and values.outlook.spare:
        lateness += values.parameters[0].ageing * max(terms.time - terms.ready_at, 0.0)
    cost = pickup_cost(snapshot, order, terms, wait, terms.drive) + terms.premium
    cost += terms.shop_worth / terms.weight + terms.way_back
    cost += terms.size * (snapshot.in_house_fee + snapshot.penalty * lateness)
    arrival = max(wait + terms.drive + snapshot.lead, terms.remaining) + lateness
    cost += promise_cost(snapshot, terms, arrival, 0.0)
    return cost + terms.time_price * (terms.drive + terms.duration)


@inline
def _later_driver(outlook: Outlook, order: Any, sees_busy: bool) -> tuple[float, float]:
    """The drive of the driver for whom an order could hold out, and the horizon for that.

    At each scale the order shares the drivers who come with the orders that hold out there. If none
    is left for it at any scale, its driver comes from where drivers usually do.
    """
    parameters, density = outlook.parameters[0], outlook.density
    drive = rate = queue = chance_of_none = 0.0
    for scale in range(SCALES):
        near = corners(density, order, scale)
        rate, queue = inflow(outlook, near), around(density, HOLDING, near)
        chance_of_none = math.exp(-OVERLAP * rate * parameters.horizon / (1 + queue))
        drive += chance_of_none * DRIVES[scale]
    away = math.hypot(order.x - outlook.inflow_x, order.y - outlook.inflow_y) / density.speed
    away = away if outlook.inflow_weight and parameters.adaptation else 0.0
    drive += chance_of_none * max(away - WIDTHS[WIDE], 0.0)
    drive *= parameters.courier_drive if sees_busy else 1.0
    # Where most orders wait anyway, favouring the remote ones would only waste the few drivers.
    drive = parameters.drive + parameters.adaptation * (drive * (1 - outlook.backlog))
    if away > REMOTE:
        drive = max(drive, chance_of_none * away * (1 - outlook.backlog))
    return drive, parameters.horizon + parameters.adaptation * (queue / (rate + 1 / MEMORY))


@inline
def _queue_per_courier(outlook: Outlook, spot: Any) -> float:
    """The orders that wait for each courier. A second of that courier's time delays them all."""
    parameters, near = outlook.parameters[0], corners(outlook.density, spot, WIDE)
    queue = parameters.delayed_share * around(outlook.density, OPEN, near)
    return min(queue / (around(outlook.density, DRIVERS, near) + 1), parameters.longest_queue)


@inline
def _worth_in_a_match(outlook: Outlook, penalty: float, spot: Any) -> float:
    drive, lateness = worth(outlook, spot)
    return outlook.parameters[0].match_share * (drive + penalty * lateness)


@kernel
def worth(outlook: Outlook, spot: Any) -> tuple[float, float]:
    """The drive and the lateness that one more courier at a spot would save orders yet to come.

    The lateness is believed as far as the day's orders have in fact been late. While there have
    been few orders, the next one may well come from somewhere new.
    """
    parameters, drive, lateness = outlook.parameters[0], 0.0, 0.0
    belief = outlook.orders_of_day / (outlook.orders_of_day + parameters.few_orders + 1e-9)
    for scale in range(SCALES):
        near = corners(outlook.density, spot, scale)
        orders = OVERLAP * outlook.order_rate * belief * day_share(outlook, near)
        if orders == 0:
            continue
        freed = OVERLAP * parameters.unclaimed_share * inflow(outlook, near)
        spare = OVERLAP * around(outlook.density, SPARE, near)
        chance = _shortage_chance(parameters, parameters.drive_span, orders, freed, spare)
        drive += chance * (DRIVES[scale + 1] - DRIVES[scale])
        later = lateness_from_further(outlook, near, scale)
        if later > 0:
            chance = _shortage_chance(parameters, parameters.lateness_span, orders, freed, spare)
            lateness += chance * later
    return drive, lateness * outlook.usual_delay / (outlook.usual_delay + parameters.slight_delay)


@inline
def _shortage_chance(
    parameters: Any, span: float, order_rate: float, courier_rate: float, spare: float
) -> float:
    """The chance that the orders of a span outnumber the spare couriers and those who come."""
    orders, couriers = order_rate * span, courier_rate * span
    variance = orders + couriers + (parameters.rate_error * orders) ** 2 + 1e-9
    excess = (orders - couriers - spare - 0.5) / math.sqrt(variance)
    return 0.0 if excess < NO_CHANCE else 1 / (1 + math.exp(-NORMAL_SLOPE * excess))
