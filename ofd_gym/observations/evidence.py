"""What observations plainly show of the environment's keywords.

A policy's `predict` is given nothing else. A sign that is absent proves nothing, so the full
check is `set_env`.
"""

from ofd_gym.compiled import Array, entry_point, inline
from ofd_gym.observations.features import CANDIDATE_FEATURES, ORDER_FEATURES, at, unsquash
from ofd_gym.observations.features import CandidateFeature as Candidate
from ofd_gym.observations.features import OrderFeature as Order


@entry_point
def shows_no_prices(observations: Array) -> bool:
    """Whether some row has candidates at different distances, but none with a price or a regret."""
    for row in range(len(observations)):
        observed, differ, is_priced = observations[row], False, False
        for slot in range((len(observed) - ORDER_FEATURES) // CANDIDATE_FEATURES):
            differ |= observed[at(slot, Candidate.DRIVE)] > observed[at(0, Candidate.DRIVE)]
            is_priced |= observed[at(slot, Candidate.PRICE)] != 0
            is_priced |= observed[at(slot, Candidate.REGRET)] != 0
        if differ and not is_priced:
            return True
    return False


@entry_point
def shows_buffer(observations: Array) -> bool:
    """Whether in some row `protection` has moved REMAINING off the ready time that SLACK counts to.

    Rounding up to a tick moves it too, but by less than any drive that is not 0.
    """
    for row in range(len(observations)):
        moved, drive, error = _buffer(observations[row])
        if moved < -error or (drive > 0 and moved > drive + error):
            return True
    return False


@entry_point
def shows_zero_buffer(observations: Array) -> bool:
    """Whether in some row an uncertain ready time has not been moved at all."""
    for row in range(len(observations)):
        moved, _, error = _buffer(observations[row])
        if abs(moved) <= error < 0.1 and observations[row, Order.UNCERTAINTY.value] > 0:
            return True
    return False


@inline
def _buffer(observed: Array) -> tuple[float, float, float]:
    """By how much REMAINING was moved, the nearest drive, and the error of 32-bit features."""
    remaining = unsquash(observed[Order.REMAINING.value])
    drive = unsquash(observed[at(0, Candidate.DRIVE)])
    moved = remaining - drive - unsquash(observed[at(0, Candidate.SLACK)])
    return moved, drive, 0.01 + 1e-8 * (abs(remaining) + drive) ** 2
