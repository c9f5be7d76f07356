"""The command-line flags for reading data, shared by both commands."""

import argparse
import logging
import os
import shlex
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from ofd_gym.checks import InputError
from ofd_gym.data.options import CHOICES, ReadOptions
from ofd_gym.tables.remedy import RemediableError, as_flags, flag

WARNINGS_LOGGER = "ofd_gym.data"  # shows implausible data to a program that prints no notes
PREFIX = "read_"  # keeps these values apart from the command's own


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each field of `ReadOptions`."""
    group = parser.add_argument_group("reading --data (needed only where a file is unclear)")

    def add(name: str, text: str, **more: Any) -> None:
        group.add_argument(
            flag(name), dest=PREFIX + name, choices=CHOICES.get(name), help=text, **more
        )

    pairs = {"action": "append", "type": _pair, "metavar": "NAME=HEADER"}
    add("columns", "an orders column, as in placed_at=Created; NAME= ignores it", **pairs)
    add("driver_columns", "the same for the drivers", **pairs)
    add("restaurants", "a table of the restaurants' ids and positions", metavar="FILE")
    add("restaurant_columns", "a column of that table, as in lat=North", **pairs)
    add("locations", "a table of the ids and positions of all places", metavar="FILE")
    add("location_columns", "a column of that table", **pairs)
    add(
        "assume_prep_time",
        "for orders with no FPT: its mean, and perhaps its standard deviation",
        type=float,
        nargs="+",
        metavar="SECONDS",
    )
    group.add_argument(
        flag("skip_cancelled"),
        dest=PREFIX + "skip_cancelled",
        action="store_true",
        default=None,
        help="leave out the orders that are marked as cancelled",
    )
    add("bad_rows", "skip leaves out bad rows and counts them (default: stop)")
    add("bad_rows_file", "list the bad rows here, as CSV", metavar="FILE")
    add("longest_fpt", "a longer FPT is a bad row (default: 24)", type=float, metavar="HOURS")
    add("time_unit", "of times that are numbers")
    add("duration_unit", "of preparation times")
    add("distance_unit", "of x and y")
    add("decimal", "the decimal mark")
    order = group.add_mutually_exclusive_group()
    for name, month in (("--day-first", "April"), ("--month-first", "March")):
        order.add_argument(
            name,
            dest=PREFIX + "day_first",
            action="store_const",
            const=name == "--day-first",
            help=f"03/04/2024 is in {month}",
        )
    add("encoding", "of a text file, such as cp1251", metavar="NAME")
    add("timezone", "the city's, such as Europe/Paris or UTC+8", metavar="ZONE")
    add("day_start", "when a day begins (default: the quietest hour)", type=float, metavar="HOUR")
    add("sheet", "the workbook's sheet of orders", metavar="NAME")
    add("day", "read only this date, such as 2022-10-17", metavar="DATE")
    add("district", "read only this district", metavar="ID")
    add("city", "read only this city of several; 1 is the busiest", type=int, metavar="N")
    add("meituan_ready", "the stand-in for Meituan's true ready time (default: earlier)")


def options_from(args: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as keywords for `ReadOptions`."""
    values = {item.name: getattr(args, PREFIX + item.name) for item in fields(ReadOptions)}
    return {
        name: dict(value) if name.endswith("columns") else value
        for name, value in values.items()
        if value is not None
    }


@contextmanager
def offering_retry(program: str, argv: Sequence[str]) -> Iterator[None]:
    """Make a command's world in this block: an error that flags would cure then ends in a command.

    Warnings are not logged meanwhile, since a command prints them with the world's notes.

    Args:
        program: The command's installed name, shown unless it was started as a script.
        argv: Its arguments.
    """
    logger = logging.getLogger(WARNINGS_LOGGER)
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    except RemediableError as error:
        if not error.remedy:
            raise
        is_script = sys.argv[0].endswith(".py") and sys.argv[1:] == list(argv)
        start = sys.orig_argv[: len(sys.orig_argv) - len(argv)] if is_script else [program]
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        command = join([*start, *argv, *as_flags(error.remedy)])
        raise InputError(f"{error}\nThe whole command is then:\n  {command}") from error
    finally:
        logger.disabled = was_disabled


def _pair(text: str) -> tuple[str, str]:
    name, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write NAME=HEADER, such as prep_time=Cook, not {text!r}")
    return name.strip(), header.strip()
