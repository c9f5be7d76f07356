"""Closed fleets: couriers work shifts, and come back at the customer's door."""

from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel, record
from ofd_gym.compiled.pool import NOBODY, SPOT
from ofd_gym.market.drives import Drives, between
from ofd_gym.travel.profile import Traffic, drive_from

JOB = record(
    first_order=np.int64,  # NOBODY for a move, which ends at the restaurant of the last order
    due_at_shop=np.float64,  # the arrival that was expected, before any delay event
)
MOVE = record(
    driver=np.int64,
    order=np.int64,  # an order of the restaurant that the courier goes to
    started_at=np.float64,
    drive=np.float64,
    idle=np.float64,
    cost=np.float64,
)


class Restaurants(Struct):
    """The restaurants that have had an order, numbered as they appear.

    Attributes:
        keys: For each order, a number that it shares with the other orders of its restaurant.
        numbers: For each key, the restaurant's number, or NOBODY.
        first_orders: For each of the `count` restaurants, its first order.
    """

    keys: Annotated[Array, np.int32]
    numbers: Annotated[Array, np.int32]
    first_orders: Annotated[Array, np.int32]
    count: int

    def __init__(self, keys: Array) -> None:
        nobody = np.full(keys.max(initial=-1) + 1, NOBODY, np.int32)
        super().__init__(keys=keys, numbers=nobody, first_orders=nobody.copy())


class Fleet(Struct):
    """What a closed fleet adds to the market. Its arrays are empty where they do not apply.

    Attributes:
        pickup, dropoff: Service times in seconds.
        lead: How long before the food is ready a courier must arrive in order not to be late.
        legs: Each order's free-flow drive from its restaurant straight to its customer.
        customers, shops: Each order's customer and restaurant, as places to set off from.
        doors: Each order's customer, as a place to drive to.
        jobs: Each courier's latest job.
        next_stop: The order that is delivered after each one on its trip, or NOBODY.
        moves: The first `move_count` are the drives that were made without an order.
        single: Room for a trip of one order.
    """

    closed: bool
    has_trips: bool
    capacity: int
    pickup: float
    dropoff: float
    lead: float
    legs: Annotated[Array, np.float64]
    customers: Annotated[Array, SPOT]
    shops: Annotated[Array, SPOT]
    doors: Annotated[Array, SPOT]
    restaurants: Restaurants
    jobs: Annotated[Array, JOB]
    next_stop: Annotated[Array, np.int32]
    moves: Annotated[Array, MOVE]
    move_count: int
    single: Annotated[Array, np.int64]


@inline
def within_shift(fleet: Fleet, courier: Any, order: Any, arrival: float) -> bool:
    """Whether the pickup is expected before the shift ends.

    The test assumes an arrival no earlier than the food, so that waiting for an edge to expire
    never forfeits it.
    """
    return max(order.expected_at, arrival) + fleet.pickup / 2 <= courier.leaves_at


@inline
def restaurant_of(restaurants: Restaurants, order: int) -> int:
    """The number of a placed order's restaurant."""
    return restaurants.numbers[restaurants.keys[order]]


@inline
def note_restaurant(restaurants: Restaurants, order: int) -> None:
    """Give the restaurant of an order just placed its number, if it has none."""
    if restaurant_of(restaurants, order) == NOBODY:
        restaurants.numbers[restaurants.keys[order]] = restaurants.count
        restaurants.first_orders[restaurants.count] = order
        restaurants.count += 1


@kernel
def drive_to_door(
    fleet: Fleet, drives: Drives, traffic: Traffic, previous: int, order: int, sets_off: float
) -> float:
    """The drive to an order's customer from the `previous` one's, or else from the restaurant."""
    if previous == NOBODY:
        return drive_from(traffic, sets_off, fleet.legs[order])
    free_drive = between(drives, fleet.doors[order], fleet.customers[previous])
    return drive_from(traffic, sets_off, free_drive)


@inline
def destination(fleet: Fleet, driver: int, last_order: int) -> Any:
    """The spot at which a courier's latest job ends."""
    is_move = fleet.jobs[driver].first_order == NOBODY
    return (fleet.shops if is_move else fleet.customers)[last_order]


@inline
def copy_spot(source: Any, target: Any) -> None:
    """Put `target` where `source` is."""
    target.x, target.y = source.x, source.y
    target.place, target.region = source.place, source.region
