"""Loading a saved stable-baselines3 model, and the `VecNormalize` statistics beside it."""

import inspect
import pickle
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.save_util import load_from_zip_file
from stable_baselines3.common.vec_env import VecNormalize

from baselines.policies.stock import StockModel, saw_scaled_observations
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
# Only training needs these, and they may hold code that another Python cannot load.
_SCHEDULES = dict.fromkeys(("learning_rate", "lr_schedule", "clip_range", "exploration_schedule"))


def load_model(
    path: str | None = None,
    algorithm: str | None = None,
    normalize: str | bool = True,
    **env_kwargs: Any,
) -> StockModel:
    """Load what any algorithm's `save` wrote. The files hold pickles, which can run code.

    Args:
        path: The model's file.
        algorithm: Not needed, because the file names its network's class.
        normalize: The file of `VecNormalize.save`, True to look for it, or False to use none.
        **env_kwargs: Keywords of the environment, over those that the model recorded.
    """
    if path is None:
        raise InputError("sb3 needs the model's file, as in sb3:path=model.zip")
    file = Path(path) if Path(path).is_file() else Path(f"{path.removesuffix('.zip')}.zip")
    policy, saved = _read_model(file)
    own = dict.fromkeys([*ENV_KEYWORDS, *(recorded_settings(policy.action_space) or ())])
    for name in env_kwargs:
        check_choice("sb3 parameter", name, ("path", "normalize", *own))
    if isinstance(normalize, bool):
        statistics, warnings = _find_statistics(file, saved) if normalize else (None, [])
    else:
        statistics, warnings = _named_statistics(Path(str(normalize)).expanduser(), saved), []
    model = StockModel(policy, statistics, env_kwargs)
    model.warnings += warnings
    return model


def _read_model(file: Path) -> tuple[Any, dict[str, Any]]:
    """The network, and the algorithm's attributes. The algorithm itself is only for training."""
    try:
        with file.open("rb") as stream:
            saved, weights, _ = load_from_zip_file(stream, custom_objects=_SCHEDULES, device="cpu")
        if saved is None:
            raise ValueError("it is not what a model's save method writes")
        kind, keywords = saved["policy_class"], dict(saved["policy_kwargs"])
        parameters = inspect.signature(kind).parameters
        if "lr_schedule" in parameters or any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
            keywords["lr_schedule"] = lambda _: 0.0
        if saved.get("use_sde"):
            keywords["use_sde"] = True
        with torch.random.fork_rng(devices=[]):
            policy = kind(saved["observation_space"], saved["action_space"], **keywords)
        policy.load_state_dict(weights["policy"])
    except Exception as error:  # damage reaches zipfile, pickle and torch at too many points
        reason = getattr(error, "strerror", None) or error
        if isinstance(error, KeyError):
            reason = f"its entry {error} is missing, or needs a module that is not installed"
        raise InputError(f"cannot read the stable-baselines3 model {file}: {reason}") from error
    return policy, saved


def _named_statistics(file: Path, saved: Mapping[str, Any]) -> VecNormalize:
    try:
        statistics = pickle.loads(file.read_bytes())
    except Exception as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the VecNormalize statistics {file}: {reason}") from error
    if not isinstance(statistics, VecNormalize):
        raise InputError(f"{file} is not what VecNormalize.save writes")
    if statistics.observation_space != saved["observation_space"]:
        raise InputError(f"{file} holds the statistics of other observations than the model's")
    return statistics


def _find_statistics(model: Path, saved: Mapping[str, Any]) -> tuple[Any, list[str]]:
    """The statistics that the model was trained with, if any, and warnings about the choice."""
    if saved.get("_last_obs") is not None and saved.get("_last_original_obs") is None:
        return None, []  # it was trained without VecNormalize
    checkpoint = re.sub(r"_(\d+_steps)$", r"_vecnormalize_\1", model.stem)  # CheckpointCallback's
    own = [model.with_name(f"{stem}.pkl") for stem in (checkpoint, f"{model.stem}_vecnormalize")]
    shared = [*model.parent.glob("*[nN]orm*.pkl"), *model.parent.glob("*/vecnormalize.pkl")]
    found, faults = {}, []
    for file in filter(Path.is_file, dict.fromkeys([*own, *sorted(shared)])):
        try:
            found[file] = _named_statistics(file, saved)
        except InputError as error:
            faults.append(str(error))
    for file, statistics in found.items():
        if file in own or _were_saved_together(statistics, saved):
            return statistics, []
    is_scaled = saw_scaled_observations(saved)
    if len(found) == 1 and (is_scaled or saved.get("_last_obs") is None):
        [(file, statistics)] = found.items()
        return statistics, [
            f"It plays with the VecNormalize statistics in {file}, which may be another model's. "
            "Name its own with normalize=FILE, or give normalize=false."
        ]
    if is_scaled:
        faults += [f"{file} was not saved with it" for file in found]
        raise InputError(
            f"{model} was trained on observations that VecNormalize had scaled, but its statistics "
            f"were not found ({'; '.join(faults[:3]) or 'there are none beside it'}). Save them "
            f"with env.save({str(model.with_suffix('.pkl'))!r}), or name them as in "
            f"sb3:path={model},normalize=FILE"
        )
    return None, []


def _were_saved_together(statistics: VecNormalize, saved: Mapping[str, Any]) -> bool:
    """Whether both files hold the same last observation of training."""
    ours, unscaled = saved.get("_last_obs"), vars(statistics).get("old_obs")
    if ours is None or unscaled is None:
        return False
    theirs: Any = statistics.normalize_obs(unscaled)
    if isinstance(ours, dict):
        return all(np.array_equal(ours[key], theirs[key]) for key in ours)
    return np.array_equal(ours, theirs)
