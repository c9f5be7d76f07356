"""How an observation tells a policy which kind of environment made it.

A policy's `predict` sees only the observation, whose values are fixed by the release. A buffer
cannot be read off those values, since it may be zero or smaller than a tick. So a mark is the sign
of a feature that is zero: -0.0 equals 0.0 in all arithmetic, and survives copying and stacking.
"""

from enum import IntEnum

import numpy as np

from ofd_gym.compiled import Array, entry_point, inline
from ofd_gym.observations.features import CandidateFeature, at
from ofd_gym.observations.features import OrderFeature as Order


class Mark(IntEnum):
    """Bits that say how observations were made. The default environment's have none."""

    PROTECTED = 1  # made with `protection`
    BY_PAY = 2  # and drivers are paid by kind, so that candidates are ranked by their pay
    RAW = 4  # made with `observation="raw"`
    BUFFERED = 8  # PROTECTED, and the ready time is uncertain, so that a buffer moves it
    UNPROTECTED = 16  # shows an offer, and is not PROTECTED


@inline
def write_marks(marks: int, observation: Array) -> None:
    """Mark an offer's observation. No offer has both reasons of either pair."""
    if marks & Mark.PROTECTED.value:
        _mark_either(observation, Order.PLACED, Order.FOOD_READY)
    if marks & Mark.BY_PAY.value:
        _mark_either(observation, Order.EDGE_EXPIRES, Order.REVIEW)
    if marks & Mark.RAW.value:
        observation[Order.RIVALS.value] = -0.0


@entry_point
def read_marks(observations: Array) -> int:
    """The marks that any of these rows has."""
    marks = 0
    for row in range(len(observations)):
        seen = observations[row]
        if _is_marked(seen, Order.PLACED) or _is_marked(seen, Order.FOOD_READY):
            marks |= Mark.PROTECTED.value
            marks |= Mark.BUFFERED.value * (seen[Order.IS_CERTAIN.value] == 0)
        elif seen[at(0, CandidateFeature.PRESENT)]:
            marks |= Mark.UNPROTECTED.value
        if _is_marked(seen, Order.EDGE_EXPIRES) or _is_marked(seen, Order.REVIEW):
            marks |= Mark.BY_PAY.value
        if _is_marked(seen, Order.RIVALS):
            marks |= Mark.RAW.value
    return marks


@inline
def _mark_either(observation: Array, first: Order, second: Order) -> None:
    observation[second.value if observation[first.value] else first.value] = -0.0


@inline
def _is_marked(seen: Array, feature: Order) -> bool:
    return seen[feature.value] == 0 and np.signbit(seen[feature.value])
