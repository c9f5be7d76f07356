"""The groups of arrays in a view. Times are seconds since midnight, and positions are metres."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ofd_gym.trace import Floats, Texts

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class SeenOrders:
    """The open orders, with one value per order in each array.

    Attributes:
        ids: Their text ids.
        rows: Their rows in the match log. An order keeps its row, but its position here changes.
        x, y: The pickup point.
        region: Its regional cluster, or 0.
        placed_at: When the order reached the platform.
        ready_at: The ready time that can be seen: the true one if `is_certain`, else a prediction.
        is_certain: Whether FPT is known, or the ready signal has come.
        is_ready: Whether the ready signal has come.
        customer_x, customer_y: The drop-off point, in a closed fleet or with trips; else None.
        delivery: The free-flow seconds from the restaurant straight to that point; else None.
        restaurant: With trips, the position of its restaurant in `View.restaurants`; else None.
        promised_at: The promised time of delivery. Infinity if there is none.
        refused_by: A row for each: the rows of the drivers who have just rejected it, and then -1.
    """

    ids: Texts
    rows: Integers
    x: Floats
    y: Floats
    region: Integers
    placed_at: Floats
    ready_at: Floats
    is_certain: Flags
    is_ready: Flags
    customer_x: Floats | None
    customer_y: Floats | None
    delivery: Floats | None
    restaurant: Integers | None
    promised_at: Floats
    refused_by: Integers

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True, eq=False)
class SeenDrivers:
    """The idle drivers, and after them any couriers who are busy or whose shift is yet to start.

    Attributes:
        ids: Their text ids.
        rows: Their rows in the day's trace, which the match log refers to.
        x, y: Where each is, or will be free.
        region: That point's regional cluster, or 0.
        is_idle: Whether the driver can set off now.
        free_at: Since when the driver is idle, or else when the courier is expected to be.
        leaves_at: The end of a courier's shift. Infinity in an open fleet, where it is hidden.
        fee, rate: A match costs `fee + rate * (drive + shop wait)` in pay: by default 0 and 1.
        pace: Its vehicle's speed over the world's, by which a free-flow drive is divided.
        capacity: The most orders that it carries.
    """

    ids: Texts
    rows: Integers
    x: Floats
    y: Floats
    region: Integers
    is_idle: Flags
    free_at: Floats
    leaves_at: Floats
    fee: Floats
    rate: Floats
    pace: Floats
    capacity: Integers

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True, eq=False)
class SeenStops:
    """What busy couriers still have to do, courier by courier and in sequence.

    Attributes:
        driver: The courier's position in `View.drivers`.
        order_rows: The row of its order. With trips, one pickup stands for all of a trip's orders.
        is_pickup: Whether the stop is at the restaurant.
        x, y: Where it is.
        at: When it is expected, by the ready times that can be seen.
        is_fixed: Whether the courier is driving there or stands there, so that it cannot be moved.
        ready_at, promised_at: Those of its order, as in `SeenOrders`.
    """

    driver: Integers
    order_rows: Integers
    is_pickup: Flags
    x: Floats
    y: Floats
    at: Floats
    is_fixed: Flags
    ready_at: Floats
    promised_at: Floats


class TimedRoute(NamedTuple):
    """A route as `View.time_route` expects it to go.

    Attributes:
        fault: Why the market would not allow it, or None if it would.
        at: When the food changes hands at each stop.
        free_at: When the courier is free.
        cost: That of all its stops. Like the times, it is infinite if the route cannot be driven.
    """

    fault: str | None
    at: Floats
    free_at: float
    cost: float


class Edges(NamedTuple):
    """The pairs that can be matched, as a bipartite graph.

    Attributes:
        edge_index: Shape (2, edges): each edge's position in `View.orders`, and in `View.drivers`.
        drive: Its drive, in seconds.
    """

    edge_index: Integers
    drive: Floats
