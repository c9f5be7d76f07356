"""The parts of each step's cost, from which to build a reward of one's own."""

from typing import Any

import gymnasium as gym

from ofd_gym.envs.base import market_of
from ofd_gym.envs.rewards import COST_PARTS, cost_parts
from ofd_gym.wrappers.base import Reset, Step, Wrapper


class CostParts(Wrapper):
    """Put the parts of each step's cost in `info["cost_parts"]`, in seconds of cost.

    They are "drive" (to the restaurant), "shop_wait", "delay" (times the penalty), "moves", and
    "other": what pay by kind, bonuses, compensation, broken promises and cancellations add. They
    are charged when the environment's reward charges them, and sum to minus that reward. With
    `reward="dense"` they leave out its estimate.

    Args:
        env: A single environment.

    Example:
        >>> env = CostParts(gym.make("OFDMatch-v0", scenario="no-rush"))
        >>> observation, info = env.reset(seed=0)
        >>> observation, reward, terminated, truncated, info = env.step(1)
        >>> round(reward + sum(info["cost_parts"].values()))
        0
    """

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        super().__init__(env)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        observation, info = self.env.reset(seed=seed, options=options)
        self._charged = dict.fromkeys(COST_PARTS, 0.0)
        return observation, info | {"cost_parts": self._charged.copy()}

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = self.env.step(action)
        env: Any = self.unwrapped
        accrues = env.settings.get("reward", "accrued") == "accrued"
        before, self._charged = self._charged, cost_parts(market_of(env), accrues)
        parts = {name: self._charged[name] - before[name] for name in COST_PARTS}
        return observation, reward, terminated, truncated, info | {"cost_parts": parts}
