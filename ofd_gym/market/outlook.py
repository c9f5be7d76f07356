"""What can be said of an order's ready time, given that its food is not ready yet."""

from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel
from ofd_gym.forecast import SHORTEST_PREDICTION

LATE_SHARE = 0.5  # of a drive, roughly, that turns out late when the ready time is uncertain


class Outlook(Struct):
    """Evenly spaced quantiles of true over predicted FPT."""

    ratios: Annotated[Array, np.float64]


@kernel
def ready_by(outlook: Outlook, order: Any, time: float) -> float:
    """The chance, as seen when the order was placed, that its food is ready by `time`."""
    ratios = outlook.ratios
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
def ready_chance(outlook: Outlook, order: Any, by_now: float, time: float) -> float:
    """The chance that the food is ready by `time`, where `by_now` is `ready_by` the present."""
    return (ready_by(outlook, order, time) - by_now) / (1 - by_now) if by_now < 1 else 1.0


@kernel
def remaining_quantile(outlook: Outlook, order: Any, now: float, chance: float) -> float:
    """The remaining FPT within which the food is ready with this chance."""
    if order.is_certain:
        return order.expected_at - now
    ratios, by_now = outlook.ratios, ready_by(outlook, order, now)
    position = (by_now + chance * (1 - by_now)) * (len(ratios) - 1)
    low = min(int(position), len(ratios) - 2)
    ratio = ratios[low] + (position - low) * (ratios[low + 1] - ratios[low])
    return max(order.placed_at + ratio * order.predicted_prep_time - now, 0.0)
