"""The compiled form of the view: a copy of what may be seen, and nothing else."""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, int64, kernel, record
from ofd_gym.compiled.pool import NOBODY, contains
from ofd_gym.day import Day
from ofd_gym.market.drives import Drives, between
from ofd_gym.market.fleet import copy_spot, destination, drive_to_door, restaurant_of
from ofd_gym.market.state import Market
from ofd_gym.travel.profile import Traffic, drive_from
from ofd_gym.view.readiness import Readiness

SOON = 1800.0

_SPOT = {"x": np.float64, "y": np.float64, "place": np.int32, "region": np.int32}
# No record begins with the fields of this one, or numba would warn that it is a subtype.
PLACE = record(**_SPOT)
SEEN_ORDER = record(
    row=np.int64,
    **_SPOT,
    placed_at=np.float64,
    expected_at=np.float64,
    predicted_prep_time=np.float64,
    delivery=np.float64,  # the free-flow drive straight to the customer, in a closed fleet
    restaurant=np.int32,  # with trips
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
)
STOP = record(
    driver=np.int64, order=np.int64, x=np.float64, y=np.float64, at=np.float64, is_pickup=np.bool_
)


class Snapshot(Struct):
    """The first `order_count` orders and `driver_count` drivers, in the market's own slots.

    Attributes:
        idle_count: The drivers who are idle. They come first.
        soon_count: Those, and the couriers who will be free within `SOON` seconds.
        customers, doors: Each order's customer, as a place to set off from and to drive to.
        restaurants: The first `restaurant_count` have had an order.
        stops: The first `stop_count` are what busy couriers still have to do.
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
    stops: Annotated[Array, STOP]
    stop_count: int

    def __init__(self, day: Day, market: Market, reusable: bool = False) -> None:
        """An empty snapshot, with room for the market now or, if `reusable`, at any time."""
        fleet = market.fleet
        orders = len(market.orders) if reusable else market.open.size
        drivers = len(market.drivers) if reusable or fleet.closed else market.idle.size
        restaurants = len(fleet.restaurants.numbers) if reusable else fleet.restaurants.count
        super().__init__(
            penalty=market.penalty,
            in_house_fee=market.in_house_fee,
            has_shifts=fleet.closed,
            has_trips=fleet.has_trips,
            capacity=fleet.capacity,
            pickup=fleet.pickup,
            dropoff=fleet.dropoff,
            lead=fleet.lead,
            drives=market.drives,
            traffic=market.traffic,
            readiness=Readiness(day.errors, market.penalty),
            orders=np.zeros(orders, SEEN_ORDER),
            customers=np.zeros(orders, PLACE),
            doors=np.zeros(orders, PLACE),
            drivers=np.zeros(drivers, SEEN_DRIVER),
            restaurants=np.zeros(restaurants, PLACE),
            # With room for one more route, which is written before it may be dropped.
            stops=np.zeros(fleet.closed * (drivers + 1) * (fleet.capacity + 1), STOP),
        )


@entry_point
def take(snapshot: Snapshot, market: Market, ahead: float) -> None:
    """Copy the market now, with the couriers who will be free within 0, `SOON` or any seconds."""
    snapshot.now, snapshot.order_count = market.now, 0 if market.closed else market.open.size
    for slot in range(snapshot.order_count):
        _see_order(snapshot, market, slot)
    snapshot.driver_count = snapshot.stop_count = 0
    for driver in market.idle.members[: market.idle.size]:
        since = market.drivers[driver].arrives_at
        _see_driver(snapshot, market, int64(driver), market.idle.spots[driver], since)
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
    if fleet.closed:
        seen.delivery = fleet.legs[row]
        copy_spot(fleet.customers[row], snapshot.customers[slot])
    if fleet.has_trips:
        seen.restaurant = restaurant_of(fleet.restaurants, row)
        copy_spot(fleet.doors[row], snapshot.doors[slot])


@inline
def _see_driver(snapshot: Snapshot, market: Market, row: int, spot: Any, free_at: float) -> None:
    seen, driver = snapshot.drivers[snapshot.driver_count], market.drivers[row]
    snapshot.driver_count += 1
    copy_spot(spot, seen)
    seen.row, seen.free_at, seen.fee, seen.rate = row, free_at, driver.fee, driver.rate
    seen.leaves_at = driver.leaves_at if market.fleet.closed else math.inf


@kernel
def _see_couriers(snapshot: Snapshot, market: Market, after: float, until: float) -> None:
    for row in range(len(market.drivers)):
        courier = market.drivers[row]
        if courier.arrives_at < market.now or contains(market.idle, row):
            continue
        spot, free_at, stops = market.idle.spots[row], courier.arrives_at, snapshot.stop_count
        if courier.last_order != NOBODY:
            spot = destination(market.fleet, row, courier.last_order)
            if market.fleet.jobs[row].first_order != NOBODY:
                free_at = _see_route(snapshot, market, row)
        if after < free_at <= until:
            _see_driver(snapshot, market, row, spot, free_at)
        else:
            snapshot.stop_count = stops


@inline
def _see_route(snapshot: Snapshot, market: Market, driver: int) -> float:
    """List a busy courier's stops. Returns when the courier is expected to be free."""
    fleet, previous = market.fleet, int64(NOBODY)
    order = fleet.jobs[driver].first_order
    time = market.outcomes[order].picked_up_at
    if time > market.now:
        time = _expected_pickup(market, driver)
        _see_stop(snapshot, order, market.open.spots[order], time, np.bool_(True))
    time += fleet.pickup / 2
    while order != NOBODY:
        time += drive_to_door(fleet, market.drives, market.traffic, previous, order, time)
        time += fleet.dropoff / 2
        if time >= market.now:
            _see_stop(snapshot, order, fleet.customers[order], time, np.bool_(False))
        time += fleet.dropoff / 2
        previous, order = order, int64(fleet.next_stop[order])
    return max(time, market.now)


@inline
def _expected_pickup(market: Market, driver: int) -> float:
    """A delay event shows only as the courier fails to arrive, and food only once it is ready."""
    fleet, now, job = market.fleet, market.now, market.fleet.jobs[driver]
    order, ready_at = job.first_order, now
    arrival = market.outcomes[order].matched_at
    while order != NOBODY:
        arrival += market.outcomes[order].drive
        if market.orders[order].ready_at > now:
            ready_at = max(ready_at, market.orders[order].expected_at)
        order = int64(fleet.next_stop[order])
    if arrival > now:
        arrival = max(job.due_at_shop, now)
    return max(ready_at, arrival + fleet.pickup / 2)


@inline
def _see_stop(snapshot: Snapshot, order: int, spot: Any, time: float, is_pickup: Any) -> None:
    stop = snapshot.stops[snapshot.stop_count]
    snapshot.stop_count += 1
    stop.driver, stop.order, stop.at, stop.is_pickup = snapshot.driver_count, order, time, is_pickup
    stop.x, stop.y = spot.x, spot.y


@inline
def can_fetch(snapshot: Snapshot, ready_at: float, driver: Any, free_drive: float) -> bool:
    """Whether a driver who sets off once free would pick up within the shift.

    Without trips this is `within_shift`, which assumes an arrival no earlier than the food.
    """
    if not snapshot.has_shifts:
        return free_drive < math.inf
    sets_off = max(driver.free_at, snapshot.now)
    arrival = sets_off + drive_from(snapshot.traffic, sets_off, free_drive)
    picked_up_at = max(ready_at - snapshot.lead, arrival) + snapshot.pickup / 2
    return free_drive < math.inf and picked_up_at <= driver.leaves_at


@inline
def door_to_door(snapshot: Snapshot, slot: int, next_slot: int) -> float:
    """The free-flow drive from one open order's customer to another's."""
    return between(snapshot.drives, snapshot.doors[next_slot], snapshot.customers[slot])
