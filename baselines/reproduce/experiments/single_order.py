"""The optimum for one order (section 4.2)."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from baselines.reproduce import paper
from baselines.reproduce.lab import Lab
from baselines.reproduce.outcome import Finding, Outcome
from baselines.theory import SingleOrder

DRIVES = np.array([1, 3, 4, 6, 8, 11, 13, 15, 17, 20])  # minutes; the paper names 1, 11, 17 and 20
DRIVERS_A_MINUTE, PREP_MINUTES = 0.4, 23


def figure_4(lab: Lab) -> Outcome:
    """The threshold by remaining FPT. It is computed, so it uses no days."""
    optimum = SingleOrder(DRIVERS_A_MINUTE / 60, DRIVES * 60)
    remaining = np.arange(0, PREP_MINUTES + 0.1, 0.25)
    # Equation 8 itself, because `threshold` irons out any decrease.
    future = optimum.future_cost(remaining * 60) / 60
    threshold = (future + optimum.penalty * remaining) / (1 + optimum.penalty)
    longest = optimum.longest_drive / 60
    rows = [
        {"remaining_minutes": left, "threshold_minutes": limit, "longest_drive_minutes": longest}
        | {"paper_longest_drive_minutes": paper.LONGEST_DRIVE}
        for left, limit in zip(remaining, threshold, strict=True)
    ]
    findings = [
        Finding(
            "The threshold never falls as more FPT remains.",
            bool(np.diff(threshold).min() > -1e-6),
            f"from {threshold[0]:.1f} to {threshold[-1]:.1f} minutes",
        ),
        Finding(
            "A driver 11 minutes away can be matched, and one 17 minutes away never is.",
            11 <= longest < 17,
            f"the longest drive is {longest:.2f} minutes (paper: {paper.LONGEST_DRIVE})",
        ),
    ]
    note = (
        f"The paper gives four of its ten drives. Ours are {', '.join(map(str, DRIVES))} minutes, "
        f"with {DRIVERS_A_MINUTE} drivers a minute."
    )
    return Outcome(rows, findings, [note], _draw)


def _draw(figure: Figure, table: pd.DataFrame) -> None:
    left, right = figure.subplots(1, 2)
    remaining, threshold = table["remaining_minutes"], table["threshold_minutes"]
    longest, theirs = table["longest_drive_minutes"][0], paper.LONGEST_DRIVE
    left.plot(remaining, threshold, "--", label="threshold")
    left.plot(remaining, remaining, color="C3", label="drive of an edge that expires")
    left.plot(longest, longest, "ko", label=f"longest drive: {longest:.2f}")
    left.plot(theirs, theirs, "*", ms=12, color="C3", mec="black", label=f"the paper: {theirs}")
    left.set(xlabel="remaining FPT (min)", ylabel="drive (min)")
    left.legend()
    right.add_patch(Circle((0, 0), longest, color="0.88", label="can be matched"))
    for number, minutes in enumerate((0, 15, PREP_MINUTES)):
        radius, label = np.interp(minutes, remaining, threshold), f"threshold, {minutes} min left"
        right.add_patch(Circle((0, 0), radius, fill=False, ls="--", ec=f"C{number}", label=label))
    angles = 2.4 * np.arange(len(DRIVES))
    right.plot(DRIVES * np.cos(angles), DRIVES * np.sin(angles), "k.", label="drivers")
    right.set(aspect="equal", xlabel="minutes from the restaurant")
    right.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
