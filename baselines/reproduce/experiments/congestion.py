"""Restaurant congestion (appendix 7.4.1)."""

from baselines.reproduce import paper, trends
from baselines.reproduce.experiments import surface
from baselines.reproduce.lab import PREDICTED, Case, Lab
from baselines.reproduce.outcome import Finding, Outcome, Row
from ofd_gym.extensions import Congestion

EFFECTS = {"arrivals": Congestion(stretch=0), "FPT": Congestion(shift=0)}


def figure_10(lab: Lab) -> Outcome:
    """The surface when congestion moves only arrivals, and when it moves only FPT."""
    plain = lab.tuned_bkt()
    tuned = lab.measure(
        Case(plain.policy, PREDICTED | {"congestion": effect}, ("k", "protection"))
        for effect in EFFECTS.values()
    )
    rows: list[Row] = []
    surfaces, findings = [], []
    for (name, effect), run in zip(EFFECTS.items(), tuned, strict=True):
        theirs = paper.BEST_WITH_CONGESTION[name]
        surfaces += surface.measure(lab, congestion=effect)
        rows += surface.rows(f"congestion moves {name}", surfaces[-1], theirs)
        findings.append(
            Finding(
                f"Congestion that moves {name} raises the tuned cost.",
                trends.step(plain.sample, run.sample) > 0,
                f"{run.cost:.0f} against {plain.cost:.0f}, {run.cost / plain.cost - 1:+.1%} "
                f"(paper: {theirs['cost'] / paper.BEST_BKT['cost'] - 1:+.1%})",
            )
        )
    notes = [lab.days_note, surface.note(lab)]
    return Outcome(rows, findings + surface.findings(surfaces), notes, surface.draw)
