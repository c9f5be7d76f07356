"""The files that `ofd-evaluate` writes: their flags, the checks before a run, and the writing."""

import argparse
import json
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from baselines.evaluation.comparison import Comparison
from baselines.evaluation.table import SUFFIXES, write_table
from baselines.policies.simple import Greedy
from baselines.simulation import simulate
from ofd_gym import InputError, World
from ofd_gym.checks import check_choice
from ofd_gym.commands.shared import world_keywords
from ofd_gym.config import merged_settings
from ofd_gym.support.files import check_writable, write_text

STANDARD_OUTPUT = Path("-")
_INPUT_NAMES = (
    *("orders", "drivers", "couriers", "restaurants", "stores"),
    *("shifts", "riders", "locations", "customers"),
    *("instance_parameters", "trace", "agent"),
)
_KINDS = {
    "table": ("table", SUFFIXES),
    "report": ("report", (".html", ".htm")),
    "gif": ("animation", (".gif",)),
}
_FILES = ("json", "matches", "table", "report", "gif")

Writer = Callable[[Path], None]


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that name outputs."""
    add = parser.add_argument_group("output").add_argument
    add("--inspect", action="store_true", help="show how --data is read, and play nothing")
    add("--wide", action="store_true", help="print every column, however narrow the terminal")
    add("--json", type=Path, metavar="FILE", help="all results")
    add("--matches", type=Path, metavar="FILE", help="every match, as CSV")
    add(
        "--table",
        type=Path,
        metavar="FILE",
        help="the table with every column, as .md, .csv or .tex; - prints it as Markdown",
    )
    add("--report", type=Path, metavar="FILE", help="one HTML page with plots, which works offline")
    add(
        "--solution",
        type=Path,
        metavar="DIR",
        help="the files for Grubhub's checker; needs --fleet closed or --fleet trips",
    )
    add("--overwrite", action="store_true", help="replace the results in an output folder")
    add = parser.add_argument_group("an animation of the first day").add_argument
    add("--gif", type=Path, metavar="FILE", help="the map, for up to four policies side by side")
    add("--from", dest="gif_from", metavar="HH:MM", help="(default: the busiest half hour)")
    add("--to", dest="gif_to", metavar="HH:MM", help="(default: half an hour after --from)")
    add("--every", type=float, metavar="SECONDS", help="between frames (default: 120 equal slices)")
    add("--compact", action="store_true", help="smaller maps, with the figures under them")


def output_files(args: argparse.Namespace) -> dict[str, Path]:
    """The files that were asked for, by flag."""
    paths = {name: getattr(args, name) for name in _FILES if getattr(args, name)}
    return {name: p for name, p in paths.items() if (name, p) != ("table", STANDARD_OUTPUT)}


def check_files(args: argparse.Namespace) -> None:
    """Refuse, before any work, a file that cannot be written or that would replace an input."""
    settings = merged_settings(args.config, world_keywords(args))
    given = [args.config, settings.get("drivers"), settings.get("travel")]
    given += list(np.ravel(settings.get("data", [])))
    if isinstance(read := settings.get("read"), Mapping):
        given += [read.get(name) for name in ("restaurants", "locations", "bad_rows_file")]
    given += [spec.partition("path=")[2] for spec in args.policies or ()]
    taken = {Path(str(path)).resolve() for path in given if path}
    for name, path in output_files(args).items():
        if name in _KINDS:
            kind, suffixes = _KINDS[name]
            check_choice(f"kind of {kind} file", path.suffix.lower(), suffixes)
        is_data = path.resolve().parent in taken and path.stem.lower() in _INPUT_NAMES
        if is_data or path.resolve() in taken:
            raise InputError(f"{path} is also an input or another output; choose another name")
        taken.add(path.resolve())
        check_writable(path)


def check_solution(args: argparse.Namespace, world: World) -> None:
    """Refuse, before the run, a `--solution` that could not be written after it."""
    if not args.solution:
        return
    from ofd_gym.data import write_solution

    if not world.rules.has_shifts or not world.recorded:
        raise InputError(
            "--solution needs --data with a Grubhub instance, and --fleet closed or --fleet trips"
        )
    check_writable(args.solution / "solution_info_orders.txt")
    if not args.overwrite and any(args.solution.rglob("solution_info_*.txt")):
        raise InputError(f"{args.solution} already holds a solution; add --overwrite to replace it")
    with tempfile.TemporaryDirectory() as rehearsal:  # Greedy's day takes a moment
        for number in range(len(world.recorded)):
            write_solution(simulate(Greedy(), world.day(number)), rehearsal, overwrite=True)


def check_gif(args: argparse.Namespace, world: World) -> None:
    """Refuse, before the run, an animation that could not be made."""
    if not args.gif:
        if args.compact or (args.gif_from, args.gif_to, args.every) != (None, None, None):
            raise InputError("--from, --to, --every and --compact apply only with --gif")
        return
    from baselines.animation import MAX_POLICIES, Stretch

    if not 1 <= len(set(args.policies or ())) <= MAX_POLICIES:
        raise InputError(f"--gif needs --policies with 1 to {MAX_POLICIES} SPECs")
    first_day = world.day(0 if world.recorded else args.seed)
    Stretch(args.gif_from, args.gif_to, args.every).times(first_day)


def write_outputs(args: argparse.Namespace, comparison: Comparison) -> None:
    """Write everything that was asked for."""

    def matches(path: Path) -> None:
        from baselines.evaluation.matches import match_table
        from ofd_gym.data import write_csv

        write_csv(match_table(comparison), path)

    def solution(path: Path) -> None:
        from baselines.evaluation.matches import write_solutions

        write_solutions(comparison, path, args.overwrite)

    def report(path: Path) -> None:
        from baselines.report import write_report

        write_report(comparison, path)

    def gif(path: Path) -> None:
        from baselines.animation import Stretch, write_gif

        day = comparison.world.day(comparison.seeds[0])
        logs = {name: result.logs[0] for name, result in comparison.policies.items()}
        write_gif(day, logs, path, Stretch(args.gif_from, args.gif_to, args.every), args.compact)

    writers: dict[str, Writer] = {
        "json": lambda path: write_json(comparison.as_dict(), path),
        "table": partial(write_table, comparison),
        "matches": matches,
        "solution": solution,
        "report": report,
        "gif": gif,
    }
    paths = output_files(args) | {"solution": args.solution}
    write_each((paths[name], write) for name, write in writers.items() if paths.get(name))


def write_json(content: Mapping[str, Any], path: Path) -> None:
    """Write results as JSON."""
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def write_each(outputs: Iterable[tuple[Path, Writer]]) -> None:
    """Write all that can be written, and only then raise an error about the rest.

    A file may have been locked during a long run, so one that fails goes to a temporary folder.
    """
    failures = []
    for path, write in outputs:
        try:
            write(path)
        except InputError as error:
            failures.append(f"{error}{_rescue(path, write)}")
    if failures:
        raise InputError("\n".join(failures))


def _rescue(path: Path, write: Writer) -> str:
    with suppress(OSError):
        folder = Path(tempfile.mkdtemp(prefix="ofd-gym-"))
        with suppress(InputError):
            write(spare := folder / path.resolve().name)
            return f"; it was written to {spare} instead"
        folder.rmdir()
    return ""
