"""The `ofd-train` command."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from agents.settings import CREDITS, PRICES, TrainingSettings
from baselines import jobs
from ofd_gym import InputError, World, make_world
from ofd_gym.checks import check_integer
from ofd_gym.command_line import Parser, add_world_arguments, run_command, world_keywords
from ofd_gym.config import merged_settings

_TUNABLE = (
    "days",
    "candidates",
    "envs",
    "rollout",
    "batch",
    "epochs",
    "learning_rate",
    "gae_lambda",
    "entropy",
    "haste",
    "regret",
    "patience",
    "evaluations",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    return run_command(lambda: _run(list(sys.argv[1:] if argv is None else argv)))


def _parser() -> Parser:
    defaults = TrainingSettings()
    parser = Parser(
        description="Train a PPO agent with credit per order, and keep the best one.",
        usage="%(prog)s [--scenario NAME | --data PATH ...] --out DIR [options]",
    )
    add = parser.add_argument_group("the run").add_argument
    add(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="for the agent, its checkpoint and its logs",
    )
    add(
        "--steps",
        type=int,
        metavar="N",
        help=f"decisions to train on (default: {defaults.steps:,})",
    )
    add(
        "--seed",
        type=int,
        nargs="+",
        default=[defaults.seed],
        dest="seeds",
        metavar="S",
        help="(default: 0); with several, each run goes into DIR/seed-S",
    )
    add("--resume", action="store_true", help="go on from the checkpoint in DIR")
    add("--overwrite", action="store_true", help="replace the run in DIR")
    add(
        "--holdout",
        nargs="+",
        metavar="PATH",
        help="data that is not trained on, but chooses the best agent",
    )
    add("--holdout-days", type=int, metavar="N", help="the same with the last N days of --data")
    add("--random-cities", action="store_true", help="draw most days from other generated cities")
    add = parser.add_argument_group("the recipe (see docs/training.md)").add_argument
    for name in _TUNABLE:
        default = getattr(defaults, name)
        add(
            f"--{name.replace('_', '-')}",
            type=type(default),
            metavar="X",
            help=f"(default: {default})",
        )
    add("--credit", choices=CREDITS, help=f"(default: {defaults.credit})")
    add("--prices", choices=PRICES, help=f"(default: {defaults.prices})")
    add("--early-matches", action="store_true", help="also offer matches that are not due yet")
    add_world_arguments(parser)
    jobs.add_arguments(parser)
    return parser


def _run(argv: list[str]) -> None:
    args = _parser().parse_args(argv)
    if args.resume and args.overwrite:
        raise InputError("give either --resume or --overwrite, not both")
    given = {field.name: getattr(args, field.name, None) for field in fields(TrainingSettings)}
    settings = TrainingSettings(
        **{name: value for name, value in given.items() if value is not None}
    )
    runs = [replace(settings, seed=seed) for seed in dict.fromkeys(args.seeds)]
    runner = jobs.runner_from(args)
    world, holdout = _worlds(args)
    for note in (*world.notes, *(holdout.notes if holdout and args.holdout else ())):
        print(note, end="\n\n", flush=True)
    if world.recorded and not holdout:
        print("No day is held out, so the costs below are those of the training days.", flush=True)

    from agents.sweep import Run, train_all

    command = shlex.join(
        ["ofd-train", *(word for word in argv if word not in ("--resume", "--overwrite"))]
    )
    folders = [args.out / f"seed-{run.seed}" if len(runs) > 1 else args.out for run in runs]
    sweep = [
        Run(world, holdout, run, command, folder) for run, folder in zip(runs, folders, strict=True)
    ]
    try:
        train_all(sweep, runner, args.resume, args.overwrite)
    except KeyboardInterrupt:
        raise KeyboardInterrupt("Repeat the command with --resume to go on.") from None
    specs = shlex.join(f"ppo:path={folder}" for folder in folders)
    print("Saved the best agent. To compare it, give evaluate.py or ofd-evaluate your market and:")
    print(f"  --policies {'bkt' if world.rules.fpt == 'predicted' else 'kt'} {specs}")


def _worlds(args: argparse.Namespace) -> tuple[World, World | None]:
    keywords: dict[str, Any] = world_keywords(args)
    if args.holdout and args.holdout_days is not None:
        raise InputError("give either --holdout or --holdout-days, not both")
    settings = merged_settings(keywords.pop("config", None), keywords)
    if "data" in settings and (args.random_cities or args.days):
        raise InputError("--random-cities and --days apply to generated days, not to data")
    if args.holdout and "data" in settings:
        held = {Path(path).resolve() for path in args.holdout}
        paths = [settings["data"]] if isinstance(settings["data"], str) else settings["data"]
        settings["data"] = [path for path in paths if Path(path).resolve() not in held]
        if not settings["data"]:
            raise InputError("all of the data is held out, which leaves nothing to train on")
    world = make_world(**settings)
    if args.holdout:
        others = {"data": args.holdout, "scenario": None, "drivers": None}
        return world, make_world(**settings | others)
    if args.holdout_days is None:
        return world, None
    if len(world.recorded) < 2:
        raise InputError("--holdout-days needs --data with at least two days")
    check_integer("--holdout-days", args.holdout_days, 1, len(world.recorded) - 1)
    first = len(world.recorded) - args.holdout_days
    return replace(world, source=world.recorded[:first]), replace(
        world, source=world.recorded[first:]
    )
