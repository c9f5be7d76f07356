"""Regional clusters (appendix 7.4.4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ofd_gym.checks import InputError, check_choice, check_integer, check_number
from ofd_gym.support.later_fields import omit_defaults
from ofd_gym.trace import Drivers, Floats, Orders

MAX_CLUSTERS = 64
BALANCING_POINTS = 3000  # of each side, evenly spread through the day
BALANCING_STEPS = 500  # for each region
EVEN_SIZES = 0.25  # the weight of regions of equal size, against drivers in proportion to orders
FAIR_SHARE = 0.8  # of the city's drivers per order; a region with fewer is starved


@dataclass(frozen=True)
class Clusters:
    """Drivers serve only their own region: the points nearest to one centre.

    Attributes:
        count: The number of regions. Their centres are fitted to the city's pickup points.
        centres: Or the centres themselves, as (x, y) in metres.
        balanced: Whether to move the fitted centres until each region has about the same share of
            the drivers as of the orders. Otherwise a region may run out of drivers.
    """

    count: int = 4
    centres: Sequence[tuple[float, float]] | None = None
    balanced: bool = False

    def __post_init__(self) -> None:
        check_choice("clusters balanced", self.balanced, (True, False))
        omit_defaults(self, "balanced")
        if self.centres is not None:
            if self.balanced:
                raise InputError("balanced clusters find their own centres; give a count instead")
            try:
                centres = tuple((float(x), float(y)) for x, y in self.centres)
            except (TypeError, ValueError) as error:
                raise InputError("clusters centres must be a list of [x, y] pairs") from error
            for value in np.ravel(centres):
                check_number("a cluster centre", value, -np.inf)
            object.__setattr__(self, "centres", centres)
            object.__setattr__(self, "count", len(centres))
        check_integer("clusters count", self.count, 1, MAX_CLUSTERS)

    def fitted(self, orders: Orders, drivers: Drivers | None = None) -> "Clusters":
        """Give the regions centres by k-means on these pickups, numbered from west to east.

        Args:
            orders: A day's orders. They are not used if the centres were given.
            drivers: That day's drivers, which `balanced` needs.
        """
        if self.centres is not None:
            return self
        from sklearn.cluster import KMeans

        points = np.column_stack([orders.x, orders.y])
        points, weights = np.unique(points, axis=0, return_counts=True)
        if len(points) < self.count:
            raise InputError(f"{self.count} clusters need as many pickup points, not {len(points)}")
        model = KMeans(self.count, n_init=10, random_state=0).fit(points, sample_weight=weights)
        centres = model.cluster_centers_
        if self.balanced and self.count > 1:
            if drivers is None or not len(drivers):
                raise InputError("balanced clusters need drivers to share out, and there are none")
            centres = _balanced(centres, orders, drivers)
        return Clusters(centres=sorted(map(tuple, centres.round(3))))

    def shortage(self, orders: Orders, drivers: Drivers) -> str | None:
        """A warning, if a region has too few drivers for a reason that is not the whole city's.

        In a city that is short itself, the region must have well under its share of the drivers.

        Args:
            orders: The day's orders.
            drivers: Its drivers, each of whom serves one order.
        """
        demand, supply = (
            np.bincount(self.region(side.x, side.y), minlength=self.count)
            for side in (orders, drivers)
        )
        is_short = len(drivers) < len(orders)
        lacking = demand * (FAIR_SHARE * len(drivers) / len(orders) if is_short else 1) - supply
        if lacking[worst := int(np.argmax(lacking))] <= 0:
            return None
        return (
            f"On a sample day, region {worst + 1} of {self.count} has {supply[worst]:,} drivers "
            f"for {demand[worst]:,} orders, so its cost may dwarf the rest. Give the clusters a "
            "count and balanced=true, or use fewer if they are balanced already."
        )

    def region(self, x: Floats, y: Floats) -> NDArray[Any]:
        """The region of each point.

        Args:
            x: The points' eastings, in metres.
            y: Their northings.
        """
        from scipy.spatial import KDTree

        return np.asarray(KDTree(np.asarray(self.centres)).query(np.column_stack([x, y]))[1])


def _balanced(centres: Floats, orders: Orders, drivers: Drivers) -> Floats:
    """Shares change in steps as the centres move, so the search is by annealing."""
    from scipy.optimize import dual_annealing
    from scipy.spatial.distance import cdist

    count = len(centres)
    sides = [np.column_stack([side.x, side.y]) for side in (orders, drivers)]
    thinned = [points[:: len(points) // BALANCING_POINTS + 1] for points in sides]
    places = [np.unique(points, axis=0, return_counts=True) for points in thinned]

    def imbalance(flat: Floats) -> float:
        demand, supply = (
            np.bincount(cdist(points, flat.reshape(-1, 2)).argmin(1), weights, count)
            * (count / weights.sum())
            for points, weights in places
        )
        return float(np.sum((demand - supply) ** 2 + EVEN_SIZES * (demand - 1) ** 2))

    box = np.column_stack([sides[0].min(0) - 1, sides[0].max(0) + 1])
    found = dual_annealing(
        imbalance,
        np.tile(box, (count, 1)),
        x0=centres.ravel(),
        maxfun=BALANCING_STEPS * count,
        no_local_search=True,
        seed=np.random.default_rng(0),
    )
    return np.reshape(found.x, (-1, 2))
