"""The action mask as a part of the observation."""

from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.vector import VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from ofd_gym.checks import InputError, check_choice
from ofd_gym.envs.spaces import record_wrapper
from ofd_gym.wrappers.base import Reset, Step, Wrapper


class _Convention(NamedTuple):
    observation: str
    mask: str
    dtype: type


LIBRARIES = {
    None: _Convention("observation", "action_mask", np.bool_),
    "rllib": _Convention("observations", "action_mask", np.float32),
    "tianshou": _Convention("obs", "mask", np.bool_),
    "torchrl": _Convention("observation", "action_mask", np.bool_),
}


class _Layout:
    """Where a library looks for the mask, and in what shape."""

    def __init__(
        self, observations: gym.Space[Any], actions: gym.Space[Any], library: str | None
    ) -> None:
        check_choice("library", library, LIBRARIES)
        if not isinstance(actions, spaces.Discrete | spaces.MultiDiscrete):
            raise InputError(f"MaskInObservation needs discrete actions, not {actions}")
        sizes = np.ravel(actions.n if isinstance(actions, spaces.Discrete) else actions.nvec)
        # TorchRL stacks the parts of an action if they are of one size, and wants a row for each.
        is_stacked = library == "torchrl" and len(sizes) > 1 and len(set(sizes)) == 1
        self._shape = (len(sizes), int(sizes[0])) if is_stacked else (int(sizes.sum()),)
        self._names = names = LIBRARIES[library]
        mask = spaces.Box(0, 1, self._shape, names.dtype)
        self.space = spaces.Dict({names.observation: observations, names.mask: mask})
        self.actions = record_wrapper(actions, ("MaskInObservation", {"library": library}))

    def join(self, observation: Any, info: dict[str, Any]) -> dict[str, Any]:
        names, mask = self._names, info["action_mask"]
        mask = mask.astype(names.dtype).reshape(*mask.shape[:-1], *self._shape)
        return {names.observation: observation, names.mask: mask}


class _VectorMaskInObservation(VectorWrapper):
    def __init__(self, env: VectorEnv, library: str | None = None) -> None:
        super().__init__(env)
        self._layout = _Layout(env.single_observation_space, env.single_action_space, library)
        self.single_observation_space = self._layout.space
        self.single_action_space = self._layout.actions
        self.observation_space = batch_space(self._layout.space, env.num_envs)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Reset:
        observations, info = self.env.reset(seed=seed, options=options)
        return self._layout.join(observations, info), info

    def step(self, actions: Any) -> Any:
        observations, *outcome, info = self.env.step(actions)
        for index in np.flatnonzero(info.get("_final_obs", ())):
            last = {"action_mask": info["final_info"]["action_mask"][index]}
            info["final_obs"][index] = self._layout.join(info["final_obs"][index], last)
        return self._layout.join(observations, info), *outcome, info


class MaskInObservation(Wrapper):
    """Make each observation a dictionary of the original one and the action mask.

    Args:
        env: An environment with an `action_mask` in its `info`, single or vector.
        library: "rllib", "tianshou" or "torchrl", for the keys, type and shape that this library
            expects. Without it the keys are "observation" and "action_mask".

    Example:
        >>> env = MaskInObservation(gym.make("OFDMatch-v0"), "tianshou")
        >>> sorted(env.reset(seed=0)[0])
        ['mask', 'obs']
    """

    _vector = _VectorMaskInObservation

    def __init__(self, env: gym.Env[Any, Any], library: str | None = None) -> None:
        super().__init__(env, library=library)
        if not env.has_wrapper_attr("action_masks"):
            raise InputError(f"{env.unwrapped} has no action mask")
        self._layout = _Layout(env.observation_space, env.action_space, library)
        self.observation_space, self.action_space = self._layout.space, self._layout.actions

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        observation, info = self.env.reset(seed=seed, options=options)
        return self._layout.join(observation, info), info

    def step(self, action: Any) -> Step:
        observation, reward, terminated, truncated, info = self.env.step(action)
        return self._layout.join(observation, info), reward, terminated, truncated, info
