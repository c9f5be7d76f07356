"""The policies with predicted FPT (section 5.3.2)."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from baselines.policies.simple import MAR, Greedy
from baselines.policies.thickening import BKT, KT
from baselines.reproduce import paper, plots, trends
from baselines.reproduce.experiments import known, surface
from baselines.reproduce.lab import PREDICTED, SWEEP_STEP, Case, Lab, Measurement, stated_bkt
from baselines.reproduce.outcome import Finding, Outcome, Row, on_either_reading, row_of

POLICIES = {"greedy": Greedy(), "batching": known.BATCHING, "mar": MAR(), "bkt": BKT(**paper.BKT)}
AT_READY = {"nearest": True, "k-th nearest": False}  # the driver whom BKT sends at the ready signal
PROTECTIONS = tuple(step / 10 for step in range(1, 10))
PRECISIONS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)


def table_5(lab: Lab) -> Outcome:
    """Every policy on `overall`."""
    measured = lab.measure(Case(policy, PREDICTED) for policy in POLICIES.values())
    runs = dict(zip(POLICIES, measured, strict=True))
    costs = {name: theirs["cost"] for name, theirs in paper.TABLE_5.items()}
    shown = [(name, name, run) for name, run in runs.items()]
    shown.append(("bkt, paper's parameters", "bkt", lab.measure([stated_bkt()])[0]))
    shown.append(("bkt, nearest when ready", "bkt", lab.measure([Case(BKT(), PREDICTED)])[0]))
    rows = [
        {"policy": label}
        | row_of(run, paper.TABLE_5[name], *paper.INDICATORS)
        | {"versus_paper": run.cost / costs[name] - 1}
        for label, name, run in shown
    ]
    findings = [
        known.ranking("overall", runs, costs),
        known.savings("bkt", runs, costs),
        known.leads("BKT has the shortest drive.", "bkt", "drive", runs),
    ]
    left_out = "The paper's row of real decisions needs its data. Net income is money an hour."
    return Outcome(rows, findings, [known.FITTED, lab.days_note, left_out])


def figure_7(lab: Lab) -> Outcome:
    """By how much BKT, with k and its limit tuned at each protection, exceeds KT with known FPT."""
    (informed,) = lab.measure([Case(KT(), {"scenario": "overall"})])
    theirs = {"excess_percent": 100 * (paper.BEST_BKT["cost"] / paper.TABLE_2["overall"]["kt"] - 1)}
    case = stated_bkt(("k", "limit"))
    rows: list[Row] = []
    readings = []
    for at_ready, nearest in AT_READY.items():
        policy = replace(case.policy, nearest_when_ready=nearest)
        runs = lab.measure(
            replace(case, policy=replace(policy, protection=level)) for level in PROTECTIONS
        )
        readings.append(_about_protection(runs, informed))
        for level, run in zip(PROTECTIONS, runs, strict=True):
            excess = run.sample - informed.sample
            mean, low, high = (100 * value / informed.cost for value in (excess.mean, *excess.ci95))
            rows.append(
                {"at_ready": at_ready, "protection": level, "excess_percent": mean}
                | row_of(run, theirs if level == paper.BEST_BKT["protection"] else {})
                | {"ci95_low": low, "ci95_high": high}
            )
    findings = [
        on_either_reading(plain, "ready food gets the k-th nearest driver", ours)
        for plain, ours in zip(*readings, strict=True)
    ]
    interval = "The interval is the paired excess's, over KT's mean cost."
    return Outcome(rows, findings, [lab.days_note, interval], _draw_7)


def figure_8(lab: Lab) -> Outcome:
    """The surface in the plain market."""
    (costs,) = surface.measure(lab)
    rows = surface.rows("overall", costs, paper.BEST_BKT)
    notes = [lab.days_note, surface.NOTE]
    return Outcome(rows, surface.findings([costs]), notes, surface.draw)


def figure_9(lab: Lab) -> Outcome:
    """BKT and Batching, tuned at each precision."""
    markets = [PREDICTED | {"precision": precision} for precision in PRECISIONS]
    bkt = lab.measure(surface.best(**market) for market in markets)
    batching = lab.measure(
        Case(known.BATCHING, market, tuning_step=SWEEP_STEP) for market in markets
    )
    rows: list[Row] = []
    for name, exact, runs in (("bkt", "kt", bkt), ("batching", "batching", batching)):
        # The ends of the dial are the paper's Tables 5 and 2.
        ends = {0.0: paper.TABLE_5[name]["cost"], 1.0: paper.TABLE_2["overall"][exact]}
        rows += [
            {"policy": name, "precision": dial}
            | row_of(run, {"cost": ends[dial]} if dial in ends else {})
            for dial, run in zip(PRECISIONS, runs, strict=True)
        ]
    pairs = [(ours.sample, other.sample) for ours, other in zip(bkt, batching, strict=True)]
    leads = [other - ours for ours, other in pairs]
    findings = [
        Finding(
            "BKT beats Batching at every precision.",
            all(trends.step(*pair) > 0 for pair in pairs),
            f"{trends.course([run.sample for run in bkt])} against "
            f"{trends.course([run.sample for run in batching])}",
        ),
        Finding("Its lead grows with precision.", trends.rises(leads), trends.course(leads)),
    ]
    return Outcome(rows, findings, [lab.days_note, surface.NOTE], _draw_9)


def _about_protection(runs: Sequence[Measurement], informed: Measurement) -> list[Finding]:
    costs, best = [run.sample for run in runs], min(runs, key=lambda run: run.cost)
    times = runs[PROTECTIONS.index(0.5)].cost / informed.cost
    return [
        Finding(
            "Cost falls and then rises with protection.", trends.dips(costs), trends.course(costs)
        ),
        Finding(
            "The best buffer is negative: the best protection is below 0.5.",
            best.policy.protection < 0.5,
            f"the best is {best.policy.protection} (paper: {paper.BEST_BKT['protection']})",
        ),
        Finding(
            "With no buffer, cost is about six times that with known FPT (here: 5 to 7).",
            5 <= times <= 7,
            f"{times:.1f} times",
        ),
    ]


def _draw_7(figure: Figure, table: pd.DataFrame) -> None:
    axes = figure.subplots()
    for name, rows in table.groupby("at_ready"):
        plots.curve(axes, rows, "protection", "excess_percent", label=f"BKT, {name} when ready")
    axes.set(xlabel="protection", ylabel="cost above KT with known FPT (%)")
    axes.legend()


def _draw_9(figure: Figure, table: pd.DataFrame) -> None:
    axes = figure.subplots()
    for name, rows in table.groupby("policy"):
        plots.curve(axes, rows, "precision", label=name)
    axes.set(xlabel="weight of the true FPT in the prediction", ylabel=plots.COST, ylim=(0, None))
    axes.legend()
