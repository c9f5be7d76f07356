"""The native vector environment."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np

import ofd_gym
from ofd_gym.observations.features import ORDER_FEATURES

NEAREST_IS_DUE = ORDER_FEATURES + ofd_gym.CandidateFeature.READY_CHANCE


def playing(count: int, steps: int, **keywords: Any) -> Callable[[], float]:
    envs = gym.make_vec("OFDMatch-v0", count, **keywords)
    observations = envs.reset(seed=0)[0]

    def run(turns: int = steps // count) -> float:
        nonlocal observations
        for _ in range(turns):
            observations = envs.step((observations[:, NEAREST_IS_DUE] > 0).astype(np.int64))[0]
        return turns * count

    run(7000)
    return run
