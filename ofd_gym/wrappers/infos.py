"""Wrappers that change `info`."""

import math
from typing import Any

import gymnasium as gym

from ofd_gym.wrappers.base import Reset, Step, Wrapper


class FinalIndicators(Wrapper):
    """Give a truncated episode's last `info` the `indicators` so far, as a finished one has.

    Args:
        env: A single environment with a time limit. The native vector environment, given
            `max_episode_steps`, does this by itself.

    Example:
        >>> env = gym.make("OFDMatch-v0", max_episode_steps=1, reward="accrued")
        >>> env = FinalIndicators(env)
        >>> _ = env.reset(seed=0)
        >>> cost = env.step(1)[4]["indicators"]["cost"]
    """

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        super().__init__(env)

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = self.env.step(action)
        if truncated:
            info = info | {"indicators": self.env.get_wrapper_attr("indicators")()}
        return observation, reward, terminated, truncated, info


class NumericInfo(FinalIndicators):
    """Make every `info` hold the same keys, and numbers only, as Minari and tensors need.

    It leaves out text, such as `order_id`. `indicators` is in every `info`, and holds NaN until the
    episode terminates or is truncated.

    Args:
        env: A single environment.

    Example:
        >>> env = NumericInfo(gym.make("OFDMatch-v0"))
        >>> env.reset(seed=0)[1]["indicators"]["cost"]
        nan
    """

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        observation, info = self.env.reset(seed=seed, options=options)
        self._unknown = dict.fromkeys(self.env.get_wrapper_attr("indicators")(), math.nan)
        return observation, self._numeric(info)

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = super().step(action)
        return observation, reward, terminated, truncated, self._numeric(info)

    def _numeric(self, info: dict[str, Any]) -> dict[str, Any]:
        numbers = {name: value for name, value in info.items() if not isinstance(value, str)}
        return numbers | {"indicators": self._unknown | info.get("indicators", {})}
