"""From a day to the places that its market drives between, and to its fleet."""

from dataclasses import replace

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.compiled import Array
from ofd_gym.compiled.pool import NOBODY, SPOT
from ofd_gym.day import MAX_ROUTE_LENGTH, Day
from ofd_gym.extensions.delays import Incidents
from ofd_gym.market.drives import Drives
from ofd_gym.market.fleet import DELIVERY, GIVEN_ROUTE, MOVE, Fleet, Restaurants
from ofd_gym.market.schedule import ROUTE, STOP, Draft, Schedule
from ofd_gym.trace import Drivers, Orders, Trace
from ofd_gym.travel.profile import Traffic
from ofd_gym.travel.routes import Metric, Routes

MOVES_PER_MEMBER = 8  # a day has room for this many moves for each of its orders and couriers
ROUTES_PER_ORDER = 8  # and for giving couriers this many new or changed routes for each order


def routes_of(day: Day) -> Routes:
    """The day's drive times.

    Where couriers may set off from restaurants, a table has further rows for the customers, after
    the orders', and further columns for the restaurants, after the drivers'. The travel model is
    asked for those as if customers were pickups and drivers stood everywhere, so that every model
    serves as it is.
    """
    trace, travel = day.trace, day.rules.travel
    routes = travel.routes(trace, day.speed, day.rules.has_shifts)
    _check_routes(day, trace, routes, day.rules.has_shifts)
    if not day.rules.idles_at_shops or routes.metric != Metric.TABLE:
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


def vehicles_of(day: Day) -> tuple[Array, Array]:
    """Each courier's speed over the day's, and its capacity."""
    rules, couriers = day.rules, day.trace.drivers
    if rules.vehicles is None:
        count = len(couriers) * rules.has_shifts
        return np.ones(count), np.full(count, rules.capacity)
    speeds, capacities = rules.vehicles.terms(couriers, day.speed, rules.capacity)
    return speeds / day.speed, capacities


def make_schedule(day: Day, drives: Drives, traffic: Traffic, incidents: Incidents) -> Schedule:
    """The rules by which the day's routes are timed."""
    rules, service = day.rules, day.trace.service
    return Schedule(
        drives=drives,
        traffic=traffic,
        incidents=incidents,
        pickup=rules.has_shifts * service.pickup,
        dropoff=rules.has_shifts * service.dropoff,
        lead=rules.can_share * service.pickup / 2,
        penalty=rules.penalty,
        promise_penalty=rules.promise_penalty,
        can_route=rules.can_route,
    )


def make_fleet(
    day: Day, routes: Routes, legs: Array, starts: Array, couriers: Array, schedule: Schedule
) -> Fleet:
    """The fleet before its first job.

    Args:
        day, routes: The day and its drive times.
        legs: The direct drives to the customers.
        starts, couriers: Where each courier begins, and its record in the market.
        schedule: With the day's delay events.
    """
    orders, rules = day.trace.orders, day.rules
    closed, has_trips = rules.has_shifts, rules.can_share
    x, y = np.asarray(orders.customer_x), np.asarray(orders.customer_y)
    customers = shops = doors = np.zeros(0, SPOT)
    if closed:
        is_wide = rules.idles_at_shops
        customers = spots_at(day, x, y, routes.customer_columns)
        columns = routes.driver_columns if is_wide else None
        shops = spots_at(day, orders.x, orders.y, columns, len(couriers))
        doors = spots_at(day, x, y, routes.order_rows if is_wide else None, len(orders))
    room, count = MAX_ROUTE_LENGTH if rules.can_route else 2 * rules.capacity, closed * len(starts)
    given = ROUTES_PER_ORDER if rules.can_route else bool(rules.cancellations)
    return Fleet(
        closed=closed,
        has_trips=has_trips,
        capacity=rules.capacity,
        schedule=schedule,
        seen_schedule=_without_incidents(day, schedule),
        legs=legs[: closed * len(orders)].copy(),
        customers=customers,
        shops=shops,
        doors=doors,
        restaurants=Restaurants(_restaurant_keys(orders) if has_trips else np.zeros(0, np.int32)),
        deliveries=_blank_deliveries(orders) if closed else np.zeros(0, DELIVERY),
        routes=_empty_routes(day, starts, couriers) if closed else np.zeros(0, ROUTE),
        stops=np.zeros((count, room), STOP),
        draft=Draft(room),
        given=np.zeros(given * len(orders), GIVEN_ROUTE),
        moves=np.zeros(rules.can_move * MOVES_PER_MEMBER * (len(orders) + count), MOVE),
        single=np.zeros(2, np.int64),
    )


def _without_incidents(day: Day, schedule: Schedule) -> Schedule:
    if not day.rules.delays:
        return schedule
    none = Incidents(None, 0, np.random.default_rng(0))
    return make_schedule(day, schedule.drives, schedule.traffic, none)


def _blank_deliveries(orders: Orders) -> Array:
    deliveries = np.zeros(len(orders), DELIVERY)
    promised_in = np.nan if orders.promised_at is None else orders.promised_at - orders.placed_at
    deliveries["promised_in"] = np.nan_to_num(promised_in, nan=np.inf)
    deliveries["promised_at"] = np.inf
    deliveries["trip"] = NOBODY
    return deliveries


def _empty_routes(day: Day, starts: Array, couriers: Array) -> Array:
    routes = np.zeros(len(starts), ROUTE)
    routes["x"], routes["y"], routes["region"] = starts["x"], starts["y"], starts["region"]
    routes["column"], routes["shift_end"] = starts["place"], couriers["leaves_at"]
    routes["fee"], routes["rate"] = couriers["fee"], couriers["rate"]
    routes["pace"], routes["capacity"] = vehicles_of(day)
    return routes


def _restaurant_keys(orders: Orders) -> Array:
    """Orders share a restaurant if they share their pickup point, and their id if they have one."""
    keys = np.unique(orders.x + 1j * orders.y, return_inverse=True)[1]
    if orders.restaurant_ids is None:
        return keys
    names = np.unique(orders.restaurant_ids, return_inverse=True)[1]
    return np.unique(keys * len(orders) + names, return_inverse=True)[1]
