"""What a travel model hands to the market."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ofd_gym.trace import Floats, Trace

DEFAULT_SPEED = 5.0  # metres a second, the paper's 18 km/h
ROUNDING = 1e-6  # seconds; a smaller difference between two times is floating-point noise


class Metric(IntEnum):
    """How the market finds a drive time."""

    STRAIGHT = 0
    MANHATTAN = 1
    TABLE = 2


@dataclass(frozen=True, eq=False)
class Routes:
    """One day's drive times in seconds, before any speed profile. Infinity is unreachable.

    Attributes:
        metric: A distance to divide by `speed`, or a look-up in `table`.
        speed: Metres a second. A table ignores it.
        table: `table[row, column]` is the drive *from* a column's place *to* a row's pickup point.
        order_rows: Each order's row.
        driver_columns: Each driver's column.
        customer_columns: The column of each order's customer. Only a closed fleet needs it.
        deliveries: Each order's drive from pickup to customer. Only a closed fleet needs it.
    """

    metric: Metric
    speed: float = DEFAULT_SPEED
    table: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    order_rows: NDArray[np.integer] | None = None
    driver_columns: NDArray[np.integer] | None = None
    customer_columns: NDArray[np.integer] | None = None
    deliveries: Floats | None = None


@runtime_checkable
class Travel(Protocol):
    """A model of drive times."""

    def routes(self, trace: Trace, speed: float, deliveries: bool) -> Routes:
        """One day's drive times, from each driver to each restaurant.

        Args:
            trace: The day's orders and drivers.
            speed: Metres a second, wherever the model has no speed of its own.
            deliveries: Whether the drives to and from customers are needed too.
        """
