"""A user's own stable-baselines3 model as a policy for the evaluator."""

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from gymnasium import spaces

from baselines.policies.base import FULL_ENV, MATCH_ENV
from baselines.policies.planning import PLAN_ENV
from ofd_gym import InputError, wrappers
from ofd_gym.envs.spaces import Wrapping, recorded_settings, recorded_wrappers
from ofd_gym.wrappers.masks import LIBRARIES

_PLAIN_POLICIES = (
    "stable_baselines3.common.policies.ActorCriticPolicy",
    "sb3_contrib.common.maskable.policies.MaskableActorCriticPolicy",
)


class Statistics:
    """How a `VecNormalize` scales observations. Unlike that, it pickles more than once."""

    def __init__(self, normalizer: Any) -> None:
        moments = normalizer.obs_rms if normalizer.norm_obs else {}
        self._clip = normalizer.clip_obs
        self._moments = {
            key: (part.mean.copy(), np.sqrt(part.var + normalizer.epsilon))
            for key, part in (moments if isinstance(moments, dict) else {None: moments}).items()
        }

    def scale(self, observation: Any, key: str | None = None) -> Any:
        """An observation, or its part with this key, as the model saw it in training."""
        if isinstance(observation, dict):
            return {name: self.scale(part, name) for name, part in observation.items()}
        if key not in self._moments:
            return observation
        mean, deviation = self._moments[key]
        return ((observation - mean) / deviation).clip(-self._clip, self._clip).astype(np.float32)


class StockModel:
    """A model's network, in the environment and the wrappers that it was trained in.

    Args:
        policy: The `policy` of any stable-baselines3 or sb3-contrib algorithm.
        normalizer: The `VecNormalize` that scaled its observations, if any.
        env_kwargs: Keywords of the environment, over those that the model recorded.

    Attributes:
        warnings: Why the environment may not be the one that the model was trained on.
    """

    def __init__(self, policy: Any, normalizer: Any, env_kwargs: Mapping[str, Any]) -> None:
        self.policy = policy
        self.statistics = None if normalizer is None else Statistics(normalizer)
        self._takes_masks = "action_masks" in inspect.signature(policy.predict).parameters
        self._is_plain = _is_plain(policy)
        recorded = recorded_settings(policy.action_space)
        self.env_id, sizes, wrappings = _guess(policy.observation_space, policy.action_space)
        if recorded and "period" in recorded:
            self.env_id, sizes = PLAN_ENV, {}
        self.env_kwargs = {**sizes, **(recorded or {}), **env_kwargs}
        self.env_wrappers = [
            partial(_wrap, name, keywords)
            for name, keywords in recorded_wrappers(policy.action_space) or wrappings
        ]
        self.warnings = [
            f"The model was trained with {name}={recorded[name]}, but plays with {name}={value}."
            for name, value in env_kwargs.items()
            if recorded and recorded.get(name, value) != value
        ]
        if recorded is None and not env_kwargs:
            examples = {MATCH_ENV: "early_matches=false", FULL_ENV: "review=60"}
            self.warnings.append(
                "The model does not say how its environment was made, so it plays with the "
                "default settings. Repeat any others, as in sb3:path=model.zip,"
                f"{examples.get(self.env_id, 'period=60')}, or in a model's attribute env_kwargs."
            )

    def set_env(self, env: Any) -> None:
        """Refuse an environment that the model was not made for."""
        for name in ("observation_space", "action_space"):
            if getattr(self.policy, name) != getattr(env, name):
                raise InputError(
                    f"the model's {name} is {getattr(self.policy, name)}, but that of "
                    f"{self.env_id} is {getattr(env, name)}. If it was trained in wrappers other "
                    "than ofd_gym's, list them in the attribute env_wrappers of the loaded model"
                )

    def predict(
        self, observation: Any, state: Any = None, action_masks: Any = None
    ) -> tuple[Any, Any]:
        """The model's most likely action, among those allowed if it takes masks."""
        if self.statistics is not None:
            observation = self.statistics.scale(observation)
        if self._is_plain and np.ndim(observation) == 1:
            return self._best_action(observation, action_masks), state
        masks = {"action_masks": action_masks} if self._takes_masks else {}
        return self.policy.predict(observation, state, deterministic=True, **masks)

    def _best_action(self, observation: Any, mask: Any) -> Any:
        """What the policy's `predict` gives, several times faster for building no distribution."""
        policy = self.policy
        if policy.training:
            policy.set_training_mode(False)
        features = policy.pi_features_extractor(policy.obs_to_tensor(observation)[0].float())
        [logits] = policy.action_net(policy.mlp_extractor.forward_actor(features)).tolist()
        is_masked = self._takes_masks and mask is not None
        return np.argmax(np.where(mask, logits, -np.inf) if is_masked else logits)


def _is_plain(policy: Any) -> bool:
    """Whether this is an unchanged `MlpPolicy` of PPO, A2C or MaskablePPO, with one choice."""
    kind = f"{type(policy).__module__}.{type(policy).__name__}"
    is_simple = isinstance(policy.observation_space, spaces.Box)
    return (
        kind in _PLAIN_POLICIES and is_simple and isinstance(policy.action_space, spaces.Discrete)
    )


def as_policy(given: Any) -> Any:
    """A stable-baselines3 algorithm as a `StockModel`, and anything else as it is."""
    base = "stable_baselines3.common.base_class"
    if not any(kind.__module__ == base for kind in type(given).__mro__):
        return given
    model = StockModel(
        given.policy, given.get_vec_normalize_env(), getattr(given, "env_kwargs", {})
    )
    for name in ("env_id", "env_wrappers", "may_stall"):
        if hasattr(given, name):
            setattr(model, name, getattr(given, name))
    if hasattr(given, "env_kwargs"):
        model.warnings.clear()
    model.warnings += getattr(given, "warnings", ())
    if model.statistics is None and saw_scaled_observations(vars(given)):
        model.warnings.append(
            "The model was trained on normalised observations, but has no VecNormalize now. "
            "Load it with its env, or evaluate it as sb3:path=model.zip."
        )
    return model


def saw_scaled_observations(attributes: Mapping[str, Any]) -> bool:
    """Whether an algorithm's last observation in training lay outside its observation space."""
    last = attributes.get("_last_obs")
    if last is None or attributes.get("_last_original_obs") is None:
        return False
    space = attributes["observation_space"]
    parts = [(space[key], last[key]) for key in last] if isinstance(last, dict) else [(space, last)]
    return any(
        isinstance(box, spaces.Box) and ((observed < box.low) | (observed > box.high)).any()
        for box, observed in parts
    )


def _wrap(name: str, keywords: Mapping[str, Any], env: Any) -> Any:
    if name not in wrappers.__all__:
        raise InputError(
            f"the model was trained in {name}, which is not one of ofd_gym's wrappers; load the "
            f"model, and give it the attribute env_wrappers = [{name}]"
        )
    return getattr(wrappers, name)(env, **keywords)


def _guess(observed: Any, actions: Any) -> tuple[str, dict[str, int], list[Wrapping]]:
    """The environment, the sizes and the wrappers that give such spaces, for want of a record."""
    for library, names in LIBRARIES.items():
        if isinstance(observed, spaces.Dict) and set(observed) == {names.observation, names.mask}:
            env_id, sizes, inner = _guess(observed[names.observation], actions)
            return env_id, sizes, [*inner, ("MaskInObservation", {"library": library})]
    if isinstance(actions, spaces.Box):
        wrapper = "PlannerValues" if isinstance(observed, spaces.Dict) else "PlannerDials"
        return PLAN_ENV, {}, [(wrapper, {})]
    if np.shape(getattr(actions, "nvec", ())) == (2,):
        orders, drivers = (actions.nvec - 1).tolist()
        return FULL_ENV, {"max_orders": orders, "max_drivers": drivers}, []
    if isinstance(actions, spaces.Discrete):
        return MATCH_ENV, {"candidates": max(int(actions.n) - 1, 1)}, []
    return PLAN_ENV, {}, []
