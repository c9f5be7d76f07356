"""BKT's cost over a grid of k and protection, which Figures 8, 10 and 11 all show."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from baselines.evaluation.statistics import Sample
from baselines.policies.thickening import BKT
from baselines.reproduce import paper, plots, trends
from baselines.reproduce.lab import PREDICTED, Case, Lab, stated_bkt
from baselines.reproduce.outcome import Finding, Row, cost_of

LIMIT = paper.BKT["limit"]
NOTE = (
    f"BKT's limit is the paper's {LIMIT} s. On our reading, it sends the k-th nearest driver at "
    "the ready signal."
)
LEVELS = (1, 2, 5, 8, 12, 24)
PROTECTIONS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)

Surface = Mapping[tuple[int, float], Sample]


def measure(lab: Lab, **settings: Any) -> list[Surface]:
    """The surface: one for the city, or with clusters one for each region."""
    points = list(product(LEVELS, PROTECTIONS))
    policies = (BKT(**paper.BKT | {"k": k, "protection": level}) for k, level in points)
    runs = lab.measure(Case(policy, PREDICTED | settings, ()) for policy in policies)
    by_region = zip(*(run.regions or [run.sample] for run in runs), strict=True)
    return [dict(zip(points, samples, strict=True)) for samples in by_region]


def best(**settings: Any) -> Case:
    """BKT with k and protection tuned for this market."""
    return stated_bkt(("k", "protection"), **settings)


def rows(panel: str, surface: Surface, theirs: Mapping[str, float] | None = None) -> list[Row]:
    """One row for each point. `theirs` is the one point whose cost the paper states."""
    stated = {(theirs["k"], theirs["protection"]): {"paper_cost": theirs["cost"]}} if theirs else {}
    return [
        {"panel": panel, "k": k, "protection": level} | cost_of(sample) | stated.get((k, level), {})
        for (k, level), sample in surface.items()
    ]


def findings(surfaces: Sequence[Surface]) -> list[Finding]:
    """Whether every line through the surfaces is quasi-convex."""
    lines = {
        "k": [[s[k, level] for k in LEVELS] for s in surfaces for level in PROTECTIONS],
        "protection": [[s[k, level] for level in PROTECTIONS] for s in surfaces for k in LEVELS],
    }
    shapes = {name: list(map(trends.is_quasi_convex, own)) for name, own in lines.items()}
    return [
        Finding(f"Cost is quasi-convex in {name}.", all(own), f"on {sum(own)} of {len(own)} lines")
        for name, own in shapes.items()
    ]


def draw(figure: Figure, table: pd.DataFrame) -> None:
    """A panel for each surface. Bands would hide the lines, so intervals are in the CSV only."""
    panels = table.groupby("panel", sort=False)
    row = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (name, own) in zip(row, panels, strict=True):
        _draw_panel(axes, own)
        axes.set(title=name, xlabel="protection")
    row[0].set_ylabel(plots.COST)
    legend = {
        line.get_label(): line for axes in row for line in axes.get_legend_handles_labels()[0]
    }
    figure.legend(legend.values(), legend, loc="outside right center")


def _draw_panel(axes: Axes, table: pd.DataFrame) -> None:
    for number, (k, own) in enumerate(table.groupby("k")):
        color = colormaps["viridis"](number / len(LEVELS))
        plots.line(axes, own, "protection", label=f"k = {k}", color=color)
