"""The `ofd-train` command."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from agents.saved import SPECS
from agents.settings import CREDITS, METHODS, PRICES, PlannerSettings, Recipe, TrainingSettings
from baselines import jobs
from ofd_gym import InputError, World, make_world
from ofd_gym.checks import check_integer
from ofd_gym.commands.shared import Parser, add_world_arguments, run_command, world_keywords
from ofd_gym.config import merged_settings
from ofd_gym.data.arguments import offering_retry

KINDS: dict[str, type[Recipe]] = {"ppo": TrainingSettings, "planner": PlannerSettings}
_RECIPE = {
    "days": "days to draw from a generated city",
    "evaluations": "how many times to measure the true cost and write a checkpoint",
    "learning_rate": "the size of an update at the start; it falls to 0 in a straight line",
    "every_fleet": "with --random-cities, let them have all four fleets",
    "candidates": "the nearest drivers that each order shows",
    "envs": "days that are played side by side",
    "rollout": "steps of each of those days between updates",
    "batch": "decisions in each gradient step",
    "epochs": "passes over each rollout",
    "gae_lambda": "how far an advantage looks along an order's chain of decisions, from 0 to 1",
    "entropy": "the weight of the bonus for exploring",
    "haste": "the extra charge for each second of cost that comes from matching early",
    "regret": "the extra charge for each second by which another candidate was the better buy",
    "patience": "the agent must match an order that has been ready for this many times the drive",
    "credit": "order: credit follows each order's own decisions; market: plain discounted PPO",
    "prices": "what taking a driver is charged besides: the driver's worth in hindsight, "
    "its worth to rival orders, the mean of both, or nothing",
    "early_matches": "also offer matches that are plainly too early",
    "method": "evolution strategies, or stable-baselines3's PPO, which does not learn here",
    "start": "the folder of a planner agent to start from, or 'shipped'",
    "trials": "with evolution, the days that are played twice for each update",
    "noise": "about how far exploring moves each of the planner's dials",
}
_CHOICES = {"credit": CREDITS, "prices": PRICES, "method": METHODS}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    return run_command(lambda: _run(list(sys.argv[1:] if argv is None else argv)))


def _parser() -> Parser:
    parser = Parser(
        description="Train an agent, and keep the best one.",
        usage="%(prog)s [--scenario NAME | --data PATH ...] --out DIR [options]",
    )
    add = parser.add_argument_group("the run").add_argument
    add(
        "--agent",
        choices=list(KINDS),
        default="ppo",
        help="ppo decides one order at a time; planner is Lookahead with learned values "
        "(default: ppo)",
    )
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
        help=f"decisions to train on, or for the planner orders to play {_default('steps')}",
    )
    add(
        "--seed",
        type=int,
        nargs="+",
        default=[0],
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
    _add_recipe(parser)
    add_world_arguments(parser)
    jobs.add_arguments(parser)
    return parser


def _defaults(name: str) -> dict[str, Any]:
    """A setting's default for each kind of agent that has it."""
    return {agent: getattr(kind, name) for agent, kind in KINDS.items() if hasattr(kind, name)}


def _default(name: str) -> str:
    found = _defaults(name)
    texts = {agent: f"{v:,}" if type(v) is int else str(v).lower() for agent, v in found.items()}
    if len(set(texts.values())) == 1:
        return f"(default: {texts.popitem()[1]})"
    return f"(default: {', '.join(f'{text} for {agent}' for agent, text in texts.items())})"


def _add_recipe(parser: Parser) -> None:
    groups = {
        tuple(KINDS): parser.add_argument_group("the recipe of either agent"),
        ("ppo",): parser.add_argument_group("the recipe of ppo (see docs/training.md)"),
        ("planner",): parser.add_argument_group("the recipe of planner (see docs/learning.md)"),
    }
    for name, text in _RECIPE.items():
        defaults, flag = _defaults(name), f"--{name.replace('_', '-')}"
        add, default = groups[tuple(defaults)].add_argument, next(iter(defaults.values()))
        if isinstance(default, bool):
            add(flag, action="store_true", default=None, help=text)
        elif name in _CHOICES:
            add(flag, choices=_CHOICES[name], help=f"{text} {_default(name)}")
        elif default is None:
            add(flag, metavar="DIR", help=text)
        else:
            letter = "N" if isinstance(default, int) else "X"
            add(flag, type=type(default), metavar=letter, help=f"{text} {_default(name)}")


def _settings(args: argparse.Namespace) -> Recipe:
    values = {name: getattr(args, name) for name in (*_RECIPE, "steps", "random_cities")}
    given = {name: value for name, value in values.items() if value is not None}
    for name in given:
        if args.agent not in (owners := _defaults(name)):
            raise InputError(f"--{name.replace('_', '-')} needs --agent {next(iter(owners))}")
    return KINDS[args.agent](**given)


def _run(argv: list[str]) -> None:
    args = _parser().parse_args(argv)
    if args.resume and args.overwrite:
        raise InputError("give either --resume or --overwrite, not both")
    settings = _settings(args)
    runs = [replace(settings, seed=seed) for seed in dict.fromkeys(args.seeds)]
    runner = jobs.runner_from(args)
    with offering_retry("ofd-train", argv):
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
    threads = runner.jobs if len(runs) == 1 else 1  # several runs share the cores instead
    sweep = [
        Run(world, holdout, run, command, folder, threads)
        for run, folder in zip(runs, folders, strict=True)
    ]
    try:
        train_all(sweep, runner, args.resume, args.overwrite)
    except KeyboardInterrupt:
        raise KeyboardInterrupt("Repeat the command with --resume to go on.") from None
    specs = shlex.join(f"{SPECS[args.agent]}:path={folder}" for folder in folders)
    print("Saved the best agent. To compare it, give evaluate.py or ofd-evaluate your market and:")
    paper = "bkt" if world.rules.fpt == "predicted" else "kt"
    print(f"  --policies {paper if args.agent == 'ppo' else 'lookahead'} {specs}")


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
