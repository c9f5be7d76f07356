"""What an xlsx file holds that calamine does not tell: its extent, its error cells, its epoch."""

import html
import re
import zipfile
from collections.abc import Iterator
from typing import IO

from ofd_gym.checks import InputError

MAX_CELLS = 50_000_000  # in the rectangle that a sheet uses, all of which is held in memory

_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^>]*>([^<]*)")
_SIGNS = re.compile(rb't="e"|f>\s*(?:<(?:\w+:)?v ?/>|<v></v>|</(?:\w+:)?c>)')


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


def counts_from_1904(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook numbers its dates from 1904, as Excel for the Mac once did."""
    return bool(re.search(rb"date1904=.(1|true)", _part(archive, _BOOK)))


def sheet_markup(archive: zipfile.ZipFile, sheet: str) -> bytes:
    """The XML of the sheet with this name; nothing if the workbook is of another kind."""
    targets = {
        link.get("Id"): link.get("Target", "") for link in _tags(archive, _LINKS, "Relationship")
    }
    for tag in _tags(archive, _BOOK, "sheet"):
        if tag.get("name") == sheet:
            target = targets.get(tag.get("id"), "")
            return _part(archive, target[1:] if target.startswith("/") else f"xl/{target}")
    return b""


def failed_cells(markup: bytes) -> Iterator[tuple[int, int, str]]:
    """The row and column, from 0, and the text of each error and each formula with no result.

    Calamine reads both as empty cells. A program that writes formulas does not compute them.
    """
    for attributes, body in (
        c.groups() for c in _CELL.finditer(markup * bool(_SIGNS.search(markup)))
    ):
        value, formula = _VALUE.search(body), _FORMULA.search(body)
        if value and b't="e"' in attributes:
            text = value[1]
        elif formula and not value and b't="str"' not in attributes:
            text = b"=" + formula[1]
        else:
            continue
        if place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes):
            shown = html.unescape(text.decode(errors="replace"))
            yield int(place[2]) - 1, _column_number(place[1]) - 1, shown


def _part(archive: zipfile.ZipFile, member: str) -> bytes:
    return archive.read(member) if member in archive.namelist() else b""


def _tags(archive: zipfile.ZipFile, member: str, name: str) -> Iterator[dict[str, str]]:
    """The attributes of each element with this name, without their namespaces."""
    markup = _part(archive, member).decode(errors="replace")
    for tag in re.findall(rf'<(?:\w+:)?{name}\s((?:"[^"]*"|[^>"])*)>', markup):
        yield {key: html.unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', tag)}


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
