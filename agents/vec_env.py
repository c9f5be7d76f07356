"""The native vector environment behind stable-baselines3's `VecEnv`."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from ofd_gym.envs.vector import MatchVectorEnv


class MatchVecEnv(VecEnv):
    """`num_envs` copies of `OFDMatch-v0`, with the keywords of `gym.make`."""

    def __init__(self, num_envs: int, **settings: Any) -> None:
        self.env = MatchVectorEnv(num_envs, autoreset_mode=AutoresetMode.SAME_STEP, **settings)
        super().__init__(num_envs, self.env.single_observation_space, self.env.single_action_space)

    def reset(self) -> np.ndarray:
        observations, info = self.env.reset(seed=self._seeds)
        self.reset_infos = _rows(info)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, _, info = self.env.step(self._actions)
        infos = _rows(info)
        for index in np.flatnonzero(terminated):
            self.reset_infos[index] = infos[index]
            infos[index] = _rows(info["final_info"])[index] | {
                "terminal_observation": info["final_obs"][index],
                "TimeLimit.truncated": False,
            }
        return observations, rewards.astype(np.float32), terminated, infos

    def action_masks(self) -> np.ndarray:
        """Which actions each environment allows now."""
        return self.env.action_masks()

    def close(self) -> None:
        self.env.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self.env, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        if indices is not None:
            raise NotImplementedError("the copies share their attributes, so set them for all")
        setattr(self.env, attr_name, value)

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


def _rows(info: dict[str, Any]) -> list[dict[str, Any]]:
    """Gymnasium's dictionary of columns as SB3's list of dictionaries."""
    names = [name for name in info if not name.startswith(("_", "final_"))]
    columns = [_rows(info[name]) if isinstance(info[name], dict) else info[name] for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
