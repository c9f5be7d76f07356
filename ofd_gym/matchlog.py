"""The match log: what became of each order. Every reported figure comes from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ofd_gym.trace import Floats, Trace

UNMATCHED = -1


@dataclass(frozen=True, eq=False)
class MatchLog:
    """One value per order of `trace` in each array, in seconds unless noted.

    An order left open at closing has driver `UNMATCHED`, no drive or shop wait, a delay that runs
    from its ready time to closing, and NaN for the times that it never reached.

    Attributes:
        trace: The day that was played. In a closed fleet its `drivers` are the couriers.
        driver: The row of the order's driver.
        placed_at, ready_at: As they turned out; restaurant congestion moves them.
        matched_at: When the driver set off.
        drive, shop_wait, delay: The drive to the restaurant, the wait there, and the lateness.
        cost: The order's cost, in seconds of a driver's time.
        idle: How long the driver had been idle.
        picked_up_at: When the food left the kitchen.
        delivered_at: When it reached the customer in a closed fleet, and NaN otherwise.
        delivery: The drive from restaurant to customer.
        compensation: The total paid to drivers released by the idle cap, in the unit of `cost`.
        released: The number of those drivers.
        released_idle: The total time that they had been idle.
        penalty: The cost of a second of delay.
    """

    trace: Trace
    driver: NDArray[np.int64]
    placed_at: Floats
    ready_at: Floats
    matched_at: Floats
    drive: Floats
    shop_wait: Floats
    delay: Floats
    cost: Floats
    idle: Floats
    picked_up_at: Floats
    delivered_at: Floats
    delivery: Floats
    compensation: float = 0.0
    released: int = 0
    released_idle: float = 0.0
    penalty: float = 6.0

    @property
    def matched(self) -> NDArray[np.bool_]:
        """Which orders got a driver."""
        return self.driver != UNMATCHED

    @property
    def total_cost(self) -> float:
        """The cost of the whole day; an episode's rewards sum to minus this."""
        return float(self.cost.sum() + self.compensation)
