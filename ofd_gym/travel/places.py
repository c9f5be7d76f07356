"""Tying a day's points to the fixed places of a road network or a matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ofd_gym.checks import InputError, check_number
from ofd_gym.trace import Floats, Trace
from ofd_gym.travel.geography import to_degrees, to_metres
from ofd_gym.travel.routes import Metric, Routes

MAX_SNAP = 1000.0  # metres from a point to its nearest place, by default
MAX_TABLE_CELLS = 100_000_000  # 800 MB

Indices = NDArray[np.integer[Any]]


@dataclass(frozen=True, eq=False)
class Stops:
    """The nearest place to each order's pickup point, each driver and, if asked, each customer."""

    pickups: Indices
    drivers: Indices
    customers: Indices | None

    @property
    def rows(self) -> Indices:
        """The distinct places at which drives end."""
        return np.unique(self.pickups)

    @property
    def columns(self) -> Indices:
        """The distinct places at which they start."""
        starts = [self.drivers] if self.customers is None else [self.drivers, self.customers]
        return np.unique(np.concatenate(starts))

    def routes(self, table: Floats, speed: float, deliveries: Floats | None) -> Routes:
        """The day's routes, given the drives to `rows` from `columns`."""
        columns, customers = self.columns, self.customers
        return Routes(
            Metric.TABLE,
            speed,
            table,
            order_rows=np.searchsorted(self.rows, self.pickups),
            driver_columns=np.searchsorted(columns, self.drivers),
            customer_columns=None if customers is None else np.searchsorted(columns, customers),
            deliveries=deliveries,
        )


@dataclass(frozen=True, eq=False)
class Places:
    """Where the places are, in one coordinate system or in both.

    Attributes:
        name: What they belong to, for messages.
        metres: x and y, shape (places, 2).
        degrees: Latitude and longitude, shape (places, 2).
        max_snap: A point farther than this from every place is refused.
        usable: The places at which a point may stand; by default all.
    """

    name: str
    metres: Floats | None
    degrees: Floats | None
    max_snap: float = MAX_SNAP
    usable: Indices | None = None

    def __post_init__(self) -> None:
        check_number("max_snap", self.max_snap, infinite=True)
        if self.degrees is not None and (outside := np.abs(self.degrees) > (90, 180)).any():
            latitude, longitude = self.degrees[outside.any(axis=1)][0]
            raise InputError(
                f"{self.name} has a point at latitude {latitude:g}, longitude {longitude:g}; "
                "are the two swapped, or in metres?"
            )

    @property
    def points(self) -> Floats:
        """The places in metres if they have those, and otherwise in degrees."""
        return np.asarray(self.degrees if self.metres is None else self.metres)

    def stops(self, trace: Trace, deliveries: bool) -> Stops:
        """Move each of the day's points to its nearest place."""
        orders, drivers = trace.orders, trace.drivers
        usable = np.arange(len(self.points)) if self.usable is None else self.usable
        tree = KDTree(self._on_plane(trace)[usable])

        def nearest(what: str, table: Any, x: Floats, y: Floats) -> Indices:
            gaps, places = tree.query(np.column_stack([x, y]))
            if (far := gaps > self.max_snap).any():
                row = int(np.argmax(gaps))
                raise InputError(
                    f"{what} {table.labels[row]} at {_position(trace, x[row], y[row])} is "
                    f"{gaps[row]:,.0f} m from the nearest point of {self.name}, and {far.sum():,} "
                    f"of {len(far):,} are beyond max_snap={self.max_snap:g} m; check that both "
                    "cover the same area in the same coordinates"
                )
            return np.asarray(usable[places])

        pickups = nearest("the pickup of order", orders, orders.x, orders.y)
        starts = nearest("driver", drivers, drivers.x, drivers.y)
        doors = None
        if deliveries and orders.customer_x is not None and orders.customer_y is not None:
            doors = nearest("the customer of order", orders, orders.customer_x, orders.customer_y)
        stops = Stops(pickups, starts, doors)
        _check_size(len(stops.rows), len(stops.columns))
        return stops

    def _on_plane(self, trace: Trace) -> Floats:
        """The places in the day's own metres."""
        if trace.origin is not None and self.degrees is not None:
            return np.column_stack(to_metres(self.degrees[:, 0], self.degrees[:, 1], trace.origin))
        if trace.origin is None and self.metres is not None:
            return self.metres
        if trace.origin is None:
            raise InputError(
                f"{self.name} is in latitude and longitude, but the orders are in metres; "
                "give both in degrees, or both in the same metres"
            )
        raise InputError(
            f"the orders are in latitude and longitude, but {self.name} is in metres; "
            "give its points lat and lon, or use a graph that is not projected (crs epsg:4326)"
        )


def _position(trace: Trace, x: float, y: float) -> str:
    if trace.origin is None:
        return f"({x:.0f}, {y:.0f})"
    latitude, longitude = to_degrees(x, y, trace.origin)
    return f"latitude {latitude:.5f}, longitude {longitude:.5f}"


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_TABLE_CELLS:
        raise InputError(
            f"the day needs drive times to {rows:,} pickup points from {columns:,} others; the "
            f"limit is {MAX_TABLE_CELLS:,} pairs, so use a smaller area or a coarser network"
        )
