"""What an experiment hands over: its numbers, and its verdict on each of the paper's findings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from baselines.evaluation.specs import format_parameters
from baselines.evaluation.statistics import Sample
from baselines.reproduce.lab import Measurement

PAPER = "paper_"  # before the name of the column that holds ours

Row = dict[str, Any]

HOLDS, HOLDS_AS_READ, FAILS = VERDICTS = ("Holds", "Holds on our reading only", "Does not hold")


class Finding(NamedTuple):
    """A claim of the paper, whether it holds on our data, and the figures that decide it."""

    claim: str
    holds: bool
    evidence: str
    needs_our_reading: bool = False

    @property
    def verdict(self) -> str:
        """One of `VERDICTS`."""
        return (HOLDS_AS_READ if self.needs_our_reading else HOLDS) if self.holds else FAILS


def on_either_reading(plain: Finding, reading: str, ours: Finding) -> Finding:
    """One claim, tested on the plainest reading of the paper and on a second one of ours."""
    evidence = f"{plain.evidence}; if {reading}: {ours.evidence}"
    return Finding(plain.claim, plain.holds or ours.holds, evidence, not plain.holds)


@dataclass(frozen=True, eq=False)
class Outcome:
    """An experiment's result. A figure has `draw`, which plots `table`."""

    rows: Sequence[Row]
    findings: Sequence[Finding]
    notes: Sequence[str]
    draw: Callable[[Figure, pd.DataFrame], None] | None = None

    @property
    def table(self) -> pd.DataFrame:
        """The rows, with each of the paper's columns after ours."""
        table = pd.DataFrame(self.rows)
        ours = [name for name in table if not name.startswith(PAPER)]
        return table[[name for own in ours for name in (own, PAPER + own) if name in table]]


def cost_of(sample: Sample) -> Row:
    """The columns for a cost and its interval."""
    low, high = sample.ci95
    return {"cost": sample.mean, "ci95_low": max(low, 0.0), "ci95_high": high}


def changes(runs: Sequence[Measurement], theirs: Mapping[Any, Row]) -> list[Row]:
    """The columns for each cost's change from the first, ours and the paper's."""
    stated = [row["cost"] for row in theirs.values()]
    return [
        {"change": run.cost / runs[0].cost - 1, PAPER + "change": cost / stated[0] - 1}
        for run, cost in zip(runs, stated, strict=True)
    ]


def row_of(measured: Measurement, paper: Mapping[str, float], *indicators: str) -> Row:
    """The cost, some indicators and the policy's parameters, with the paper's figures."""
    parameters = measured.policy.parameters if measured.policy else {}
    return (
        cost_of(measured.sample)
        | {name: measured.indicators[name] for name in indicators}
        | {"parameters": format_parameters(parameters)}
        | {PAPER + name: value for name, value in paper.items()}
    )
