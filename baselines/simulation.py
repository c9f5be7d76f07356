"""Running one policy through one day."""

import inspect
import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, cast

import gymnasium as gym
import numpy as np

from baselines.policies.base import MATCH_ENV, Baseline, Policy
from baselines.policies.stock import as_policy
from baselines.seeding import seeded
from baselines.watch import Watch
from ofd_gym import Day, InputError, MatchLog
from ofd_gym.envs.base import MarketEnv
from ofd_gym.envs.cuts import Cuts
from ofd_gym.envs.slot_counts import slot_counts
from ofd_gym.world import Days, OneDay

AnyPolicy = Policy | Callable[[Any], Any]

_MODULE_AS_POLICY = """\
@torch.no_grad()
def policy(observation, action_masks):
    return int(np.where(action_masks, net(torch.tensor(observation)), -np.inf).argmax())"""


class Play(NamedTuple):
    """A day that a policy has played, and what the market cut from its plans."""

    log: MatchLog
    cuts: Cuts = Cuts()


def simulate(policy: AnyPolicy, day: Day, progress: str | None = None) -> MatchLog:
    """Play one day with a policy.

    Args:
        policy: An object with `predict`, or a function from an observation to an action. The
            global random generators of Python, numpy and torch are seeded for the day.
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
    return play(policy, day, progress, {}).log


def env_defaults(policy: Any, world: Days) -> Mapping[str, int]:
    """Keywords that a policy's environment would take from the world, and cannot from one day."""
    is_graph = (getattr(policy, "env_kwargs", None) or {}).get("form") == "graph"
    return slot_counts(world) if is_graph else {}


def play(policy: AnyPolicy, day: Day, progress: str | None, defaults: Mapping[str, int]) -> Play:
    """The same as `simulate`, with `env_defaults` and with the cuts."""
    if isinstance(policy, Baseline) and policy.fast_path:
        return Play(policy._play(day))
    return _play_in_env(as_policy(policy), day, progress, defaults)


def _play_in_env(policy: Any, day: Day, progress: str | None, defaults: Mapping[str, int]) -> Play:
    env_id, settings = _environment(policy, day)
    settings = {**defaults, **settings}
    market = cast(MarketEnv[Any, Any], gym.make(env_id, world=OneDay(day), **settings).unwrapped)
    env: gym.Env[Any, Any] = market
    for wrapper in getattr(policy, "env_wrappers", ()):
        env = wrapper(env)
    if hasattr(policy, "set_env"):
        policy.set_env(env)
    act = _actor(policy)
    watch = Watch(env_id, market, progress, getattr(policy, "may_stall", False))
    with seeded(policy, env, day.seed):
        observation, info = env.reset(seed=day.seed)
        while True:
            action = act(observation, info.get("action_mask"))
            observation, _, terminated, _, info = env.step(action)
            if terminated:
                return Play(market.match_log(), getattr(market, "cuts", Cuts()))
            watch.see(action, info)


def _environment(policy: Any, day: Day) -> tuple[str, Mapping[str, Any]]:
    """The id and the keywords of the environment that a policy plays."""
    if hasattr(policy, "env_for"):
        return policy.env_for(day.rules)
    return getattr(policy, "env_id", MATCH_ENV), getattr(policy, "env_kwargs", None) or {}


def _actor(policy: Any) -> Callable[[Any, Any], Any]:
    """Call a policy with those of SB3's optional arguments that it takes."""
    function = getattr(policy, "predict", policy)
    if not callable(function):
        raise InputError(f"{policy!r} is neither a function nor an object with a predict method")
    torch = sys.modules.get("torch")
    is_module = function is policy and torch and isinstance(policy, torch.nn.Module)
    parameters = inspect.signature(policy.forward if is_module else function).parameters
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

    return partial(_ask_module, act) if is_module else act


def _ask_module(act: Callable[[Any, Any], Any], observation: Any, mask: Any) -> Any:
    """A torch module will do only if it maps numpy's observations to actions."""
    try:
        action = act(observation, mask)
        if getattr(action, "requires_grad", False) or (
            mask is not None and np.asarray(action).dtype.kind == "f"
        ):
            raise TypeError("it returned scores, not an action")
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"this torch module is not a policy ({str(error).splitlines()[0]}). If `net` maps an "
            f"observation to a logit for each action, this function is one:\n{_MODULE_AS_POLICY}"
        ) from error
    return action
