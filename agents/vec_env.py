"""The native vector environment behind stable-baselines3's `VecEnv`."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from ofd_gym.envs.vector import MatchVectorEnv


class SharedVecEnv(VecEnv):
    """A `VecEnv` whose copies are not separate objects, and so share the attributes of one."""

    def __init__(self, shared: Any, num_envs: int, *spaces: gym.Space[Any]) -> None:
        self._shared = shared
        super().__init__(num_envs, *spaces)

    def action_masks(self) -> np.ndarray:
        """Which actions each copy allows now."""
        return self._shared.action_masks()

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def close(self) -> None:
        """There is nothing to release."""

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self._shared, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        if indices is not None:
            raise NotImplementedError("the copies share their attributes, so set them for all")
        setattr(self._shared, attr_name, value)

    def env_method(
        self,
        method_name: str,
        *method_args: Any,
        indices: VecEnvIndices = None,
        **method_kwargs: Any,
    ) -> Any:
        if method_name != "action_masks":
            raise AttributeError(f"the copies have only the method action_masks, not {method_name}")
        masks = self.action_masks()
        return masks if indices is None else masks[list(self._get_indices(indices))]

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[None]:
        return [None] * self.num_envs


class MatchVecEnv(SharedVecEnv):
    """Copies of `OFDMatch-v0` for stable-baselines3, stepped in one compiled call.

    It reports each episode's return and length as `Monitor` does, so they appear in SB3's log.

    Args:
        num_envs: The number of copies.
        wrappers: Applied in turn to the native vector environment, such as `[RegretReward]`.
        **settings: The keywords of `gym.make_vec("OFDMatch-v0")`.

    Example:
        >>> from sb3_contrib import MaskablePPO
        >>> env = MatchVecEnv(4, reward="dense", early_matches=False)
        >>> model = MaskablePPO("MlpPolicy", env, gamma=0.5)
    """

    def __init__(
        self,
        num_envs: int,
        *,
        wrappers: Sequence[Callable[[Any], Any]] = (),
        **settings: Any,
    ) -> None:
        self.env: VectorEnv = MatchVectorEnv(
            num_envs, autoreset_mode=AutoresetMode.SAME_STEP, **settings
        )
        for wrapper in wrappers:
            self.env = wrapper(self.env)
        spaces = self.env.single_observation_space, self.env.single_action_space
        super().__init__(self.env.unwrapped, num_envs, *spaces)
        self._made_at = time.time()

    def reset(self) -> np.ndarray:
        options = {name: value for given in self._options for name, value in given.items()}
        observations, info = self.env.reset(seed=self._seeds, options=options)  # type: ignore[arg-type]
        self.reset_infos = _rows(info)
        self._reset_seeds()
        self._reset_options()
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, int)
        return observations

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, truncated, info = self.env.step(self._actions)
        infos, ended = _rows(info), terminated | truncated
        self._returns += rewards
        self._lengths += 1
        finals = _rows(info.get("final_info", {}))
        for index in np.flatnonzero(ended):
            self.reset_infos[index] = infos[index]
            infos[index] = finals[index] | {
                "terminal_observation": info["final_obs"][index],
                "TimeLimit.truncated": not terminated[index],
                "episode": {
                    "r": float(self._returns[index]),
                    "l": int(self._lengths[index]),
                    "t": round(time.time() - self._made_at, 6),
                },
            }
            self._returns[index] = self._lengths[index] = 0
        return observations, rewards.astype(np.float32), ended, infos

    def close(self) -> None:
        self.env.close()


def _rows(info: dict[str, Any]) -> list[dict[str, Any]]:
    """Gymnasium's dictionary of columns as SB3's list of dictionaries."""
    names = [name for name in info if not name.startswith(("_", "final_"))]
    columns = [_rows(info[name]) if isinstance(info[name], dict) else info[name] for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
