"""The layout of an `OFDMatch-v0` observation: the order's features, then each candidate's."""

import math
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ofd_gym.checks import InputError
from ofd_gym.compiled import inline

TIME_SCALE = 300.0  # the time or cost that is observed as 0.5
COUNT = 8.0  # the same for a number of orders or drivers
DEFAULT_PENALTY = 6.0  # and for the penalty


class OrderFeature(IntEnum):
    """Positions in the observation. docs/environments.md describes each."""

    PLACED = 0
    FIRST_REFUSAL = 1
    DRIVER_CAME = 2
    DRIVER_WENT = 3
    EDGE_EXPIRES = 4
    FOOD_READY = 5
    REVIEW = 6
    IS_READY = 7
    REMAINING = 8
    LOST_DRIVE = 9
    REGION = 10
    IS_CERTAIN = 11
    AGE = 12
    SOONEST = 13
    UNCERTAINTY = 14
    PENALTY = 15
    RIVALS = 16
    READY_RIVALS = 17
    INFLOW = 18
    SUPPLY = 19
    BACKLOG = 20
    HOUR_SIN = 21
    HOUR_COS = 22


class CandidateFeature(IntEnum):
    """Positions within each candidate's block."""

    PRESENT = 0
    DRIVE = 1
    IN_TIME = 2
    EXPIRING = 3
    IS_NEW = 4
    IS_DUE = 5
    SLACK = 6
    READY_CHANCE = 7
    COST = 8
    PRICE = 9
    REGRET = 10
    HASTE = 11
    IDLE = 12
    GOING_RATE = 13


ORDER_FEATURES = len(OrderFeature)
CANDIDATE_FEATURES = len(CandidateFeature)


def observation_size(candidates: int) -> int:
    """The length of an observation."""
    return ORDER_FEATURES + candidates * CANDIDATE_FEATURES


def as_batch(observation: Any) -> NDArray[np.float32]:
    """One observation or several, as rows that compiled code can take."""
    size = np.shape(observation)[-1:] if not isinstance(observation, dict) else ()
    if not size or size[0] <= ORDER_FEATURES or (size[0] - ORDER_FEATURES) % CANDIDATE_FEATURES:
        raise InputError("the policy needs an unchanged observation of OFDMatch-v0")
    return np.require(observation, np.float32, ["C", "A", "W"]).reshape(-1, size[0])


def split_observation(observation: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Divide an `OFDMatch-v0` observation into the order's features and the candidates'.

    Args:
        observation: One observation, or an array whose last axis is one.

    Returns:
        Two views: the order's features, which `OrderFeature` indexes, and an array of shape
        `(..., candidates, features)`, whose last axis `CandidateFeature` indexes.

    Example:
        >>> observation, _ = gym.make("OFDMatch-v0").reset(seed=0)
        >>> order, candidates = split_observation(observation)
        >>> drives = to_seconds(candidates[:, CandidateFeature.DRIVE])
    """
    blocks = observation[..., ORDER_FEATURES:]
    return observation[..., :ORDER_FEATURES], blocks.reshape(
        *blocks.shape[:-1], -1, CANDIDATE_FEATURES
    )


def to_seconds(feature: ArrayLike) -> NDArray[np.float64]:
    """Undo the scaling of an observed time or cost.

    Args:
        feature: One or more values from an observation. A value of 1 gives infinity.
    """
    value = np.asarray(feature, np.float64)
    with np.errstate(divide="ignore"):
        return TIME_SCALE * value / (1 - np.abs(value))


def to_penalty(feature: ArrayLike) -> NDArray[np.float64]:
    """Undo the scaling of the observed penalty."""
    return to_seconds(feature) * DEFAULT_PENALTY / TIME_SCALE


@inline
def at(slot: int, feature: CandidateFeature) -> int:
    """The position of one candidate's feature."""
    return ORDER_FEATURES + slot * CANDIDATE_FEATURES + feature.value


@inline
def squash(value: float, scale: float) -> float:
    """Map any number into [-1, 1], keeping order and sign: `scale` becomes 0.5."""
    return 1.0 if value == math.inf else value / (abs(value) + scale)


@inline
def unsquash(feature: float) -> float:
    """The compiled `to_seconds`, which stays finite."""
    return TIME_SCALE * feature / max(1.0 - abs(feature), 1e-9)
