"""Wrappers that change the rewards. The true cost stays in the last step's `info["indicators"]`."""

from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np
from gymnasium.utils import RecordConstructorArgs

from ofd_gym.checks import InputError, check_number
from ofd_gym.observations.features import (
    TIME_SCALE,
    CandidateFeature,
    split_observation,
    to_seconds,
)

__all__ = ["DiscountByTime", "RegretReward"]

Step = tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]

PAUSE = 30.0  # seconds that a decision to wait is taken to last


class RegretReward(gym.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """Charge each `OFDMatch-v0` decision, at once, for what it gives up among the options in view.

    A match is charged its candidate's regret, and more if it is early. Waiting is charged the least
    regret of any candidate plus the lateness that the pause adds to it. Rewards lie in (-1, 0] and
    need no later step, so train with `gamma=0` and `early_matches=False`.

    This is shaping, not the cost: the best that it can teach is a good myopic rule.
    """

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        RecordConstructorArgs.__init__(self)
        gym.Wrapper.__init__(self, env)
        if not isinstance(env.action_space, gym.spaces.Discrete):
            raise InputError("RegretReward needs OFDMatch-v0")

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        self._seen, info = self.env.reset(seed=seed, options=options)
        self._penalty = self.env.get_wrapper_attr("day").rules.penalty
        return self._seen, info

    def step(self, action: Any) -> Step:
        observation, _, terminated, truncated, info = self.env.step(action)
        charge = self._charge(0 if info["masked_action"] else int(action))
        self._seen = observation
        return observation, -charge / (charge + TIME_SCALE), terminated, truncated, info

    def _charge(self, action: int) -> float:
        candidates = split_observation(self._seen)[1]
        candidates = candidates[candidates[:, CandidateFeature.PRESENT] > 0]
        if not len(candidates):
            return 0.0
        regrets = to_seconds(candidates[:, CandidateFeature.REGRET])
        # A pause costs the penalty if the food is ready on arrival, and saves shop wait if not.
        pause = PAUSE * ((1 + self._penalty) * candidates[:, CandidateFeature.READY_CHANCE] - 1)
        if action:
            return float(regrets[action - 1] + max(-pause[action - 1], 0))
        return float(np.min(regrets + np.maximum(pause, 0)))


class DiscountByTime(gym.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """Discount by the seconds that pass, as an SMDP does, rather than by steps.

    `info["discount"]` is each step's own factor, for an algorithm to use in place of gamma.
    For one that cannot, `weigh_rewards` multiplies each reward by the discount since the start of
    the day; train with `gamma=1` then.

    Args:
        env: Either environment.
        half_life: The seconds over which a reward's weight halves.
        weigh_rewards: Whether to change the rewards.
    """

    def __init__(
        self, env: gym.Env[Any, Any], half_life: float = 3600.0, weigh_rewards: bool = True
    ) -> None:
        check_number("half_life", half_life, above=True, infinite=True)
        RecordConstructorArgs.__init__(self, half_life=half_life, weigh_rewards=weigh_rewards)
        gym.Wrapper.__init__(self, env)
        self._half_life, self._weigh_rewards, self._weight = half_life, weigh_rewards, 1.0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        self._weight = 1.0
        return self.env.reset(seed=seed, options=options)

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = self.env.step(action)
        discount = 0.5 ** (info["elapsed"] / self._half_life)
        if self._weigh_rewards:
            reward = self._weight * float(reward)  # a match is paid for when the step begins
        self._weight *= discount
        return observation, reward, terminated, truncated, info | {"discount": discount}
