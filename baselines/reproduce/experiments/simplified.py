"""The simplified model against simulations of KT (section 5.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from baselines.policies.thickening import KT
from baselines.reproduce import paper, plots, trends
from baselines.reproduce.lab import Case, Lab
from baselines.reproduce.outcome import Finding, Outcome, Row, cost_of, on_either_reading
from baselines.theory import SimplifiedModel, simulated_costs
from baselines.tuning import tuning_days
from ofd_gym import World

LEVELS = range(1, 11)
DRIVER_COUNTS = (1, 2, 3, 5, 10, 20, 50, 100, 300, 1000)  # tried in place of the measured number
FITS = {
    "model": "as measured",
    "model_rate_tuned": "theta tuned",
    "model_windowed": "window and theta fitted (our reading)",
}


def figure_6(lab: Lab) -> Outcome:
    """Cost by k in each scenario, simulated and from three fits of the model."""
    scenarios = list(paper.TABLE_2)
    tuned = lab.measure(Case(KT(), {"scenario": name}) for name in scenarios)
    limits = {name: best.policy.limit for name, best in zip(scenarios, tuned, strict=True)}
    fits = lab.runner.map(_fits, [(lab.world(name), limits[name]) for name in limits], "fitting")
    rows: list[Row] = []
    convex = []
    for name, models in zip(scenarios, fits, strict=True):
        runs = lab.measure(Case(KT(k, limits[name]), {"scenario": name}, ()) for k in LEVELS)
        convex.append(trends.is_quasi_convex([run.sample for run in runs]))
        rows += [
            {"scenario": name, "limit": limits[name], "k": k}
            | cost_of(run.sample)
            | {fit: model.cost(k) for fit, model in zip(FITS, models, strict=True)}
            | {"shop_wait": run.indicators["shop_wait"], "model_shop_wait": _wait(models[1], k)}
            for k, run in zip(LEVELS, runs, strict=True)
        ]
    table = pd.DataFrame(rows)
    shape = Finding(
        "KT's simulated cost is quasi-convex in k.", all(convex), f"in {sum(convex)} of 3 scenarios"
    )
    return Outcome(
        rows, [_accuracy(table), _best_levels(table), shape], [lab.days_note, _floor_note()], _draw
    )


def _fits(world: World, limit: float) -> Sequence[SimplifiedModel]:
    days = tuning_days(world)
    model, costs = SimplifiedModel.fit(days, limit), simulated_costs(days, limit, LEVELS)
    return model, model.tuned(costs), model.windowed(costs)


def _best_fit(model: SimplifiedModel, costs: Mapping[int, float]) -> SimplifiedModel:
    """The most that "determined numerically" can mean: the number of drivers is free as well."""
    counts = (model.drivers, *DRIVER_COUNTS)
    fits = [replace(model, drivers=count).tuned(costs) for count in counts]
    return min(fits, key=lambda fit: fit.error(costs))


def _wait(model: SimplifiedModel, k: int) -> float:
    return model.cost(k) - model.drive_time - model.penalty * model.delay(k)


def _accuracy(table: pd.DataFrame) -> Finding:
    claim = (
        f"The simplified model is off by about {paper.MODEL_ERROR:.2%} (here: under twice that)."
    )
    plain, tuned, windowed = (float((table[fit] / table["cost"] - 1).abs().mean()) for fit in FITS)
    evidence = (
        f"{plain:.0%} as measured and {tuned:.0%} with theta tuned, when it charges "
        f"{table['model_shop_wait'].mean():.0f} s of shop wait against simulation's "
        f"{table['shop_wait'].mean():.0f} s"
    )
    return on_either_reading(
        Finding(claim, min(plain, tuned) <= 2 * paper.MODEL_ERROR, evidence),
        "edges expire in a fitted window",
        Finding(claim, windowed <= 2 * paper.MODEL_ERROR, f"{windowed:.1%}"),
    )


def _best_levels(table: pd.DataFrame) -> Finding:
    by_scenario = table.set_index("k").groupby("scenario", sort=False)
    best = by_scenario[["model_rate_tuned", "cost"]].idxmin()
    return Finding(
        "The model's best k is near the simulated one (here: within 2).",
        bool(np.ptp(best.to_numpy(int), axis=1).max() <= 2),
        "; ".join(f"{ours} against {true} on {name}" for name, ours, true in best.itertuples()),
    )


def _floor_note() -> str:
    """A check that needs none of our data: how close the model can get to the paper's own KT."""
    theirs = paper.TABLE_1[300]
    k, cost = theirs["k"], theirs["cost"]
    model = SimplifiedModel(paper.MEAN_FPT, 0.0, k, 1 / paper.MEAN_FPT)
    least = _best_fit(model, {k: cost})
    return (
        f"With the paper's own mean FPT and k = {k}, a drive of zero, any theta and up to "
        f"{DRIVER_COUNTS[-1]:,} drivers, the model costs at least {least.cost(k):.0f}, where the "
        f"paper's simulation costs {cost}."
    )


def _draw(figure: Figure, table: pd.DataFrame) -> None:
    panels = figure.subplots(1, 3, sharey=True)
    for axes, (name, rows) in zip(panels, table.groupby("scenario", sort=False), strict=True):
        plots.curve(axes, rows, "k", label="simulation")
        for fit, label in FITS.items():
            axes.plot(rows["k"], rows[fit], "--", label=f"model, {label}")
        axes.set(title=f"{name}, limit {rows['limit'].iloc[0]:g} s", xlabel="k")
    plots.log_scale(panels[0])
    panels[0].set_ylabel(plots.COST)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
