"""Ids: which rows share one, and an order of rows that does not depend on the file's."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ofd_gym.tables.remedy import Remedy
from ofd_gym.tables.table import Column, Indices, Mask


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
    """Each id's place in counting order, in which o9 comes before o10."""
    ids = column.ids
    keys = {"stem": pc.utf8_rtrim(ids, "0123456789"), "length": pc.utf8_length(ids), "id": ids}
    ordered = pc.sort_indices(pa.table(keys), [(name, "ascending") for name in keys])
    return np.argsort(np.asarray(ordered))
