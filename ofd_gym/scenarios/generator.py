"""One random day in a generated city."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ofd_gym.forecast import ForecastErrors, noise
from ofd_gym.scenarios.city import City, build_city
from ofd_gym.scenarios.kitchen import draw_features, expected_prep_time
from ofd_gym.scenarios.settings import HOUR, Scenario
from ofd_gym.scenarios.supply import called_in, freed_drivers
from ofd_gym.trace import Drivers, Floats, Orders, Trace

ERROR_SAMPLE = 20_000  # orders from which a scenario's prediction errors are measured


def generate(scenario: Scenario, seed: int) -> Trace:
    """The day that `seed` stands for. Changing the drivers' settings leaves its orders alone.

    Args:
        scenario: The city.
        seed: The day's number, from 0.
    """
    city = build_city(scenario)
    for_orders, for_drivers, for_couriers = np.random.default_rng(seed).spawn(3)
    placed_at = _poisson_times(for_orders, *scenario.order_arrivals())
    orders = _orders(for_orders, scenario, city, placed_at)
    starts, ends = _shifts(scenario)
    return Trace(
        orders,
        _supply(for_drivers, scenario, city, orders),
        name=f"day {seed}",
        errors=_errors(scenario),
        couriers=replace(_drivers(for_couriers, scenario, city, starts), leaves_at=ends),
    )


def _poisson_times(rng: np.random.Generator, edges: Floats, rates: Floats) -> Floats:
    counts = rng.poisson(np.diff(edges) * rates)
    return np.sort(rng.uniform(np.repeat(edges[:-1], counts), np.repeat(edges[1:], counts)))


def _orders(rng: np.random.Generator, scenario: Scenario, city: City, placed_at: Floats) -> Orders:
    restaurant = rng.choice(scenario.restaurants, len(placed_at), p=city.popularity)
    spots = city.neighbouring_spots(rng, city.home_spot[restaurant])
    customers = city.around(rng, spots)
    features = draw_features(rng, placed_at, restaurant)
    predicted = expected_prep_time(scenario, city, placed_at, restaurant, features)
    return Orders(
        placed_at,
        city.restaurants[restaurant, 0],
        city.restaurants[restaurant, 1],
        prep_time=predicted * noise(rng, scenario.prediction_error, len(placed_at)),
        predicted_prep_time=predicted,
        restaurant_ids=restaurant,
        customer_x=customers[:, 0],
        customer_y=customers[:, 1],
        features=features,
    )


def _supply(rng: np.random.Generator, scenario: Scenario, city: City, orders: Orders) -> Drivers:
    opening = np.full(scenario.opening_drivers, scenario.hours[0] * HOUR)
    joins_at = np.append(opening, _poisson_times(rng, *scenario.driver_arrivals()))
    if scenario.supply == "poisson":
        return _drivers(rng, scenario, city, joins_at)
    joins_at = np.append(joins_at, called_in(scenario, orders))
    freed_at, doors = freed_drivers(rng, scenario, orders)
    arrives_at = np.append(joins_at, freed_at)
    places = np.vstack([city.around(rng, city.busy_spots(rng, len(joins_at))), doors])
    # In time order, so that a driver's row tells nothing about the orders still to come.
    by_time = np.argsort(arrives_at, kind="stable")
    return _of_both_kinds(rng, scenario, arrives_at[by_time], places[by_time])


def _drivers(
    rng: np.random.Generator, scenario: Scenario, city: City, arrives_at: Floats
) -> Drivers:
    places = city.around(rng, city.busy_spots(rng, len(arrives_at)))
    return _of_both_kinds(rng, scenario, arrives_at, places)


def _of_both_kinds(
    rng: np.random.Generator, scenario: Scenario, arrives_at: Floats, places: Floats
) -> Drivers:
    crowdsourced = rng.random(len(arrives_at)) < scenario.crowdsourced_share
    return Drivers(arrives_at, places[:, 0], places[:, 1], crowdsourced=crowdsourced)


def _shifts(scenario: Scenario) -> tuple[Floats, Floats]:
    """Start shifts on the hour, as many as keep the fleet in step with the order rate."""
    edges, rates = scenario.order_arrivals()
    # Food ordered late in one hour is collected in the next.
    demand = np.maximum(rates, np.append(0, rates[:-1])) * HOUR
    started: list[int] = []
    for hour, orders in enumerate(demand):
        on_shift = sum(started[max(hour - scenario.shift_hours + 1, 0) :])
        started.append(max(math.ceil(orders * scenario.couriers_per_order) - on_shift, 0))
    starts = np.repeat(edges[:-1], started)
    ends = starts + scenario.shift_hours * HOUR
    ends[ends >= edges[-1]] = np.inf  # the last shifts stay to finish the day's orders
    return starts, ends


@lru_cache(maxsize=8)
def _errors(scenario: Scenario) -> ForecastErrors:
    """The city's prediction errors, from days of their own so that they give no day away."""
    rng = np.random.default_rng([scenario.city_seed, ERROR_SAMPLE])
    days = min(math.ceil(ERROR_SAMPLE / max(scenario.daily_orders, 1)), 20)
    city = build_city(scenario)
    sample = [
        _orders(rng, scenario, city, _poisson_times(rng, *scenario.order_arrivals()))
        for _ in range(days)
    ]
    return ForecastErrors.measure(
        np.concatenate([orders.prep_time for orders in sample]),
        np.concatenate([np.asarray(orders.predicted_prep_time) for orders in sample]),
    )
