"""Action spaces that sample from the environments' own masks.

Models that stable-baselines3 saves hold a pickle of these classes, so they must stay here.
"""

from copy import copy, deepcopy
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector.utils import batch_space

Wrapping = tuple[str, dict[str, Any]]  # a name in `ofd_gym.wrappers`, and its keywords


class Discrete(spaces.Discrete):
    """Gymnasium's space, which also takes a boolean mask."""

    def sample(self, mask: Any = None, probability: Any = None) -> Any:
        if getattr(mask, "dtype", None) == np.bool_:
            mask = mask.astype(np.int8)
        return super().sample(mask, probability)


class MultiDiscrete(spaces.MultiDiscrete):
    """Gymnasium's space, which also takes the masks of its parts as one array."""

    def sample(self, mask: Any = None, probability: Any = None) -> Any:
        if isinstance(mask, np.ndarray) and mask.size == self.nvec.sum():
            mask = tuple(np.split(mask.astype(np.int8).ravel(), self.nvec.cumsum()[:-1]))
        return super().sample(mask, probability)


@batch_space.register(Discrete)
def _batch(space: Discrete, n: int = 1) -> MultiDiscrete:
    return MultiDiscrete(np.full(n, space.n), seed=deepcopy(space.np_random))


def record_settings(space: spaces.Space[Any], settings: dict[str, Any]) -> None:
    """Note an environment's keywords on its action space, which a saved model keeps."""
    vars(space).setdefault("env_kwargs", {}).update(settings)  # wrappers' spaces share this one


def recorded_settings(space: spaces.Space[Any]) -> dict[str, Any] | None:
    """The keywords of the environment that an action space came from, if it has them."""
    return vars(space).get("env_kwargs")


def record_wrapper(
    inner: spaces.Space[Any], wrapping: Wrapping, outer: spaces.Space[Any] | None = None
) -> spaces.Space[Any]:
    """The action space of a wrapper that changes what an agent sees or does, with a note of it.

    Args:
        inner: The action space of the environment that it wraps.
        wrapping: The wrapper.
        outer: Its own action space, if that differs.
    """
    space = copy(inner) if outer is None else outer
    if (settings := recorded_settings(inner)) is not None:
        vars(space)["env_kwargs"] = settings
    vars(space)["env_wrappers"] = [*recorded_wrappers(inner), wrapping]
    return space


def recorded_wrappers(space: spaces.Space[Any]) -> list[Wrapping]:
    """Those through which an action space came, from the innermost."""
    return vars(space).get("env_wrappers", [])
