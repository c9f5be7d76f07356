"""What is ordered, and how that drives the food processing time (section 5.3.1)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ofd_gym.scenarios.city import City
from ofd_gym.scenarios.settings import HOUR, Scenario
from ofd_gym.trace import Floats

Features = dict[str, NDArray[Any]]

RAIN_CHANCE = 0.2  # of each hour
QUEUE_WINDOW = 1200.0  # seconds for which an order counts as waiting in its kitchen


def draw_features(
    rng: np.random.Generator, placed_at: Floats, restaurant: NDArray[np.int64]
) -> Features:
    """The paper's features of each order, other than its time and its restaurant."""
    size = len(placed_at)
    dishes = 1 + rng.poisson(1.5, size)
    return {
        "weekday": np.full(size, rng.integers(7)),
        "food_value": np.round(dishes**0.6 * rng.lognormal(3.0, 0.45, size), 1),
        "box_value": 0.5 * rng.binomial(2 * dishes, 0.6),
        "dishes": dishes,
        "waiting_orders": _recent_orders(placed_at, restaurant),
        "rain": (rng.random(25) < RAIN_CHANCE)[(placed_at // HOUR).astype(int)].astype(np.int64),
    }


def expected_prep_time(
    scenario: Scenario,
    city: City,
    placed_at: Floats,
    restaurant: NDArray[np.int64],
    features: Features,
) -> Floats:
    """The mean FPT given the features: the hour's mean times factors that average about 1."""
    strength = scenario.prep_spread
    hour = np.minimum(placed_at // HOUR, 23).astype(int)
    kitchens = np.exp(0.13 * strength * city.slowness)
    kitchens /= kitchens @ city.popularity
    usual_queue = (
        np.asarray(scenario.order_rate)[hour] * QUEUE_WINDOW / HOUR * np.sum(city.popularity**2)
    )
    queue = (1 + 0.08 * features["waiting_orders"]) / (1 + 0.08 * usual_queue)
    basket = (
        0.38 * (np.log(features["food_value"]) - 3.47)
        + 0.03 * (features["box_value"] - 1.5)
        + 0.03 * (features["dishes"] - 2.5)
        + 0.10 * (features["rain"] - RAIN_CHANCE)
        + 0.04 * ((features["weekday"] >= 5) - 2 / 7)
    )
    basket_variance = 0.064  # removing half of it keeps the exponential's mean at 1
    order = np.exp(strength * basket - strength**2 * basket_variance / 2)
    return np.asarray(scenario.prep_time)[hour] * kitchens[restaurant] * queue**strength * order


def _recent_orders(placed_at: Floats, restaurant: NDArray[np.int64]) -> NDArray[np.int64]:
    """How many orders the same restaurant took within `QUEUE_WINDOW` before each one."""
    key = restaurant * (48 * HOUR) + placed_at
    order = np.argsort(key)
    counts = np.empty(len(key), np.int64)
    counts[order] = np.arange(len(key)) - np.searchsorted(key[order], key[order] - QUEUE_WINDOW)
    return counts
