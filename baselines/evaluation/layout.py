"""Rows of text as a table for the terminal, for Markdown or for LaTeX."""

import io
import re
import textwrap
from collections.abc import Iterable, Sequence

from rich.box import Box
from rich.console import Console
from rich.table import Table
from rich.text import Text
from tabulate import tabulate

UNLIMITED = 10_000  # a width that every table fits
_RULE_UNDER_HEADINGS = Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)

Rows = Sequence[Sequence[str]]


def for_terminal(headings: Sequence[str], rows: Rows, width: int = UNLIMITED) -> str:
    """Plain text. If it is too wide, the names in the first column fold, and numbers never do."""
    table = Table(box=_RULE_UNDER_HEADINGS, show_edge=False, padding=(0, 0, 0, 1), pad_edge=False)
    table.add_column(Text(headings[0]), overflow="fold")
    for heading in headings[1:]:
        table.add_column(Text(heading), justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row))
    numbers = sum(
        2 + max(len(line) for cell in column for line in cell.split("\n"))
        for column in list(zip(headings, *rows, strict=True))[1:]
    )
    text = io.StringIO()
    Console(
        file=text,
        width=max(width, numbers + len(headings[0])),
        height=UNLIMITED,
        color_system=None,
        force_jupyter=False,
        legacy_windows=False,
    ).print(table)
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def wrapped(paragraphs: Iterable[str], width: int) -> list[str]:
    """Each paragraph as lines of at most this width, with flags and SPECs left whole."""
    wrapper = textwrap.TextWrapper(
        width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return [wrapper.fill(paragraph) for paragraph in paragraphs]


def one_line(heading: str) -> str:
    """A heading without its line break."""
    return heading.replace("-\n", "-").replace("\n", " ")


def for_latex(headings: Sequence[str], rows: Rows) -> str:
    """A booktabs table."""
    return _tabulate(headings, rows, "latex_booktabs")


def for_markdown(headings: Sequence[str], rows: Rows) -> str:
    """A pipe table."""
    return _tabulate(headings, [[plain_markdown(row[0]), *row[1:]] for row in rows], "pipe")


def plain_markdown(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", " ".join(text.split()))


def _tabulate(headings: Sequence[str], rows: Rows, style: str) -> str:
    alignment = ["left"] + ["right"] * (len(headings) - 1)
    headings = list(map(one_line, headings))
    return tabulate(rows, headings, style, colalign=alignment, disable_numparse=True)
