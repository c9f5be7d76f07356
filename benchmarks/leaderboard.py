"""Recompute the shipped benchmark scores and their tables: `python -m benchmarks.leaderboard`."""

import json
import re
import sys
from pathlib import Path

from baselines.benchmark.play import EXAMS, play_tasks
from baselines.benchmark.scores import HIGH, LOW, SHIPPED, Scores
from baselines.evaluation.compare import default_policies
from baselines.jobs import add_arguments, runner_from
from benchmarks.tables import refresh
from ofd_gym.commands.shared import Parser, run_command
from ofd_gym.support.files import write_text

PAGES = [Path("README.md"), *sorted(Path("docs").glob("*.md"))]
ENTRANTS = {
    LOW: "greedy",
    HIGH: {task: exam.reference for task, exam in EXAMS.items()},
    **{spec: spec for spec in default_policies("known") if spec not in ("greedy", "kt")},
    "sampled": "sampled",
}


def _run() -> None:
    parser = Parser(description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=ENTRANTS, help="play these, and keep the others' scores"
    )
    parser.add_argument("--tasks", nargs="+", choices=EXAMS, help="the same for these tasks")
    add_arguments(parser)
    args = parser.parse_args()
    entrants = {name: ENTRANTS[name] for name in args.only or ENTRANTS}
    fresh = play_tasks(entrants, args.tasks or list(EXAMS), runner_from(args))
    kept = Scores.shipped().tasks if args.only or args.tasks else {}
    tasks = {task: {**kept.get(task, {}), **fresh.tasks.get(task, {})} for task in EXAMS}
    scores = Scores(tasks, fresh.warnings)
    text = json.dumps(scores.as_dict(), indent=1)
    # A list of numbers takes one line.
    write_text(SHIPPED, re.sub(r"\[[^\"\]]*\]", lambda m: "".join(m[0].split()), text) + "\n")
    print(scores)
    refresh(PAGES, only="--benchmark --table")


if __name__ == "__main__":
    sys.exit(run_command(_run))
