"""The policies with known FPT (section 5.2)."""

from collections.abc import Mapping

from baselines.policies.batching import Batching
from baselines.policies.simple import MAR, Greedy
from baselines.policies.thickening import KT
from baselines.reproduce import paper, trends
from baselines.reproduce.lab import Case, Lab, Measurement
from baselines.reproduce.outcome import Finding, Outcome, Row, row_of

BOUND = "lower bound"
BATCHING = Batching(tie_break=False)  # the paper does not prefer shorter drives
POLICIES = {"greedy": Greedy(), "batching": BATCHING, "mar": MAR(), "kt": KT(), BOUND: None}
BENCHMARKS = ("greedy", "batching", "mar")
FITTED = "The cities' inputs were fitted to this table, so agreement is no independent test."


def table_1(lab: Lab) -> Outcome:
    """KT with k tuned for each limit."""
    runs = lab.measure(Case(KT(limit=limit), free=("k",)) for limit in paper.TABLE_1)
    rows = [
        {"limit": limit, "k": run.policy.k} | row_of(run, theirs, "service_level", "drive")
        for (limit, theirs), run in zip(paper.TABLE_1.items(), runs, strict=True)
    ]
    costs, best = [run.sample for run in runs], min(runs, key=lambda run: run.cost)
    findings = [
        Finding(
            "Cost falls steeply as a tight limit widens.",
            trends.rises(costs[2::-1]),
            f"{trends.course(costs[:3])} at limits of 100, 200 and 300 s",
        ),
        Finding(
            "Past the best limit, cost rises a little.",
            trends.step(best.sample, costs[-1]) > 0,
            f"{best.cost:.1f} at the best limit, {best.policy.limit:g} s (paper: 300), "
            f"and {costs[-1].mean:.1f} with none",
        ),
    ]
    return Outcome(rows, findings, [lab.days_note])


def table_2(lab: Lab) -> Outcome:
    """Every policy and the bound in each scenario."""
    rows: list[Row] = []
    findings = []
    for scenario, theirs in paper.TABLE_2.items():
        runs = _compare(lab, scenario)
        rows += [
            {"scenario": scenario, "policy": name}
            | row_of(run, {"cost": theirs[name]})
            | {"versus_paper": run.cost / theirs[name] - 1}
            for name, run in runs.items()
        ]
        findings.append(ranking(scenario, runs, theirs))
    runs, theirs = _compare(lab, "overall"), paper.TABLE_2["overall"]
    gap, their_gap = runs["kt"].cost / runs[BOUND].cost - 1, theirs["kt"] / theirs[BOUND] - 1
    near_bound = Finding(
        "KT is near the bound (here: under twice it).",
        gap < 1,
        f"{gap:.0%} above it on overall (paper: {their_gap:.0%})",
    )
    findings += [savings("kt", runs, theirs), near_bound]
    return Outcome(rows, findings, [FITTED, lab.days_note])


def table_3(lab: Lab) -> Outcome:
    """The indicators of Table 2's `overall` runs."""
    runs, costs = _compare(lab, "overall"), paper.TABLE_2["overall"]
    rows = [
        {"policy": name}
        | row_of(run, paper.TABLE_3[name] | {"cost": costs[name]}, *paper.INDICATORS)
        for name, run in runs.items()
    ]
    del runs[BOUND]
    waits = runs["kt"].indicators["shop_wait"], runs["greedy"].indicators["shop_wait"]
    findings = [
        leads("KT has the shortest drive.", "kt", "drive", runs),
        leads("KT engages the fewest drivers.", "kt", "engaged_drivers", runs),
        Finding(
            "KT removes the wait at the shop (here: to under 1% of Greedy's).",
            waits[0] < waits[1] / 100,
            "{:.1f} s against {:.0f} s".format(*waits),
        ),
        leads("Drivers earn most under Greedy.", "greedy", "net_income", runs, sign=-1),
    ]
    return Outcome(rows, findings, [FITTED, lab.days_note, "Net income is money an hour."])


def ranking(scenario: str, runs: Mapping[str, Measurement], theirs: Mapping[str, float]) -> Finding:
    """Whether the policies rank as in the paper."""
    ours, papers = sorted(runs, key=lambda n: runs[n].cost), sorted(theirs, key=lambda n: theirs[n])
    evidence = " < ".join(f"{name} {runs[name].cost:.0f}" for name in ours)
    return Finding(f"On {scenario}, {' < '.join(papers)}.", ours == papers, evidence)


def savings(best: str, runs: Mapping[str, Measurement], theirs: Mapping[str, float]) -> Finding:
    """Whether a policy beats each benchmark, and by how much."""
    return Finding(
        f"{best.upper()} costs less than each benchmark on overall.",
        all(trends.step(runs[best].sample, runs[name].sample) > 0 for name in BENCHMARKS),
        ", ".join(
            f"{1 - runs[best].cost / runs[name].cost:.0%} less than {name} "
            f"(paper: {1 - theirs[best] / theirs[name]:.0%})"
            for name in BENCHMARKS
        ),
    )


def leads(
    claim: str, best: str, indicator: str, runs: Mapping[str, Measurement], sign: int = 1
) -> Finding:
    """Whether a policy has an indicator's least value, or with a sign of -1 its greatest."""
    values = {name: run.indicators[indicator] for name, run in runs.items()}
    order = sorted(values, key=lambda name: sign * values[name])
    return Finding(claim, order[0] == best, ", ".join(f"{n} {values[n]:.1f}" for n in order))


def _compare(lab: Lab, scenario: str) -> dict[str, Measurement]:
    runs = lab.measure(Case(policy, {"scenario": scenario}) for policy in POLICIES.values())
    return dict(zip(POLICIES, runs, strict=True))
