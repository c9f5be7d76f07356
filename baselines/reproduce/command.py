"""`--reproduce`, as a part of `ofd-evaluate`."""

import argparse
from pathlib import Path

from baselines.evaluation.compare import DEFAULT_EPISODES
from baselines.jobs import runner_from
from ofd_gym.checks import InputError, check_choice
from ofd_gym.commands.shared import check_only

DEFAULT_FOLDER = Path("results")

_APPLY = ("reproduce", "out", "overwrite", "episodes", "seed", "jobs", "ray_address", "resume_dir")


def add_reproduce_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--reproduce` and `--out`."""
    add = parser.add_argument_group("the paper's experiments, on generated cities").add_argument
    add("--reproduce", metavar="NAME", help="such as table-2 or figure-6; all; or list for names")
    add("--out", type=Path, metavar="DIR", help=f"for its files (default: {DEFAULT_FOLDER})")


def run_reproduce(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    """List the experiments, or run those that were asked for."""
    _check_flags(parser, args)

    from baselines.reproduce.catalogue import EXPERIMENTS
    from baselines.reproduce.lab import Lab
    from baselines.reproduce.output import as_markdown, check_outputs, summary, write

    check_choice("experiment", args.reproduce, [*EXPERIMENTS, "all", "list"])
    if args.reproduce == "list":
        for name, experiment in EXPERIMENTS.items():
            print(f"{name:<10} {experiment.title}")
        return
    names = list(EXPERIMENTS) if args.reproduce == "all" else [args.reproduce]
    episodes = DEFAULT_EPISODES if args.episodes is None else args.episodes
    lab, folder = Lab(episodes, args.seed, runner_from(args)), args.out or DEFAULT_FOLDER
    check_outputs(folder, names, args.overwrite)
    findings = {}
    for number, name in enumerate(names, 1):
        title = f"{name}: {EXPERIMENTS[name].title}"
        print(f"[{number}/{len(names)}] {title}", end="\n\n", flush=True)
        outcome = EXPERIMENTS[name].run(lab)
        written = write(outcome, folder, name, title, args.overwrite)
        print(as_markdown(outcome), f"Wrote {', '.join(map(str, written))}", "", sep="\n")
        findings[name] = outcome.findings
    if len(names) > 1:
        print(summary(findings))


def _check_flags(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    if args.reproduce is None:
        raise InputError("--out goes with --reproduce; other results go to --json or --table")
    check_only(parser, args, _APPLY, "which")
