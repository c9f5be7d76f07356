"""The public view of the market."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ofd_gym.checks import InputError, check_integer, check_number
from ofd_gym.compiled import Array
from ofd_gym.day import MAX_ROUTE_LENGTH, Day
from ofd_gym.extensions.rejections import MOST_REFUSERS
from ofd_gym.market.schedule import Draft, Fault
from ofd_gym.market.state import Market
from ofd_gym.trace import Floats, Texts
from ofd_gym.view import pairs
from ofd_gym.view.parts import Edges, SeenDrivers, SeenOrders, SeenStops, TimedRoute
from ofd_gym.view.snapshot import Snapshot, take
from ofd_gym.view.trials import try_route

BLOCK_PAIRS = 1_000_000  # that `edges` holds at once
_FAULTS = {
    Fault.SEQUENCE: "a stop is missing, unknown or repeated, or a fixed one has moved",
    Fault.CAPACITY: "the courier would carry too many orders",
    Fault.SHIFT: "a pickup would fall after the courier's shift",
    Fault.UNREACHABLE: "a stop cannot be reached",
    Fault.SECOND_VISIT: "a trip has one pickup; fleet='routes' allows more",
    Fault.REFUSED: "the courier has just rejected one of the orders",
}


class View:
    """What a policy may see at one moment, as plain arrays. Get it from `env.unwrapped.view()`.

    It is a copy: later steps do not change it, and changing it does not change the market. Orders
    and drivers stand in the order of their slots in the environment's observation and action.

    Args:
        day, market: The episode and its state. The environment passes these.

    Attributes:
        time: Seconds since midnight.
        penalty: The cost of a second of lateness.
        promise_penalty: The cost of a second by which a promised time is missed.
        fpt, fleet: The settings of those names.
        trip_size: The most orders that a driver may carry at once.
        pickup_service, dropoff_service: A courier's seconds at each restaurant and each door.

    Example:
        >>> import gymnasium as gym
        >>> env = gym.make("ofd_gym:OFDMatch-v0", scenario="no-rush")
        >>> _ = env.reset(seed=0)
        >>> view = env.unwrapped.view()
        >>> view.drive_times().shape == (len(view.orders), len(view.drivers))
        True
    """

    def __init__(self, day: Day, market: Market) -> None:
        self._snapshot = snapshot = Snapshot(day, market)
        take(snapshot, market, math.inf)
        self._orders = snapshot.orders[: snapshot.order_count]
        self._drivers = snapshot.drivers[: snapshot.driver_count]
        self._order_ids = _ids(day.trace.orders.ids, self._orders["row"])
        self._driver_ids = _ids(day.trace.drivers.ids, self._drivers["row"])
        self.time, self.penalty, self.trip_size = snapshot.now, snapshot.penalty, snapshot.capacity
        self.promise_penalty = day.rules.promise_penalty
        self.fpt, self.fleet = day.rules.fpt, day.rules.fleet
        self.pickup_service, self.dropoff_service = snapshot.pickup, snapshot.dropoff

    @cached_property
    def orders(self) -> SeenOrders:
        """The orders that are placed and have no driver yet."""
        snapshot, orders = self._snapshot, self._orders
        customers = snapshot.customers[: len(orders)]
        in_fleet = (customers["x"], customers["y"], orders["delivery"])
        columns: list[Any] = [
            *_columns(orders, "row x y region placed_at expected_at is_certain is_ready"),
            *(column.copy() if snapshot.has_shifts else None for column in in_fleet),
            orders["restaurant"].astype(np.int64) if snapshot.has_trips else None,
            orders["promised_at"].copy(),
            np.where(
                np.arange(MOST_REFUSERS) < orders["refusals"][:, None], orders["refused_by"], -1
            ).astype(np.int64),
        ]
        return SeenOrders(self._order_ids.copy(), *columns)

    @cached_property
    def drivers(self) -> SeenDrivers:
        """The drivers who are idle, or whose return or start is known."""
        rows, x, y, region = _columns(self._drivers, "row x y region")
        is_idle = np.arange(len(rows)) < self._snapshot.idle_count
        terms = _columns(self._drivers, "free_at leaves_at fee rate pace capacity")
        return SeenDrivers(self._driver_ids.copy(), rows, x, y, region, is_idle, *terms)

    @cached_property
    def routes(self) -> SeenStops:
        """The stops that busy couriers have yet to make."""
        snapshot = self._snapshot
        stops = snapshot.stops[: snapshot.stop_count]
        routes = snapshot.routes[stops["driver"]]
        steps = np.arange(len(stops)) - routes["first"]
        columns = _columns(stops, "driver order is_pickup x y at")
        columns += [steps < routes["fixed"], *_columns(stops, "ready_at promised_at")]
        shown = snapshot.schedule.can_route | ~stops["is_pickup"] | (steps == 0)
        return SeenStops(*(column[shown] for column in columns))

    @cached_property
    def restaurants(self) -> Floats:
        """With trips, the x and y of each restaurant that has had an order: shape (n, 2)."""
        return np.column_stack(_columns(self._snapshot.restaurants, "x y"))

    def route(self, driver: int) -> list[int]:
        """A courier's route: for each stop that it has yet to make, the row of the order.

        Args:
            driver: Its position in `drivers`.
        """
        route = self._route(driver)
        return self._snapshot.stops["order"][route["first"] :][: route["size"]].tolist()

    def time_route(self, driver: int, route: ArrayLike) -> TimedRoute:
        """Time and price a route as the market would, by the ready times that can be seen.

        A courier who is not under way sets off as soon as it can.

        Args:
            driver: The courier's position in `drivers`.
            route: As `route` gives one, with each open order that it takes on named twice: first
                for its pickup, and then for its drop-off.
        """
        self._route(driver)
        rows, draft = check_rows(route), Draft(MAX_ROUTE_LENGTH)
        added = np.array(
            [self._slots[r] for r in set(rows.tolist()) & self._slots.keys()], np.int64
        )
        fault = Fault(try_route(self._snapshot, draft, int(driver), added, rows))
        if fault in (Fault.SEQUENCE, Fault.UNREACHABLE):
            return TimedRoute(_FAULTS[fault], np.full(len(rows), math.inf), math.inf, math.inf)
        free_at, cost = draft.routes[["free_at", "cost"]].item()
        return TimedRoute(_FAULTS.get(fault), draft.stops["at"][: len(rows)].copy(), free_at, cost)

    def continues(self, earlier: "View") -> bool:
        """Whether both views are of one episode. A policy with a memory starts afresh if not.

        Args:
            earlier: A view from an earlier step.
        """
        return self._snapshot.drives is earlier._snapshot.drives

    def drive_times(self) -> Floats:
        """Seconds to each order (row) for each driver (column) who sets off as soon as possible.

        Infinity marks a pair that cannot be matched: the roads do not connect, the regions differ,
        or the pickup would fall after the courier's shift.
        """
        return self._pairs(0, len(self._orders))[0]

    def costs(self) -> Floats:
        """What each of those matches costs, if the food is ready at `orders.ready_at`."""
        return self._pairs(0, len(self._orders))[1]

    def edges(self, nearest: int | None = None) -> Edges:
        """The finite entries of `drive_times` as edge arrays, for a graph network.

        Args:
            nearest: Keep only this many drivers for each order. They come nearest first.
        """
        if nearest is not None:
            check_integer("nearest", nearest, 1)
        indices, seconds = [np.zeros((2, 0), np.int64)], [np.zeros(0)]
        block = BLOCK_PAIRS // max(len(self._drivers), 1) + 1
        for first in range(0, len(self._orders), block):
            drives = self._pairs(first, min(block, len(self._orders) - first))[0]
            columns = np.argsort(drives, axis=1, kind="stable")[:, :nearest]
            drives = np.take_along_axis(drives, columns, axis=1)
            rows, ranks = np.isfinite(drives).nonzero()
            indices.append(np.stack([first + rows, columns[rows, ranks]]))
            seconds.append(drives[rows, ranks])
        return Edges(np.hstack(indices), np.concatenate(seconds))

    def ready_chances(self, seconds: ArrayLike) -> Floats:
        """The chance that each order's food is ready within this many seconds from now.

        Args:
            seconds: One number, one for each order, or a row for each, such as `drive_times()`.
        """
        given, count = np.asarray(seconds, float), len(self._orders)
        if given.ndim > 2 or given.shape[:1] not in ((), (count,)) or np.isnan(given).any():
            raise InputError(f"seconds must be a number, or {count} numbers or rows of numbers")
        chances = np.broadcast_to(given, given.shape or count).copy()
        pairs.to_ready_chances(self._snapshot, chances if given.ndim == 2 else chances[:, None])
        return chances

    def remaining(self, chance: float = 0.5) -> Floats:
        """The seconds within which each order's food is ready with this chance; 0 once it is.

        Args:
            chance: From 0 to 1; the default gives the median. With known FPT it has no effect.
        """
        check_number("chance", chance, high=1)
        seconds = np.empty(len(self._orders))
        pairs.fill_remaining(self._snapshot, float(chance), seconds)
        return seconds

    def customer_drives(self, orders: ArrayLike) -> Floats:
        """With trips, the free-flow seconds from each customer (row) to each other (column).

        Args:
            orders: Positions in `orders`, such as those of one restaurant.
        """
        if not self._snapshot.has_trips:
            raise InputError("drives between customers need fleet='trips' or fleet='routes'")
        slots = np.arange(len(self._orders))[np.ravel(orders)]
        drives = np.empty((len(slots), len(slots)))
        pairs.fill_door_drives(self._snapshot, slots, drives)
        return drives

    def restaurant_drives(self) -> Floats:
        """Seconds to each of `restaurants` (row) for each driver (column)."""
        drives = np.empty((len(self.restaurants), len(self._drivers)))
        pairs.fill_restaurant_drives(self._snapshot, drives)
        return drives

    @cached_property
    def _slots(self) -> dict[int, int]:
        return {row: slot for slot, row in enumerate(self._orders["row"].tolist())}

    def _route(self, driver: int) -> Any:
        if not self._snapshot.has_trips:
            raise InputError("routes need fleet='trips' or fleet='routes'")
        check_integer("driver", driver, 0, len(self._drivers) - 1)
        return self._snapshot.routes[driver]

    def _pairs(self, first: int, count: int) -> Floats:
        tables = np.empty((2, count, len(self._drivers)))
        pairs.fill_pairs(self._snapshot, first, tables[0], tables[1])
        return tables


def snapshot_of(view: View) -> Snapshot:
    """The same facts in the form that compiled code reads."""
    return view._snapshot


def check_rows(route: ArrayLike) -> Array:
    """A route as an array."""
    rows = np.asarray(route)
    if rows.ndim != 1 or (rows.size and rows.dtype.kind not in "iu"):
        raise InputError(f"a route is a list of orders' rows, not {route!r}")
    return rows.astype(np.int64)


def order_drives(view: View, order: int) -> Floats:
    """One row of `drive_times`."""
    return view._pairs(order, 1)[0, 0]


def _ids(ids: Texts | None, rows: Array) -> Texts:
    return rows.astype(np.dtypes.StringDType()) if ids is None else ids[rows]


def _columns(records: Array, names: str) -> list[Array]:
    columns = (records[name] for name in names.split())
    return [
        column.astype(np.int64 if column.dtype.kind == "i" else column.dtype) for column in columns
    ]
