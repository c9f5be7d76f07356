"""Random generated cities, so that an agent learns what holds in all of them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from agents.settings import Recipe
from agents.towns import HOUR, SHORT_DAY, USUAL, between, town_day
from ofd_gym import Day, Scenario, World
from ofd_gym.world import VALIDATION_SEEDS

# The shares of the days by fleet, if all fleets are trained on, and by the kind of city.
FLEET_SHARES = {"open": 0.4, "closed": 0.08, "trips": 0.37, "routes": 0.15}
OPEN_SHARES = {"town": 0.55, "plain": 0.25, "paper": 0.1, "lagging": 0.1}
SHIFT_SHARES = {"town": 0.62, "plain": 0.35, "paper": 0.03}
# The ranges of `plain_city`'s arguments, which take in the whole grid of cities.
PLAIN = {"supply": (0.55, 11), "size": (4, 550), "sprawl": (0.9, 3.3), "prep_time": (380, 1650)}
PENALTY_SHARE, PENALTIES = 0.15, (2, 12)  # of the days, which have another penalty than the world's
COURIER_HOURS = 0.27  # that an order takes in a compact city, on the way there and to the door


def cities_record(settings: Recipe) -> dict[str, Any] | None:
    """What agent.json says about the cities of a run."""
    if not settings.random_cities:
        return None
    return {
        "fleet_shares": FLEET_SHARES if settings.every_fleet else None,
        "kind_shares": {"open": OPEN_SHARES, "shifts": SHIFT_SHARES},
        "plain_ranges": PLAIN,
        "orders_a_day": SHORT_DAY,
        "other_penalties": {"share": PENALTY_SHARE, "range": PENALTIES},
    }


def random_day(world: World, rng: np.random.Generator, seed: int, every_fleet: bool = False) -> Day:
    """A short day in a city of its own, under the world's rules or with any fleet."""
    rules = world.rules
    if every_fleet:
        rules = replace(rules, fleet=_drawn(FLEET_SHARES, rng))
    if rng.random() < PENALTY_SHARE:
        rules = replace(rules, penalty=between(rng, *PENALTIES))
    world = replace(world, rules=rules)
    kind = _drawn(SHIFT_SHARES if rules.has_shifts else OPEN_SHARES, rng)
    if kind == "town":
        return replace(world, source=(town_day(world, rng, seed),)).day(seed)
    if kind == "plain":
        city = _random_plain_city(rng, rules.has_shifts)
    elif kind == "lagging":
        city = _shortened(_lagging_city(rng), rng)
    else:
        city = _papers_kind_of_city(rng)
        if rules.has_shifts:
            city = _shortened(replace(city, couriers_per_order=between(rng, 0.25, 0.5)), rng)
    return replace(world, source=city).day(seed)


def random_validation_days(world: World, count: int, every_fleet: bool) -> list[Day]:
    """Days that are never trained on, and are the same for every seed of training."""
    rng = np.random.default_rng(VALIDATION_SEEDS)
    return [random_day(world, rng, VALIDATION_SEEDS + n, every_fleet) for n in range(count)]


def _drawn(shares: dict[str, float], rng: np.random.Generator) -> str:
    return str(rng.choice(list(shares), p=list(shares.values())))


def plain_city(
    supply: float,
    size: float,
    sprawl: float,
    prep_time: float,
    hours: float,
    has_shifts: bool,
    city_seed: int,
) -> Scenario:
    """A city with `size` orders an hour for `hours`, and `supply` times enough drivers.

    Its distances are `sprawl` times those of the `overall` city.
    """
    city = Scenario(
        hours=(10, 10 + hours),
        order_rate=size,
        side=USUAL.side * sprawl,
        restaurant_spread=USUAL.restaurant_spread * sprawl,
        driver_spread=USUAL.driver_spread * sprawl,
        hot_spots=2 + (size > 100),
        restaurants=round(12 * math.sqrt(size)),
        addresses=200,
        prep_time=prep_time,
        city_seed=city_seed,
    )
    if has_shifts:
        return replace(city, couriers_per_order=supply * COURIER_HOURS * sprawl)
    hours_to_catch_up = max(hours * (1.1 / supply - 1), 1)
    return replace(
        city,
        driver_ratio=supply,
        driver_tail=HOUR * hours_to_catch_up,
        opening_drivers=math.ceil(0.2 * supply * size),
    )


def _random_plain_city(rng: np.random.Generator, has_shifts: bool) -> Scenario:
    """Supply is more often scarce than ample, since there is more to learn then."""
    supply = min(between(rng, *PLAIN["supply"]) for _ in range(2))
    size, sprawl, prep_time = (between(rng, *PLAIN[n]) for n in ("size", "sprawl", "prep_time"))
    hours = float(np.clip(between(rng, *SHORT_DAY) / size, 2, 10))
    city_seed = int(rng.integers(10**6, 2**31))
    return plain_city(supply, size, sprawl, prep_time, hours, has_shifts, city_seed)


def _lagging_city(rng: np.random.Generator) -> Scenario:
    """From a quiet town to a starved centre, whose drivers follow demand with a lag."""
    first = int(rng.integers(7, 19))
    hours = (first, min(first + int(rng.integers(4, 9)), 23))
    rates = np.asarray(USUAL.order_rate) ** rng.uniform(0.3, 1) * rng.lognormal(0, 0.2, 24)
    rate = between(rng, 20, 280)
    prep_time, spread = between(rng, 700, 1700), between(rng, 300, 3000)
    return Scenario(
        hours=hours,
        order_rate=tuple(rates * rate / rates[slice(*hours)].mean()),
        driver_ratio=between(rng, 1.05, 1.4),
        driver_lag=rng.uniform(0, 2.5) * prep_time,
        driver_tail=rng.uniform(0, 1800),
        opening_drivers=int(rate * between(rng, 0.03, 0.7)),
        side=between(rng, 7000, 25000),
        hot_spots=int(rng.integers(1, 6)),
        restaurants=int(between(rng, 40, 330)),
        addresses=int(between(rng, 60, 1000)),
        restaurant_spread=spread,
        driver_spread=float(np.hypot(spread * between(rng, 0.4, 1), between(rng, 400, 2200))),
        prep_time=prep_time,
        prep_spread=rng.uniform(0.6, 1.4),
        prediction_error=between(rng, 0.2, 0.6),
        city_seed=int(rng.integers(1000, 2**31)),
    )


def _shortened(city: Scenario, rng: np.random.Generator) -> Scenario:
    """The city's first few hundred orders, in no less than an hour."""
    first, last = city.hours
    hours = (last - first) * between(rng, *SHORT_DAY) / city.daily_orders
    return replace(city, hours=(first, min(first + max(hours, 1), last)))


def _papers_kind_of_city(rng: np.random.Generator) -> Scenario:
    """Dense, with ample drivers, from the morning on. It is small, to be quick to plan."""
    share = between(rng, 0.25, 0.8)
    return replace(
        USUAL,
        hours=(7, int(rng.integers(13, 21 if share < 0.4 else 15))),
        order_rate=tuple(share * np.asarray(USUAL.order_rate) * rng.lognormal(0, 0.1, 24)),
        opening_drivers=int(USUAL.opening_drivers * share * between(rng, 0.8, 1.6)),
        side=between(rng, 4000, 8000),
        hot_spots=1 + (share > 0.55),
        restaurants=int(USUAL.restaurants * share),
        restaurant_spread=USUAL.restaurant_spread * between(rng, 0.8, 1.2),
        driver_spread=USUAL.driver_spread * between(rng, 0.8, 1.2),
        addresses=int(USUAL.addresses * between(rng, 0.7, 1.6)),
        city_seed=int(rng.integers(1000, 2**31)),
    )
