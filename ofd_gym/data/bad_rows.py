"""Telling the user about bad rows: in the summary, and in a file of their own."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from ofd_gym.checks import InputError
from ofd_gym.data.writing import write_csv
from ofd_gym.support.files import PathLike
from ofd_gym.tables.sieve import by_kind
from ofd_gym.tables.table import Column, Fault

NOTABLE = 0.1  # of a table's rows; leaving out more changes the market
_HEADERS = ["bad_row_of", "row", "fault"]


def counts(faults: Sequence[Fault]) -> dict[str, int]:
    """The rows of each kind of fault, under the name of their file."""
    names = dict.fromkeys(fault.rows.name for fault in faults)
    return {
        f"{name}: {kind}": rows
        for name in names
        for kind, rows in by_kind([f for f in faults if f.rows.name == name]).most_common()
    }


def warnings(faults: Sequence[Fault], sizes: Mapping[str, int]) -> Iterator[str]:
    """A warning for each table that has lost many of its rows."""
    for name, size in sizes.items():
        lost = sum(len(fault.rows) for fault in faults if fault.rows.name == name)
        if lost > NOTABLE * size:
            yield (
                f"{lost / size:.0%} of the rows of {name} were left out as bad, so the market is "
                "thinner than the real one. Correct them if you can; --bad-rows-file lists them."
            )


def write_bad_rows(faults: Sequence[Fault], path: PathLike) -> None:
    """List the rows with their faults and cells. Only an earlier such list is replaced."""
    try:
        with Path(path).open("rb") as file:
            if not file.read(100).lstrip(b'"').startswith(_HEADERS[0].encode()):
                raise InputError(f"{path} exists and is not a list of bad rows; choose another")
    except OSError:
        pass  # it is new, or else writing it will say what is wrong
    frames = [pd.DataFrame(columns=_HEADERS)]
    for fault in faults:
        table = fault.rows
        cells = dict(zip(_HEADERS, (table.name, table.rows, fault.kind), strict=True))
        for index, header in enumerate(table.headers):
            name = header if header and header not in cells else f"{header} (column {index + 1})"
            cells[name] = [_plain(text) for text in Column(table, index).text.to_pylist()]
        frames.append(pd.DataFrame(cells, dtype=object))
    write_csv(pd.concat(frames), path)


def _plain(text: str) -> str | float:
    """A negative number as a number, which needs no guard against being taken for a formula."""
    try:
        return float(text) if text.startswith("-") else text
    except ValueError:
        return text
