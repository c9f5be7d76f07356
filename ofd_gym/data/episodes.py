"""An export's episodes: those that a column names, each cut into its days."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ofd_gym.data.features import WEEKDAYS
from ofd_gym.data.identity import counting_order
from ofd_gym.data.times import Times, named_days
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.table import Column, Indices, matches, texts
from ofd_gym.trace import Texts

_FEW_ORDERS = 10


def episode_names(columns: Columns, placed: Times) -> Texts | None:
    """Each row's instance and, if the orders have no dates, its day in words. None without both."""
    days = None if placed.form.dated else named_days(columns)
    found = [column.keys for column in (_instances(columns), days) if column is not None]
    if not found:
        return None
    return texts(pc.binary_join_element_wise(*found, pa.scalar(" ", found[0].type)))


def by_name(names: Texts) -> Sequence[tuple[str, Indices]]:
    """Each name with its rows: weekdays in their order, and other names in counting order."""
    values, codes = np.unique(names, return_inverse=True)
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    text = pa.array(values.tolist(), pa.large_string())
    is_day = np.array([matches(text, day) for day in WEEKDAYS])
    is_week = is_day.any(axis=0).all()
    order = np.argsort(is_day.argmax(axis=0), kind="stable") if is_week else counting_order(text)
    return [(str(values[index]), rows[index]) for index in order]


def _instances(columns: Columns) -> Column | None:
    """A column that gives most orders a value of their own is an id, whatever its header."""
    if columns.layout.subject == "orders" and "episode" not in columns.layout.named:
        sizes = [len(column.cells.unique()) for column in columns.found("episode")]
        if sizes and 2 * min(sizes) > len(columns.table) > _FEW_ORDERS:
            return None
    if (column := columns.get("episode")) is not None:
        column.require(~column.blank, "is missing")
    return column
