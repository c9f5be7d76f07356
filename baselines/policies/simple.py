"""Greedy, MAR and the random policy, and the base of all that follow a compiled rule."""

import hashlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baselines.policies.base import Baseline
from baselines.policies.definitions import Definition, Kind, choose_each, play
from ofd_gym import CandidateFeature, Day, MatchLog, split_observation
from ofd_gym.checks import InputError, check_integer
from ofd_gym.market.setup import match_log, open_market
from ofd_gym.observations.features import as_batch, observation_size
from ofd_gym.observations.offers import Offers, OfferSettings


class RulePolicy(Baseline):
    """A policy that reads its action off the observation."""

    _rule: Definition

    def set_env(self, env: Any) -> None:
        if not getattr(env.unwrapped, "settings", {}).get("early_matches", True):
            raise self._needs_early_matches()
        super().set_env(env)

    def _choose(self, observation: Any, action_masks: Any) -> NDArray[Any]:
        batch = as_batch(observation)
        actions = np.empty(len(batch), np.int64)
        choose_each(self._rule, batch, actions)
        if action_masks is not None and actions.any():
            masks = np.reshape(action_masks, (len(batch), -1))
            if not masks[np.arange(len(batch)), actions].all():
                raise self._needs_early_matches()
        return actions.reshape(np.shape(observation)[:-1])

    def _needs_early_matches(self) -> InputError:
        return InputError(f"{type(self).__name__} needs an environment with early_matches=True")

    def _offers(self, day: Day) -> OfferSettings:
        """The fewest offers that include every one at which the rule can act."""
        if day.rules.rejections:  # then open orders and idle drivers can be there together
            return OfferSettings()
        return OfferSettings(candidates=1, reach=0.0, review=math.inf)

    def _play(self, day: Day) -> MatchLog:
        market, settings = open_market(day), self._offers(day)
        observation = np.zeros(observation_size(settings.candidates), np.float32)
        play(self._rule, Offers(market, settings, day.rules), observation)
        return match_log(day, market)


def _plain_rule(kind: Kind) -> Definition:
    return Definition(kind=kind, k=np.ones(1, np.int64), limits=np.ones((1, 1)))


@dataclass(frozen=True)
class Greedy(RulePolicy, fast_path=True):
    """Match each order or driver, on arrival, with the nearest of the other side (Definition 1)."""

    _rule = _plain_rule(Kind.GREEDY)


@dataclass(frozen=True)
class MAR(RulePolicy, fast_path=True):
    """Match after ready: the same, among the orders whose food is ready (Definition 2)."""

    _rule = _plain_rule(Kind.MATCH_AFTER_READY)


@dataclass
class Random(Baseline):
    """Any allowed action, each as likely.

    The draw is a hash of the seed and the observation, so a day's cost does not depend on the days
    that were played before it.

    Args:
        seed: Another seed gives other draws.
    """

    seed: int = 0

    def __post_init__(self) -> None:
        check_integer("seed", self.seed, 0, 2**64 - 1)

    def _choose(self, observation: Any, action_masks: Any) -> NDArray[Any]:
        batch = as_batch(observation)
        if action_masks is None:
            present = split_observation(batch)[1][..., CandidateFeature.PRESENT] > 0
            action_masks = np.column_stack([np.ones(len(batch), bool), present])
        actions = []
        for row, mask in zip(batch, np.atleast_2d(action_masks), strict=True):
            draw = hashlib.blake2b(row.tobytes(), digest_size=8, key=int(self.seed).to_bytes(8))
            allowed = np.flatnonzero(mask)
            actions.append(allowed[int.from_bytes(draw.digest()) % len(allowed)])
        return np.reshape(actions, np.shape(observation)[:-1])
