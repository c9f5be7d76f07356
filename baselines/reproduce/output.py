"""An outcome as CSV, Markdown and a plot."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from tabulate import tabulate

from baselines.reproduce.outcome import PAPER, VERDICTS, Finding, Outcome
from ofd_gym import InputError
from ofd_gym.data.writing import atomic_files, write_csv
from ofd_gym.support.files import check_writable, write_text

GENERATED = "Our data is generated. The paper's is private, and its figures are as it prints them."
_SUFFIXES = (".csv", ".md", ".png")
_FORMATS = {
    **dict.fromkeys(("cost", "drive", "shop_wait", "engagement", "engaged_drivers", "idle"), ".0f"),
    **dict.fromkeys(("delay", "net_income"), ".1f"),
    "service_level": ".1%",
    "in_house_share": ".2%",
    **{f"{part}_{name}": ".2f" for part in ("in", "out") for name in ("mean", "rmse", "mae", "r2")},
    **dict.fromkeys(("versus_paper", "change"), "+.0%"),
}


def check_outputs(folder: Path, names: Sequence[str], overwrite: bool) -> None:
    """Fail before the work is done, not after it."""
    for path in (folder / f"{name}{suffix}" for name in names for suffix in _SUFFIXES):
        check_writable(path)
        if path.exists() and not overwrite:
            raise InputError(f"{path} already exists; choose another --out, or add --overwrite")


def write(outcome: Outcome, folder: Path, name: str, title: str, overwrite: bool) -> list[Path]:
    """Write an experiment's files, all or none, and return their paths."""
    numbers, page, plot = files = [f"{name}{suffix}" for suffix in _SUFFIXES]
    with atomic_files(folder, files, overwrite) as scratch:
        write_csv(outcome.table.assign(data="generated"), scratch / numbers)
        picture = f"![{title}]({plot})\n\n" if outcome.draw else ""
        write_text(scratch / page, f"# {title}\n\n{picture}{as_markdown(outcome)}")
        if outcome.draw:
            figure = Figure(figsize=(10, 4.6), layout="constrained")
            outcome.draw(figure, outcome.table)
            figure.suptitle(f"{title} (generated data)")
            figure.savefig(scratch / plot, dpi=120)
    return [folder / file for file in files if (folder / file).exists()]


def as_markdown(outcome: Outcome) -> str:
    """The table, unless it is plotted, then the findings and the notes."""
    findings = "\n".join(
        f"- **{finding.verdict}:** {finding.claim} Measured: {finding.evidence}."
        for finding in outcome.findings
    )
    table = [] if outcome.draw else [_table(outcome.table), "The paper's figures are in brackets."]
    return "\n\n".join([*table, findings, " ".join([GENERATED, *outcome.notes])]) + "\n"


def summary(findings: Mapping[str, Sequence[Finding]]) -> str:
    """The experiments' findings, in a table for each verdict."""
    listed = [(name, finding) for name, own in findings.items() for finding in own]
    parts = []
    for verdict in VERDICTS:
        rows = [
            f"| `{name}` | {f.claim} | {f.evidence} |" for name, f in listed if f.verdict == verdict
        ]
        table = "\n".join(["| experiment | finding | measured |", "|---|---|---|", *rows])
        parts += [f"{verdict}: {len(rows)} of {len(listed)} findings.", table]
    return "\n\n".join(parts)


def _table(table: pd.DataFrame) -> str:
    names = [name for name in table if not name.startswith((PAPER, "ci95_high"))]
    headings = ["95% interval" if name == "ci95_low" else name.replace("_", " ") for name in names]
    rows = [[_cell(row, name) for name in names] for row in table.to_dict("records")]
    alignment = ["right" if table[name].dtype.kind in "if" else "left" for name in names]
    return tabulate(rows, headings, "pipe", colalign=alignment, disable_numparse=True)


def _cell(row: dict[Any, Any], name: str) -> str:
    if name == "ci95_low":
        return f"{row['ci95_low']:.0f} to {row['ci95_high']:.0f}"
    if isinstance(row[name], str):
        return row[name]
    style, theirs = _FORMATS.get(name, "g"), row.get(PAPER + name, math.nan)
    return f"{row[name]:{style}}" + ("" if math.isnan(theirs) else f" ({theirs:{style}})")
