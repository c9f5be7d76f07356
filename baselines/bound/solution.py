"""The best matches of a day in hindsight, and the days that have none."""

from dataclasses import dataclass

import numpy as np

from baselines.bound.hindsight import Hindsight, solve
from baselines.bound.pair_cost import record_best_matches
from ofd_gym import Day, InputError, MatchLog
from ofd_gym.market.setup import match_log, open_market
from ofd_gym.market.state import CLOSING_MARGIN
from ofd_gym.trace import Floats

MAX_ORDERS = 100_000


@dataclass(frozen=True, eq=False)
class Bound:
    """The best that any policy could do if it knew the whole day in advance.

    The duals prove it. No pair's least cost is below its order's value less its driver's price, no
    value is above the order's cost if unmatched, and values less prices sum to the total cost.

    Attributes:
        log: The optimal matches.
        order_values: Each order's dual value.
        driver_prices: Each driver's, at least 0: what the driver is worth to the other orders.
    """

    log: MatchLog
    order_values: Floats
    driver_prices: Floats

    @property
    def cost(self) -> float:
        """The cost per order."""
        return self.log.total_cost / max(len(self.log.cost), 1)


def why_no_bound(day: Day) -> str | None:
    """The reason for which this day has no bound, if it has none."""
    if day.rules.has_shifts:
        return "in a closed fleet, where and when couriers are free depends on the policy"
    if day.rules.congestion:
        return "with congestion, FPT and order arrivals depend on the policy"
    if day.rules.delays:
        return "with delay events, the best time to match a pair is not its expiration"
    if day.rules.rejections:
        return "with rejections, which pairs can be matched depends on when they are offered"
    if len(day.trace.orders) > MAX_ORDERS:
        return f"it is computed for at most {MAX_ORDERS:,} orders a day"
    return None


def lower_bound(day: Day) -> Bound:
    """The best matching with the whole day known in advance, whose cost no policy can beat.

    Under an idle cap it leaves out the drivers' compensation, and so is loose.

    Args:
        day: The day to solve, from `World.day`.

    Raises:
        InputError: If its market has no bound, as with a closed fleet. The message says why.

    Example:
        >>> day = ofd_gym.make_world(scenario="no-rush").day(0)
        >>> cost_per_order = lower_bound(day).cost
    """
    if reason := why_no_bound(day):
        raise InputError(f"there is no lower bound: {reason}")
    return solve_day(day, 1.0)


def solve_day(day: Day, drive_weight: float) -> Bound:
    """The same, with each second of driving weighted. Only a weight of 1 gives a bound."""
    market, ready_at = open_market(day), day.trace.orders.ready_at
    market.drivers["rate"] *= drive_weight
    market.orders["ready_at"] = ready_at
    market.closes_at = max(market.closes_at, ready_at.max(initial=-np.inf) + CLOSING_MARGIN)
    problem = Hindsight(market)
    solve(problem)
    drivers, values, prices = problem.solution()
    record_best_matches(market, drivers, problem.is_erratic)
    return Bound(match_log(day, market), values, prices)
