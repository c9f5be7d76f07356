"""The benchmark's results, and the scale on which they are scored."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from baselines.benchmark.table import as_text
from baselines.evaluation.comparison import versions
from baselines.evaluation.statistics import Sample
from ofd_gym.tasks import AGGREGATED

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("scores.json")
LOW, HIGH = "reference: greedy", "reference: kt"  # they score 0 and 100
SHORTAGE_INTERVALS = (
    "On shortage, rare days cost ten times the usual, and 15 test days seldom hold one. Its "
    "intervals, and the aggregate's, therefore cover the true value much less often than 95%, and "
    "its costs tend to be too low. docs/benchmark.md has the measured rates."
)


class Score(NamedTuple):
    """A score with the ends of its 95% interval."""

    value: float
    low: float
    high: float


class Played(NamedTuple):
    """A policy's test days of one task, and the parameters with which it played them."""

    sample: Sample
    parameters: str = ""


@dataclass(frozen=True, eq=False)
class Scores:
    """Policies on the benchmark's tasks. Print it for the tables.

    Attributes:
        tasks: For each task, how each policy and the two references did.
        warnings: Reasons to doubt a result, and why a policy did not play a task.
        command: The command line that made this, if any.
    """

    tasks: Mapping[str, Mapping[str, Played]]
    warnings: Sequence[str] = ()
    command: str | None = None

    def __post_init__(self) -> None:
        if "shortage" in self.tasks and SHORTAGE_INTERVALS not in self.warnings:
            object.__setattr__(self, "warnings", [*self.warnings, SHORTAGE_INTERVALS])

    @classmethod
    def shipped(cls) -> "Scores":
        """The leaderboard that comes with the package: the references and the built-in policies."""

        def played(entry: Mapping[str, Any], orders: list[int]) -> Played:
            sample = Sample(np.array(entry["day_costs"]), np.array(orders, float))
            return Played(sample, entry["parameters"])

        stored = json.loads(SHIPPED.read_text("utf-8"))["tasks"]
        return cls(
            {
                task: {name: played(e, own["day_orders"]) for name, e in own["policies"].items()}
                for task, own in stored.items()
            }
        )

    @property
    def ranking(self) -> list[str]:
        """The policies, best first. Those that missed some of these tasks come last.

        Tasks outside the aggregate count only if there are no others.
        """
        names = dict.fromkeys(name for played in self.tasks.values() for name in played)

        counted = [task for task in self.tasks if task in AGGREGATED] or list(self.tasks)

        def standing(name: str) -> tuple[int, float]:
            own = [task for task in counted if name in self.tasks[task]]
            return len(own), self._mean(name, own).value if own else 0.0

        return sorted(names, key=standing, reverse=True)

    def cost(self, name: str, task: str) -> float:
        """A policy's cost per order on a task, in seconds.

        Args:
            name: The policy's.
            task: The task's.
        """
        return self.tasks[task][name].sample.mean

    def score(self, name: str, task: str) -> Score:
        """A policy's score on a task: 100 * ln(greedy / cost) / ln(greedy / kt).

        Args:
            name: The policy's.
            task: The task's.
        """
        return self._mean(name, [task])

    def aggregate(self, name: str) -> Score | None:
        """The mean of a policy's scores on the first five tasks; None unless it played them all.

        Args:
            name: The policy's.
        """
        is_whole = all(name in self.tasks.get(task, ()) for task in AGGREGATED)
        return self._mean(name, AGGREGATED) if is_whole else None

    def _mean(self, name: str, tasks: Sequence[str]) -> Score:
        """The interval is the jackknife's: each day is left out in turn, for the references too."""
        values, variances, days = [], [], []
        for task in tasks:
            costs = np.array([self.tasks[task][who].sample.costs for who in (LOW, HIGH, name)])
            totals, count = costs.sum(1, keepdims=True), costs.shape[1]
            values.append(_scale(*totals).item())
            variances.append((count - 1) * _scale(*(totals - costs)).var())
            days.append(count)
        mean, variance = float(np.mean(values)), sum(variances)
        if variance < 1e-18:  # a reference
            return Score(mean, mean, mean)
        # The degrees of freedom of a sum of variances, by Welch and Satterthwaite.
        freedom = variance**2 / np.sum(np.square(variances) / (np.array(days) - 1))
        half = float(stdtrit(freedom, 0.975) * np.sqrt(variance) / len(tasks))
        return Score(mean, mean - half, mean + half)

    def __str__(self) -> str:
        """The tables that the command prints."""
        return as_text(self.as_dict())

    def as_dict(self) -> dict[str, Any]:
        """Everything, as `--benchmark --json` writes it."""
        aggregates = {name: self.aggregate(name) for name in self.ranking}
        return {
            "format_version": FORMAT_VERSION,
            "aggregate": {
                name: score and {"score": score.value, "ci95": score[1:]}
                for name, score in aggregates.items()
            },
            "tasks": {
                task: {
                    "day_orders": played[LOW].sample.orders.astype(int).tolist(),
                    "policies": {name: self._entry(name, task) for name in played},
                }
                for task, played in self.tasks.items()
            },
            "warnings": list(self.warnings),
            "command": self.command,
            "versions": versions(),
        }

    def _entry(self, name: str, task: str) -> dict[str, Any]:
        (sample, parameters), score = self.tasks[task][name], self.score(name, task)
        return {
            "cost": sample.mean,
            "ci95": sample.ci95,
            "score": score.value,
            "score_ci95": score[1:],
            "parameters": parameters,
            "day_costs": sample.costs.tolist(),
        }


def _scale(low: np.ndarray, high: np.ndarray, cost: np.ndarray) -> np.ndarray:
    return 100 * np.log(low / cost) / np.log(low / high)
