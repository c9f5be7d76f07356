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
    """Hot spots and restaurants.

    Attributes:
        side: The side of the square, in metres.
        hot_spots: Their positions, shape (hot spots, 2).
        restaurants: Their positions, shape (restaurants, 2).
        home_spot: Each restaurant's hot spot.
        popularity: Each restaurant's share of the orders.
        slowness: A standard normal score for each kitchen.
    """

    side: float
    hot_spots: Floats
    restaurants: Floats
    home_spot: NDArray[np.int64]
    popularity: Floats
    slowness: Floats

    def around(self, rng: np.random.Generator, spots: NDArray[np.int64], spread: float) -> Floats:
        """One point near each of these hot spots."""
        return rng.normal(self.hot_spots[spots], spread).clip(0, self.side)

    def busy_spots(self, rng: np.random.Generator, size: int) -> NDArray[np.int64]:
        """Hot spots, drawn in proportion to their orders."""
        return self.home_spot[rng.choice(len(self.popularity), size, p=self.popularity)]

    def neighbouring_spots(
        self, rng: np.random.Generator, spots: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        """For each of these hot spots, a random one of the same district."""
        first = spots - spots % DISTRICT_HOT_SPOTS
        size = np.minimum(DISTRICT_HOT_SPOTS, len(self.hot_spots) - first)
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
    popularity = 1 / (rank + 11)
    slowness = rng.standard_normal(scenario.restaurants)
    return City(
        scenario.side, hot_spots, places, home_spot, popularity / popularity.sum(), slowness
    )
