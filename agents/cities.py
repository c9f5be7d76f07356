"""Random generated cities, so that an agent learns what holds in all of them."""

from dataclasses import replace

import numpy as np

from ofd_gym import Day, Scenario, World
from ofd_gym.scenarios import SCENARIOS


def random_day(world: World, rng: np.random.Generator, seed: int) -> Day:
    """A day under the world's rules in a city of its own, from a quiet town to a starved centre."""

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    usual = SCENARIOS["overall"]
    first = int(rng.integers(7, 19))
    hours = (first, min(first + int(rng.integers(4, 9)), 23))
    rates = np.asarray(usual.order_rate) ** rng.uniform(0.3, 1) * rng.lognormal(0, 0.2, 24)
    rate = between(20, 280)
    prep_time, spread = between(700, 1700), between(300, 3000)
    scenario = Scenario(
        hours=hours,
        order_rate=tuple(rates * rate / rates[slice(*hours)].mean()),
        driver_ratio=between(1.05, 1.4),
        driver_lag=rng.uniform(0, 2.5) * prep_time,
        driver_tail=rng.uniform(0, 1800),
        opening_drivers=int(rate * between(0.03, 0.7)),
        side=between(7000, 25000),
        hot_spots=int(rng.integers(1, 6)),
        restaurants=int(between(40, 330)),
        addresses=int(between(60, 1000)),
        restaurant_spread=spread,
        driver_spread=float(np.hypot(spread * between(0.4, 1), between(400, 2200))),
        prep_time=prep_time,
        prep_spread=rng.uniform(0.6, 1.4),
        prediction_error=between(0.2, 0.6),
        city_seed=int(rng.integers(1000, 2**31)),
    )
    if rng.random() < 0.3 and world.rules.fleet == "open":
        world = replace(world, abandonment=between(0.02, 0.3))
    rules = replace(world.rules, penalty=between(2, 12)) if rng.random() < 0.15 else world.rules
    return replace(world, source=scenario, rules=rules).day(seed)
