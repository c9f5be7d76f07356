"""Running one policy through one day."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import gymnasium as gym

from baselines.policies.base import FULL_ENV, MATCH_ENV, Baseline, Policy
from baselines.watch import Watch
from ofd_gym import Day, InputError, MatchLog
from ofd_gym.envs.base import MarketEnv
from ofd_gym.envs.spaces import recorded_settings

AnyPolicy = Policy | Callable[[Any], Any]


@dataclass(frozen=True)
class _OneDay:
    only: Day

    def day(self, seed: int) -> Day:
        return self.only


def simulate(policy: AnyPolicy, day: Day, progress: str | None = None) -> MatchLog:
    """Play one day with a policy.

    Args:
        policy: An object with `predict`, or a function from an observation to an action.
        day: From `World.day`.
        progress: A label. With one, a day that takes long reports its progress on standard error.

    Returns:
        What became of each order.

    Raises:
        InputError: If the policy does nothing but wait for so long that the day could take hours.
            A policy with the attribute `may_stall = True` is played to the end.

    Example:
        >>> import baselines, ofd_gym
        >>> day = ofd_gym.make_world(scenario="no-rush").day(0)
        >>> bool(baselines.simulate(baselines.Greedy(), day).matched.all())
        True
    """
    if isinstance(policy, Baseline) and policy.fast_path:
        return policy._play(day)
    return play_in_env(policy, day, progress)


def play_in_env(policy: AnyPolicy, day: Day, progress: str | None = None) -> MatchLog:
    """The same through an ordinary Gymnasium loop."""
    env_id, settings = _environment(policy, day)
    env = cast(MarketEnv[Any, Any], gym.make(env_id, world=_OneDay(day), **settings).unwrapped)
    if hasattr(policy, "set_env") and not _is_sb3_model(policy):
        policy.set_env(env)
    act, watch = _actor(policy), Watch(env_id, env, progress, getattr(policy, "may_stall", False))
    observation, info = env.reset(seed=day.seed)
    while True:
        action = act(observation, info.get("action_mask"))
        observation, _, terminated, _, info = env.step(action)
        if terminated:
            return env.match_log()
        watch.see(action, info)


def _environment(policy: Any, day: Day) -> tuple[str, Mapping[str, Any]]:
    """The id and the keywords of the environment that a policy plays."""
    if hasattr(policy, "env_for"):
        return policy.env_for(day.rules)
    env_id = MATCH_ENV
    if _is_sb3_model(policy) and isinstance(policy.action_space, gym.spaces.MultiDiscrete):
        env_id = FULL_ENV
    return getattr(policy, "env_id", env_id), env_keywords(policy) or {}


def env_keywords(policy: Any) -> Mapping[str, Any] | None:
    """Those that a policy states or, for an SB3 model, that it was trained with, if known."""
    if _is_sb3_model(policy) and not hasattr(policy, "env_kwargs"):
        return recorded_settings(policy.action_space)
    return getattr(policy, "env_kwargs", {})


def _is_sb3_model(policy: Any) -> bool:
    """Whether this is a stable-baselines3 algorithm, whose `set_env` is for training."""
    return any(kind.__module__.startswith("stable_baselines3.") for kind in type(policy).__mro__)


def _actor(policy: Any) -> Callable[[Any, Any], Any]:
    """Call a policy with those of SB3's optional arguments that it takes."""
    function = getattr(policy, "predict", policy)
    if not callable(function):
        raise InputError(f"{policy!r} is neither a function nor an object with a predict method")
    parameters = inspect.signature(function).parameters
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    offered: dict[str, Any] = {"state": None, "episode_start": True, "deterministic": True}
    taken = [name for name in (*offered, "action_masks") if takes_any or name in parameters]

    def act(observation: Any, mask: Any) -> Any:
        offered["action_masks"] = mask
        action = function(observation, **{name: offered[name] for name in taken})
        offered["episode_start"] = False
        if function is not policy and isinstance(action, tuple):
            action, offered["state"] = action
        return action

    return act
