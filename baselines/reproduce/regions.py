"""A reading of regional clusters in which no region can be starved of drivers."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ofd_gym import Day, Scenario, World
from ofd_gym.extensions import Clusters
from ofd_gym.world import TUNING_SEEDS


@dataclass(frozen=True, eq=False)
class OwnSupply(World):
    """A generated city in which each region keeps the drivers that its own orders free.

    Drivers who join are shared out at random, in proportion to the orders. The market knows a
    region only by place, so each region gets a copy of the map to itself, side by side.
    """

    @classmethod
    def of(cls, world: World, clusters: Clusters) -> "OwnSupply":
        """That reading of a world, which is split into these clusters."""
        fitted = clusters.fitted(world.day(TUNING_SEEDS).trace.orders)
        world = replace(world, rules=replace(world.rules, clusters=fitted))
        return cls(**{field.name: getattr(world, field.name) for field in fields(world)})

    def day(self, seed: int) -> Day:
        day, city, clusters = super().day(seed), self.source, self.rules.clusters
        assert isinstance(city, Scenario)
        assert clusters
        orders, drivers = day.trace.orders, day.trace.drivers
        regions = clusters.region(orders.x, orders.y)
        homes = np.random.default_rng([seed, clusters.count]).choice(regions, len(drivers))
        _, freed, by = np.intersect1d(
            drivers.arrives_at, orders.ready_at + city.delivery_time, return_indices=True
        )
        homes[freed] = regions[by]
        pitch = 1.01 * city.side
        trace = replace(
            day.trace,
            orders=replace(orders, x=orders.x + pitch * regions),
            drivers=replace(drivers, x=drivers.x + pitch * homes),
        )
        centres = [(city.side / 2 + pitch * number, 0.0) for number in range(clusters.count)]
        return replace(
            day, trace=trace, rules=replace(day.rules, clusters=Clusters(centres=centres))
        )
