"""A trace: one day's orders and drivers, as arrays.

Times are seconds since the local midnight that began the day, and may pass 86,400. Coordinates are
metres. Rows keep the order of the input, which breaks ties between simultaneous events. Arrays are
copied and read-only, so a trace can be shared freely.
"""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ofd_gym.checks import InputError, check_number
from ofd_gym.forecast import ForecastErrors

Floats = NDArray[np.float64]
Texts = NDArray[Any]
Table = TypeVar("Table", "Orders", "Drivers")

MAX_ROWS = 5_000_000  # orders, or drivers, in one file or one generated day
FPT_ASSUMED = "(FPT assumed)"  # ends the name of a day whose source has no FPTs
MAX_MAGNITUDE = 1e10  # beyond this a float64 cannot hold a time to the microsecond


@dataclass(frozen=True, eq=False)
class Orders:
    """One value per order in each array.

    Attributes:
        placed_at: When the order reaches the platform.
        x, y: The pickup point.
        prep_time: The true food processing time (FPT).
        ids: Text ids. Without them an order is known by its row number, from 0.
        predicted_prep_time: The FPT that the platform expects when the order is placed.
        restaurant_ids: Text ids. Without them, orders at one point share a restaurant.
        customer_x, customer_y: The drop-off point, which a closed fleet needs.
        features: Further columns known when the order is placed, from which to predict FPT.
        promised_at: The time by which delivery is promised, or NaN for an order with no promise.
    """

    placed_at: Floats
    x: Floats
    y: Floats
    prep_time: Floats
    ids: Texts | None = None
    predicted_prep_time: Floats | None = None
    restaurant_ids: Texts | None = None
    customer_x: Floats | None = None
    customer_y: Floats | None = None
    features: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    promised_at: Floats | None = None

    def __post_init__(self) -> None:
        size = np.size(self.placed_at)
        for name in ("placed_at", "x", "y", "customer_x", "customer_y"):
            _keep_numbers(self, name, size)
        for name in ("prep_time", "predicted_prep_time"):
            _keep_numbers(self, name, size, low=0.0)
        for name in ("ids", "restaurant_ids"):
            _keep(self, name, size, np.dtypes.StringDType())
        _keep_numbers(self, "promised_at", size, has_gaps=True)
        if (self.customer_x is None) != (self.customer_y is None):
            raise InputError("orders need both customer_x and customer_y, or neither")

    def __len__(self) -> int:
        return len(self.placed_at)

    @property
    def ready_at(self) -> Floats:
        """When the food is ready."""
        return self.placed_at + self.prep_time

    @property
    def labels(self) -> Texts:
        """The ids, or the row numbers as text."""
        return _labels(self.ids, len(self))


@dataclass(frozen=True, eq=False)
class Drivers:
    """One value per driver in each array.

    Attributes:
        arrives_at: When the driver becomes available.
        x, y: Where.
        leaves_at: When a driver who is still idle gives up, or a shift ends. Infinity is never.
        ids: Text ids. Without them a driver is known by its row number, from 0.
        crowdsourced: True for a crowdsourced driver, False for an in-house one.
        vehicle: What each rides, in words, or "". Only the setting `vehicles` uses it.
        speed: Each one's own metres a second, or NaN. Only that setting uses it.
    """

    arrives_at: Floats
    x: Floats
    y: Floats
    leaves_at: Floats = None  # type: ignore[assignment]
    ids: Texts | None = None
    crowdsourced: NDArray[np.bool_] | None = None
    vehicle: Texts | None = None
    speed: Floats | None = None

    def __post_init__(self) -> None:
        size = np.size(self.arrives_at)
        for name in ("arrives_at", "x", "y"):
            _keep_numbers(self, name, size)
        if self.leaves_at is None:
            object.__setattr__(self, "leaves_at", np.full(size, np.inf))
        _keep(self, "leaves_at", size, np.float64)
        _keep(self, "ids", size, np.dtypes.StringDType())
        _keep(self, "crowdsourced", size, np.bool_)
        _keep(self, "vehicle", size, np.dtypes.StringDType())
        _keep_numbers(self, "speed", size, low=1e-6, has_gaps=True)
        _require(self, "leaves_at", self.leaves_at >= self.arrives_at, "not be before arrives_at")

    def __len__(self) -> int:
        return len(self.arrives_at)

    @property
    def labels(self) -> Texts:
        """The ids, or the row numbers as text."""
        return _labels(self.ids, len(self))


@dataclass(frozen=True)
class Service:
    """How couriers work in a closed fleet.

    Attributes:
        pickup: Seconds at the restaurant, half before the food is taken and half after.
        dropoff: Seconds at the customer's door, half before the hand-over and half after.
        tick: Drive times and decision times round up to a multiple of this. 0 is no rounding.
    """

    pickup: float = 0.0
    dropoff: float = 0.0
    tick: float = 0.0

    def __post_init__(self) -> None:
        for name in ("pickup", "dropoff", "tick"):
            check_number(name, getattr(self, name))


@dataclass(frozen=True, eq=False)
class Trace:
    """Everything that happens on one day, whatever the policy does.

    Attributes:
        orders: The orders.
        drivers: The paper's drivers, who each take one order and leave.
        name: What to call the day in output.
        speed: The source's own speed in metres a second, if it states one.
        errors: The distribution of prediction errors, if it is known beforehand.
        couriers: The shifts of a closed fleet. Without them `drivers` are read as shifts.
        service: How the closed fleet works.
        origin: Latitude and longitude of the point (0, 0), if the source was in degrees.
        date: The day's date, if the source states it. It settles which days are earlier.
    """

    orders: Orders
    drivers: Drivers
    name: str = ""
    speed: float | None = None
    errors: ForecastErrors | None = None
    couriers: Drivers | None = None
    service: Service = field(default_factory=Service)
    origin: tuple[float, float] | None = None
    date: datetime.date | None = None

    def __post_init__(self) -> None:
        if self.speed is not None:
            check_number("speed", self.speed, above=True)

    @property
    def fpt_assumed(self) -> bool:
        """Whether the FPTs were stated by the user, and not recorded. The name says so."""
        return self.name.endswith(FPT_ASSUMED)


def day_numbers(days: Sequence[Trace]) -> list[int]:
    """Each day's place in time, from 0: by date if all have one, and otherwise as they are listed.

    Days with one date, such as two districts', share a number.
    """
    dates = [day.date for day in days if day.date]
    if len(dates) < len(days):
        return list(range(len(days)))
    numbers = {date: number for number, date in enumerate(sorted(set(dates)))}
    return [numbers[date] for date in dates]


def take_rows(table: Table, rows: NDArray[Any]) -> Table:
    """Some of the orders or drivers, by their numbers or by a mask."""

    def taken(column: Any) -> Any:
        if isinstance(column, Mapping):
            return {name: taken(values) for name, values in column.items()}
        return None if column is None else np.asarray(column)[rows]

    return replace(table, **{f.name: taken(getattr(table, f.name)) for f in fields(table)})


def _labels(ids: Texts | None, size: int) -> Texts:
    return np.arange(size).astype(np.dtypes.StringDType()) if ids is None else ids


def _keep(table: Orders | Drivers, name: str, size: int, dtype: Any) -> None:
    """Replace a column by a read-only copy of the right type."""
    if getattr(table, name) is None:
        return
    label = f"{type(table).__name__.lower()}.{name}"
    if size > MAX_ROWS:
        raise InputError(f"{label} has {size:,} rows; the limit is {MAX_ROWS:,}")
    try:
        column = np.array(getattr(table, name), dtype=dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} has a value of the wrong type: {error}") from error
    if column.shape != (size,):
        raise InputError(f"{label} must have shape ({size},), not {column.shape}")
    column.flags.writeable = False
    object.__setattr__(table, name, column)


def _keep_numbers(
    table: Orders | Drivers,
    name: str,
    size: int,
    low: float = -MAX_MAGNITUDE,
    has_gaps: bool = False,
) -> None:
    _keep(table, name, size, np.float64)
    if (column := getattr(table, name)) is not None:
        valid = (column >= low) & (column <= MAX_MAGNITUDE) | has_gaps & np.isnan(column)
        _require(table, name, valid, f"be a number from {low:g} to {MAX_MAGNITUDE:g}")


def _require(table: Orders | Drivers, name: str, valid: NDArray[np.bool_], rule: str) -> None:
    if not valid.all():
        row = int(np.argmin(valid))
        value = getattr(table, name)[row]
        raise InputError(f"{type(table).__name__.lower()}.{name}[{row}] must {rule}, not {value}")
