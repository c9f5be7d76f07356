"""Cost per order with its confidence interval, alone or as a paired difference."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ofd_gym import MatchLog
from ofd_gym.trace import Floats

BLOCKS = 10  # into which a single day is cut


@dataclass(frozen=True, eq=False)
class Sample:
    """Total cost and number of orders of each day, or of each block of a single day's orders.

    Orders of one day affect each other, so they are no sample by themselves. Subtracting the sample
    of another policy on the same days gives the paired difference.
    """

    costs: Floats
    orders: Floats

    @classmethod
    def of(cls, logs: Sequence[MatchLog]) -> "Sample":
        """The sample that these days give."""
        if len(logs) > 1:
            return cls(
                np.array([log.total_cost for log in logs]),
                np.array([len(log.cost) for log in logs], float),
            )
        log = logs[0]
        in_order = log.cost[np.argsort(log.trace.orders.placed_at, kind="stable")]
        blocks = np.array_split(in_order, min(BLOCKS, len(in_order)) or 1)
        orders = np.array([len(block) for block in blocks], float)
        shared = (log.total_cost - log.cost.sum()) * orders / max(len(in_order), 1)
        return cls(np.array([block.sum() for block in blocks]) + shared, orders)

    def __sub__(self, other: "Sample") -> "Sample":
        return Sample(self.costs - other.costs, self.orders)

    @property
    def mean(self) -> float:
        """All cost over all orders."""
        return float(self.costs.sum() / max(self.orders.sum(), 1))

    @property
    def ci95(self) -> tuple[float, float]:
        """Student's interval for that ratio."""
        size, mean = len(self.costs), self.mean
        if size < 2 or not self.orders.any():
            return mean, mean
        error = np.std(self.costs - mean * self.orders, ddof=1) / self.orders.mean() / np.sqrt(size)
        half = float(stdtrit(size - 1, 0.975) * error)
        return mean - half, mean + half
