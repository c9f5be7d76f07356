"""`--benchmark`, as a part of `ofd-evaluate`."""

import argparse
from dataclasses import replace
from functools import partial

from baselines import outputs
from baselines.benchmark.play import run_benchmark, task_names
from baselines.benchmark.scores import Scores
from baselines.benchmark.table import as_markdown, as_text, write_table
from baselines.jobs import runner_from
from ofd_gym.commands.shared import check_only
from ofd_gym.tasks import TASKS

_APPLY = ("benchmark", "policies", "json", "table", "wide", "jobs", "ray_address", "resume_dir")


def add_benchmark_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--benchmark`."""
    parser.add_argument_group("the standard benchmark").add_argument(
        "--benchmark",
        nargs="*",
        metavar="TASK",
        help=f"score --policies on the fixed test days of every task ({', '.join(TASKS)}), or of "
        "those named; {task} in a SPEC stands for the task's name. Without --policies, print the "
        "built-in policies' scores",
    )


def run_benchmark_command(
    parser: argparse.ArgumentParser, args: argparse.Namespace, command: str
) -> None:
    """Score the policies that were asked for, or show the shipped scores."""
    check_only(parser, args, _APPLY, "whose markets and days are fixed; it")
    outputs.check_files(args)
    if args.policies:
        scores = run_benchmark(args.policies, args.benchmark, runner_from(args))
    else:
        shipped = Scores.shipped().tasks
        scores = Scores({task: shipped[task] for task in task_names(args.benchmark)})
    record = replace(scores, command=command).as_dict()
    writers: dict[str, outputs.Writer] = {
        "json": partial(outputs.write_json, record),
        "table": partial(write_table, record),
    }
    is_markdown = args.table == outputs.STANDARD_OUTPUT
    try:
        outputs.write_each((p, writers[name]) for name, p in outputs.output_files(args).items())
    finally:
        print(as_markdown(record) if is_markdown else as_text(record, args.wide))
