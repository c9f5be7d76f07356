"""The `ofd-evaluate` command."""

import argparse
import json
import shlex
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from baselines.evaluation.compare import evaluate
from baselines.evaluation.results import Comparison
from baselines.evaluation.table import SUFFIXES, as_text, write_table
from baselines.jobs import add_arguments, runner_from
from baselines.reproduce.command import add_reproduce_arguments, run_reproduce
from ofd_gym import InputError, World, make_world
from ofd_gym.checks import check_choice
from ofd_gym.command_line import Parser, add_world_arguments, run_command, world_keywords
from ofd_gym.config import merged_settings
from ofd_gym.files import check_writable, write_text

POLICY_HELP = """\
A SPEC is a policy's name with optional parameters. Those left out are tuned.
  greedy  mar  random  patient  batching:period=600  kt:k=2,limit=600
  bkt:k=5,limit=300,protection=0.4  lookahead:drive=250,horizon=900,boldness=1.1
  ppo                    the shipped agent
  ppo:path=DIR           an agent from ofd-train
  sb3:path=MODEL.zip     your own stable-baselines3 model (loading it runs code from the file)
  my_module:MyPolicy     your own class or function
"""
_INPUT_NAMES = (
    "orders",
    "drivers",
    "couriers",
    "restaurants",
    "instance_parameters",
    "trace",
    "agent",
)
_OUTPUT_FILES = ("json", "matches", "table", "report", "gif")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    return run_command(lambda: _run(list(sys.argv[1:] if argv is None else argv)))


def _parser() -> Parser:
    parser = Parser(
        description="Run dispatch policies on the same days and compare their costs.",
        usage="%(prog)s [--scenario NAME | --data PATH ...] [--policies SPEC ...] [options]",
        epilog=POLICY_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument_group("the comparison").add_argument
    add(
        "--policies",
        nargs="+",
        action="extend",
        metavar="SPEC",
        help="(default: greedy batching mar kt lookahead ppo, with bkt for predicted FPT)",
    )
    add(
        "--episodes", type=int, metavar="N", help="days to play (default: 10, or all of the data's)"
    )
    add("--seed", type=int, default=0, metavar="S", help="the first generated day (default: 0)")
    add("--no-bound", action="store_true", help="skip the lower bound")
    add = parser.add_argument_group("output").add_argument
    add("--json", type=Path, metavar="FILE", help="all results")
    add("--matches", type=Path, metavar="FILE", help="every match, as CSV")
    add("--table", type=Path, metavar="FILE", help="the table, as .md, .csv or .tex")
    add("--report", type=Path, metavar="FILE", help="one HTML page with plots, which works offline")
    add(
        "--solution",
        type=Path,
        metavar="DIR",
        help="the files for Grubhub's checker; needs --fleet closed",
    )
    add("--overwrite", action="store_true", help="replace the results in an output folder")
    add = parser.add_argument_group("an animation of the first day").add_argument
    add("--gif", type=Path, metavar="FILE", help="the map, for up to four policies side by side")
    add("--from", dest="gif_from", metavar="HH:MM", help="(default: the busiest half hour)")
    add("--to", dest="gif_to", metavar="HH:MM", help="(default: half an hour after --from)")
    add("--every", type=float, metavar="SECONDS", help="between frames (default: 120 equal slices)")
    add_reproduce_arguments(parser)
    add_world_arguments(parser)
    add_arguments(parser)
    return parser


def _run(argv: list[str]) -> None:
    parser = _parser()
    args = parser.parse_args(argv)
    if args.reproduce is not None or args.out:
        run_reproduce(parser, args)
        return
    _check_outputs(args)
    world = make_world(**world_keywords(args))
    _check_solution(args, world)
    _check_gif(args, world)
    for note in world.notes:
        print(note, end="\n\n", flush=True)
    runner = runner_from(args)
    comparison = evaluate(world, args.policies, args.episodes, args.seed, not args.no_bound, runner)
    comparison = replace(comparison, command=shlex.join(["ofd-evaluate", *argv]))
    try:
        _write_outputs(args, comparison)
    finally:
        print(as_text(comparison))


def _check_outputs(args: argparse.Namespace) -> None:
    """Fail before the work is done, not after it."""
    if args.table:
        check_choice("kind of table file", args.table.suffix.lower(), SUFFIXES)
    if args.report:
        check_choice("kind of report file", args.report.suffix.lower(), (".html", ".htm"))
    if args.gif:
        check_choice("kind of animation file", args.gif.suffix.lower(), (".gif",))
    settings = merged_settings(args.config, world_keywords(args))
    data = settings.get("data", [])
    given = [args.config, settings.get("drivers"), settings.get("travel"), *np.ravel(data)]
    given += [spec.partition("path=")[2] for spec in args.policies or ()]
    taken = {Path(str(path)).resolve() for path in given if path}
    for path in filter(None, (getattr(args, name) for name in _OUTPUT_FILES)):
        is_data = path.resolve().parent in taken and path.stem.lower() in _INPUT_NAMES
        if is_data or path.resolve() in taken:
            raise InputError(f"{path} is also an input or another output; choose another name")
        taken.add(path.resolve())
        check_writable(path)


def _check_solution(args: argparse.Namespace, world: World) -> None:
    if not args.solution:
        return
    if not world.rules.has_shifts or not world.recorded:
        raise InputError("--solution needs --data with a Grubhub instance, and --fleet closed")
    if not args.overwrite and any(args.solution.rglob("solution_info_*.txt")):
        raise InputError(f"{args.solution} already holds a solution; add --overwrite to replace it")


def _check_gif(args: argparse.Namespace, world: World) -> None:
    if not args.gif:
        if (args.gif_from, args.gif_to, args.every) != (None, None, None):
            raise InputError("--from, --to and --every apply only with --gif")
        return
    from baselines.animation import MAX_POLICIES, Stretch

    if not 1 <= len(set(args.policies or ())) <= MAX_POLICIES:
        raise InputError(f"--gif needs --policies with 1 to {MAX_POLICIES} SPECs")
    first_day = world.day(0 if world.recorded else args.seed)
    Stretch(args.gif_from, args.gif_to, args.every).times(first_day)


def _write_outputs(args: argparse.Namespace, comparison: Comparison) -> None:
    if args.json:
        write_text(args.json, json.dumps(comparison.as_dict(), indent=2, ensure_ascii=False) + "\n")
    if args.table:
        write_table(comparison, args.table)
    if args.matches:
        from baselines.evaluation.matches import match_table
        from ofd_gym.data import write_csv

        write_csv(match_table(comparison), args.matches)
    if args.solution:
        from baselines.evaluation.matches import write_solutions

        write_solutions(comparison, args.solution, args.overwrite)
    if args.report:
        from baselines.report import write_report

        write_report(comparison, args.report)
    if args.gif:
        from baselines.animation import Stretch, write_gif

        day = comparison.world.day(comparison.seeds[0])
        logs = {name: result.logs[0] for name, result in comparison.policies.items()}
        write_gif(day, logs, args.gif, Stretch(args.gif_from, args.gif_to, args.every))
