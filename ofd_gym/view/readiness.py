"""What can be said of an order's ready time, given that its food is not ready yet."""

from functools import lru_cache
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel
from ofd_gym.forecast import SHORTEST_PREDICTION, ForecastErrors

AGES, DRIVES = 192, 40  # the size of the tables
MIDDLE_DRIVE = 0.15  # the drive, over the predicted FPT, in the middle column


class Readiness(Struct):
    """The distribution of true over predicted FPT, and what a dispatch before the signal saves.

    Waiting for the ready signal costs `(1 + c) * drive`. Savings against that are in units of the
    predicted FPT, by the order's age (rows) and the drive (columns), so one table fits all orders.

    Attributes:
        ratios: Evenly spaced quantiles.
        saved_now: The expected saving if the driver leaves now, which may be negative.
        saved_at_best: The same if the driver leaves at the best time, or at the signal if sooner.
    """

    ratios: Annotated[Array, np.float64]
    saved_now: Annotated[Array, np.float32, 2]
    saved_at_best: Annotated[Array, np.float32, 2]

    def __init__(self, errors: ForecastErrors, penalty: float) -> None:
        now, at_best = _savings(errors, penalty)
        super().__init__(ratios=errors.ratios, saved_now=now, saved_at_best=at_best)


@lru_cache(maxsize=64)
def _savings(errors: ForecastErrors, penalty: float) -> tuple[Array, Array]:
    ratios = errors.ratios
    ages = np.linspace(0, ratios[-1], AGES)[:, None]
    shares = np.linspace(0, 1, DRIVES).clip(max=1 - 1e-9)
    drives = MIDDLE_DRIVE * shares / (1 - shares)
    tails = np.append(np.cumsum(ratios[::-1])[::-1], 0)

    def time_left(age: Array) -> Array:
        """Summed over the quantiles that are still cooking."""
        done = np.searchsorted(ratios, age, "right")
        return tails[done] - (len(ratios) - done) * age

    saved = penalty * time_left(ages) - (1 + penalty) * time_left(ages + drives)
    at_best = np.maximum.accumulate(saved[::-1])[::-1]
    cooking = np.maximum(len(ratios) - np.searchsorted(ratios, ages, "right"), 1)
    return (saved / cooking).astype(np.float32), (at_best / cooking).astype(np.float32)


@inline
def saving(readiness: Readiness, table: Array, order: Any, now: float, drive: float) -> float:
    """Seconds of cost from one of the two tables of savings."""
    predicted = max(order.predicted_prep_time, SHORTEST_PREDICTION)
    age = min((now - order.placed_at) / max(predicted * readiness.ratios[-1], 1e-9), 1.0) * (
        AGES - 1
    )
    share = drive / (drive + MIDDLE_DRIVE * predicted) * (DRIVES - 1)
    row, column = min(int(age), AGES - 2), min(int(share), DRIVES - 2)
    across, down = share - column, age - row
    upper = (1 - across) * table[row, column] + across * table[row, column + 1]
    lower = (1 - across) * table[row + 1, column] + across * table[row + 1, column + 1]
    return predicted * ((1 - down) * upper + down * lower)


@inline
def timely_cost(
    readiness: Readiness, penalty: float, order: Any, now: float, drive: float
) -> float:
    """The expected cost of a drive begun at the best time from `now`, less lateness so far."""
    if order.is_certain:
        return drive + penalty * max(drive - max(order.expected_at - now, 0.0), 0.0)
    return (1 + penalty) * drive - saving(readiness, readiness.saved_at_best, order, now, drive)


@kernel
def ready_by(readiness: Readiness, order: Any, time: float) -> float:
    """The chance, as seen when the order was placed, that its food is ready by `time`."""
    ratios = readiness.ratios
    ratio = (time - order.placed_at) / max(order.predicted_prep_time, SHORTEST_PREDICTION)
    if ratio < ratios[0]:
        return 0.0
    if ratio >= ratios[-1]:
        return 1.0
    low, span = 0, len(ratios)
    while span > 1:
        half = span >> 1
        low += half * (ratios[low + half] <= ratio)
        span -= half
    return (low + (ratio - ratios[low]) / (ratios[low + 1] - ratios[low])) / (len(ratios) - 1)


@inline
def ready_chance(readiness: Readiness, order: Any, by_now: float, time: float) -> float:
    """The chance that the food is ready by `time`, where `by_now` is `ready_by` the present."""
    return (ready_by(readiness, order, time) - by_now) / (1 - by_now) if by_now < 1 else 1.0


@kernel
def remaining_quantile(readiness: Readiness, order: Any, now: float, chance: float) -> float:
    """The remaining FPT within which the food is ready with this chance."""
    if order.is_certain:
        return order.expected_at - now
    return remaining_given(readiness, order, ready_by(readiness, order, now), now, chance)


@inline
def remaining_given(
    readiness: Readiness, order: Any, by_now: float, now: float, chance: float
) -> float:
    """The same for an uncertain ready time, where `by_now` is `ready_by` the present."""
    ratios = readiness.ratios
    position = (by_now + chance * (1 - by_now)) * (len(ratios) - 1)
    low = min(int(position), len(ratios) - 2)
    ratio = ratios[low] + (position - low) * (ratios[low + 1] - ratios[low])
    return max(order.placed_at + ratio * order.predicted_prep_time - now, 0.0)
