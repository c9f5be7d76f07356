"""The map of a generated city, which is the same on every day."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ofd_gym.scenarios.settings import Scenario
from ofd_gym.trace import Floats

DISTRICT_RESTAURANTS = 220  # popularity repeats, so that a larger city has no busier kitchens
DISTRICT_HOT_SPOTS = 5  # customers live around the hot spots of the restaurant's district


@dataclass(frozen=True, eq=False)
class City:
    """Addresses and restaurants, gathered around hot spots.

    Attributes:
        addresses: Where customers live and drivers appear, shape (hot spots, addresses, 2).
        restaurants: Their positions, shape (restaurants, 2).
        home_spot: Each restaurant's hot spot.
        popularity: Each restaurant's share of the orders.
        slowness: A standard normal score for each kitchen.
    """

    addresses: Floats
    restaurants: Floats
    home_spot: NDArray[np.int64]
    popularity: Floats
    slowness: Floats

    def around(self, rng: np.random.Generator, spots: NDArray[np.int64]) -> Floats:
        """A random address of each of these hot spots."""
        return self.addresses[spots, rng.integers(self.addresses.shape[1], size=len(spots))]

    def busy_spots(self, rng: np.random.Generator, size: int) -> NDArray[np.int64]:
        """Hot spots, drawn in proportion to their orders."""
        return self.home_spot[rng.choice(len(self.popularity), size, p=self.popularity)]

    def neighbouring_spots(
        self, rng: np.random.Generator, spots: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        """For each of these hot spots, a random one of the same district."""
        first = spots - spots % DISTRICT_HOT_SPOTS
        size = np.minimum(DISTRICT_HOT_SPOTS, len(self.addresses) - first)
        return first + (rng.random(len(spots)) * size).astype(np.int64)


@lru_cache(maxsize=8)
def build_city(scenario: Scenario) -> City:
    """Lay out square districts, each with its hot spots, and scatter the restaurants."""
    rng = np.random.default_rng(scenario.city_seed)
    districts = math.ceil(scenario.hot_spots / DISTRICT_HOT_SPOTS)
    across = math.ceil(math.sqrt(districts))
    rows = math.ceil(districts / across)
    district = np.arange(scenario.hot_spots) // DISTRICT_HOT_SPOTS
    corner = np.column_stack([district % across, district // across])
    hot_spots = (corner + rng.uniform(0.15, 0.85, corner.shape)) * scenario.side / (across, rows)

    number = np.arange(scenario.restaurants)
    rank = number * min(DISTRICT_RESTAURANTS, scenario.restaurants) // scenario.restaurants
    home_spot = number % scenario.hot_spots
    places = rng.normal(hot_spots[home_spot], scenario.restaurant_spread).clip(0, scenario.side)
    popularity = 1 / (rank + 1 + scenario.popularity_offset)
    slowness = rng.standard_normal(scenario.restaurants)
    shape = (scenario.hot_spots, scenario.addresses, 2)
    addresses = rng.normal(hot_spots[:, None], scenario.driver_spread, shape).clip(0, scenario.side)
    return City(addresses, places, home_spot, popularity / popularity.sum(), slowness)
