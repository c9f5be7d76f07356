"""Restaurants' positions from a table of their own."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ofd_gym.checks import InputError
from ofd_gym.data.identity import agree
from ofd_gym.data.places import GLOBE, PLANE, shared_axes
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.numbers import numbers
from ofd_gym.tables.table import Column, normalized


def with_positions(orders: Columns, restaurants: Columns) -> Columns:
    """The orders with two more columns, which are empty where a restaurant has no one position.

    A restaurant's bad row matters only to its own orders, so it is they that `check_placed` marks.
    """
    axes = shared_axes([restaurants])
    own = Columns(restaurants.table.watched(), restaurants.layout)
    ids, pair = _keys(own["restaurant_id"]), [own[axis] for axis in axes]
    try:
        points = np.array([numbers(column) for column in pair])
    except InputError as error:
        if own.table.good.any():
            raise
        commonest = max(own.table.faults, key=lambda fault: len(fault.rows))
        raise InputError(commonest.example) from error
    ids, points = ids.filter(own.table.good), points[:, own.table.good]
    first = np.asarray(pc.index_in(ids, ids))
    points[:, first[~agree(first, *points)]] = np.nan
    rows = pc.index_in(_keys(orders.found("restaurant_id")[0]), ids)
    headers = [f"restaurants' {column.header}" for column in pair]
    table = replace(
        orders.table,
        headers=[*orders.table.headers, *headers],
        cells=[*orders.table.cells, *(pa.array(values).take(rows) for values in points)],
        notes=[
            *orders.table.notes,
            f"Positions come from {own.table.name}, by its {own['restaurant_id'].header!r}.",
            *(f"{own.table.name}: {note}" for note in own.table.notes),
        ],
    )
    named = dict.fromkeys((*PLANE, *GLOBE), "") | dict(zip(axes, headers, strict=True))
    return Columns(table, replace(orders.layout, named={**orders.layout.named, **named}))


def check_placed(orders: Columns, source: str) -> None:
    """Mark the orders to which `with_positions` could give no position."""
    is_placed = ~Column(orders.table, len(orders.table.cells) - 1).blank
    problem = f"has no position in {source}, or has two"
    orders["restaurant_id"].require(is_placed, problem)


def _keys(column: Column) -> pa.Array:
    """A column of whole numbers with a gap in it is often saved as 7.0."""
    return pc.replace_substring_regex(normalized(column.text, "NFC"), r"^(\d+)\.0$", r"\1")
