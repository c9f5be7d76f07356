"""Restaurant congestion (appendix 7.4.1)."""

from baselines.reproduce import paper, trends
from baselines.reproduce.experiments import surface
from baselines.reproduce.lab import Lab
from baselines.reproduce.outcome import Finding, Outcome, Row, on_either_reading
from ofd_gym.extensions import Congestion

EFFECTS = {"arrivals": Congestion(stretch=0, cumulative=True), "FPT": Congestion(shift=0)}


def figure_10(lab: Lab) -> Outcome:
    """The surface when congestion moves only arrivals, and when it moves only FPT."""
    rows: list[Row] = []
    surfaces = []
    for name, effect in EFFECTS.items():
        surfaces += surface.measure(lab, congestion=effect)
        theirs = paper.BEST_WITH_CONGESTION[name]
        rows += surface.rows(f"congestion moves {name}", surfaces[-1], theirs)
    findings = [
        on_either_reading(
            _raises_cost(lab, "arrivals", Congestion(stretch=0)),
            "later orders move too",
            _raises_cost(lab, "arrivals", EFFECTS["arrivals"]),
        ),
        _raises_cost(lab, "FPT", EFFECTS["FPT"]),
    ]
    moved = "In the plot, a restaurant's later orders move along with its next one."
    notes = [lab.days_note, surface.NOTE, moved]
    return Outcome(rows, findings + surface.findings(surfaces), notes, surface.draw)


def _raises_cost(lab: Lab, name: str, effect: Congestion) -> Finding:
    plain, run = lab.measure([surface.best(), surface.best(congestion=effect)])
    theirs = paper.BEST_WITH_CONGESTION[name]["cost"] / paper.BEST_BKT["cost"] - 1
    return Finding(
        f"Congestion that moves {name} raises the tuned cost.",
        trends.step(plain.sample, run.sample) > 0,
        f"{run.cost / plain.cost - 1:+.1%} (paper: {theirs:+.1%})",
    )
