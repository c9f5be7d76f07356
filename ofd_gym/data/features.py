"""Columns from which FPT can be predicted, under the names that generated days use."""

from dataclasses import replace

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.tables.columns import Columns
from ofd_gym.tables.numbers import holds_numbers, numbers
from ofd_gym.tables.table import Column, matches
from ofd_gym.trace import Floats

WEEKDAYS = [f"{day}[a-z]*" for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")]
_WET = r".*(rain|drizzle|shower|storm|snow|sleet|雨|雪).*"
_DRY = r"(no|not|non)\b.*"


def read_features(columns: Columns, dated: bool) -> dict[str, Floats]:
    """The features that the table has, with NaN for an empty cell. Dates give the weekday.

    A day can be played without any of them, so an unreadable one that the user did not ask for is
    passed over, with a note.
    """
    features: dict[str, Floats] = {}
    names = ("weekday", "food_value", "box_value", "dishes", "waiting_orders", "rain", "weather")
    for name in names[dated:]:
        try:
            if column := columns.get(name):
                table = (
                    column.table
                    if name in columns.layout.named
                    else replace(column.table, bad=None)
                )
                feature, values = _feature(name, replace(column, table=table, hint=""))
                features.setdefault(feature, np.where(column.blank, np.nan, values))
        except InputError as error:
            if name in columns.layout.named:
                raise
            columns.used.pop(name, None)
            columns.table.notes.append(f"{name} is not used to predict FPT: {error}.")
    return features


def _feature(name: str, column: Column) -> tuple[str, Floats]:
    if name == "weekday":
        return name, weekdays(column, gaps=True)
    if name not in ("rain", "weather") or holds_numbers(column, column.blank):
        return name, numbers(column, skip=column.blank)
    if name == "weather":
        return "rain", (matches(column.text, _WET) & ~matches(column.text, _DRY)).astype(float)
    yes, no = matches(column.text, "true|yes|y|t"), matches(column.text, "false|no|n|f")
    column.require(yes | no | column.blank, "is neither a number nor yes or no")
    return name, yes.astype(float)


def weekdays(column: Column, gaps: bool) -> Floats:
    """Days of the week from 0, which is Monday. With `gaps`, an empty cell is no bad row."""
    days = np.array([matches(column.text, rf"{n}(\.0)?|{day}") for n, day in enumerate(WEEKDAYS)])
    known = (column.blank & gaps) | days.any(axis=0)
    column.require(known, "is not a weekday: a name, or 0 (Monday) to 6")
    return days.argmax(axis=0).astype(float)
