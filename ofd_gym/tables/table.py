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
from ofd_gym.tables.remedy import RemediableError, Remedy
from ofd_gym.trace import MAX_ROWS, Texts

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

MAX_BYTES = 2_000_000_000  # of one file, once unpacked
MAX_COLUMNS = 1000
SERIAL_1970 = 25_569  # in the usual date system, which counts from 1900
NO_VALUE = "|nan|nat|na|<na>|n/a|#n/a|null|none|-|\\\\N"  # what programs write in an empty cell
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
        serial_1970: The number that a spreadsheet gives to 1 January 1970.
        notes: What the summary should say about how the file was read.
        warnings: What looks implausible in it.
        faults: The bad rows that were found.
        bad: Which rows have a fault, in a table that is `watched`. Without it a fault is an error.
    """

    name: str
    headers: Sequence[str]
    cells: Sequence[pa.Array]
    rows: NDArray[Any]
    separator: str = ""
    decimal: str | None = None
    serial_1970: int = SERIAL_1970
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list["Fault"] = field(default_factory=list)
    bad: Mask | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, keep: Mask) -> "Table":
        """The table with only these rows."""
        cells = [cells.filter(keep) for cells in self.cells]
        return replace(self, cells=cells, rows=self.rows[keep], bad=None)

    def watched(self) -> "Table":
        """A copy that records its bad rows, where this table would stop at the first."""
        notes, warnings = list(self.notes), list(self.warnings)
        return replace(
            self, notes=notes, warnings=warnings, faults=[], bad=np.zeros(len(self), bool)
        )

    @property
    def good(self) -> Mask:
        """The rows in which no fault has been found yet."""
        return np.ones(len(self), bool) if self.bad is None else ~self.bad

    def spread(self, size: int) -> Mask:
        """About this many good rows, evenly spread: enough to judge a column by."""
        good, chosen = np.flatnonzero(self.good), np.zeros(len(self), bool)
        chosen[good[:: max(len(good) // size, 1)]] = True
        return chosen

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
class Fault:
    """Rows that are bad in one way.

    Attributes:
        kind: What is wrong with them, in a few words.
        example: The message for the first of them.
        rows: The rows themselves.
        remedy: What to try instead of leaving them out, should they be many.
    """

    kind: str
    example: str
    rows: Table
    remedy: Remedy = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table.

    Attributes:
        table, index: Which column it is.
        unit: What its header states.
        hint, remedy: How to do without it, in words and as options.
    """

    table: Table
    index: int
    unit: str = ""
    hint: str = ""
    remedy: Remedy = field(default_factory=dict)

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

    @cached_property
    def blank(self) -> Mask:
        empty = pc.equal(self.text, "") if self.is_text else self.cells.is_null(nan_is_null=True)
        return np.asarray(empty)

    @cached_property
    def ids(self) -> pa.Array:
        """The cells as ids. Accents get one spelling, as macOS and Windows store them apart."""
        self.require(~self.blank, "is missing")
        return normalized(self.text, "NFC")

    @cached_property
    def keys(self) -> pa.Array:
        """The cells as they are looked up in another table."""
        return as_keys(self.text)

    def require(
        self, valid: Mask, problem: str, remedy: Remedy | None = None, kind: str = ""
    ) -> None:
        """Mark the rows whose cells are not valid, or refuse the first if the table is not watched.

        A row counts under its first fault only. In a watched table the caller goes on, and must
        bear whatever such cells hold.

        Args:
            valid: Which cells are as they should be.
            problem: Continues a sentence about a cell that is not. Advice follows a semicolon.
            remedy: The options that would help if the whole column is misunderstood.
            kind: The fault's name, if `problem` holds for the first such cell only.
        """
        if valid.all():
            return
        if (bad := self.table.bad) is None:
            raise self.error(int(np.argmin(valid)), problem, others=int((~valid).sum()) - 1)
        for rows in (~valid & ~bad & self.blank, ~valid & ~bad & ~self.blank):
            if rows.any():
                self.table.faults.append(self.fault(rows, problem, remedy, kind))
        bad |= ~valid
        if bad.all():
            raise InputError(f"{self.table.name} has no good row")

    def fault(
        self, rows: Mask, problem: str, remedy: Remedy | None = None, kind: str = ""
    ) -> Fault:
        """These rows as a fault of this column. The arguments are those of `require`."""
        first = int(np.argmax(rows))
        kind = "is missing" if self.blank[first] else kind or problem.partition(";")[0]
        example = str(self.error(first, problem))
        return Fault(
            f"column {self.header!r} {kind}", example, self.table.where(rows), remedy or self.remedy
        )

    def error(
        self, position: int, problem: str, others: int = 0, remedy: Remedy | None = None
    ) -> InputError:
        """The error that points at one cell."""
        more = f" (also wrong: {count(others, 'more row')})" if others else ""
        message = f"{self.about(position, problem)}{more}{self.hint}"
        return RemediableError(message, remedy or self.remedy)

    def about(self, position: int, problem: str) -> str:
        """A sentence about one cell, which begins with its place."""
        place = f"{self.table.name}, row {self.table.rows[position]}, column {self.header!r}"
        value = self.text[position].as_py()
        return f"{place}: {f'{shorten(value)!r} {problem}' if value else 'the value is missing'}"


def check_size(
    name: str, *, size: int = 0, rows: int = 0, columns: int = 0, limit: int | None = None
) -> None:
    """Refuse a file that is past a limit. `limit` replaces the usual one for its size."""
    limits = (
        (size, limit or MAX_BYTES, "bytes"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
    )
    for found, most, what in limits:
        if found > most:
            raise InputError(f"{name} has more than the limit of {most:,} {what}; split it")


def normalized(text: pa.Array, form: Any) -> pa.Array:
    """Text in one of Unicode's normal forms."""
    if pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        return text
    return pa.array([unicodedata.normalize(form, cell) for cell in text.to_pylist()], text.type)


def as_keys(text: pa.Array) -> pa.Array:
    """Ids in one spelling. A column of whole numbers with a gap in it is often saved as 7.0."""
    return pc.replace_substring_regex(normalized(text, "NFC"), r"^(\d+)\.0$", r"\1")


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
