"""Regional clusters (appendix 7.4.4)."""

from collections.abc import Sequence
from typing import Any

from baselines.reproduce import paper, trends
from baselines.reproduce.experiments import surface
from baselines.reproduce.lab import Case, Lab, Measurement, stated_bkt
from baselines.reproduce.outcome import Finding, Outcome, Row, changes, on_either_reading, row_of
from ofd_gym.extensions import Clusters

SHOWN_REGIONS = 4
_REGIONS = "Our regions are k-means clusters of the pickups, numbered from west to east."
_OWN = "each region keeps the drivers that its orders free"


def table_9(lab: Lab) -> Outcome:
    """BKT by the number of regions, for three readings of which drivers a region has."""

    def markets(balanced: bool = False, **reading: Any) -> list[dict[str, Any]]:
        return [
            {"clusters": Clusters(n, balanced=balanced), **reading} if n > 1 else {}
            for n in paper.TABLE_9
        ]

    cases: dict[tuple[str, str], list[Case]] = {
        # No parameters help a region that is starved of drivers, and its queue makes tuning slow.
        ("by place", "paper's"): [stated_bkt(**market) for market in markets()],
        ("balanced", "paper's"): [stated_bkt(**market) for market in markets(balanced=True)],
        ("own", "paper's"): [stated_bkt(**market) for market in markets(own_supply=True)],
        ("own", "tuned"): [surface.best(**market) for market in markets(own_supply=True)],
    }
    groups = {name: lab.measure(own) for name, own in cases.items()}
    rows: list[Row] = [
        {"drivers": drivers, "bkt": bkt, "clusters": count}
        | row_of(run, theirs, *paper.INDICATORS)
        | change
        for (drivers, bkt), runs in groups.items()
        for (count, theirs), run, change in zip(
            paper.TABLE_9.items(), runs, changes(runs, paper.TABLE_9), strict=True
        )
    ]
    by_place, own = groups["by place", "paper's"], groups["own", "tuned"]
    findings = [
        on_either_reading(test(by_place), f"{_OWN}, and BKT is tuned", test(own))
        for test in (_rises, _two_help)
    ]
    readings = (
        "By place, a region has the drivers who appear in it. Balanced regions are moved until "
        f"those are in proportion to the orders. With its own drivers, {_OWN}. "
        "Tuned BKT has a k and a protection for each region, as in the paper."
    )
    return Outcome(rows, findings, [lab.days_note, surface.NOTE, _REGIONS, readings])


def figure_11(lab: Lab) -> Outcome:
    """The surface of each region. Regions share no drivers, so one run measures them all."""
    market: dict[str, Any] = {"clusters": Clusters(SHOWN_REGIONS), "own_supply": True}
    surfaces = surface.measure(lab, **market)
    rows = [row for n, own in enumerate(surfaces, 1) for row in surface.rows(f"region {n}", own)]
    policy = lab.measure([surface.best(**market)])[0].policy
    best = list(zip(policy.k, policy.protection, strict=True))
    differ = Finding(
        "The best k and protection differ between regions.",
        len(set(policy.k)) > 1 and len(set(policy.protection)) > 1,
        f"{', '.join(map(str, best))} (paper: (4, 0.3) in one region and (2, 0.2) in another)",
    )
    notes = [lab.days_note, surface.NOTE, _REGIONS, f"On our reading, {_OWN}."]
    return Outcome(rows, [differ, *surface.findings(surfaces)], notes, surface.draw)


def _rises(runs: Sequence[Measurement]) -> Finding:
    costs = [run.sample for run in runs]
    return Finding("Cost rises with more clusters.", trends.rises(costs), trends.course(costs))


def _two_help(runs: Sequence[Measurement]) -> Finding:
    one, two = (run.samples for run in runs[:2])
    return Finding(
        "Two clusters have less delay and a better service level than one.",
        trends.step(one["delay"], two["delay"]) < 0
        and trends.step(one["service_level"], two["service_level"]) > 0,
        f"a delay of {two['delay'].mean:.1f} s against {one['delay'].mean:.1f} s, and "
        f"{two['service_level'].mean:.1%} on time against {one['service_level'].mean:.1%}",
    )
