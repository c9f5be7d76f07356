"""The benchmark's two tables: scores and costs."""

import shutil
from pathlib import Path

from baselines.benchmark.scores import Scores
from baselines.evaluation import layout
from ofd_gym.files import write_text

SCALE = (
    "Costs are seconds per order on generated test days. A score is 100 * ln(greedy / cost) / "
    "ln(greedy / kt), where greedy and kt are the references' costs, so higher is better. The "
    "aggregate is the mean score of all tasks."
)
ABSENT = "-"

Cells = tuple[list[str], list[list[str]]]


def score_cells(scores: Scores) -> Cells:
    """The headings and rows of the scores, best first."""
    rows = []
    for name in scores.ranking:
        whole = scores.aggregate(name)
        summary = [f"{whole.value:.1f}", f"{whole.high - whole.value:.1f}"] if whole else None
        by_task = [
            f"{scores.score(name, task).value:.1f}" if name in played else ABSENT
            for task, played in scores.tasks.items()
        ]
        rows.append([name, " ± ".join(summary) if summary else ABSENT, *by_task])
    return ["score", "aggregate", *scores.tasks], rows


def cost_cells(scores: Scores) -> Cells:
    """The same for the costs."""
    rows = [
        [name]
        + [f"{scores.cost(name, t):.1f}" if name in p else ABSENT for t, p in scores.tasks.items()]
        for name in scores.ranking
    ]
    return ["cost", *scores.tasks], rows


def _notes(scores: Scores) -> list[str]:
    interval = f"{SCALE} Its ± gives a 95% interval over test days."
    return [interval, *(f"Warning: {warning}" for warning in scores.warnings)]


def as_text(scores: Scores, wide: bool = False) -> str:
    """Both tables and the notes. Unless `wide`, they fit the terminal."""
    width = layout.UNLIMITED if wide else shutil.get_terminal_size().columns
    tables = [layout.for_terminal(*cells(scores), width) for cells in (score_cells, cost_cells)]
    return "\n\n".join([*tables, *layout.wrapped(_notes(scores), width)])


def as_markdown(scores: Scores) -> str:
    """The same as Markdown."""
    tables = [layout.for_markdown(*cells(scores)) for cells in (score_cells, cost_cells)]
    return "\n\n".join([*tables, *map(layout.plain_markdown, _notes(scores))])


def write_table(scores: Scores, path: Path) -> None:
    """Write both tables as .md or .tex, or a .csv with a row for each policy and task."""
    suffix = path.suffix.lower()
    if suffix == ".csv":
        return _write_numbers(scores, path)
    if suffix == ".md":
        return write_text(path, as_markdown(scores) + "\n")
    tables = [layout.for_latex(*cells(scores)) for cells in (score_cells, cost_cells)]
    return write_text(path, "\n\n".join(tables).replace("±", r"$\pm$") + "\n")


def _write_numbers(scores: Scores, path: Path) -> None:
    import pandas as pd

    from ofd_gym.data import write_csv

    rows: list[tuple[object, ...]] = []
    for name in scores.ranking:
        own = [task for task, played in scores.tasks.items() if name in played]
        rows += [(name, task, scores.cost(name, task), *scores.score(name, task)) for task in own]
        if whole := scores.aggregate(name):
            rows.append((name, "aggregate", None, *whole))
    headers = ["policy", "task", "cost", "score", "score_ci95_low", "score_ci95_high"]
    write_csv(pd.DataFrame(rows, columns=headers), path)
