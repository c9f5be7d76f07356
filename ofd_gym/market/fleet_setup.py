"""From a day to the places that its market drives between, and to its fleet."""

from dataclasses import replace

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.compiled import Array
from ofd_gym.compiled.pool import NOBODY, SPOT
from ofd_gym.day import Day
from ofd_gym.market.fleet import JOB, MOVE, Fleet, Restaurants
from ofd_gym.trace import Drivers, Orders, Trace
from ofd_gym.travel.routes import Metric, Routes

MOVES_PER_MEMBER = 8  # a day has room for this many moves for each of its orders and couriers


def routes_of(day: Day) -> Routes:
    """The day's drive times.

    With trips, a table has further rows for the customers, after the orders', and further columns
    for the restaurants, after the drivers'. The travel model is asked for those as if customers
    were pickups and drivers stood everywhere, so that every model serves trips as it is.
    """
    trace, travel = day.trace, day.rules.travel
    routes = travel.routes(trace, day.speed, day.rules.has_shifts)
    _check_routes(day, trace, routes, day.rules.has_shifts)
    if day.rules.fleet != "trips" or routes.metric != Metric.TABLE:
        return routes
    orders, drivers = trace.orders, trace.drivers
    x = np.append(orders.x, np.asarray(orders.customer_x))
    y = np.append(orders.y, np.asarray(orders.customer_y))
    everywhere = replace(
        trace,
        orders=Orders(np.zeros(len(x)), x, y, np.zeros(len(x))),
        drivers=Drivers(
            np.zeros(len(drivers) + len(x)), np.append(drivers.x, x), np.append(drivers.y, y)
        ),
    )
    wide = travel.routes(everywhere, day.speed, False)
    _check_routes(day, everywhere, wide, False)
    customers = np.asarray(wide.driver_columns)[len(drivers) + len(orders) :]
    return replace(wide, customer_columns=customers, deliveries=routes.deliveries)


def _check_routes(day: Day, trace: Trace, routes: Routes, deliveries: bool) -> None:
    """Compiled code does not check its indices, so a user's travel model is checked here."""
    name, orders = type(day.rules.travel).__name__, len(trace.orders)
    if deliveries and np.asarray(routes.deliveries).shape != (orders,):
        raise InputError(f"a closed fleet needs a delivery time for each order from {name}")
    if deliveries and not np.isfinite(np.asarray(routes.deliveries)).all():
        label = trace.orders.labels[np.argmin(np.isfinite(np.asarray(routes.deliveries)))]
        raise InputError(f"the customer of order {label} cannot be reached from its restaurant")
    if routes.metric != Metric.TABLE:
        return
    if not routes.table.min(initial=0.0) >= 0:
        raise InputError(f"{name} gave a drive time that is negative or not a number")
    rows, columns = routes.table.shape
    needed = [("order_rows", orders, rows), ("driver_columns", len(trace.drivers), columns)]
    for field, size, extent in needed + [("customer_columns", orders, columns)] * deliveries:
        places = getattr(routes, field)
        if np.shape(places) != (size,) or not ((places >= 0) & (places < extent)).all():
            raise InputError(f"{name} must give {size} {field}, each from 0 to {extent - 1}")


def spots_at(day: Day, x: Array, y: Array, places: Array | None, first: int = 0) -> Array:
    """Spots at these points, whose places in the table are those from `places[first]` on."""
    spots = np.zeros(len(x), SPOT)
    spots["x"], spots["y"] = x, y
    if places is not None:
        spots["place"] = places[first : first + len(x)]
    if day.rules.clusters:
        spots["region"] = day.rules.clusters.region(x, y)
    return spots


def make_fleet(day: Day, routes: Routes, legs: Array) -> Fleet:
    """The fleet before its first job. `legs` are the direct drives to the customers."""
    orders, service, rules = day.trace.orders, day.trace.service, day.rules
    closed, has_trips, couriers = rules.has_shifts, rules.fleet == "trips", len(day.trace.drivers)
    x, y = np.asarray(orders.customer_x), np.asarray(orders.customer_y)
    customers = shops = doors = np.zeros(0, SPOT)
    if closed:
        customers = spots_at(day, x, y, routes.customer_columns)
    if has_trips:
        shops = spots_at(day, orders.x, orders.y, routes.driver_columns, couriers)
        doors = spots_at(day, x, y, routes.order_rows, len(orders))
    return Fleet(
        closed=closed,
        has_trips=has_trips,
        capacity=rules.capacity,
        pickup=closed * service.pickup,
        dropoff=closed * service.dropoff,
        lead=has_trips * service.pickup / 2,
        legs=legs[: closed * len(orders)].copy(),
        customers=customers,
        shops=shops,
        doors=doors,
        restaurants=Restaurants(_restaurant_keys(orders) if has_trips else np.zeros(0, np.int32)),
        jobs=np.zeros(closed * couriers, JOB),
        next_stop=np.full(closed * len(orders), NOBODY),
        moves=np.zeros(has_trips * MOVES_PER_MEMBER * (len(orders) + couriers), MOVE),
        single=np.zeros(1, np.int64),
    )


def _restaurant_keys(orders: Orders) -> Array:
    """Orders share a restaurant if they share their pickup point, and their id if they have one."""
    keys = np.unique(orders.x + 1j * orders.y, return_inverse=True)[1]
    if orders.restaurant_ids is None:
        return keys
    names = np.unique(orders.restaurant_ids, return_inverse=True)[1]
    return np.unique(keys * len(orders) + names, return_inverse=True)[1]
