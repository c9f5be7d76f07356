"""Regional clusters (appendix 7.4.4)."""

from collections.abc import Iterable

from baselines.reproduce import paper, trends
from baselines.reproduce.experiments import surface
from baselines.reproduce.lab import Lab, Measurement
from baselines.reproduce.outcome import Finding, Outcome, row_of
from ofd_gym.extensions import Clusters

SHOWN_REGIONS = 4
_REGIONS = "Our regions are k-means clusters of the pickups, numbered from west to east."


def table_9(lab: Lab) -> Outcome:
    """BKT with k and protection tuned for each region."""
    runs = [lab.tuned_bkt(), *_tuned(lab, list(paper.TABLE_9)[1:])]
    rows = [
        {"clusters": count} | row_of(run, theirs, *paper.INDICATORS)
        for (count, theirs), run in zip(paper.TABLE_9.items(), runs, strict=True)
    ]
    costs, (one, two) = [run.sample for run in runs], (run.indicators for run in runs[:2])
    findings = [
        Finding("Cost rises with more clusters.", trends.rises(costs), trends.course(costs)),
        Finding(
            "Two clusters have less delay and a better service level than one.",
            two["delay"] < one["delay"] and two["service_level"] > one["service_level"],
            f"a delay of {two['delay']:.1f} s against {one['delay']:.1f} s, and "
            f"{two['service_level']:.1%} on time against {one['service_level']:.1%}",
        ),
    ]
    return Outcome(rows, findings, [lab.days_note, surface.note(lab), _REGIONS])


def figure_11(lab: Lab) -> Outcome:
    """The surface of each region. Regions share no drivers, so one run measures them all."""
    surfaces = surface.measure(lab, clusters=Clusters(SHOWN_REGIONS))
    rows = [row for n, own in enumerate(surfaces, 1) for row in surface.rows(f"region {n}", own)]
    policy = _tuned(lab, [SHOWN_REGIONS])[0].policy
    best = list(zip(policy.k, policy.protection, strict=True))
    differ = Finding(
        "The best k and protection differ between regions.",
        len(set(best)) > 1,
        f"{', '.join(map(str, best))} (paper: (4, 0.3) in one region and (2, 0.2) in another)",
    )
    notes = [lab.days_note, surface.note(lab), _REGIONS]
    return Outcome(rows, [differ, *surface.findings(surfaces)], notes, surface.draw)


def _tuned(lab: Lab, counts: Iterable[int]) -> list[Measurement]:
    return lab.measure(
        lab.retuned_bkt(("k", "protection"), {"clusters": Clusters(count)}) for count in counts
    )
