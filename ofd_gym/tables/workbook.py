"""One sheet of a workbook, as a table."""

import datetime
import io
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from ofd_gym.checks import InputError, check_choice
from ofd_gym.tables import xlsx
from ofd_gym.tables.columns import HEADER_ROWS, Layout
from ofd_gym.tables.frames import as_text, to_cells
from ofd_gym.tables.headers import key
from ofd_gym.tables.remedy import RemediableError
from ofd_gym.tables.table import SERIAL_1970, Table, check_size, listing

_TELLING_NAMES = 3  # known headers that mark a sheet as data, not as a cover or a summary
_SHEET_NAMES = {"drivers": ("couriers", "shifts", "riders"), "restaurants": ("stores", "locations")}
_DAYS_TO_1904 = 1462
# What calamine makes of the number 0 as a date, in each date system.
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}


def read_workbook(content: bytes, name: str, layout: Layout, sheet: str | None) -> Table:
    """The sheet that was asked for, or else the only one that can be meant."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheet = sheet or _choose_sheet(book, name, layout)
        check_choice(f"--sheet of {name}:", sheet, book.sheet_names)
        rows, is_1904 = _rows(content, page := book.get_sheet_by_name(sheet))
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{name} cannot be read as a workbook: {error}") from error
    if not rows:
        raise InputError(f"{name}: the sheet {sheet!r} is empty")
    check_size(name, columns=len(rows[0]))
    at = layout.header_row(_as_text(rows[:HEADER_ROWS]))
    notes = [f"The header is row {at + 1}; what is above it was skipped."] if at else []
    if len(book.sheet_names) > 1:
        notes.append(f"Read the sheet {sheet!r}, of {listing(book.sheet_names)}.")
    # pandas merges the cells of an index that repeats its value from row to row.
    for (top, left), (bottom, right) in page.merged_cell_ranges or ():
        for below in rows[top + 1 : bottom + 1] if left == right and top > at else ():
            below[left : left + 1] = rows[top][left : left + 1]
    headers, body = _as_text([rows[at]])[0], rows[at + 1 :]
    cells = [to_cells(_values([row[n] for row in body])) for n in range(len(headers))]
    numbers, serial = at + 2 + np.arange(len(body)), SERIAL_1970 - _DAYS_TO_1904 * is_1904
    return Table(name, headers, cells, numbers, serial_1970=serial, notes=notes)


def _rows(content: bytes, sheet: CalamineSheet) -> tuple[list[list[Any]], bool]:
    """The cells as a person sees them, and whether the workbook's dates count from 1904."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    markup, is_1904 = b"", False
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            markup, is_1904 = xlsx.sheet_markup(archive, sheet.name), xlsx.counts_from_1904(archive)
    failed = list(xlsx.failed_cells(markup))
    width = max((column + 1 for _, column, _ in failed), default=0)
    if rows and width > len(rows[0]):
        rows = [row + [""] * (width - len(row)) for row in rows]
    for row, column, text in failed:
        if row < len(rows):
            rows[row][column] = text
    return rows, is_1904


def _choose_sheet(book: CalamineWorkbook, name: str, layout: Layout) -> str:
    names = book.sheet_names
    fitting = [sheet for sheet in names if len(names) == 1 or key(sheet) == layout.subject]
    fitting = fitting or [s for s in names if key(s) in _SHEET_NAMES.get(layout.subject, ())][:1]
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
    return [[as_text(cell).strip() for cell in row] for row in rows]


def _values(cells: list[Any]) -> list[Any]:
    """Empty cells as None, and times as the sheet shows them."""
    kinds = set(map(type, cells))
    is_elapsed = kinds <= {datetime.timedelta, str} and not any(c for c in cells if type(c) is str)
    if kinds & {datetime.datetime, datetime.date, datetime.timedelta} and not is_elapsed:
        cells = [_shown(cell, datetime.datetime in kinds) for cell in cells]
    return [None if cell == "" else cell for cell in cells]


def _shown(cell: Any, has_times: bool) -> Any:
    """A date-time at midnight arrives as a date, and a time from 24:00 on as a date in 1900."""
    if isinstance(cell, datetime.date) and cell.year in _DAY_ZERO:
        moment = datetime.datetime.fromisoformat(cell.isoformat())
        if (span := moment - _DAY_ZERO[cell.year]).days < 2:
            cell = span
    if isinstance(cell, datetime.timedelta) and cell.days >= 0:
        minutes, second = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{second:06.3f}".removesuffix(".000")
    return f"{cell} 00:00:00" if has_times and type(cell) is datetime.date else cell
