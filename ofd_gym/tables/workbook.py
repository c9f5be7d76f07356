"""One sheet of a workbook, as a table."""

import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from typing import IO, Any

import numpy as np
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from ofd_gym.checks import InputError, check_choice
from ofd_gym.tables.columns import HEADER_ROWS, Layout
from ofd_gym.tables.frames import to_cells
from ofd_gym.tables.headers import key
from ofd_gym.tables.remedy import RemediableError
from ofd_gym.tables.table import Table, check_size, listing

MAX_CELLS = 50_000_000  # in the rectangle that a sheet uses, all of which is held in memory
_TELLING_NAMES = 3  # known headers that mark a sheet as data, not as a cover or a summary


def read_workbook(content: bytes, name: str, layout: Layout, sheet: str | None) -> Table:
    """The sheet that was asked for, or else the only one that can be meant."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheet = sheet or _choose_sheet(book, name, layout)
        check_choice(f"--sheet of {name}:", sheet, book.sheet_names)
        rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(f"{name} cannot be read as a workbook: {error}") from error
    if not rows:
        raise InputError(f"{name}: the sheet {sheet!r} is empty")
    check_size(name, columns=len(rows[0]))
    at = layout.header_row(_as_text(rows[:HEADER_ROWS]))
    notes = [f"The header is row {at + 1}; what is above it was skipped."] if at else []
    if len(book.sheet_names) > 1:
        notes.append(f"Read the sheet {sheet!r}, of {listing(book.sheet_names)}.")
    headers, body = _as_text([rows[at]])[0], rows[at + 1 :]
    cells = [to_cells(_values([row[n] for row in body])) for n in range(len(headers))]
    return Table(name, headers, cells, at + 2 + np.arange(len(body)), notes=notes)


def check_extent(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse an xlsx file whose sheets, perhaps through one stray cell, would fill the memory."""
    for member in archive.namelist():
        if member.startswith("xl/worksheets/"):
            with archive.open(member) as sheet:
                letters, rows = _last_cell(sheet)
            if _column_number(letters) * rows > MAX_CELLS:
                raise InputError(
                    f"{name} has a sheet that reaches cell {letters.decode()}{rows}, past the "
                    f"limit of {MAX_CELLS:,} cells; delete stray cells, or save it as CSV"
                )


def _last_cell(sheet: IO[bytes]) -> tuple[bytes, int]:
    """The furthest column past Z and the last row. The stated dimension may be absent or wrong."""
    columns, rows, block = {b"Z"}, 0, b""
    while more := sheet.read(1 << 22):
        block = block[-100:] + more
        columns.update(re.findall(rb' r="([A-Z]{2,3})\d+"(?![^>]*/>)', block))
        rows = max([rows, *map(int, re.findall(rb'row r="(\d{1,9})"(?![^>]*/>)', block))])
    return max(columns, key=_column_number), rows


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _choose_sheet(book: CalamineWorkbook, name: str, layout: Layout) -> str:
    names = book.sheet_names
    fitting = [sheet for sheet in names if len(names) == 1 or key(sheet) == layout.subject]
    fitting = fitting or [s for s in names if _has_header(book.get_sheet_by_name(s), layout)]
    if len(fitting) == 1:
        return fitting[0]
    advice = "pass --sheet" if layout.subject == "orders" else f"name one {layout.subject!r}"
    raise RemediableError(
        f"{name}: which sheet holds the {layout.subject}? It has {listing(names)}; {advice}",
        {"sheet": fitting[0]} if fitting and layout.subject == "orders" else None,
    )


def _has_header(sheet: CalamineSheet, layout: Layout) -> bool:
    rows = _as_text(sheet.to_python(nrows=HEADER_ROWS))
    return any(layout.score(row)[0] >= _TELLING_NAMES for row in rows)


def _as_text(rows: Sequence[Sequence[Any]]) -> list[list[str]]:
    return [[str(cell).strip() for cell in row] for row in rows]


def _values(cells: list[Any]) -> list[Any]:
    """Empty cells as None. A date-time at midnight arrives as a date, and gets its time back."""
    if any(isinstance(cell, datetime.datetime) for cell in cells):
        cells = [f"{cell} 00:00:00" if type(cell) is datetime.date else cell for cell in cells]
    return [None if cell == "" else cell for cell in cells]
