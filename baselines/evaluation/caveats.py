"""Warnings about results that are true of the run, but may not mean what a reader takes them to."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from baselines.evaluation.results import Result
from baselines.evaluation.statistics import Sample
from baselines.policies.base import Baseline
from ofd_gym import Day, World

UNMATCHED_SHARE = 0.1  # of the cost, from which unmatched orders drive a result
# A small market is now and then short of drivers by chance, and such a day costs many ordinary
# ones. A sample seldom holds one, but small days that differ widely are the sign of that market.
SMALL_DAY, WIDE_SPREAD = 500, 0.08  # orders; the days' standard deviation over their mean cost
OUTLIER = 2.0  # times the median day's cost


def setups(policies: Mapping[str, Any], world: World) -> list[str]:
    """Each policy's own warnings."""
    found = []
    for name, policy in policies.items():
        own = policy._warnings_in(world.rules) if isinstance(policy, Baseline) else []
        found += [f"{name}: {warning}" for warning in (*own, *getattr(policy, "warnings", ()))]
    return found


def cut_plans(results: Mapping[str, Result]) -> list[str]:
    """A warning for each policy with plans that the market could not carry out in full."""
    found = []
    for name, result in results.items():
        if (cuts := result.cuts).cut:
            reasons = "; ".join(f"in {n:,}, {reason}" for reason, n in cuts.reasons.most_common())
            found.append(
                f"{name}: {cuts.cut:,} of its {cuts.plans:,} plans ({cuts.cut / cuts.plans:.1%}) "
                f"were cut, which means that a part was left out: {reasons}."
            )
    return found


def uneven_days(results: Mapping[str, Result]) -> list[str]:
    """A warning about the policies whose 95% interval may cover the mean less often than that."""
    names = [n for n, r in results.items() if len(r.days) > 1 and is_uneven(r.sample)]
    if not names:
        return []
    return [
        f"The cost of {', '.join(names)} varies widely from day to day. Where rare days cost far "
        "more than the rest, the true mean lies above the 95% interval more often than it should, "
        "even with many days. Rely on paired differences, or play a larger market."
    ]


def is_uneven(days: Sample) -> bool:
    """Whether these days' costs may have a long upper tail."""
    has_orders = days.orders > 0
    costs = days.costs[has_orders] / days.orders[has_orders]
    if len(costs) < 2:
        return False
    is_spread = days.orders.mean() < SMALL_DAY and costs.std(ddof=1) > WIDE_SPREAD * costs.mean()
    return bool(is_spread or costs.max() > OUTLIER * np.median(costs))


def unmatched_orders(
    world: World, seeds: Sequence[int], results: Mapping[str, Result], bound: Result | None
) -> list[str]:
    """A warning for each likely cause, with the policies whose cost comes from unmatched orders."""
    fewest = min(r.indicators["unmatched"] for r in (*results.values(), bound) if r)
    by_cause = defaultdict(list)
    for name, result in results.items():
        costs = [day.unmatched_cost for day in result.days]
        share = sum(costs) / (result.sample.costs.sum() or 1)
        if share < UNMATCHED_SHARE:
            continue
        count, worst = result.indicators["unmatched"], seeds[costs.index(max(costs))]
        cause = _cause(world.day(worst), int(fewest), is_avoidable=fewest <= count / 2)
        by_cause[cause].append(f"{name} ({count:,.0f} unmatched, {share:.0%} of its cost)")
    return [
        f"Orders that no driver took, and that are charged as late until closing, drive the cost "
        f"of {', '.join(names)}. {cause}"
        for cause, names in by_cause.items()
    ]


def _cause(day: Day, fewest: int, is_avoidable: bool) -> str:
    rules = day.rules
    if not rules.has_shifts and len(day.trace.drivers) < len(day.trace.orders):
        needs = ", which needs the customers' positions" * (day.trace.orders.customer_x is None)
        return (
            "There are fewer drivers than orders, and each driver takes one order and leaves. "
            f"If they are couriers who work shifts, add --fleet closed{needs}."
        )
    if is_avoidable:
        return (
            f"Another row of the table has {fewest:,} unmatched, so the cause is the policy: "
            "it waits too long, passes over distant drivers, or ties drivers up at the shop."
        )
    if not rules.has_shifts:
        return (
            "The policy may wait too long; greedy never waits, so compare with it. If greedy does "
            "no better, check that the drivers' times and places cover the orders'."
        )
    remedy = ", or let couriers carry several orders with --fleet trips" * (not rules.can_share)
    return f"The fleet may be too small: check that the shifts cover the orders' hours{remedy}."
