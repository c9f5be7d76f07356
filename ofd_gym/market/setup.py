"""From a day to a market that is about to open."""

import numpy as np

from ofd_gym.compiled import Array
from ofd_gym.compiled.heap import ENTRY, Heap
from ofd_gym.compiled.pool import NOBODY, Grid, Pool
from ofd_gym.day import Day, Stream
from ofd_gym.extensions.cancellations import Customers
from ofd_gym.extensions.congestion import Kitchens, restaurant_numbers
from ofd_gym.extensions.delays import Incidents
from ofd_gym.extensions.idle_cap import Releases
from ofd_gym.extensions.rejections import Refusals
from ofd_gym.market.drives import Drives
from ofd_gym.market.fleet import Fleet
from ofd_gym.market.fleet_setup import make_fleet, make_schedule, routes_of, spots_at, vehicles_of
from ofd_gym.market.log import match_log as match_log
from ofd_gym.market.records import DRIVER, ORDER, OUTCOME
from ofd_gym.market.state import CLOSING_MARGIN, RANK_BITS, Event, Market
from ofd_gym.matchlog import UNMATCHED
from ofd_gym.travel.profile import Traffic
from ofd_gym.travel.routes import ROUNDING, Routes

ORDERS_PER_CELL, DRIVERS_PER_CELL = 60, 16
MOST_CELLS = 100
DELIVERY_LEG = 800.0  # seconds from restaurant to customer, unless the fleet is closed


def open_market(day: Day) -> Market:
    """The market just before the day's first event."""
    rules, orders, drivers = day.rules, day.trace.orders, day.trace.drivers
    closed = rules.has_shifts
    routes, tick = routes_of(day), day.trace.service.tick if closed else 0.0
    grid = Grid(orders.x, orders.y, ORDERS_PER_CELL)
    pickups = spots_at(day, orders.x, orders.y, routes.order_rows)
    starts = spots_at(day, drivers.x, drivers.y, routes.driver_columns)
    outcomes = _blank_outcomes(len(orders), routes, tick)
    order_records, first_orders = _order_records(day)
    driver_records, first_drivers = _driver_records(day)
    drives, traffic = _drives(day, routes, tick), Traffic(rules.speed_profile)
    incidents = Incidents(rules.delays, len(orders), Stream.DELAYS.generator(day.seed))
    schedule = make_schedule(day, drives, traffic, incidents)
    fleet = make_fleet(day, routes, outcomes["delivery"], starts, driver_records, schedule)
    customers = len(orders) if rules.cancellations else 0
    times = np.concatenate([orders.placed_at, drivers.arrives_at])
    market = Market(
        now=times.min() if len(times) else 0.0,
        unmatched=len(orders),
        unplaced=len(orders),
        closes_at=drivers.arrives_at.max(initial=-np.inf) + CLOSING_MARGIN,
        penalty=rules.penalty,
        fpt_known=rules.fpt == "known",
        in_house_fee=rules.driver_pay.fee if rules.driver_pay else 0.0,
        orders=order_records,
        outcomes=outcomes,
        drivers=driver_records,
        open=Pool(grid, pickups),
        ready=Pool(grid, pickups),
        idle=Pool(_drivers_grid(day, starts, fleet), starts),
        events=_first_events(times, len(orders), first_orders, first_drivers, customers),
        drives=drives,
        traffic=traffic,
        fleet=fleet,
        kitchens=Kitchens(rules.congestion, len(orders)),
        incidents=incidents,
        releases=Releases(rules.idle_cap),
        rejections=Refusals(
            rules.rejections, len(orders), len(drivers), Stream.REJECTIONS.generator(day.seed)
        ),
        cancellations=Customers(
            rules.cancellations,
            rules.penalty,
            fleet.deliveries["promised_in"],
            Stream.CANCELLATIONS.generator(day.seed),
        ),
    )
    for (part, name), draws in (day.luck or {}).items():
        getattr(getattr(market, part), name)[:] = draws
    return market


def _drives(day: Day, routes: Routes, tick: float) -> Drives:
    paces = vehicles_of(day)[0] if day.rules.vehicles else np.zeros(0)
    return Drives(
        metric=routes.metric,
        speed=routes.speed,
        tick=tick,
        table=routes.table,
        paces=paces,
        top_speed=routes.speed * paces.max(initial=1.0),
    )


def _drivers_grid(day: Day, starts: Array, fleet: Fleet) -> Grid:
    stands = np.append(starts, fleet.customers) if fleet.closed else starts
    if day.rules.cancellations:  # a courier may come to a restaurant in vain, and stay
        stands = np.append(stands, fleet.shops)
    if not day.rules.can_move:
        return Grid(stands["x"], stands["y"], DRIVERS_PER_CELL)
    # Moves may gather the whole fleet anywhere, so there are few cells, each with room for it.
    grid = Grid(stands["x"], stands["y"], max(DRIVERS_PER_CELL, len(stands) // MOST_CELLS))
    grid.room = grid.room + len(starts)
    return grid


def _chain(times: Array, groups: Array) -> tuple[Array, Array]:
    """Each arrival's successor within its group, and the first of each group."""
    order = np.lexsort((times, groups))
    follows = groups[order[1:]] == groups[order[:-1]]
    successors = np.full(len(times), NOBODY)
    successors[order[:-1][follows]] = order[1:][follows]
    return successors, np.append(order[:1], order[1:][~follows])


def _order_records(day: Day) -> tuple[Array, Array]:
    orders = day.trace.orders
    records = np.zeros(len(orders), ORDER)
    records["placed_at"], records["prep_time"] = orders.placed_at, orders.prep_time
    predicted = orders.predicted_prep_time
    records["predicted_prep_time"] = orders.prep_time if predicted is None else predicted
    # Congestion moves each restaurant's next order, so each restaurant has a chain of its own.
    groups = restaurant_numbers(orders) if day.rules.congestion else np.zeros(len(orders), np.int8)
    records["successor"], first = _chain(orders.placed_at, groups)
    return records, first


def _driver_records(day: Day) -> tuple[Array, Array]:
    drivers, pay = day.trace.drivers, day.rules.driver_pay
    records = np.zeros(len(drivers), DRIVER)
    records["arrives_at"], records["leaves_at"] = drivers.arrives_at, drivers.leaves_at
    records["fee"], records["rate"] = pay.terms(drivers) if pay else (0.0, 1.0)
    records["successor"], first = _chain(drivers.arrives_at, np.zeros(len(drivers), np.int8))
    return records, first


def _blank_outcomes(orders: int, routes: Routes, tick: float) -> Array:
    outcomes = np.zeros(orders, OUTCOME)
    outcomes["driver"] = UNMATCHED
    for name in ("matched_at", "idle", "picked_up_at", "delivered_at"):
        outcomes[name] = np.nan
    legs = DELIVERY_LEG if routes.deliveries is None else routes.deliveries
    outcomes["delivery"] = np.ceil((legs - ROUNDING) / tick) * tick if tick else legs
    return outcomes


def _first_events(
    times: Array, orders: int, first_orders: Array, first_drivers: Array, customers: int
) -> Heap:
    entries = np.zeros(len(first_orders) + len(first_drivers), ENTRY)
    entries["item"] = np.append(first_orders, orders + first_drivers)
    entries["key"] = times[entries["item"]]
    entries["rank"] = np.append(
        (Event.ORDER_ARRIVES << RANK_BITS) + first_orders,
        (Event.DRIVER_ARRIVES << RANK_BITS) + first_drivers,
    )
    entries.sort(order=["key", "rank"])  # a sorted array is a heap
    heap = Heap(len(times) + customers)
    heap.entries[: len(entries)], heap.size = entries, len(entries)
    heap.position[entries["item"]] = np.arange(len(entries))
    return heap
