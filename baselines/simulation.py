"""Running one policy through one day."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import gymnasium as gym

from baselines.policies.base import MATCH_ENV, Baseline, Policy
from ofd_gym import Day, InputError, MatchLog
from ofd_gym.envs.base import MarketEnv

AnyPolicy = Policy | Callable[[Any], Any]


@dataclass(frozen=True)
class _OneDay:
    only: Day

    def day(self, seed: int) -> Day:
        return self.only


def simulate(policy: AnyPolicy, day: Day) -> MatchLog:
    """Play the day with a policy, or with a function from an observation to an action."""
    if isinstance(policy, Baseline) and policy.fast_path:
        return policy._play(day)
    return play_in_env(policy, day)


def play_in_env(policy: AnyPolicy, day: Day) -> MatchLog:
    """The same through an ordinary Gymnasium loop."""
    env_id, settings = getattr(policy, "env_id", MATCH_ENV), getattr(policy, "env_kwargs", {})
    env = cast(MarketEnv[Any, Any], gym.make(env_id, world=_OneDay(day), **settings).unwrapped)
    # An SB3 model has a set_env of its own, for training.
    if hasattr(policy, "set_env") and not hasattr(policy, "learn"):
        policy.set_env(env)
    act = _actor(policy)
    observation, info = env.reset(seed=day.seed)
    terminated = False
    while not terminated:
        observation, _, terminated, _, info = env.step(act(observation, info["action_mask"]))
    return env.match_log()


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
