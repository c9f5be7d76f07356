"""Definitions 1 to 4 of the paper, as compiled functions of an `OFDMatch-v0` observation."""

from enum import IntEnum
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, check_interrupt, entry_point, inline, kernel
from ofd_gym.envs.episode import WAIT
from ofd_gym.extensions.clusters import MAX_CLUSTERS
from ofd_gym.observations.features import CANDIDATE_FEATURES, ORDER_FEATURES, at, unsquash
from ofd_gym.observations.features import CandidateFeature as Candidate
from ofd_gym.observations.features import OrderFeature as Order
from ofd_gym.observations.observe import observe_offer
from ofd_gym.observations.offers import Offers, accept, next_offer

NEAREST = 1
LIMIT_SPAN = 7200.0  # a limit function is tabulated for remaining FPTs within this of zero


class Kind(IntEnum):
    """Which rule."""

    GREEDY = 0
    MATCH_AFTER_READY = 1
    THICKENING = 2
    THICKENING_WHEN_READY_TOO = 3  # the ready signal expires every edge, the longest first


class Definition(Struct):
    """A rule, with KT's `k` and `limits` for each region.

    A region's limits are scaled like an observed drive. There is one, or one for each of evenly
    spaced remaining FPTs.
    """

    kind: int
    k: Annotated[Array, np.int64]
    limits: Annotated[Array, np.float64, 2]


@entry_point
def choose_each(rule: Definition, observations: Array, actions: Array) -> None:
    """The rule's action for each observation."""
    for row in range(len(actions)):
        actions[row] = _choose(rule, observations[row])


@entry_point
def play(rule: Definition, offers: Offers, observation: Array) -> None:
    """Follow the rule to the end of the day."""
    while next_offer(offers):
        check_interrupt(100)
        observe_offer(offers, observation)
        action = _choose(rule, observation)
        if action != WAIT:
            accept(offers, action - 1)


@kernel
def _choose(rule: Definition, features: Array) -> int:
    if not features[at(0, Candidate.PRESENT)]:
        return WAIT
    if rule.kind == Kind.GREEDY:
        return NEAREST
    if rule.kind == Kind.MATCH_AFTER_READY:
        return NEAREST if features[Order.IS_READY.value] else WAIT
    return _thicken(rule, features)


@inline
def _thicken(rule: Definition, features: Array) -> int:
    """KT. BKT is the same rule, on expirations that the environment has moved by its buffer."""
    region = int(features[Order.REGION.value] * MAX_CLUSTERS) % len(rule.k)
    limit = _limit(rule.limits[region], features[Order.REMAINING.value])
    is_within_limit = features[at(0, Candidate.DRIVE)] <= limit
    candidates = (len(features) - ORDER_FEATURES) // CANDIDATE_FEATURES
    if features[Order.EDGE_EXPIRES.value]:
        # Rule (a1): the neighbourhood is the expiring driver and those who are nearer.
        for slot in range(min(rule.k[region], candidates)):
            if (
                features[at(slot, Candidate.EXPIRING)]
                and features[at(slot, Candidate.DRIVE)] <= limit
            ):
                return slot + 1
        return WAIT
    if is_within_limit and features[at(0, Candidate.IN_TIME)]:
        return WAIT  # the neighbourhood is not empty
    if features[Order.DRIVER_WENT.value] and features[Order.LOST_DRIVE.value] <= min(
        limit, _FINITE
    ):
        return NEAREST  # the rescue
    if features[Order.DRIVER_CAME.value]:
        # Rule (a2). Nearer drivers may be idle, who were beyond the limit when they came.
        for slot in range(candidates):
            if (
                features[at(slot, Candidate.IS_NEW)]
                and features[at(slot, Candidate.DRIVE)] <= limit
            ):
                return slot + 1
    if rule.kind == Kind.THICKENING_WHEN_READY_TOO and features[Order.FOOD_READY.value]:
        for slot in range(min(rule.k[region], candidates) - 1, 0, -1):
            if (
                features[at(slot, Candidate.PRESENT)]
                and features[at(slot, Candidate.DRIVE)] <= limit
            ):
                return slot + 1
    is_critical = features[Order.PLACED.value] or features[Order.FOOD_READY.value]
    return NEAREST if is_within_limit and is_critical else WAIT


_FINITE = np.nextafter(np.float32(1), np.float32(0))  # having lost no driver is observed as 1


@inline
def _limit(limits: Array, remaining: float) -> np.float32:
    if len(limits) == 1:
        return np.float32(limits[0])
    seconds = unsquash(remaining)
    position = min(max((seconds + LIMIT_SPAN) / (2 * LIMIT_SPAN), 0.0), 1.0) * (len(limits) - 1)
    low = min(int(position), len(limits) - 2)
    return np.float32(limits[low] + (position - low) * (limits[low + 1] - limits[low]))
