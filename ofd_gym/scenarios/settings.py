"""The settings of a generated city, and the named scenarios."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np

from ofd_gym.checks import InputError, check_choice, check_integer, check_number
from ofd_gym.support.later_fields import omit_defaults
from ofd_gym.trace import MAX_ROWS, Floats

HOUR = 3600.0
SUPPLIES = ("poisson", "deliveries")
# The fields that only an open fleet reads, and those that only a fleet with shifts does.
ARRIVAL_FIELDS: tuple[str, ...] = (
    *("driver_ratio", "driver_lag", "driver_tail", "opening_drivers"),
    *("supply", "delivery_time", "peak_cover"),
)
SHIFT_FIELDS: tuple[str, ...] = ("couriers_per_order", "shift_hours")

# From 7 to 23 h: 2,880 orders, 40% of them from 10 to 14 h and 30% from 18 to 20 h.
_ORDER_RATES = (
    *(0,) * 7,
    *(40, 60, 80, 220, 372, 340, 220, 100),
    *(90, 100, 160, 452, 412, 120, 70, 44),
    0,
)
# The paper's means: 868 s before 10 h, 1,542 s from 10 to 14 h, and 1,393 s over the day.
_PREP_TIMES = (
    *(868,) * 10,
    *(1400, 1600, 1620, 1465),
    *(1200, 1100, 1100, 1250, 1500, 1500, 1200, 1050, 950, 950),
)


@dataclass(frozen=True)
class Scenario:
    """A generated city. The defaults are the `overall` scenario.

    Attributes:
        hours: Orders arrive from the first hour of the day up to the second.
        order_rate: Orders an hour: one number, or one for each of the 24 hours.
        driver_ratio: Drivers who arrive for each order. With `supply="deliveries"` the first is
            the one whom the order frees, and the rest join at random; below 1, it is the share of
            freed drivers who stay on.
        driver_lag: Seconds by which the rate of random driver arrivals trails the orders'.
        driver_tail: Seconds for which drivers keep coming, at their last rate, after that.
        opening_drivers: Drivers present at the start.
        crowdsourced_share: The share of drivers who are crowdsourced.
        side: The side of the square city, in metres.
        hot_spots: Centres around which restaurants, drivers and customers gather.
        restaurants: Their number.
        restaurant_spread: Metres (one s.d.) of a restaurant from its hot spot.
        addresses: For each hot spot, the places where customers live and drivers appear.
        driver_spread: Metres (one s.d.) of an address from its hot spot.
        prep_time: Mean FPT in seconds: one number, or one for each of the 24 hours.
        prep_spread: How strongly an order's features move its FPT. 0 is not at all.
        prediction_error: The s.d. of true over predicted FPT.
        couriers_per_order: In a closed fleet, couriers on shift for each order an hour.
        shift_hours: In a closed fleet, the length of a shift.
        city_seed: Fixes the map, which stays the same from day to day.
        supply: "poisson": all drivers arrive at random. "deliveries": as in the paper's section
            5.1, each order frees a driver at its customer's door, whoever was matched to it.
        delivery_time: With deliveries, the seconds from the ready time until that driver is free.
        peak_cover: With deliveries, more drivers join whenever the orders under way (placed and
            not delivered) reach a new peak, so that they and the opening drivers number this many
            for each such order. From 1 up, and with a `driver_ratio` of 1 or more, an order that
            is matched when it is placed always finds a driver.
        popularity_offset: In each 220 restaurants, popularity falls as `1 / (rank + offset)`, with
            ranks from 1. With 0 this is Zipf's law, and a larger offset evens the restaurants out.
        promise_slack: In a closed fleet, the seconds that a promise allows beyond the predicted FPT
            and the direct drive.

    Example:
        >>> from ofd_gym import make_world
        >>> lunch = Scenario(hours=(11, 13), order_rate=100, supply="deliveries")
        >>> lunch.daily_orders
        200.0
        >>> day = make_world(scenario=lunch).day(0)
    """

    hours: tuple[float, float] = (7, 23)
    order_rate: float | Sequence[float] = _ORDER_RATES
    driver_ratio: float = 1.15
    driver_lag: float = 0.0
    driver_tail: float = 1800.0
    opening_drivers: int = 70
    crowdsourced_share: float = 0.32
    side: float = 7750.0
    hot_spots: int = 2
    restaurants: int = 220
    restaurant_spread: float = 624.0
    addresses: int = 35
    driver_spread: float = 945.0
    prep_time: float | Sequence[float] = _PREP_TIMES
    prep_spread: float = 1.0
    prediction_error: float = 0.4
    couriers_per_order: float = 0.4
    shift_hours: int = 3
    city_seed: int = 4
    supply: str = "poisson"
    delivery_time: float = 800.0
    peak_cover: float = 1.0
    popularity_offset: float = 10.0
    promise_slack: float = 600.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "hours", _numbers("hours", self.hours, 2, high=24))
        if self.hours[0] >= self.hours[1]:
            raise InputError(f"hours must run from an earlier to a later hour, not {self.hours}")
        for name in ("order_rate", "prep_time"):
            value = getattr(self, name)
            hourly = (value,) * 24 if isinstance(value, Real) else value
            object.__setattr__(self, name, _numbers(name, hourly, 24))
        for name in ("driver_ratio", "restaurant_spread", "driver_spread", "couriers_per_order"):
            check_number(name, getattr(self, name))
        for name in ("driver_lag", "driver_tail", "delivery_time", "promise_slack"):
            check_number(name, getattr(self, name), high=24 * HOUR)
        for name in ("prep_spread", "prediction_error"):
            check_number(name, getattr(self, name), high=3)
        check_number("crowdsourced_share", self.crowdsourced_share, high=1)
        check_number("side", self.side, high=1e7, above=True)
        check_integer("opening_drivers", self.opening_drivers, 0, MAX_ROWS)
        check_integer("hot_spots", self.hot_spots, 1, MAX_ROWS)
        check_integer("addresses", self.addresses, 1, MAX_ROWS // self.hot_spots)
        check_integer("restaurants", self.restaurants, 1, MAX_ROWS)
        check_integer("shift_hours", self.shift_hours, 1, 24)
        check_integer("city_seed", self.city_seed)
        check_choice("supply", self.supply, SUPPLIES)
        check_number("peak_cover", self.peak_cover, high=10)
        check_number("popularity_offset", self.popularity_offset, high=1e6)
        self._check_size()
        omit_defaults(
            self, "supply", "delivery_time", "peak_cover", "popularity_offset", "promise_slack"
        )

    def _check_size(self) -> None:
        edges, rates = self.driver_arrivals()
        at_most = (1 + self.peak_cover) * self.daily_orders if self.supply == "deliveries" else 0
        expected = {
            "orders": self.daily_orders,
            "drivers": self.opening_drivers + float(np.diff(edges) @ rates) + at_most,
            "couriers": self.couriers_per_order * self.daily_orders,
        }
        for name, count in expected.items():
            if count > MAX_ROWS:
                raise InputError(
                    f"the scenario has {count:,.0f} {name} a day; the limit is {MAX_ROWS:,}"
                )

    @property
    def daily_orders(self) -> float:
        """The expected number of orders in a day."""
        edges, rates = self.order_arrivals()
        return float(np.diff(edges) @ rates)

    def order_arrivals(self) -> tuple[Floats, Floats]:
        """The times at which the order rate changes, and the rate a second between them."""
        first, last = self.hours
        hours = np.arange(math.floor(first), math.ceil(last) + 1)
        return hours.clip(first, last) * HOUR, np.asarray(self.order_rate)[hours[:-1]] / HOUR

    def driver_arrivals(self) -> tuple[Floats, Floats]:
        """The same for the drivers who arrive at random."""
        edges, rates = self.order_arrivals()
        edges[1:] += self.driver_lag
        edges[-1] += self.driver_tail
        freed = min(self.driver_ratio, 1) if self.supply == "deliveries" else 0
        return edges, (self.driver_ratio - freed) * rates

    def scaled(self, factor: float) -> "Scenario":
        """A city with `factor` times the area and the orders, at the same density.

        Args:
            factor: Above 0. Restaurants, hot spots and opening drivers are scaled too.
        """
        check_number("factor", factor, above=True)
        return replace(
            self,
            order_rate=tuple(factor * np.asarray(self.order_rate)),
            opening_drivers=round(factor * self.opening_drivers),
            side=self.side * math.sqrt(factor),
            hot_spots=max(round(factor * self.hot_spots), 1),
            restaurants=max(round(factor * self.restaurants), 1),
        )


def _numbers(name: str, values: Any, count: int, high: float = 1e9) -> Any:
    if not isinstance(values, Sequence | np.ndarray) or len(values) != count:
        raise InputError(f"{name} must be a list of {count} numbers, not {values!r}")
    for value in values:
        check_number(name, value, high=high)
    return tuple(map(float, values))


# `baselines.reproduce.fitting` fits all but the first three. See docs/reproduction.md.
_PAPER = Scenario(
    supply="deliveries",
    hot_spots=1,
    popularity_offset=1,
    driver_ratio=1.6,
    peak_cover=0.65,
    opening_drivers=8,
    addresses=200,
    restaurant_spread=326,
    driver_spread=919,
    prediction_error=0.382,
    prep_spread=1.0,
)
SCENARIOS: Mapping[str, Scenario] = MappingProxyType(
    {
        "overall": Scenario(),
        "rush": Scenario(hours=(10, 14)),
        "no-rush": Scenario(hours=(7, 10), opening_drivers=20, driver_spread=1300),
        "paper-overall": _PAPER,
        "paper-rush": replace(_PAPER, hours=(10, 14)),
        "paper-no-rush": replace(
            _PAPER, hours=(7, 10), opening_drivers=90, restaurant_spread=460, driver_spread=1610
        ),
    }
)
