"""An order history: what was known of each order when it was placed, and its FPT."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ofd_gym.checks import InputError, check_choice, check_integer
from ofd_gym.forecast import ForecastErrors
from ofd_gym.prediction.past import waiting_orders
from ofd_gym.scenarios import SCENARIOS, Scenario, generate
from ofd_gym.trace import MAX_MAGNITUDE, MAX_ROWS, Floats, Orders, Trace, day_numbers

DAY = 86_400.0
TIME_OF_DAY = "time_of_day"
RESTAURANT = "restaurant_id"
WAITING = "waiting_orders"
WEEKDAY = "weekday"
PAPER_FEATURES = (WEEKDAY, "food_value", "box_value", "dishes", WAITING, RESTAURANT, "rain")


@dataclass(frozen=True, eq=False)
class History:
    """One row per order. Build one with `from_traces`, `from_scenario` or `from_frame`.

    Attributes:
        placed_at: Seconds on one clock that runs through all the days.
        prep_time: The true FPT in seconds.
        features: Numbers, which may be missing, and categories.
    """

    placed_at: Floats
    prep_time: Floats
    features: pd.DataFrame

    def __post_init__(self) -> None:
        for name, low in (("placed_at", -MAX_MAGNITUDE), ("prep_time", 0.0)):
            values = _seconds(name, getattr(self, name), low)
            if len(values) != len(self.features):
                raise InputError(f"{name} has {len(values):,} rows, the features {len(self):,}")
            object.__setattr__(self, name, values)
        columns = {str(name): _typed(column) for name, column in self.features.items()}
        object.__setattr__(self, "features", pd.DataFrame(columns, pd.RangeIndex(len(self))))

    def __len__(self) -> int:
        return len(self.features)

    @property
    def ready_at(self) -> Floats:
        """When the food was ready."""
        return self.placed_at + self.prep_time

    @classmethod
    def from_traces(cls, days: Sequence[Trace]) -> "History":
        """The orders of these days, which follow one another by date, or else as listed.

        Args:
            days: Traces, such as `ofd_gym.data.read(path).days`.
        """
        if not _checked(days):
            raise InputError("a history needs at least one day")
        orders = [day.orders for day in days]
        numbered = zip(day_numbers(days), orders, strict=True)
        frames = [_known_at_placement(day) for day in orders if len(day)]
        return cls(
            np.concatenate([day.placed_at + number * DAY for number, day in numbered]),
            np.concatenate([day.prep_time for day in orders]),
            pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(),
        )._completed()

    @classmethod
    def from_scenario(
        cls, scenario: Scenario | str = "overall", days: int = 28, seed: int = 0
    ) -> "History":
        """Generated days, with the seeds from `seed` upward.

        Args:
            scenario: A city's settings, or their name.
            days: How many days.
            seed: The first day's seed.
        """
        if not isinstance(scenario, Scenario):
            check_choice("scenario", scenario, SCENARIOS)
            scenario = SCENARIOS[scenario]
        check_integer("days", days, 1, MAX_ROWS // max(round(scenario.daily_orders), 500))
        check_integer("seed", seed)
        return cls.from_traces([generate(scenario, seed + day) for day in range(days)])

    @classmethod
    def from_frame(cls, orders: pd.DataFrame, features: Sequence[str] | None = None) -> "History":
        """A table with `placed_at` (date-times or seconds) and `prep_time` (durations or seconds).

        `features` names the columns to learn from. By default they are those of `PAPER_FEATURES`
        that the table has, since any other column might have been recorded after the fact.

        Args:
            orders: The table, with a row for each order.
            features: The columns to learn from.
        """
        if features is None:
            features = [name for name in PAPER_FEATURES if name in orders]
        if orders.columns.has_duplicates:
            repeated = orders.columns[orders.columns.duplicated()][0]
            raise InputError(f"the orders have two columns named {repeated!r}")
        for name in ("placed_at", "prep_time", *features):
            check_choice("column", name, orders.columns)
        if "prep_time" in features:
            raise InputError("prep_time is what is predicted, so it cannot be a feature")
        placed_at, known = orders["placed_at"], orders[list(features)]
        if pd.api.types.is_datetime64_any_dtype(placed_at):
            clock = placed_at.dt  # local time, whereas the timeline below ignores clock changes
            seconds = 3600 * clock.hour + 60 * clock.minute + clock.second
            known = pd.DataFrame({TIME_OF_DAY: seconds, WEEKDAY: clock.day_of_week, **known})
            placed_at = placed_at - placed_at.min()
        return cls(placed_at, orders["prep_time"], known)._completed()

    def _completed(self) -> "History":
        """Add the features that follow from the times alone."""
        features = self.features.copy()
        if TIME_OF_DAY not in features:
            features.insert(0, TIME_OF_DAY, self.placed_at % DAY)
        if RESTAURANT in features and WAITING not in features:
            restaurants = features[RESTAURANT].cat.codes.to_numpy()
            features[WAITING] = waiting_orders(self.placed_at, self.ready_at, restaurants)
        return replace(self, features=features)


def by_day(days: Sequence[Trace], values: NDArray[Any]) -> list[NDArray[Any]]:
    """Cut a value for each row of `History.from_traces(days)` into days."""
    return np.split(values, np.cumsum([len(day.orders) for day in days])[:-1])


def with_forecast(day: Trace, predicted: Floats, errors: ForecastErrors | None) -> Trace:
    """The day with these predictions in place of any that it had."""
    return replace(day, orders=replace(day.orders, predicted_prep_time=predicted), errors=errors)


def _checked(days: Sequence[Trace]) -> Sequence[Trace]:
    if not isinstance(days, Sequence) or not all(isinstance(day, Trace) for day in days):
        raise InputError("days must be a list of Trace objects, such as read(path).days")
    return days


def _known_at_placement(orders: Orders) -> pd.DataFrame:
    for name, values in orders.features.items():
        if np.shape(values) != (len(orders),):
            raise InputError(f"the feature {name!r} must have one value for each order")
    if orders.restaurant_ids is None:
        points, restaurant = np.unique(orders.x + 1j * orders.y, return_inverse=True)
        restaurants = np.array([f"{z.real:.1f} {z.imag:.1f}" for z in points], object)[restaurant]
    else:
        restaurants = orders.restaurant_ids.astype(object)
    columns = {name: np.asarray(values) for name, values in orders.features.items()}
    texts = {name: v.astype(object) for name, v in columns.items() if v.dtype.kind in "TUS"}
    return pd.DataFrame({**columns, **texts, RESTAURANT: restaurants})


def _seconds(name: str, values: Any, low: float) -> Floats:
    column = pd.Series(values)
    if pd.api.types.is_timedelta64_dtype(column):
        column = column.dt.total_seconds()
    seconds = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    valid = (seconds >= low) & (seconds <= MAX_MAGNITUDE)
    if not valid.all():
        row = int(np.argmin(valid))
        raise InputError(
            f"{name} in row {row} must be seconds from {low:g} to {MAX_MAGNITUDE:g} or have a "
            f"pandas time type, not {str(column.iloc[row])!r}"
        )
    return seconds


def _typed(column: pd.Series) -> pd.Series:
    """A feature as floats, or as text categories."""
    column = column.reset_index(drop=True)
    if column.dtype == object:
        column = column.infer_objects()
    if pd.api.types.is_numeric_dtype(column) and column.name not in (RESTAURANT, WEEKDAY):
        numbers = column.astype(float)
        return numbers.where(numbers.abs() < 1e30)  # the tree models work in single precision
    codes, values = pd.factorize(column, use_na_sentinel=False)
    labels, merged = np.unique([_label(value) for value in values], return_inverse=True)
    return pd.Series(pd.Categorical.from_codes(merged[codes], labels.astype(object)))


def _label(value: Any) -> str:
    """One spelling for 3, 3.0 and "3", so that a model carries over from a table to a trace."""
    if pd.isna(value):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
