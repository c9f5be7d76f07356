"""Wrappers that change the rewards, for single and for vector environments."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper

from ofd_gym.checks import InputError, check_number
from ofd_gym.compiled import Array
from ofd_gym.envs.spaces import recorded_settings
from ofd_gym.observations.features import (
    TIME_SCALE,
    CandidateFeature,
    OrderFeature,
    split_observation,
    to_penalty,
    to_seconds,
)
from ofd_gym.wrappers.base import Reset, Step, Wrapper

PAUSE = 30.0  # seconds that a decision to wait is taken to last


def _regret_rewards(observation: Array, actions: Any, penalty: Any) -> Array:
    """The reward of each action, for rows of observations."""
    candidates = split_observation(observation)[1]
    is_present = candidates[..., CandidateFeature.PRESENT] > 0
    regrets = to_seconds(candidates[..., CandidateFeature.REGRET])
    # A pause costs the penalty if the food is ready on arrival, and saves shop wait if not.
    lateness = np.asarray(1 + penalty, np.float32).reshape(-1, 1)
    pause = PAUSE * (lateness * candidates[..., CandidateFeature.READY_CHANCE] - 1)
    waiting = np.min(regrets + np.maximum(pause, 0), 1, where=is_present, initial=np.inf)
    charges = np.column_stack([waiting, regrets + np.maximum(-pause, 0)])
    charge = np.where(is_present[:, 0], charges[np.arange(len(observation)), actions], 0.0)
    return -charge / (charge + TIME_SCALE)


def _check_prices(env: Any) -> None:
    inner = env.unwrapped
    space = inner.single_action_space if isinstance(inner, VectorEnv) else inner.action_space
    if (recorded_settings(space) or {}).get("observation") == "raw":
        raise InputError("RegretReward reads the auction's prices, which observation='raw' lacks")


def _check_discrete(space: gym.Space[Any]) -> None:
    if not isinstance(space, gym.spaces.Discrete):
        raise InputError("RegretReward needs OFDMatch-v0")


def _of_step(info: dict[str, Any], name: str) -> Array:
    """An entry of the step just taken, which "SameStep" moves aside where a day has ended."""
    if "final_info" not in info:
        return info[name]
    return np.where(info["_final_info"], info["final_info"][name], info[name])


class _VectorRegretReward(VectorWrapper):
    def __init__(self, env: VectorEnv) -> None:
        super().__init__(env)
        _check_discrete(env.single_action_space)
        self._rests = env.metadata.get("autoreset_mode") == AutoresetMode.NEXT_STEP

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Reset:
        observations, info = self.env.reset(seed=seed, options=options)
        _check_prices(self.env)
        self._seen = observations.copy()
        return observations, info

    def step(self, actions: Any) -> Any:
        observations, _, terminated, truncated, info = self.env.step(actions)
        taken = np.where(_of_step(info, "masked_action"), 0, actions)
        penalty = to_penalty(self._seen[:, OrderFeature.PENALTY])
        rewards = _regret_rewards(self._seen, taken, penalty)
        self._seen = observations.copy()
        if self._rests:  # the step after an episode's end only resets it
            self._seen[terminated | truncated] = 0
        return observations, rewards, terminated, truncated, info


class RegretReward(Wrapper):
    """Charge each `OFDMatch-v0` decision, at once, for what it gives up among the options in view.

    A match is charged its candidate's regret, and more if it is early. Waiting is charged the least
    regret of any candidate plus the lateness that the pause adds to it. Rewards lie in (-1, 0] and
    need no later step, so train with `gamma=0` and `early_matches=False`.

    This is shaping, not the cost: the best that it can teach is a good myopic rule.

    Args:
        env: `OFDMatch-v0` with its default observation, single or vector.

    Example:
        >>> env = RegretReward(gym.make("OFDMatch-v0", early_matches=False))
        >>> envs = RegretReward(gym.make_vec("OFDMatch-v0", 4, early_matches=False))
    """

    _vector = _VectorRegretReward

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        super().__init__(env)
        _check_discrete(env.action_space)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        self._seen, info = self.env.reset(seed=seed, options=options)
        _check_prices(self.env)
        self._penalty = self.env.get_wrapper_attr("day").rules.penalty
        return self._seen, info

    def step(self, action: Any) -> Step:
        observation, _, terminated, truncated, info = self.env.step(action)
        taken = 0 if info["masked_action"] else int(action)
        reward = _regret_rewards(self._seen[None], taken, self._penalty).item()
        self._seen = observation
        return observation, reward, terminated, truncated, info


class _VectorDiscountByTime(VectorWrapper):
    def __init__(
        self, env: VectorEnv, half_life: float = 3600.0, weigh_rewards: bool = True
    ) -> None:
        check_number("half_life", half_life, above=True, infinite=True)
        super().__init__(env)
        self._half_life, self._weigh_rewards = half_life, weigh_rewards
        self._weights = np.ones(env.num_envs)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Reset:
        self._weights[(options or {}).get("reset_mask", slice(None))] = 1.0
        return self.env.reset(seed=seed, options=options)

    def step(self, actions: Any) -> Any:
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        discounts = 0.5 ** (_of_step(info, "elapsed") / self._half_life)
        if self._weigh_rewards:
            rewards = self._weights * rewards
        self._weights = np.where(terminated | truncated, 1.0, self._weights * discounts)
        info |= {"discount": discounts, "_discount": np.ones(self.num_envs, bool)}
        if "final_info" in info:
            info["final_info"] |= {"discount": discounts, "_discount": info["_final_info"]}
        return observations, rewards, terminated, truncated, info


class DiscountByTime(Wrapper):
    """Discount by the seconds that pass, as a semi-Markov process does, rather than by steps.

    `info["discount"]` is each step's own factor, for an algorithm to use in place of gamma.
    For one that cannot, `weigh_rewards` multiplies each reward by the discount since the start of
    the day; train with `gamma=1` then.

    Args:
        env: Any of the environments, single or vector.
        half_life: The seconds over which a reward's weight halves.
        weigh_rewards: Whether to change the rewards.

    Example:
        >>> env = DiscountByTime(gym.make("OFDMatch-v0"), half_life=1800)
    """

    _vector = _VectorDiscountByTime

    def __init__(
        self, env: gym.Env[Any, Any], half_life: float = 3600.0, weigh_rewards: bool = True
    ) -> None:
        check_number("half_life", half_life, above=True, infinite=True)
        super().__init__(env, half_life=half_life, weigh_rewards=weigh_rewards)
        self._half_life, self._weigh_rewards, self._weight = half_life, weigh_rewards, 1.0

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        self._weight = 1.0
        return self.env.reset(seed=seed, options=options)

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = self.env.step(action)
        discount = 0.5 ** (info["elapsed"] / self._half_life)
        if self._weigh_rewards:
            reward = self._weight * float(reward)  # a match is paid for when the step begins
        self._weight *= discount
        return observation, reward, terminated, truncated, info | {"discount": discount}
