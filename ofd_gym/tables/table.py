"""A table of cells that remembers where each came from, so that errors can point at it."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ofd_gym.checks import InputError
from ofd_gym.trace import MAX_ROWS, Texts

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

MAX_BYTES = 2_000_000_000  # of one file, once unpacked
MAX_COLUMNS = 1000
_PADDING = " \t\r\n\0\xa0\u200b\u3000\ufeff"


@dataclass(frozen=True, eq=False)
class Table:
    """Cells under a header.

    Attributes:
        name: The file, as messages call it.
        headers: One for each array of `cells`.
        cells: Text (never null), numbers or durations.
        rows: Each row's number as a spreadsheet shows it, or its label in a DataFrame.
        separator: Between the fields of a text file.
        decimal: The decimal mark, if the user named it.
        notes: What the summary should say about how the file was read.
    """

    name: str
    headers: Sequence[str]
    cells: Sequence[pa.Array]
    rows: NDArray[Any]
    separator: str = ""
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, keep: Mask) -> "Table":
        """The table with only these rows."""
        cells = [cells.filter(keep) for cells in self.cells]
        return replace(self, cells=cells, rows=self.rows[keep])

    def without_blank_rows(self) -> "Table":
        """The table without the rows that hold nothing, which a note counts."""
        blank = np.ones(len(self), bool)
        for index in range(len(self.cells)):
            if blank.any():
                blank &= Column(self, index).blank
        if not blank.any():
            return self
        self.notes.append(f"Blank rows skipped: {blank.sum():,}.")
        return self.where(~blank)


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, with the unit that its header states and a hint for its errors."""

    table: Table
    index: int
    unit: str = ""
    hint: str = ""

    @property
    def header(self) -> str:
        return self.table.headers[self.index]

    @property
    def cells(self) -> pa.Array:
        return self.table.cells[self.index]

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_large_string(self.cells.type))

    @cached_property
    def text(self) -> pa.Array:
        """The cells as text without padding; a whole number has no decimals."""
        if self.is_text:
            return pc.utf8_trim(self.cells, _PADDING)
        try:
            cells = self.cells.cast(pa.int64())
        except pa.ArrowInvalid:
            cells = self.cells
        return cells.cast(pa.large_string()).fill_null("")

    @property
    def blank(self) -> Mask:
        empty = pc.equal(self.text, "") if self.is_text else self.cells.is_null(nan_is_null=True)
        return np.asarray(empty)

    @cached_property
    def ids(self) -> pa.Array:
        """The cells as ids. Accents get one spelling, as macOS and Windows store them apart."""
        self.require(~self.blank, "is missing")
        return normalized(self.text, "NFC")

    def require(self, valid: Mask, problem: str) -> None:
        """Refuse the first cell that is not valid. `problem` continues a sentence about it."""
        if not valid.all():
            raise self.error(int(np.argmin(valid)), problem, others=int((~valid).sum()) - 1)

    def error(self, position: int, problem: str, others: int = 0) -> InputError:
        """The error that points at one cell."""
        place = f"{self.table.name}, row {self.table.rows[position]}, column {self.header!r}"
        value = self.text[position].as_py()
        what = f"{shorten(value)!r} {problem}" if value else "the value is missing"
        more = f" (also wrong: {count(others, 'more row')})" if others else ""
        return InputError(f"{place}: {what}{more}{self.hint}")


def check_size(name: str, *, size: int = 0, rows: int = 0, columns: int = 0) -> None:
    """Refuse a file that is past a limit."""
    limits = (
        (size, MAX_BYTES, "bytes"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
    )
    for found, limit, what in limits:
        if found > limit:
            raise InputError(f"{name} has more than the limit of {limit:,} {what}; split it")


def normalized(text: pa.Array, form: Any) -> pa.Array:
    """Text in one of Unicode's normal forms."""
    if pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        return text
    return pa.array([unicodedata.normalize(form, cell) for cell in text.to_pylist()], text.type)


def matches(text: pa.Array, pattern: str) -> Mask:
    """Which cells match the whole pattern, in any letter case."""
    return np.asarray(pc.match_substring_regex(text, f"^(?:{pattern})$", ignore_case=True))


def distinct(text: pa.Array) -> tuple[list[str], Indices]:
    """The different values, and for each cell the position of its own among them."""
    coded = text.dictionary_encode()
    return coded.dictionary.to_pylist(), np.asarray(coded.indices)


def texts(text: pa.Array) -> Texts:
    """Arrow text as NumPy text."""
    return np.asarray(text).astype(np.dtypes.StringDType())


def count(number: int, noun: str) -> str:
    """Such as "1 order" or "2,500 orders"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shorten(text: str, length: int = 60) -> str:
    """Text cut to fit in a message."""
    return text if len(text) <= length else text[:length] + "..."


def listing(values: Iterable[object], most: int = 40) -> str:
    """Values for a message, with the tail of a long list left off."""
    words = [shorten(str(value)) for value in values]
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" * (len(words) > most))
