"""The match log: what became of each order. Every reported figure comes from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ofd_gym.trace import Floats, Trace

UNMATCHED = -1


@dataclass(frozen=True, eq=False)
class Moves:
    """The drives of idle couriers towards restaurants, with one value per move in each array.

    Attributes:
        driver: The courier's row.
        order: The row of an order of that restaurant. The courier was not matched with it.
        started_at: When the courier set off.
        drive: The seconds that the drive took.
        idle: How long the courier had been idle.
        cost: What the drive was charged.
    """

    driver: NDArray[np.int64]
    order: NDArray[np.int64]
    started_at: Floats
    drive: Floats
    idle: Floats
    cost: Floats


@dataclass(frozen=True, eq=False)
class GivenRoutes:
    """Every route that a courier took on, in turn. A later one replaces what is left of the last.

    Attributes:
        driver: The courier's row.
        at: When it was given.
        orders: A row for each route, with the order of each stop ahead, and then `UNMATCHED`.
    """

    driver: NDArray[np.int64]
    at: Floats
    orders: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class MatchLog:
    """One value per order of `trace` in each array, in seconds unless noted.

    An order left open at closing has driver `UNMATCHED`, no drive or shop wait, a delay that runs
    from its ready time to closing, and NaN for the times that it never reached.

    With trips or routes, the orders that are picked up together have equal shares of the `drive`
    and the `shop_wait`, and those that a courier sets off for share its `idle`. Each order's
    `delay` is reckoned at its customer's door, and `delivery` is the drive from the stop before.
    With routes, it includes the drive and the wait for that order with other food on board, which
    are not charged. Only those fleets have `trip`, `stop` and `moves`.

    A cancelled order keeps its driver if it had one, and its delay ends at the cancellation.

    Attributes:
        trace: The day that was played. In a closed fleet its `drivers` are the couriers.
        driver: The row of the order's driver.
        placed_at, ready_at: As they turned out; restaurant congestion moves them.
        matched_at: When the driver set off, or took the order on under way.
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
        trip: The number of the order's trip, in the order of setting off, or `UNMATCHED`. With
            routes, a trip lasts until the courier is idle again.
        stop: Its place in that trip's sequence of deliveries, from 0, or `UNMATCHED`.
        moves: The drives that couriers made without an order. Their cost is no order's.
        promised_at: In a closed fleet with promises, the promised time, or NaN if there is none.
        lateness: By how much it was missed, until the delivery, the cancellation or closing.
        promise_penalty: The cost of a second of that.
        routes: With routes or cancellations, each route as a courier took it on or changed it.
        rejections: With that extension, how many times a driver refused the order.
        cancelled_at: With cancellations, when the customer gave up, or NaN.
        cancellation_charge: What each cancelled order was charged besides its lateness.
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
    trip: NDArray[np.int64] | None = None
    stop: NDArray[np.int64] | None = None
    moves: Moves | None = None
    promised_at: Floats | None = None
    lateness: Floats | None = None
    promise_penalty: float = 0.0
    routes: GivenRoutes | None = None
    rejections: NDArray[np.int64] | None = None
    cancelled_at: Floats | None = None
    cancellation_charge: float = 0.0

    @property
    def matched(self) -> NDArray[np.bool_]:
        """Which orders got a driver."""
        return self.driver != UNMATCHED

    @property
    def cancelled(self) -> NDArray[np.bool_]:
        """Which orders their customers gave up on."""
        if self.cancelled_at is None:
            return np.zeros(len(self.driver), bool)
        return ~np.isnan(self.cancelled_at)

    @property
    def served(self) -> NDArray[np.bool_]:
        """Which orders got a driver, and were not cancelled."""
        return self.matched & ~self.cancelled

    @property
    def customer_cost(self) -> float:
        """The part of `total_cost` that is for broken promises and cancelled orders."""
        lateness = 0.0 if self.lateness is None else np.nansum(self.lateness)
        charges = self.cancellation_charge * self.cancelled.sum()
        return float(self.promise_penalty * lateness + charges)

    @property
    def total_cost(self) -> float:
        """The cost of the whole day; an episode's rewards sum to minus this."""
        moving = self.moves.cost.sum() if self.moves else 0.0
        return float(self.cost.sum() + self.compensation + moving)
