"""CSV and its relatives, as a table of text."""

import csv
import io
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ofd_gym.checks import InputError
from ofd_gym.tables.columns import HEADER_ROWS, Layout
from ofd_gym.tables.encoding import to_utf8
from ofd_gym.tables.table import Column, Fault, Table, check_size, count

SEPARATORS = ",;\t|"
_HEAD_BYTES = 120_000  # under the csv module's limit for one field
_BLOCK_BYTES = 1 << 24  # Arrow needs each row to fit in a block


class _Head(NamedTuple):
    separator: str
    headers: list[str]
    row: int  # the header's, from 1
    end: int  # the byte after the header


def read_delimited(content: bytes, name: str, layout: Layout, encoding: str | None) -> Table:
    """Find the encoding, the separator and the header, and read the rows below it."""
    content, notes = to_utf8(content, name, encoding)
    if not content or content.isspace():
        raise InputError(f"{name} is empty")
    if b"\0\0\0" in content[:100]:
        raise InputError(f"{name} is not a table; use CSV, TSV, xlsx or Parquet")
    lines = max(content.count(b"\n"), content.count(b"\r"))
    check_size(name, rows=lines - HEADER_ROWS)
    head = _find_header(content, layout)
    check_size(name, columns=len(head.headers))
    if head.row > 1:
        notes.append(f"The header is row {head.row}; what is above it was skipped.")
    cells, rows, ragged = _read_body(content, name, head, lines)
    table = Table(name, head.headers, cells, rows, head.separator, notes=notes)
    if ragged:
        table.faults.append(_ragged(name, head, ragged))
        if not len(table):
            raise InputError(table.faults[0].example)
    if b'"' in content and lines > head.row + len(table):
        _check_quotes_close(table)
    return table


def _find_header(content: bytes, layout: Layout) -> _Head:
    lines = io.StringIO(content[:_HEAD_BYTES].decode(errors="ignore"), newline="").readlines()

    def attempt(separator: str) -> _Head:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows, ends = zip(
            *((row, reader.line_num) for row in islice(reader, HEADER_ROWS)), strict=True
        )
        at = layout.header_row(rows)
        first = next((row for row in rows[at + 1 :] if "".join(row).strip()), rows[at])
        end = len("".join(lines[: ends[at]]).encode())
        return _Head(separator, _fitted(rows[at], first), at + 1, end)

    return max(map(attempt, SEPARATORS), key=lambda head: layout.score(head.headers))


def _fitted(header: list[str], first_row: list[str]) -> list[str]:
    """The headers, allowing for a separator that ends only the header, or only the other rows."""
    headers = [cell.strip() for cell in header]
    if "".join(headers[len(first_row) :] + first_row[len(headers) :]).strip():
        return headers
    return (headers + [""] * len(first_row))[: len(first_row)]


def _read_body(
    content: bytes, name: str, head: _Head, lines: int
) -> tuple[list[pa.Array], Any, list[Any]]:
    """The cells, their rows' numbers, and the rows with too few or too many fields."""
    body = pa.py_buffer(content).slice(head.end)
    if not body.size:
        return [pa.array([], pa.large_string())] * len(head.headers), np.arange(0), []
    names = [str(index) for index in range(len(head.headers))]
    skipped: list[int] = []
    ragged: list[Any] = []

    def on_odd_row(row: Any) -> str:
        if row.text.strip(f' \t\r\n\x1a"{head.separator}'):
            ragged.append(row)
            if "\n" in row.text.strip():  # an open quote, which has swallowed other rows
                del ragged[:-1]
                return "error"
            if len(ragged) > max(lines // 5, 100):  # then the header is what is wrong
                return "error"
        skipped.append(row.number - 1)
        return "skip"

    try:
        parsed = pyarrow.csv.read_csv(
            body,
            # Arrow numbers the rows only when it uses one thread.
            pyarrow.csv.ReadOptions(use_threads=False, block_size=_BLOCK_BYTES, column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=head.separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=on_odd_row,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid as error:
        endless = f"{name} has a row that never ends; look for a quote that is not closed"
        raise InputError(_ragged(name, head, ragged).example if ragged else endless) from error
    cells = [column.combine_chunks() for column in parsed.columns]
    if f'{head.separator} "'.encode() in content:  # Arrow sees a quote only right at the separator
        cells = [pc.replace_substring_regex(column, '^ +"(.*)"$', r"\1") for column in cells]
    return cells, head.row + 1 + np.delete(np.arange(len(parsed) + len(skipped)), skipped), ragged


def _ragged(name: str, head: _Head, ragged: list[Any]) -> Fault:
    row = ragged[0]
    example = (
        f"{name}, row {head.row + row.number}: {count(row.actual_columns, 'field')} where the "
        f"header (row {head.row}) has {row.expected_columns}; look for a row that is cut short, "
        f"an unclosed quote, or a {head.separator!r} in a value that is not in quotes"
    )
    text = pa.array([row.text for row in ragged], pa.large_string())
    rows = Table(name, ["whole row"], [text], head.row + np.array([row.number for row in ragged]))
    return Fault("the row has too few or too many fields", example, rows)


def _check_quotes_close(table: Table) -> None:
    """A quote that is never closed would swallow the rows after it without a trace."""
    separator = f"\\x{ord(table.separator):02x}"
    whole_row = rf"[\r\n](?:[^\r\n{separator}]*{separator}){{{max(len(table.headers) - 1, 1)}}}"
    for index, cells in enumerate(table.cells):
        swallows = np.asarray(pc.match_substring_regex(cells, whole_row))
        Column(table, index).require(~swallows, "runs into the next rows; close its quote")
