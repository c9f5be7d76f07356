"""Positions that are written in one cell, such as "(52.52, 13.40)" or "POINT (13.40 52.52)"."""

from dataclasses import replace

import pyarrow.compute as pc

from ofd_gym.tables.kinds import sample
from ofd_gym.tables.table import Column, Table, matches

_NUMBER = r"-?\d{1,3}\.\d+"
_FORMS = (
    rf"[(\[]? *(?P<lat>{_NUMBER}) *[,;] *(?P<lon>{_NUMBER}) *[)\]]?",
    rf"POINT ?\( *(?P<lon>{_NUMBER}) +(?P<lat>{_NUMBER}) *\)",
)


def with_points_split(table: Table) -> Table:
    """The table with two more columns, `H lat` and `H lon`, for each such column H."""
    headers, cells = list(table.headers), list(table.cells)
    for column in (Column(table, index) for index in range(len(cells))):
        values = sample(column)
        for form in _FORMS:
            if 2 * matches(values, form).sum() > len(values):
                pair = pc.extract_regex(column.text, f"(?i)^{form}$")
                headers += [f"{column.header} lat", f"{column.header} lon"]
                parts = dict(zip((part.name for part in pair.type), pair.flatten(), strict=True))
                cells += [
                    parts[axis].cast(column.text.type).fill_null("") for axis in ("lat", "lon")
                ]
                order = " and then ".join(parts)
                table.notes.append(f"{column.header!r} holds {order}, in one cell.")
    return replace(table, headers=headers, cells=cells)
