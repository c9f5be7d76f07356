"""The benchmark's two tables, scores and costs, from what `Scores.as_dict` gives."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from baselines.evaluation import layout
from ofd_gym.support.files import write_text
from ofd_gym.tasks import AGGREGATED, TASKS

SCALE = (
    "Costs are seconds per order on generated test days. A score is 100 * ln(greedy / cost) / "
    "ln(greedy / kt), where greedy and kt are the references' costs, so higher is better. The "
    "aggregate is the mean score of the five tasks from small to trips, and its ± gives a 95% "
    "interval over test days."
)
ABSENT = "-"

Record = Mapping[str, Any]


def _tables(record: Record) -> list[tuple[list[str], list[list[str]]]]:
    """The headings and rows of each, with the best policy first."""
    tasks = [task["policies"] for task in record["tasks"].values()]

    def by_task(name: str, key: str) -> list[str]:
        return [f"{played[name][key]:.1f}" if name in played else ABSENT for played in tasks]

    scores, costs = [], []
    for name, whole in record["aggregate"].items():
        summary = whole and f"{whole['score']:.1f} ± {whole['ci95'][1] - whole['score']:.1f}"
        scores.append([name, summary or ABSENT, *by_task(name, "score")])
        costs.append([name, *by_task(name, "cost")])
    return [(["score", "aggregate", *record["tasks"]], scores), (["cost", *record["tasks"]], costs)]


def _notes(record: Record) -> list[str]:
    return [SCALE, *(f"Warning: {warning}" for warning in record["warnings"])]


def as_text(record: Record, wide: bool = False) -> str:
    """Both tables and the notes. Unless `wide`, they fit the terminal."""
    width = layout.UNLIMITED if wide else shutil.get_terminal_size().columns
    parts = _tables(record)
    if max(len(line) for line in layout.for_terminal(*parts[0]).splitlines()) > width:
        parts = [half for part in parts for half in _split(*part)]
    tables = [layout.for_terminal(*cells, width) for cells in parts]
    return "\n\n".join([*tables, *layout.wrapped(_notes(record), width)])


def _split(headings: list[str], rows: list[list[str]]) -> list[tuple[list[str], list[list[str]]]]:
    """A table as two, if it has tasks both of the aggregate and outside it."""
    later = [n for n, task in enumerate(headings) if task in TASKS and task not in AGGREGATED]
    if not later or not set(headings) & set(AGGREGATED):
        return [(headings, rows)]
    halves = [n for n in range(len(headings)) if n not in later], [0, *later]
    return [([headings[n] for n in own], [[row[n] for n in own] for row in rows]) for own in halves]


def as_markdown(record: Record) -> str:
    """The same as Markdown."""
    tables = [layout.for_markdown(*cells) for cells in _tables(record)]
    return "\n\n".join([*tables, *map(layout.plain_markdown, _notes(record))])


def write_table(record: Record, path: Path) -> None:
    """Write both tables as .md or .tex, or a .csv with a row for each policy and task."""
    suffix = path.suffix.lower()
    if suffix == ".csv":
        return _write_numbers(record, path)
    if suffix == ".md":
        return write_text(path, as_markdown(record) + "\n")
    tables = [layout.for_latex(*cells) for cells in _tables(record)]
    return write_text(path, "\n\n".join(tables).replace("±", r"$\pm$") + "\n")


def _write_numbers(record: Record, path: Path) -> None:
    import pandas as pd

    from ofd_gym.data import write_csv

    rows = []
    for name, whole in record["aggregate"].items():
        for task, own in record["tasks"].items():
            if entry := own["policies"].get(name):
                rows.append((name, task, entry["cost"], entry["score"], *entry["score_ci95"]))
        if whole:
            rows.append((name, "aggregate", None, whole["score"], *whole["ci95"]))
    headers = ["policy", "task", "cost", "score", "score_ci95_low", "score_ci95_high"]
    write_csv(pd.DataFrame(rows, columns=headers), path)
