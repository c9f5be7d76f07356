"""The grid of cities: generated markets that cross fleet, FPT, supply, size and sprawl."""

import itertools
import math
from dataclasses import dataclass

from agents.cities import plain_city
from ofd_gym import Day, Scenario, World, make_world
from ofd_gym.day import FLEETS, Rules
from ofd_gym.world import TUNING_SEEDS

FPTS = ("known", "predicted")
SUPPLIES = {"far too few": 0.6, "tight": 1.05, "ample": 2.5, "tenfold": 10.0}  # times enough
SIZES = {5: 10, 50: 5, 150: 4, 500: 3}  # orders an hour, and the hours for which they come
SPRAWLS = {"compact": 1.0, "sprawling": 3.0}  # times the distances of the `overall` city
PREP_TIMES = {"short": 420.0, "long": 1500.0}
ORDERS = 2000  # that a market is played for, in whole days
MOST_DAYS = 20


@dataclass(frozen=True)
class Market:
    """One cell of the grid."""

    fleet: str
    fpt: str
    supply: str
    size: int
    sprawl: str
    prep: str
    city_seed: int

    def __str__(self) -> str:
        return (
            f"{self.fleet}, {self.supply} drivers, {self.size} orders an hour, {self.sprawl}, "
            f"{self.prep} {self.fpt} FPT"
        )

    @property
    def scenario(self) -> Scenario:
        supply, sprawl, hours = SUPPLIES[self.supply], SPRAWLS[self.sprawl], SIZES[self.size]
        has_shifts, prep_time = Rules(fleet=self.fleet).has_shifts, PREP_TIMES[self.prep]
        return plain_city(supply, self.size, sprawl, prep_time, hours, has_shifts, self.city_seed)

    @property
    def world(self) -> World:
        return make_world(scenario=self.scenario, fleet=self.fleet, fpt=self.fpt)

    def days(self, for_tuning: bool = False) -> list[Day]:
        """The days that are reported, or as many others."""
        count = min(math.ceil(ORDERS / self.scenario.daily_orders), MOST_DAYS)
        world = self.world
        return [world.day(for_tuning * TUNING_SEEDS + seed) for seed in range(count)]


def markets(edition: int = 0) -> list[Market]:
    """Two markets for each fleet, kind of FPT and supply. The other factors rotate among them.

    Edition 0 is the one that is reported. Any other has other maps and other combinations, and
    serves for choosing constants.
    """
    found: list[Market] = []
    numbered = map(enumerate, (FLEETS, FPTS, SUPPLIES, range(2)))
    for (f, fleet), (p, fpt), (s, supply), (twin, _) in itertools.product(*numbered):
        size = list(SIZES)[(s + f + p + 2 * twin + edition) % len(SIZES)]
        sprawl = list(SPRAWLS)[(twin + s // 2 + p + edition) % 2]
        prep = list(PREP_TIMES)[(twin + s + f // 2 + p * f + edition // 2) % 2]
        found.append(Market(fleet, fpt, supply, size, sprawl, prep, 1000 * edition + len(found)))
    return found
