"""Finding the header row, and which of a file's columns is which of ours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pyarrow.compute as pc

from ofd_gym.checks import InputError
from ofd_gym.tables.headers import Vocabulary, key, split_unit
from ofd_gym.tables.remedy import RemediableError, Remedy, flag
from ofd_gym.tables.table import NO_VALUE, Column, Table, listing, matches

HEADER_ROWS = 50  # how far down a file the header may be


@dataclass(frozen=True)
class Layout:
    """The columns to look for.

    Attributes:
        subject: What the rows are, such as "orders".
        vocabulary: The names that each column may have.
        named: The headers that the user gave; "" ignores a column.
        option: The option with which to give one, if there is any.
        unfit: Names, each with the position of a column whose values belie its header.
    """

    subject: str
    vocabulary: Vocabulary
    named: Mapping[str, str] = field(default_factory=dict)
    option: str = ""
    unfit: frozenset[tuple[str, int]] = frozenset()

    @property
    def flag(self) -> str:
        """The command-line spelling of `option`."""
        return flag(self.option) if self.option else ""

    def naming(self, **headers: str) -> Remedy:
        """The options that give these headers."""
        return {self.option: headers} if self.option else {}

    @classmethod
    def fixed(cls, subject: str, names: Sequence[str]) -> "Layout":
        """A published format, whose columns have one name each."""
        return cls(subject, {name: (name,) for name in names})

    @cached_property
    def groups(self) -> dict[str, list[set[str]]]:
        """The vocabulary as keys."""
        return {
            name: [set(map(key, group.split())) for group in groups]
            for name, groups in self.vocabulary.items()
        }

    @cached_property
    def _known(self) -> set[str]:
        usual = (group for groups in self.groups.values() for group in groups)
        return set(map(key, self.named.values())).union(*usual) - {""}

    def score(self, row: Sequence[str]) -> tuple[int, int]:
        """How much a row looks like the header: the names that we know, then the filled cells."""
        filled = [cell[:200] for cell in row if cell.strip()]
        names = {key(cell) for cell in filled} | {split_unit(cell)[0] for cell in filled}
        has_corner = len(filled) == len(row) - 1 > 1 and not row[0].strip()  # above row labels
        return len(names & self._known), len(filled) + has_corner

    def header_row(self, rows: Sequence[Sequence[str]]) -> int:
        """The position of the header among a file's first rows."""
        return max(range(len(rows)), key=lambda row: self.score(rows[row]))


class Columns:
    """A table's columns under our names. It records those that are taken, for the summary."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table = table
        self.layout = layout
        self.used: dict[str, str] = {}
        self._keys = [(key(header), *split_unit(header)) for header in table.headers]
        self._named = {name: self._find(name, text) for name, text in layout.named.items() if text}

    def __contains__(self, name: str) -> bool:
        return bool(self._candidates(name))

    def __getitem__(self, name: str) -> Column:
        """A column that must be there."""
        found = self._candidates(name)
        if not found:
            raise self.lacks(name)
        if len(found) > 1:
            headers = " and ".join(repr(self.table.headers[index]) for index in found)
            raise RemediableError(
                f"{self.table.name}: the columns {headers} could each be {name}; "
                f"remove one{self._advice(', or choose', name)}",
                self.layout.naming(**{name: self.table.headers[found[0]]}),
            )
        column = Column(self.table, found[0], unit=self._keys[found[0]][2])
        self.used.setdefault(name, name if column.header == name else f"{name} = {column.header}")
        return column

    def get(self, name: str) -> Column | None:
        """A column that may be absent, or have no values at all."""
        if all(map(is_empty, self.found(name))):
            return None
        hint = f"; to do without this column, pass {self.layout.flag} {name}="
        return replace(
            self[name],
            hint=hint if self.layout.flag else "",
            remedy=self.layout.naming(**{name: ""}),
        )

    def found(self, name: str) -> list[Column]:
        """The columns that could be this one, without taking them."""
        return [Column(self.table, n, unit=self._keys[n][2]) for n in self._candidates(name)]

    @property
    def unused(self) -> list[Column]:
        """The columns that have a header and were not taken."""
        taken = {index for name in self.used for index in self._candidates(name)}
        headers = enumerate(self.table.headers)
        return [Column(self.table, n) for n, header in headers if header and n not in taken]

    def describe(self, name: str, how: str) -> None:
        """Record how a column was understood."""
        self.used[name] += f" ({how})"

    def lacks(self, *names: str) -> InputError:
        """The error for a table that has none of these columns."""
        return InputError(
            f"{self.table.name} has no column for {' or '.join(names)}; its columns are "
            f"{self.headers}{self._advice('. Name it', names[0].split()[0])}"
        )

    def report(self) -> list[str]:
        """Lines for the summary: how the file was read, and which columns were used."""
        unused = [column.header for column in self.unused]
        line = f"Columns of the {self.layout.subject}: {', '.join(self.used.values())}."
        return [line + (f" Not used: {listing(unused, 12)}." if unused else ""), *self.table.notes]

    @property
    def headers(self) -> str:
        """The table's headers, for a message."""
        return listing(repr(header) for header in self.table.headers if header) or "unnamed"

    def _advice(self, opening: str, name: str) -> str:
        return f"{opening} with {self.layout.flag} {name}=HEADER" if self.layout.flag else ""

    def _find(self, name: str, header: str) -> list[int]:
        found = [n for n, text in enumerate(self.table.headers) if text == header]
        found = found or [n for n, keys in enumerate(self._keys) if keys[0] == key(header) != ""]
        if not found:
            raise InputError(
                f"{self.table.name} has no column {header!r} ({self.layout.flag} {name}); "
                f"its columns are {self.headers}"
            )
        return found

    def _candidates(self, name: str) -> list[int]:
        if name in self.layout.named:
            return self._named.get(name, [])
        claimed = {index for found in self._named.values() for index in found}
        for group in self.layout.groups.get(name, []):
            found = [n for n, keys in enumerate(self._keys) if group.intersection(keys[:2])]
            if found := [
                index
                for index in found
                if index not in claimed and (name, index) not in self.layout.unfit
            ]:
                return found
        return []


def is_empty(column: Column) -> bool:
    """Whether no cell has a value."""
    if not column.is_text:
        return bool(column.blank.all())
    has_value = not matches(pc.utf8_trim_whitespace(column.cells[:1]), NO_VALUE + "|\\W*").all()
    return not has_value and bool(matches(column.text, NO_VALUE).all())
