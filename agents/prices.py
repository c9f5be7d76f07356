"""Training days, each with what its orders and drivers were worth in hindsight."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from agents.cities import random_day
from agents.settings import Recipe, TrainingSettings
from baselines import BKT, KT, simulate
from baselines.bound import solve_day, why_no_bound
from ofd_gym import Day, World, indicators
from ofd_gym.trace import Floats
from ofd_gym.world import draw_seed

HOME_SHARE = 0.1  # of the days that stay in the world's own city; the others are far shorter
PRICE_CAP = 400.0  # seconds of driving
LATE_SHARE = 0.5  # of a drive, roughly, that turns out late when the ready time is uncertain


@dataclass(frozen=True, eq=False)
class PricedDay(Day):
    """A day with what training knows about it. No policy ever sees these.

    Attributes:
        driver_prices: The bound's dual values, if the day has a bound.
        unit: A typical order's cost plus price, so that cheap and dear days count alike.
        scarcity: The share of a driver's price to rival orders that is charged. That price takes
            the driver to be gone for good, but couriers come back.
    """

    driver_prices: Floats | None = None
    unit: float = 300.0
    scarcity: float = 1.0


@dataclass(frozen=True)
class DayPool:
    """A fixed set of days for environments to draw from."""

    days: tuple[Day, ...]

    def day(self, seed: int) -> Day:
        """One of the days."""
        return self.days[seed % len(self.days)]


def count_days(world: World, settings: Recipe) -> int:
    """How many days `training_days` yields."""
    return len(world.recorded) or settings.days


def training_days(world: World, settings: TrainingSettings) -> Iterator[PricedDay]:
    """Each recorded day once, or generated days whose seeds no evaluation uses."""
    rng, count = np.random.default_rng(settings.seed), count_days(world, settings)
    for number in range(count):
        seed = draw_seed(rng) // count * count + number
        is_elsewhere = settings.random_cities and rng.random() >= HOME_SHARE
        yield _priced(
            random_day(world, rng, seed, settings.every_fleet) if is_elsewhere else world.day(seed)
        )


def _priced(day: Day) -> PricedDay:
    # Prices need only be about right, so the extensions that have no bound are left out of them.
    plain = replace(day, rules=replace(day.rules, congestion=None, delays=None))
    if not len(day.trace.orders):
        return PricedDay(**vars(day))
    if why_no_bound(plain):
        return _priced_by_playing(day)
    # If the ready time is uncertain, part of each drive is late, and so drives cost more.
    weight = 1.0 if day.rules.fpt == "known" else 1.0 + LATE_SHARE * day.rules.penalty
    bound = solve_day(plain, weight)
    # In a shortage a price falls as fast as lateness grows. Uncapped, waiting would look free.
    prices = np.minimum(bound.driver_prices, weight * PRICE_CAP)
    values = bound.log.cost + np.append(prices, 0)[bound.log.driver]
    return PricedDay(**vars(day), driver_prices=prices, unit=float(np.median(values)) + 1)


def _priced_by_playing(day: Day) -> PricedDay:
    """Couriers are as scarce as they are busy under the paper's policy."""
    log = simulate(KT() if day.rules.fpt == "known" else BKT(), day)
    means = indicators(log)
    busy = means["engagement"] / (means["engagement"] + means["idle"] + 1)
    scarcity = busy if day.rules.has_shifts else 1.0
    return PricedDay(**vars(day), unit=2 * float(np.median(log.cost)) + 1, scarcity=scarcity)
