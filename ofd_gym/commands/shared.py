"""What the commands share: the flags that describe a world, and how errors end a run."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from ofd_gym.checks import InputError
from ofd_gym.data import arguments as reading
from ofd_gym.day import FLEETS, FPT_MODES
from ofd_gym.scenarios import SCENARIOS
from ofd_gym.tables.headers import DURATION_UNITS
from ofd_gym.tables.remedy import as_flags, flag
from ofd_gym.tasks import TASKS

if TYPE_CHECKING:
    from rich.progress import Progress

BAD_INPUT, INTERRUPTED = 2, 130
_WORLD_FLAGS = (
    "config",
    "task",
    "scenario",
    "data",
    "drivers",
    "fpt",
    "precision",
    "speed",
    "penalty",
    "travel",
    "travel_unit",
    "fleet",
    "trip_size",
    "promise_penalty",
    "vehicles",
    "rejections",
    "cancellations",
    "abandonment",
)


class Parser(argparse.ArgumentParser):
    """Reports a bad flag as any other bad input."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see --help)")


def add_world_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that become keywords of `make_world`."""
    group = parser.add_argument_group("the market")
    source = group.add_mutually_exclusive_group()
    source.add_argument(
        "--scenario", choices=list(SCENARIOS), help="a generated city (default: overall)"
    )
    source.add_argument("--task", choices=list(TASKS), help="a market of the standard benchmark")
    source.add_argument(
        "--data",
        nargs="+",
        action="extend",
        metavar="PATH",
        help="your own days: an orders file, a folder of orders and drivers, or a Grubhub day",
    )
    add = group.add_argument
    add("--drivers", metavar="FILE", help="the drivers that go with an orders file")
    add(
        "--fpt",
        choices=FPT_MODES,
        help="what policies know of the food processing time (default: known)",
    )
    add(
        "--precision",
        type=float,
        metavar="SHARE",
        help="move predictions this far towards the truth, from 0 to 1",
    )
    add("--speed", type=float, metavar="M_PER_S", help="(default: the data's own, or 5)")
    add("--penalty", type=float, metavar="C", help="the cost of a second's lateness (default: 6)")
    add(
        "--travel",
        metavar="MODEL",
        help="straight (default), manhattan, grid, a GraphML file or a matrix file",
    )
    add(
        "--travel-unit",
        choices=list(DURATION_UNITS),
        help="of the drives in a matrix file (default: its header's, or seconds)",
    )
    add(
        "--fleet",
        choices=FLEETS,
        help="closed: couriers work shifts and come back after delivering; "
        "trips: they also carry several orders of one restaurant; "
        "routes: of several restaurants, taken on under way (default: open)",
    )
    add("--trip-size", type=int, metavar="N", help="the most orders on board (default: 3)")
    add(
        "--promise-penalty",
        type=float,
        metavar="C",
        help="the cost of a second by which a promised time is missed (default: 0)",
    )
    for name, effect in (
        ("--vehicles", "couriers' vehicle or speed column sets their speed and capacity"),
        ("--rejections", "drivers refuse some offers"),
        ("--cancellations", "some customers give up before their food is picked up"),
    ):
        add(name, action="store_const", const=True, help=effect)
    add(
        "--abandonment",
        type=float,
        metavar="RATE",
        help="at which each idle driver leaves, per hour",
    )
    add(
        "--config",
        metavar="FILE",
        help="TOML with any setting, such as the extensions; flags override it",
    )
    reading.add_arguments(parser)


def world_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `make_world` that the flags give."""
    keywords = {name: getattr(args, name) for name in _WORLD_FLAGS}
    keywords["read"] = reading.options_from(args) or None
    return {name: value for name, value in keywords.items() if value is not None}


def check_only(
    parser: argparse.ArgumentParser, args: argparse.Namespace, names: Sequence[str], mode: str
) -> None:
    """Refuse any flag but these. In the message, `mode` follows the first of them."""
    for name, default in vars(parser.parse_args([])).items():
        if name not in names and (value := getattr(args, name)) != default:
            own = name.removeprefix(reading.PREFIX).removeprefix("gif_")
            raise InputError(
                f"{as_flags({own: value})[0]} does not apply to {flag(names[0])}, {mode} takes "
                f"{', '.join(map(flag, names[1:]))}"
            )


def progress_bar(shown: bool = True) -> "Progress":
    """Progress on standard error, if that is a terminal. It leaves nothing behind."""
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    console = Console(stderr=True)
    console.quiet = not (shown and console.is_terminal)  # or older versions print an empty line
    columns = *Progress.get_default_columns(), TimeElapsedColumn()
    return Progress(*columns, console=console, transient=True, disable=console.quiet)


def run_command(command: Callable[[], int | None]) -> int:
    """Run a command and return its exit status. Bad input gets one message and no traceback."""
    escape_unprintable()
    try:
        return command() or 0
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError as error:
        print(f"error: out of memory. {error}".strip(), file=sys.stderr)
        return BAD_INPUT
    except ModuleNotFoundError as error:
        print(f"error: {error}. docs/installation.md says what to install.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt as interrupt:
        print(f"interrupted. {interrupt}".strip(), file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # such as `| head`; Python would complain again when it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def escape_unprintable() -> None:
    """Print an escape such as \\u8ba2 for a character that the output's encoding lacks.

    Redirected output on Windows is in a legacy code page, and users' names can be in any script.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
