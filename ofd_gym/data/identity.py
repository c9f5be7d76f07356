"""Ids: which rows share one, and an order of rows that does not depend on the file's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ofd_gym.tables.columns import Columns
from ofd_gym.tables.remedy import Remedy
from ofd_gym.tables.table import Column, Indices, Mask, texts
from ofd_gym.trace import Texts


@dataclass(frozen=True, eq=False)
class Ids:
    """A table's ids.

    Attributes:
        column: Where they are, unless the rows are known by their numbers.
        labels: Each row's id.
        codes: A number for each row, which rows with one id share.
        ranks: What settles the order of simultaneous rows.
    """

    column: Column | None
    labels: Texts
    codes: Indices
    ranks: Indices

    @classmethod
    def read(cls, columns: Columns, name: str) -> "Ids":
        """The ids in this column, or else the rows' numbers."""
        if name not in columns or (name not in columns.layout.named and not columns.get(name)):
            columns.table.notes.append(f"The {columns.layout.subject} are known by their rows.")
            labels = np.array([str(row) for row in columns.table.rows], np.dtypes.StringDType())
            return cls(None, labels, np.arange(len(labels)), np.arange(len(labels)))
        column = columns[name]
        return cls(column, texts(column.ids), first_rows(column), ranks(column))

    def first_rows(self, days: Sequence[Indices]) -> Indices:
        """For each row, the first of its day that has its id. Ids may recur on other days."""
        rows = np.arange(len(self.labels))
        if self.column is None or (self.codes == rows).all():
            return rows
        groups = len(days) + rows  # a row of no day repeats nothing
        for number, of_day in enumerate(days):
            groups[of_day] = number
        return first_rows(self.column, groups)


def first_rows(column: Column, groups: Indices | None = None) -> Indices:
    """For each row, the first row of its group (by default the whole table) that has its id."""
    coded = column.ids.dictionary_encode()
    if len(coded.dictionary) == len(coded):
        return np.arange(len(coded))
    keys = np.asarray(coded.indices, np.int64)
    keys = keys if groups is None else keys + groups * len(coded.dictionary)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return first[inverse]


def mark_repeats(
    column: Column, repeats: Mask, first: Indices, remedy: Remedy | None = None
) -> None:
    """Mark these rows as bad for having the id of their row in `first`."""
    if (repeats := repeats & column.table.good).any():
        problem = f"repeats the id of row {column.table.rows[first[np.argmax(repeats)]]}"
        column.require(~repeats, problem, remedy, kind="repeats an earlier row's id")


def check_unique(column: Column) -> None:
    """Mark each row whose id an earlier row has."""
    first = first_rows(column)
    mark_repeats(column, first != np.arange(len(first)), first)


def agree(first: Indices, *arrays: np.ndarray) -> Mask:
    """Which rows have the same values as their row in `first`. Two gaps are the same."""
    same = np.ones(len(first), bool)
    for values in arrays:
        other = values[first]
        same &= (values == other) | ((values != values) & (other != other))
    return same


def ranks(column: Column) -> Indices:
    """Each id's place in counting order."""
    return np.argsort(counting_order(column.ids))


def counting_order(ids: pa.Array) -> Indices:
    """The positions that sort these ids so that o9 comes before o10."""
    keys = {"stem": pc.utf8_rtrim(ids, "0123456789"), "length": pc.utf8_length(ids), "id": ids}
    return np.asarray(pc.sort_indices(pa.table(keys), [(name, "ascending") for name in keys]))
