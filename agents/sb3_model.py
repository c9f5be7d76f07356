"""A user's own stable-baselines3 model as a policy for the evaluator."""

import json
import zipfile
from pathlib import Path
from typing import Any, cast

import gymnasium as gym
import numpy as np

from baselines.policies.base import FULL_ENV, MATCH_ENV
from baselines.policies.planning import PLAN_ENV
from ofd_gym.checks import InputError, check_choice
from ofd_gym.envs.spaces import recorded_settings

ENV_KEYWORDS = (
    "early_matches",
    "review",
    "period",
    "reach",
    "protection",
    "observation",
    "max_orders",
    "max_drivers",
)


class StockModel:
    """A model from `model.save`, with the settings of the environment that it was trained on.

    Attributes:
        env_kwargs: Those that the model's action space recorded, unless the user gave others.
        warnings: Why the environment may not be the one that the model was trained on.
    """

    def __init__(self, model: Any, env_kwargs: dict[str, Any]) -> None:
        self.policy = model.policy
        self.takes_masks = type(model).__name__ == "MaskablePPO"
        recorded = recorded_settings(model.action_space)
        self.env_id, sizes = _kind_of_env(model.observation_space, model.action_space)
        if recorded and "period" in recorded:
            self.env_id = PLAN_ENV
        self.env_kwargs = sizes | (recorded or {}) | env_kwargs
        self.warnings = [
            f"The model was trained with {name}={recorded[name]}, but plays with {name}={value}."
            for name, value in env_kwargs.items()
            if recorded and recorded.get(name, value) != value
        ]
        if recorded is None and not env_kwargs:
            example = "early_matches=false" if self.env_id == MATCH_ENV else "review=60"
            self.warnings.append(
                "The model's file does not say how its environment was made, so it plays with the "
                f"default keywords. Repeat any others, as in sb3:path=model.zip,{example}."
            )

    def set_env(self, env: Any) -> None:
        """Refuse an environment that the model was not made for."""
        for name in ("observation_space", "action_space"):
            if getattr(self.policy, name) != getattr(env, name):
                raise InputError(
                    f"the model's {name} is {getattr(self.policy, name)}, "
                    f"but that of {self.env_id} is {getattr(env, name)}"
                )

    def predict(self, observation: Any, action_masks: Any) -> tuple[Any, Any]:
        """The model's most likely action, among those allowed if it takes masks."""
        masks = {"action_masks": action_masks} if self.takes_masks else {}
        return self.policy.predict(observation, deterministic=True, **masks)


def _kind_of_env(seen: gym.Space[Any], actions: gym.Space[Any]) -> tuple[str, dict[str, int]]:
    """The environment that has spaces like these, and the keywords that give their sizes."""
    if isinstance(seen, gym.spaces.Dict) and np.shape(getattr(actions, "nvec", ())) == (2,):
        orders, drivers = (cast(gym.spaces.MultiDiscrete, actions).nvec - 1).tolist()
        return FULL_ENV, {"max_orders": orders, "max_drivers": drivers}
    if isinstance(actions, gym.spaces.Discrete):
        return MATCH_ENV, {"candidates": max(int(actions.n) - 1, 1)}
    return MATCH_ENV, {}


def load_model(
    path: str | None = None, algorithm: str | None = None, **env_kwargs: Any
) -> StockModel:
    """Load a saved MaskablePPO, PPO, A2C or DQN. The file holds pickles, which can run code."""
    from sb3_contrib import MaskablePPO
    from stable_baselines3 import A2C, DQN, PPO

    algorithms = {kind.__name__: kind for kind in (MaskablePPO, PPO, A2C, DQN)}
    for name in env_kwargs:
        check_choice("sb3 parameter", name, ("path", "algorithm", *ENV_KEYWORDS))
    if path is None:
        raise InputError("sb3 needs the model's file, as in sb3:path=model.zip")
    file = Path(path) if Path(path).is_file() else Path(f"{path.removesuffix('.zip')}.zip")
    saved_by = _saved_by(file)
    check_choice("algorithm", algorithm or saved_by, algorithms)
    return StockModel(algorithms[algorithm or saved_by].load(file, device="cpu"), env_kwargs)


def _saved_by(file: Path) -> str:
    try:
        with zipfile.ZipFile(file) as archive:
            data = json.loads(archive.read("data"))
        module = data["policy_class"]["__module__"]
    except (OSError, KeyError, ValueError, zipfile.BadZipFile) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the stable-baselines3 model {file}: {reason}") from error
    if "maskable" in module:
        return "MaskablePPO"
    return "DQN" if "exploration_rate" in data else "PPO" if "clip_range" in data else "A2C"
