"""Ids: that none repeats, and an order of rows that does not depend on the file's."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ofd_gym.tables.table import Column, Indices


def check_unique(column: Column, rows: Indices | None = None) -> None:
    """Refuse an id that appears twice in the column, or among these rows of it."""
    rows = np.arange(len(column.table)) if rows is None else np.sort(rows)
    codes = np.asarray(column.ids.take(rows).dictionary_encode().indices)
    repeated = pd.Index(codes).duplicated()
    if repeated.any():
        again = int(np.argmax(repeated))
        first = column.table.rows[rows[np.argmax(codes == codes[again])]]
        problem = f"repeats the id of row {first}"
        raise column.error(int(rows[again]), problem, others=int(repeated.sum()) - 1)


def ranks(column: Column) -> Indices:
    """Each id's place in counting order, in which o9 comes before o10."""
    ids = column.ids
    keys = {"stem": pc.utf8_rtrim(ids, "0123456789"), "length": pc.utf8_length(ids), "id": ids}
    ordered = pc.sort_indices(pa.table(keys), [(name, "ascending") for name in keys])
    return np.argsort(np.asarray(ordered))
