"""Giving each recorded day the distribution of the prediction errors of the days before it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ofd_gym.forecast import ForecastErrors, typical_errors
from ofd_gym.trace import Trace, day_numbers

DAY = 86_400.0
MIN_ERRORS, MAX_ERRORS = 50, 20_000  # orders from which a distribution is measured


def with_earlier_errors(days: Sequence[Trace]) -> tuple[Trace, ...]:
    """The days, which all have predictions, with `errors` filled in where it is missing.

    A day's errors are those of the latest orders that were ready before its first was placed.
    Where there are too few of them, it gets `typical_errors()`.
    """
    numbers = day_numbers(days)
    in_time = sorted(range(len(days)), key=numbers.__getitem__)
    sizes = [len(days[index].orders) for index in in_time]
    number = np.repeat(sorted(numbers), sizes)
    ready_at, true, predicted = (
        np.concatenate([getattr(days[index].orders, name) for index in in_time])
        for name in ("ready_at", "prep_time", "predicted_prep_time")
    )
    ready_at += number * DAY

    def errors(day: Trace, today: int) -> ForecastErrors:
        end = int(np.searchsorted(number, today))
        rows = np.arange(max(end - MAX_ERRORS, 0), end)
        rows = rows[ready_at[rows] < day.orders.placed_at.min(initial=np.inf) + today * DAY]
        if len(rows) < MIN_ERRORS:
            return typical_errors()
        return ForecastErrors.measure(true[rows], predicted[rows])

    return tuple(
        day if day.errors else replace(day, errors=errors(day, today))
        for day, today in zip(days, numbers, strict=True)
    )
