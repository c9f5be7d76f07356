"""Closed fleets: couriers work shifts, and come back at the customer's door."""

from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, record
from ofd_gym.compiled.pool import NOBODY, SPOT
from ofd_gym.day import MAX_ROUTE_LENGTH
from ofd_gym.market.schedule import ROUTE, STOP, Draft, Schedule

DELIVERY = record(
    promised_in=np.float64,  # from the placing, which congestion may move; infinity for no promise
    promised_at=np.float64,
    pay=np.float64,  # the part of the order's cost that is settled at its pickup
    lateness_cost=np.float64,  # the rest
    loaded=np.float64,  # its share of the uncharged drive to its restaurant and wait there
    trip=np.int64,
    step=np.int64,  # the place of its drop-off among the stops of that trip
)
GIVEN_ROUTE = record(at=np.float64, driver=np.int64, orders=(np.int32, MAX_ROUTE_LENGTH))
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
        schedule: Times routes as they turn out.
        seen_schedule: The same without hidden facts.
        legs: Each order's free-flow drive from its restaurant straight to its customer.
        customers, shops: Each order's customer and restaurant, as places to set off from.
        doors: Each order's customer, as a place to drive to.
        routes, stops: Each courier's route as of its latest change, with its true times.
        trip_count: How many times a courier has set off from being idle.
        given: With routes or cancellations, the first `given_count` are all that couriers took on.
        moves: The first `move_count` are the drives that were made without an order.
        single: Room for the route of one order.
    """

    closed: bool
    has_trips: bool
    capacity: int
    schedule: Schedule
    seen_schedule: Schedule
    legs: Annotated[Array, np.float64]
    customers: Annotated[Array, SPOT]
    shops: Annotated[Array, SPOT]
    doors: Annotated[Array, SPOT]
    restaurants: Restaurants
    deliveries: Annotated[Array, DELIVERY]
    routes: Annotated[Array, ROUTE]
    stops: Annotated[Array, STOP, 2]
    draft: Draft
    trip_count: int
    given: Annotated[Array, GIVEN_ROUTE]
    given_count: int
    moves: Annotated[Array, MOVE]
    move_count: int
    single: Annotated[Array, np.int64]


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


@inline
def copy_spot(source: Any, target: Any) -> None:
    """Put `target` where `source` is."""
    target.x, target.y = source.x, source.y
    target.place, target.region = source.place, source.region


@inline
def put_at_end(route: Any, stops: Array, spot: Any) -> None:
    """Put a spot where a route with these stops ends, as a place to set off from."""
    spot.x, spot.y, spot.place, spot.region = route.x, route.y, route.column, route.region
    if len(stops):
        last = stops[-1]
        spot.x, spot.y, spot.place, spot.region = last.x, last.y, last.column, last.region


@inline
def start_at(route: Any, spot: Any) -> None:
    """Give a courier an empty route, which begins at this spot."""
    route.x, route.y, route.column, route.region = spot.x, spot.y, spot.place, spot.region
    route.size, route.steps, route.is_pickup = 0, 0, False
