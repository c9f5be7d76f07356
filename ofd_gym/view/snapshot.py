"""The compiled form of the view: a copy of what may be seen, and nothing else."""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, int64, kernel, record
from ofd_gym.compiled.pool import contains
from ofd_gym.day import Day
from ofd_gym.extensions.rejections import MOST_REFUSERS
from ofd_gym.market.drafts import hide, remainder
from ofd_gym.market.drives import Drives, between, by_vehicle, free_flow
from ofd_gym.market.fleet import copy_spot, put_at_end, restaurant_of
from ofd_gym.market.schedule import ROUTE, STOP, Schedule, time_route, within_shift
from ofd_gym.market.state import Market
from ofd_gym.travel.profile import Traffic, drive_from
from ofd_gym.view.readiness import Readiness

SOON = 1800.0

_SPOT = {"x": np.float64, "y": np.float64, "place": np.int32, "region": np.int32}
# No record may begin with all the fields of another, or numba would warn that it is a subtype.
PLACE = record(place=np.int32, region=np.int32, x=np.float64, y=np.float64)
SEEN_ORDER = record(
    row=np.int64,
    **_SPOT,
    placed_at=np.float64,
    expected_at=np.float64,
    predicted_prep_time=np.float64,
    delivery=np.float64,  # the free-flow drive straight to the customer, in a closed fleet
    promised_at=np.float64,  # infinity if there is no promise
    restaurant=np.int32,  # with trips
    column=np.int32,  # the restaurant's in the travel table, for setting off from it
    refused_by=(np.int32, MOST_REFUSERS),  # the rows of `refusals` drivers who cannot be offered it
    refusals=np.int8,
    is_ready=np.bool_,
    is_certain=np.bool_,
)
SEEN_DRIVER = record(
    row=np.int64,
    **_SPOT,  # where the driver is, or will be free
    free_at=np.float64,  # since when, or when as far as can be seen
    leaves_at=np.float64,  # the end of a courier's shift; infinity for any other driver
    fee=np.float64,
    rate=np.float64,
    pace=np.float64,  # its vehicle's speed over the world's
    capacity=np.int64,
)


class Snapshot(Struct):
    """The first `order_count` orders and `driver_count` drivers, in the market's own slots.

    Attributes:
        idle_count: The drivers who are idle. They come first.
        soon_count: Those, and the couriers who will be free within `SOON` seconds.
        customers, doors: Each order's customer, as a place to set off from and to drive to.
        restaurants: The first `restaurant_count` have had an order.
        routes: In a closed fleet, what is left of each driver's route, which may be nothing.
        stops: The first `stop_count` are the stops of those routes, with their expected times.
        schedule: Times a route by what can be seen.
    """

    now: float
    penalty: float
    in_house_fee: float
    has_shifts: bool
    has_trips: bool
    capacity: int
    pickup: float
    dropoff: float
    lead: float
    schedule: Schedule
    drives: Drives
    traffic: Traffic
    readiness: Readiness
    orders: Annotated[Array, SEEN_ORDER]
    customers: Annotated[Array, PLACE]
    doors: Annotated[Array, PLACE]
    order_count: int
    drivers: Annotated[Array, SEEN_DRIVER]
    driver_count: int
    idle_count: int
    soon_count: int
    restaurants: Annotated[Array, PLACE]
    restaurant_count: int
    routes: Annotated[Array, ROUTE]
    stops: Annotated[Array, STOP]
    stop_count: int

    def __init__(self, day: Day, market: Market, reusable: bool = False) -> None:
        """An empty snapshot, with room for the market now or, if `reusable`, at any time."""
        fleet = market.fleet
        orders = len(market.orders) if reusable else market.open.size
        drivers = len(market.drivers) if reusable or fleet.closed else market.idle.size
        restaurants = len(fleet.restaurants.numbers) if reusable else fleet.restaurants.count
        stops = fleet.stops.size if reusable else fleet.routes["size"].sum()
        super().__init__(
            penalty=market.penalty,
            in_house_fee=market.in_house_fee,
            has_shifts=fleet.closed,
            has_trips=fleet.has_trips,
            capacity=fleet.capacity,
            pickup=fleet.schedule.pickup,
            dropoff=fleet.schedule.dropoff,
            lead=fleet.schedule.lead,
            schedule=fleet.seen_schedule,
            drives=market.drives,
            traffic=market.traffic,
            readiness=Readiness(day.errors, market.penalty),
            orders=np.zeros(orders, SEEN_ORDER),
            customers=np.zeros(orders, PLACE),
            doors=np.zeros(orders, PLACE),
            drivers=np.zeros(drivers, SEEN_DRIVER),
            restaurants=np.zeros(restaurants, PLACE),
            routes=np.zeros(fleet.closed * drivers, ROUTE),
            stops=np.zeros(stops, STOP),
        )


@entry_point
def take(snapshot: Snapshot, market: Market, ahead: float) -> None:
    """Copy the market now, with the couriers who will be free within 0, `SOON` or any seconds."""
    snapshot.now, snapshot.order_count = market.now, 0 if market.closed else market.open.size
    for slot in range(snapshot.order_count):
        _see_order(snapshot, market, slot)
    snapshot.driver_count = snapshot.stop_count = 0
    for driver in market.idle.members[: market.idle.size]:
        copy_spot(market.idle.spots[driver], snapshot.drivers[snapshot.driver_count])
        if market.fleet.closed:
            remainder(market, int64(driver), snapshot.routes, snapshot.driver_count)
        _see_driver(snapshot, market, int64(driver), market.drivers[driver].arrives_at)
    snapshot.idle_count = snapshot.driver_count
    if market.fleet.closed and ahead > 0:
        _see_couriers(snapshot, market, np.float64(-math.inf), market.now + SOON)
    snapshot.soon_count = snapshot.driver_count
    if market.fleet.closed and ahead > SOON:
        _see_couriers(snapshot, market, market.now + SOON, market.now + ahead)
    restaurants = market.fleet.restaurants
    for number in range(snapshot.restaurant_count, restaurants.count):
        copy_spot(market.open.spots[restaurants.first_orders[number]], snapshot.restaurants[number])
    snapshot.restaurant_count = restaurants.count


@inline
def _see_order(snapshot: Snapshot, market: Market, slot: int) -> None:
    row, fleet = int64(market.open.members[slot]), market.fleet
    seen, order = snapshot.orders[slot], market.orders[row]
    copy_spot(market.open.spots[row], seen)
    seen.row, seen.placed_at, seen.expected_at = row, order.placed_at, order.expected_at
    seen.predicted_prep_time = order.predicted_prep_time
    seen.is_ready, seen.is_certain = order.is_ready, order.is_certain
    seen.promised_at, seen.refusals = math.inf, 0
    if market.rejections.enabled:
        for refusal in market.rejections.latest[row]:
            if market.now < refusal.until:
                seen.refused_by[seen.refusals] = refusal.driver
                seen.refusals += 1
    if fleet.closed:
        seen.delivery, seen.promised_at = fleet.legs[row], fleet.deliveries[row].promised_at
        copy_spot(fleet.customers[row], snapshot.customers[slot])
    if fleet.has_trips:
        seen.restaurant, seen.column = restaurant_of(fleet.restaurants, row), fleet.shops[row].place
        copy_spot(fleet.doors[row], snapshot.doors[slot])


@inline
def _see_driver(snapshot: Snapshot, market: Market, row: int, free_at: float) -> None:
    seen, driver = snapshot.drivers[snapshot.driver_count], market.drivers[row]
    snapshot.driver_count += 1
    seen.row, seen.free_at, seen.fee, seen.rate = row, free_at, driver.fee, driver.rate
    seen.leaves_at, seen.pace, seen.capacity = math.inf, 1.0, 1
    if market.fleet.closed:
        route = market.fleet.routes[row]
        seen.leaves_at, seen.pace, seen.capacity = driver.leaves_at, route.pace, route.capacity


@kernel
def _see_couriers(snapshot: Snapshot, market: Market, after: float, until: float) -> None:
    """Add the couriers who are not idle, and are expected to be free between these times."""
    for row in range(len(market.drivers)):
        slot = snapshot.driver_count
        if market.drivers[row].arrives_at < market.now or contains(market.idle, row):
            continue
        if slot == len(snapshot.drivers):  # every courier is there already
            return
        left = market.fleet.stops[row][remainder(market, row, snapshot.routes, slot)]
        route = snapshot.routes[slot]
        if snapshot.stop_count + len(left) > len(snapshot.stops):  # and so is this one
            continue
        route.first = snapshot.stop_count
        stops = snapshot.stops[stops_of(route)]
        for step in range(len(left)):
            stops[step] = left[step]
            stops[step].driver = slot
        hide(market, route, stops)
        time_route(snapshot.schedule, route, stops)
        free_at = max(route.free_at, market.now)
        if after < free_at <= until:
            snapshot.stop_count += len(stops)
            put_at_end(route, stops, snapshot.drivers[slot])
            _see_driver(snapshot, market, row, free_at)


@inline
def stops_of(route: Any) -> slice:
    """Where in a snapshot's `stops` those of one of its routes are."""
    return slice(route.first, route.first + route.size)


@inline
def describe_stops(snapshot: Snapshot, slot: int, pickup: Any, dropoff: Any) -> None:
    """Fill in the two stops of an open order, in a fleet with trips or routes."""
    order, customer = snapshot.orders[slot], snapshot.customers[slot]
    for stop in (pickup, dropoff):
        stop.order, stop.restaurant, stop.is_cancelled = order.row, order.restaurant, False
        stop.direct, stop.promised_at = order.delivery, order.promised_at
        stop.ready_at = (
            order.expected_at if order.is_ready else max(order.expected_at, snapshot.now)
        )
    copy_spot(order, pickup)
    copy_spot(customer, dropoff)
    pickup.column, pickup.is_pickup = order.column, True
    dropoff.column, dropoff.place = customer.place, snapshot.doors[slot].place
    dropoff.is_pickup = False


@inline
def is_refused(order: Any, driver: Any) -> bool:
    """Whether the driver has rejected the order so lately that it cannot be offered again."""
    for index in range(order.refusals):  # noqa: SIM110 (numba has no generator expressions)
        if order.refused_by[index] == driver.row:
            return True
    return False


@inline
def own_drive(snapshot: Snapshot, spot: Any, driver: Any) -> float:
    """A driver's free-flow drive to a pickup point, by its own vehicle."""
    return by_vehicle(snapshot.drives, free_flow(snapshot.drives, spot, driver), driver.pace)


@inline
def drive_of(snapshot: Snapshot, order: Any, driver: Any) -> float:
    """The same to an open order. Infinity if the driver has just rejected it."""
    return math.inf if is_refused(order, driver) else own_drive(snapshot, order, driver)


@inline
def can_fetch(snapshot: Snapshot, ready_at: float, driver: Any, free_drive: float) -> bool:
    """Whether a driver who sets off once free would pick up within the shift."""
    if not snapshot.has_shifts:
        return free_drive < math.inf
    sets_off = max(driver.free_at, snapshot.now)
    arrival = sets_off + drive_from(snapshot.traffic, sets_off, free_drive)
    is_in_shift = within_shift(
        snapshot.schedule, ready_at - snapshot.lead, arrival, driver.leaves_at
    )
    return free_drive < math.inf and is_in_shift


@inline
def door_to_door(snapshot: Snapshot, slot: int, next_slot: int) -> float:
    """The free-flow drive from one open order's customer to another's."""
    return between(snapshot.drives, snapshot.doors[next_slot], snapshot.customers[slot])
