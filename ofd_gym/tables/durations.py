"""Cells as durations, and the unit that a column of numbers is likeliest to be in."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ofd_gym.tables.headers import DURATION_UNITS
from ofd_gym.tables.table import Column, Mask, matches
from ofd_gym.trace import Floats

_CLEAR = r"(\d+ days?,? )?\d+:\d\d:\d\d(\.\d+)?|P.+|([\d.]+ ?[a-z]+ ?)+"


def elapsed(column: Column, skip: Mask | None = None) -> Floats:
    """Seconds from typed durations, or from text such as 0:12:30 or PT12M."""
    if column.is_text:
        text = pc.if_else(matches(column.text, _CLEAR), column.text, "")
        spans = pd.to_timedelta(np.asarray(text), errors="coerce")
    else:
        spans = pd.to_timedelta(np.asarray(column.cells.cast(pa.duration("us"), safe=False)))
    seconds = spans.total_seconds().to_numpy()
    valid = ~np.isnan(seconds) if skip is None else skip | ~np.isnan(seconds)
    column.require(valid, "is not a duration; write a number, or hours:minutes:seconds")
    return seconds


def in_seconds(values: Floats, unit: str) -> Floats:
    """Numbers of this unit as seconds. Fractions of a day are rounded to the millisecond."""
    seconds = values * DURATION_UNITS[unit]
    return seconds.round(3) if unit == "days" else seconds


def likeliest_unit(value: float, usual: float) -> str:
    """The unit in which this value is nearest, as a ratio, to the usual number of seconds."""
    return min(DURATION_UNITS, key=lambda unit: abs(np.log(value * DURATION_UNITS[unit] / usual)))


def are_day_fractions(values: Floats) -> bool:
    """Whether these look like whole seconds that were saved as fractions of a day."""
    seconds = values * DURATION_UNITS["days"]
    is_whole = (abs(seconds - seconds.round()) < 1e-3).all()
    return bool(is_whole and (values < 2).all() and (abs(values - values.round(5)) > 1e-9).any())
