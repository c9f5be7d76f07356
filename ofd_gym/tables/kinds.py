"""What a column holds, judged by its values alone."""

from enum import Enum

import numpy as np
import pyarrow as pa

from ofd_gym.tables.datetimes import MONTH
from ofd_gym.tables.table import NO_VALUE, Column, Table, matches

_SAMPLE = 500
_CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)?"
_MONTH = MONTH.replace("?P<month>", "")
_DATE = (
    r"\d{1,4} ?[-/.年] ?\w{1,9} ?[-/.月] ?\d{1,4}日?|20\d\d(0[1-9]|1[0-2])[0-3]\d"
    r"|(\w+, )?(\d\d? [a-z]{3,9}|[a-z]{3,9} \d\d?),? \d{4}"
    rf"|(\w+,? )?(\d\d?(st|nd|rd|th)?[- ]?{_MONTH}|{_MONTH}[- ]?\d\d?(st|nd|rd|th)?)"
    r"|\d\d?\.\d\d?\.|\d\d?月\d\d?日"
)


class Kind(Enum):
    """The kinds of value, each with its pattern. The first that fits most cells is the column's."""

    DATE = rf"({_DATE})([T ]00:00(:00(\.0+)?)?)?"
    MOMENT = (
        rf"({_DATE}|\d\d?[-/]\d\d?)[T ,]+{_CLOCK}.*|{_CLOCK},? +({_DATE})"
        + r"|1\d{9}(\d{3}){0,3}(\.\d+)?"
    )
    CLOCK = _CLOCK
    NUMBER = r"[+-]?[\d.,]*\d(e[+-]?\d+)?"
    DURATION = r"[\d.]+ ?(s|secs?|seconds?|mins?|minutes?)|PT.+|P\d+DT.+|\d+ days?(,? .+)?"
    TEXT = "(?s).+"
    EMPTY = ""


def sample(column: Column) -> pa.Array:
    """Some of the column's values, as text."""
    cells = column.cells[:: max(len(column.cells) // _SAMPLE, 1)]
    text = Column(Table("", [""], [cells], np.arange(len(cells))), 0).text
    return text.filter(~matches(text, NO_VALUE))


def kind_of(column: Column) -> Kind:
    """What most of the column's values are. A column of date-times may have many at midnight."""
    if pa.types.is_duration(column.cells.type):
        return Kind.DURATION
    text = sample(column)
    for kind in Kind:
        if matches(text, kind.value).sum() > len(text) * (0.9 if kind is Kind.DATE else 0.5):
            return kind
    return Kind.EMPTY
