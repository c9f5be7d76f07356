"""A user's own stable-baselines3 model as a policy for the evaluator."""

import json
import zipfile
from pathlib import Path
from typing import Any

import gymnasium as gym

from baselines.policies.base import FULL_ENV, MATCH_ENV
from ofd_gym.checks import InputError, check_choice
from ofd_gym.observations.features import CANDIDATE_FEATURES, ORDER_FEATURES

ENV_KEYWORDS = ("early_matches", "review", "reach", "max_orders", "max_drivers")


class StockModel:
    """A model from `model.save`, with the settings of the environment that it was trained on."""

    def __init__(self, model: Any, env_kwargs: dict[str, Any]) -> None:
        self.policy, self.env_kwargs = model.policy, env_kwargs
        self.takes_masks = type(model).__name__ == "MaskablePPO"
        space = model.observation_space
        self.env_id = FULL_ENV if isinstance(space, gym.spaces.Dict) else MATCH_ENV
        if self.env_id == MATCH_ENV and len(space.shape or ()) == 1:
            candidates = (space.shape[0] - ORDER_FEATURES) // CANDIDATE_FEATURES
            self.env_kwargs = {"candidates": max(candidates, 1)} | env_kwargs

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
