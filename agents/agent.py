"""A trained agent, and the two files in which it is stored."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from agents.saved import SavedAgent
from agents.scorer import SHAPES, CompiledScorer, choose_each, play
from ofd_gym import CandidateFeature, Day, InputError, MatchLog, OrderFeature
from ofd_gym.checks import check_choice, check_integer, check_number
from ofd_gym.compiled import Array
from ofd_gym.envs.settings import MatchSettings
from ofd_gym.market.setup import match_log
from ofd_gym.observations.features import as_batch, observation_size
from ofd_gym.observations.offers import MAX_CANDIDATES, OfferSettings


def observation_layout(candidates: int = OfferSettings.candidates) -> dict[str, Any]:
    """What an agent's inputs mean, as it is stored with the agent."""
    return {
        "env_id": "OFDMatch-v0",
        "candidates": candidates,
        "order_features": [feature.name for feature in OrderFeature],
        "candidate_features": [feature.name for feature in CandidateFeature],
    }


class Agent(SavedAgent, fast_path=True):
    """A policy for `OFDMatch-v0` that PPO has trained. It needs neither torch nor SB3 to play.

    Get one from `Agent.shipped`, `Agent.load` or `train`.

    Args:
        weights: The network's arrays by name, as in weights.npz.
        description: What agent.json holds: the environment's settings, the observation's layout,
            and the command, seed and learning curve of the training.

    Example:
        >>> from agents import Agent
        >>> from baselines import simulate
        >>> from ofd_gym import make_world
        >>> log = simulate(Agent.shipped(), make_world(scenario="no-rush").day(0))
    """

    _kind = "ppo"
    _reads_prices = _reads_expirations = True

    def __init__(self, weights: dict[str, Array], description: dict[str, Any]) -> None:
        super().__init__(weights, description)
        self._candidates = description["observation"]["candidates"]
        self._early_matches = bool(description["early_matches"])
        self._scorer = CompiledScorer(
            self._weights, self._candidates, self._early_matches, description["patience"]
        )

    @classmethod
    def _shapes_of(cls, description: dict[str, Any]) -> Mapping[str, Sequence[int]]:
        return SHAPES

    @classmethod
    def _check_description(cls, description: dict[str, Any]) -> None:
        check_choice("early_matches", description["early_matches"], (True, False))
        check_number("patience", description["patience"])
        check_integer("candidates", description["observation"]["candidates"], 1, MAX_CANDIDATES)
        for name, expected in observation_layout(description["observation"]["candidates"]).items():
            if (stored := description["observation"][name]) != expected:
                raise InputError(
                    f"the agent's {name} is {stored}, but the environment's is {expected}"
                )

    @property
    def env_kwargs(self) -> dict[str, Any]:
        is_usual = self._candidates == OfferSettings.candidates
        return {} if is_usual else {"candidates": self._candidates}

    def set_env(self, env: Any) -> None:
        """Check that the environment is one that this agent can play."""
        super().set_env(env)
        self._check_size(observation_size(env.unwrapped.settings["candidates"]))
        self._check_fpt(env.unwrapped.world.day(0).rules.fpt)

    def _choose(self, observation: Any, action_masks: Any) -> Array:
        batch = as_batch(observation)
        self._check_size(batch.shape[1])
        if (batch[:, OrderFeature.IS_CERTAIN] > batch[:, OrderFeature.IS_READY]).any():
            self._check_fpt("known")
        elif (batch[:, OrderFeature.UNCERTAINTY] > 0).any():
            self._check_fpt("predicted")
        masks = np.ones((len(batch), self._candidates + 1), bool)
        if action_masks is not None:
            masks &= np.asarray(action_masks, bool)
        actions = np.empty(len(batch), np.int64)
        choose_each(self._scorer, batch, masks, actions)
        return actions.reshape(np.shape(observation)[:-1])

    def _play(self, day: Day) -> MatchLog:
        self._check_fpt(day.rules.fpt)
        episode = MatchSettings(self._candidates, self._early_matches).begin(day)
        play(self._scorer, episode.address)
        return match_log(day, episode.offers.market)

    def _check_size(self, size: int) -> None:
        if size != observation_size(self._candidates):
            raise InputError(f"the agent needs an environment with candidates={self._candidates}")
