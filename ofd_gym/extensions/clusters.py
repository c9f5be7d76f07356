"""Regional clusters (appendix 7.4.4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ofd_gym.checks import InputError, check_integer, check_number
from ofd_gym.trace import Floats, Orders

MAX_CLUSTERS = 64


@dataclass(frozen=True)
class Clusters:
    """Drivers serve only their own region: the points nearest to one centre.

    Attributes:
        count: The number of regions. Their centres are fitted to the city's pickup points.
        centres: Or the centres themselves, as (x, y) in metres.
    """

    count: int = 4
    centres: Sequence[tuple[float, float]] | None = None

    def __post_init__(self) -> None:
        if self.centres is not None:
            try:
                centres = tuple((float(x), float(y)) for x, y in self.centres)
            except (TypeError, ValueError) as error:
                raise InputError("clusters centres must be a list of [x, y] pairs") from error
            for value in np.ravel(centres):
                check_number("a cluster centre", value, -np.inf)
            object.__setattr__(self, "centres", centres)
            object.__setattr__(self, "count", len(centres))
        check_integer("clusters count", self.count, 1, MAX_CLUSTERS)

    def fitted(self, orders: Orders) -> "Clusters":
        """Give the regions centres by k-means on these pickups, numbered from west to east.

        Args:
            orders: A day's orders. They are not used if the centres were given.
        """
        if self.centres is not None:
            return self
        from sklearn.cluster import KMeans

        points = np.column_stack([orders.x, orders.y])
        points, weights = np.unique(points, axis=0, return_counts=True)
        if len(points) < self.count:
            raise InputError(f"{self.count} clusters need as many pickup points, not {len(points)}")
        model = KMeans(self.count, n_init=10, random_state=0).fit(points, sample_weight=weights)
        return Clusters(centres=sorted(map(tuple, model.cluster_centers_.round(3))))

    def region(self, x: Floats, y: Floats) -> NDArray[Any]:
        """The region of each point.

        Args:
            x: The points' eastings, in metres.
            y: Their northings.
        """
        from scipy.spatial import KDTree

        return np.asarray(KDTree(np.asarray(self.centres)).query(np.column_stack([x, y]))[1])
