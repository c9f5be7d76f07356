"""A fixed rule on the auction's prices."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baselines.policies.base import Baseline
from ofd_gym import CandidateFeature as Candidate
from ofd_gym import Day, InputError, MatchLog, OrderFeature
from ofd_gym.checks import check_integer, check_number
from ofd_gym.compiled import Array, check_interrupt, entry_point, kernel
from ofd_gym.envs.episode import WAIT, episode_at, step
from ofd_gym.envs.settings import MatchSettings
from ofd_gym.market.setup import match_log
from ofd_gym.observations.features import (
    CANDIDATE_FEATURES,
    DEFAULT_PENALTY,
    ORDER_FEATURES,
    as_batch,
    at,
    observation_size,
)
from ofd_gym.observations.offers import MAX_CANDIDATES


@dataclass(frozen=True)
class Regret(Baseline, fast_path=True):
    """Send the candidate with the least `REGRET`, once that match is due. It learns nothing.

    A candidate's regret is its cost plus what it is worth to the other orders, less the least such
    sum of any candidate. `OFDMatch-v0` computes it, so this rule shows how much of an agent's
    result is already in its observation.

    Attributes:
        boldness: While the ready time is uncertain, the driver is sent once the chance of ready
            food on arrival is this times `1 / (1 + penalty)`.
        candidates: The drivers that each order shows. More give better prices, and take longer.

    Example:
        >>> day = ofd_gym.make_world(scenario="no-rush").day(0)
        >>> cost = baselines.simulate(Regret(), day).total_cost
    """

    boldness: float = 1.0
    candidates: int = MatchSettings.candidates
    _reads_prices = _reads_expirations = True

    def __post_init__(self) -> None:
        check_number("boldness", self.boldness, high=1e6)
        check_integer("candidates", self.candidates, 1, MAX_CANDIDATES)

    @property
    def env_kwargs(self) -> dict[str, Any]:
        is_usual = self.candidates == MatchSettings.candidates
        return {} if is_usual else {"candidates": self.candidates}

    def set_env(self, env: Any) -> None:
        super().set_env(env)
        self._check_size(observation_size(env.unwrapped.settings["candidates"]))

    def _choose(self, observation: Any, action_masks: Any) -> NDArray[Any]:
        batch = as_batch(observation)
        self._check_size(batch.shape[1])
        actions = np.empty(len(batch), np.int64)
        _choose_each(float(self.boldness), batch, actions)
        return actions.reshape(np.shape(observation)[:-1])

    def _play(self, day: Day) -> MatchLog:
        # The rule waits at every offer with no match due, so those need not be observed.
        episode = MatchSettings(self.candidates, early_matches=False).begin(day)
        _play(float(self.boldness), episode.address)
        return match_log(day, episode.offers.market)

    def _check_size(self, size: int) -> None:
        shown = (size - ORDER_FEATURES) // CANDIDATE_FEATURES
        if shown != self.candidates:
            raise InputError(
                f"Regret has candidates={self.candidates}, but the environment has "
                f"candidates={shown}; give both the same"
            )


@entry_point
def _choose_each(boldness: float, observations: Array, actions: Array) -> None:
    for row in range(len(actions)):
        actions[row] = _choose(boldness, observations[row])


@entry_point
def _play(boldness: float, address: int) -> None:
    episode = episode_at(address)
    while not episode.offers.market.closed:
        check_interrupt(500)
        step(address, _choose(boldness, episode.observation))


@kernel
def _choose(boldness: float, features: Array) -> int:
    best = 0
    for slot in range((len(features) - ORDER_FEATURES) // CANDIDATE_FEATURES):
        is_less = features[at(slot, Candidate.REGRET)] < features[at(best, Candidate.REGRET)]
        if features[at(slot, Candidate.PRESENT)] and is_less:
            best = slot
    scaled = np.float64(features[OrderFeature.PENALTY.value])
    penalty = DEFAULT_PENALTY * scaled / (1 - scaled)
    enough = np.float32(min(boldness / (1 + penalty), 1.0))
    is_time = (
        features[at(best, Candidate.IS_DUE)]
        and features[at(best, Candidate.READY_CHANCE)] >= enough
    )
    return best + 1 if is_time else WAIT
