"""Refresh the generated tables of Markdown pages: `python -m benchmarks.tables PAGE ...`.

A generated table stands between two comments, the first of which holds the command that prints it:

    <!-- table of: python evaluate.py --episodes 20 --table - -->
    | policy | cost |
    |---|--:|
    <!-- end of table -->

Where a command prints several Markdown tables, `table 2 of:` takes the second. Each command runs
once, from the current folder and without a shell, however many tables and pages it serves.
"""

import re
import shlex
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ofd_gym import InputError
from ofd_gym.commands.shared import Parser, run_command
from ofd_gym.support.files import read_text, write_text

MAX_PAGE_BYTES = 10_000_000
END = "<!-- end of table -->"
_START = r"^<!-- table (?:([1-9]\d*) )?of: (.+) -->\n"
_MARKED = re.compile(rf"{_START}(?:(?:\|.*)?\n)*{END}", re.MULTILINE)
_TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)


def refresh(pages: Sequence[Path], only: str = "") -> int:
    """Rewrite each marked table whose command contains `only`. Returns how many there were."""
    tables_of = cache(_tables_of)
    count = sum(only in found[2] for page in pages for found in _MARKED.finditer(_read(page)))

    def fresh(found: re.Match[str]) -> str:
        number, command = int(found[1] or 1), found[2]
        if only not in command:
            return found[0]
        if number > len(tables := tables_of(command)):
            raise InputError(f"`{command}` printed {len(tables)} Markdown tables, not {number}")
        return f"{found[0].splitlines()[0]}\n\n{tables[number - 1]}\n{END}"

    for page in pages:
        _MARKED.sub(fresh, _read(page))  # the page may be edited while its commands run
        if (text := _MARKED.sub(fresh, _read(page))) != _read(page):
            write_text(page, text)
    return count


def _read(page: Path) -> str:
    text = read_text(page, MAX_PAGE_BYTES)
    if len(re.findall(_START, text, re.MULTILINE)) != len(_MARKED.findall(text)):
        raise InputError(f"in {page}, only a table may stand between 'table of:' and {END}")
    return text


def _tables_of(command: str) -> list[str]:
    print(command, file=sys.stderr, flush=True)
    program, *arguments = shlex.split(command)
    start = [sys.executable, "-X", "utf8"] if program == "python" else [program]
    try:
        output = subprocess.check_output([*start, *arguments], encoding="utf-8")
    except (OSError, subprocess.CalledProcessError) as error:
        raise InputError(f"`{command}` failed: {error}") from error
    return _TABLE.findall(output + "\n")


def _run() -> None:
    parser = Parser(description="Run the commands behind the marked tables, and rewrite those.")
    parser.add_argument("pages", nargs="+", type=Path, metavar="PAGE")
    parser.add_argument("--only", default="", metavar="TEXT", help="commands that contain this")
    args = parser.parse_args()
    if not refresh(args.pages, args.only):
        raise InputError("no marked table was found")


if __name__ == "__main__":
    sys.exit(run_command(_run))
