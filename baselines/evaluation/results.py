"""The results of a comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from baselines.evaluation.played import DayTotals, PlayedDays
from baselines.evaluation.statistics import Sample
from ofd_gym import MatchLog, World
from ofd_gym.envs.cuts import Cuts


@dataclass(frozen=True, eq=False)
class Result:
    """How one policy, or the bound, did.

    Attributes:
        logs: The match log of each day. See `keep_logs` of `evaluate` for long runs.
        parameters: The policy's, if it is a built-in one.
        tuned: The names of those that were tuned.
        learning_curve: For an agent: "steps", "cost" and "baseline_cost" at each evaluation.
        learning_baseline: The name of the policy that "baseline_cost" is of.
        cuts: For a policy that plays `OFDPlan-v0` step by step: how many `plans` it handed in, how
            many were `cut`, and the `reasons`.
    """

    logs: Sequence[MatchLog]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    tuned: Sequence[str] = ()
    learning_curve: Sequence[Mapping[str, float]] = ()
    learning_baseline: str = "baseline"
    cuts: Cuts = field(default_factory=Cuts)

    @cached_property
    def days(self) -> Sequence[DayTotals]:
        """Each day's total `cost`, number of `orders` and `indicators`."""
        if isinstance(self.logs, PlayedDays):
            return self.logs.totals
        return [DayTotals.of(log) for log in self.logs]

    @cached_property
    def sample(self) -> Sample:
        """What the cost and its interval come from."""
        if len(self.days) == 1:
            return Sample.of(self.logs)
        return Sample(*np.array([(day.cost, day.orders) for day in self.days]).T)

    @property
    def cost(self) -> float:
        """The cost per order over all days."""
        return self.sample.mean

    @property
    def ci95(self) -> tuple[float, float]:
        """Its 95% interval."""
        low, high = self.sample.ci95
        return max(low, 0.0), high

    @cached_property
    def indicators(self) -> dict[str, float]:
        """The days' indicators, weighted by their orders. Counts of orders are totals.

        An indicator that only some days have, as when only those have promises, is over those days.
        """
        days = [day.indicators for day in self.days]
        orders = np.array([day.orders for day in self.days])
        lost = np.array([[day["unmatched"], day.get("cancellation_rate", 0)] for day in days])
        delivered = orders - lost[:, 0] - lost[:, 1] * orders

        def over_days(name: str) -> float:
            values = np.array([day.get(name, np.nan) for day in days])
            if name in ("unmatched", "undelivered"):
                return float(values.sum())
            weights = delivered if name in ("click_to_door", "ready_to_pickup") else orders
            if name == "orders_per_trip":
                weights = delivered / values.clip(1)
            has = ~np.isnan(values)
            return float(np.average(values[has], weights=np.maximum(weights[has], 1e-9)))

        names = dict.fromkeys(name for day in days for name in day)
        return {name: over_days(name) for name in names} | {"cost": self.cost}


@dataclass(frozen=True, eq=False)
class Standings:
    """The figures of a `Comparison`, which documents the fields."""

    world: World
    seeds: Sequence[int]
    policies: Mapping[str, Result]
    bound: Result | None = None
    bound_withheld: str | None = None
    notes: Sequence[str] = ()
    command: str | None = None
    warnings: Sequence[str] = ()

    @property
    def ranking(self) -> list[str]:
        """The policies, cheapest first."""
        return sorted(self.policies, key=lambda name: self.policies[name].cost)

    def gap(self, name: str) -> float | None:
        """By what share a policy's cost exceeds the bound; None if there is no bound.

        Args:
            name: The policy's.
        """
        return (
            self.policies[name].cost / self.bound.cost - 1
            if self.bound and self.bound.cost
            else None
        )

    def difference(self, name: str, other: str) -> Sample:
        """One policy's cost less another's, paired: see its `mean` and `ci95`.

        Args:
            name: The first policy's.
            other: That of the policy whose cost is subtracted.
        """
        return self.policies[name].sample - self.policies[other].sample
