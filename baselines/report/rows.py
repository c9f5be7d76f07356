"""What the report says about each policy, and about the bound."""

from dataclasses import dataclass

from baselines.evaluation.comparison import Comparison
from baselines.evaluation.results import Result
from baselines.evaluation.table import BOUND
from baselines.report.plots import BOUND_BADGE, Badge

NOISE = 1e-6  # a smaller part of the cost is rounding


@dataclass(frozen=True)
class Lead:
    """The winner's paired lead over a policy."""

    mean: float
    low: float
    high: float
    is_significant: bool


@dataclass(frozen=True)
class Row:
    """A policy, or the bound. `parts` sum to its cost per order."""

    name: str
    badge: Badge
    result: Result
    parts: dict[str, float]
    gap: float | None = None
    lead: Lead | None = None


def policy_rows(comparison: Comparison) -> list[Row]:
    """The policies, cheapest first and numbered by rank."""
    best = comparison.ranking[0]
    return [
        Row(
            name,
            Badge.numbered(rank),
            comparison.policies[name],
            _parts(comparison.policies[name]),
            comparison.gap(name),
            None if name == best else _lead(comparison, name, best),
        )
        for rank, name in enumerate(comparison.ranking, 1)
    ]


def bound_row(comparison: Comparison) -> Row | None:
    """The bound, if there is one."""
    bound = comparison.bound
    return Row(BOUND, BOUND_BADGE, bound, _parts(bound)) if bound else None


def _lead(comparison: Comparison, name: str, best: str) -> Lead:
    difference = comparison.difference(name, best)
    low, high = difference.ci95
    return Lead(difference.mean, low, high, low > 0 and len(difference.costs) > 1)


def _parts(result: Result) -> dict[str, float]:
    """What is left over is the extensions' pay, bonuses and compensation."""
    means = result.indicators
    parts = {
        "drive": means["drive"],
        "shop wait": means["shop_wait"],
        "lateness": result.logs[0].penalty * means["delay"],
    }
    rest = result.cost - sum(parts.values())
    return parts | {"other": rest if abs(rest) > NOISE * max(result.cost, 1) else 0.0}
