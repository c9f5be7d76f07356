"""The `ofd-evaluate` command."""

import argparse
import shlex
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import replace

from baselines import outputs
from baselines.benchmark.command import add_benchmark_arguments, run_benchmark_command
from baselines.evaluation.compare import default_policies, evaluate
from baselines.evaluation.specs import POLICIES
from baselines.evaluation.table import as_markdown, as_text
from baselines.jobs import add_arguments, runner_from
from baselines.reproduce.command import add_reproduce_arguments, run_reproduce
from ofd_gym import InputError, World, make_world
from ofd_gym.commands.shared import Parser, add_world_arguments, run_command, world_keywords
from ofd_gym.data.arguments import offering_retry

PROGRAM = "ofd-evaluate"
DESCRIPTION = """\
Run dispatch policies on the same days and compare their costs. An order costs
the seconds that its driver spends driving to the restaurant and waiting there,
plus a penalty for each second that the food waits. FPT is the food processing
time, from an order's placing until its food is ready."""
SPEC_HELP = """\
Parameters follow the name, and those that are left out are tuned:
  batching:period=600  kt:k=2,limit=600  bkt:k=5,limit=300,protection=0.4
Your own class or function is my_module:MyPolicy or my_file.py:MyPolicy."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    return run_command(lambda: _run(list(sys.argv[1:] if argv is None else argv)))


def _parser() -> Parser:
    names = [
        textwrap.fill(entry.summary, 78, initial_indent=f"  {name:<11}", subsequent_indent=" " * 13)
        for name, entry in POLICIES.items()
    ]
    parser = Parser(
        description=DESCRIPTION,
        usage="%(prog)s [--scenario NAME | --data PATH ...] [--policies SPEC ...] [options]",
        epilog="\n".join(["A SPEC names a policy:", *names, SPEC_HELP]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument_group("the comparison").add_argument
    add(
        "--policies",
        nargs="+",
        action="extend",
        metavar="SPEC",
        help=f"see the list below (default: {' '.join(default_policies('known'))}; "
        "with predicted FPT, bkt in place of kt)",
    )
    add(
        "--episodes", type=int, metavar="N", help="days to play (default: 10, or all of the data's)"
    )
    add("--seed", type=int, default=0, metavar="S", help="the first generated day (default: 0)")
    add(
        "--no-bound",
        action="store_true",
        help="skip the lower bound, the least cost with the whole day known in advance",
    )
    outputs.add_output_arguments(parser)
    add_benchmark_arguments(parser)
    add_reproduce_arguments(parser)
    add_world_arguments(parser)
    add_arguments(parser)
    return parser


def _run(argv: list[str]) -> None:
    parser = _parser()
    args, command = parser.parse_args(argv), shlex.join([PROGRAM, *argv])
    if args.benchmark is not None:
        run_benchmark_command(parser, args, command)
    elif args.reproduce is not None or args.out:
        run_reproduce(parser, args)
    else:
        outputs.check_files(args)
        with offering_retry(PROGRAM, argv):
            world = make_world(**world_keywords(args))
        if args.inspect:
            _inspect(args, world)
        else:
            _compare(args, world, command)


def _inspect(args: argparse.Namespace, world: World) -> None:
    from ofd_gym.data.dataset import preview

    if not world.recorded:
        raise InputError("--inspect shows how your own files are read, so it needs --data")
    if outputs.output_files(args) or args.solution:
        raise InputError("--inspect plays nothing, so it has no results to write")
    print(*world.notes, preview(world.recorded), sep="\n\n")


def _compare(args: argparse.Namespace, world: World, command: str) -> None:
    outputs.check_solution(args, world)
    outputs.check_gif(args, world)
    is_markdown = args.table == outputs.STANDARD_OUTPUT
    for note in world.notes:
        print(note, end="\n\n", file=sys.stderr if is_markdown else sys.stdout, flush=True)
    runner, keep_logs = runner_from(args), bool(args.matches or args.solution)
    comparison = evaluate(
        world, args.policies, args.episodes, args.seed, not args.no_bound, runner, keep_logs
    )
    comparison = replace(comparison, command=command)
    try:
        outputs.write_outputs(args, comparison)
    finally:
        print(as_markdown(comparison, True) if is_markdown else as_text(comparison, args.wide))
