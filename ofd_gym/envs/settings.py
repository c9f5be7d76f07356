"""The keywords of `OFDMatch-v0`, which the single and the vector environment share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space

from ofd_gym.checks import InputError, check_choice, check_number
from ofd_gym.day import Day
from ofd_gym.envs.episode import Episode
from ofd_gym.envs.estimate import Estimate
from ofd_gym.envs.rewards import REWARDS
from ofd_gym.envs.spaces import Discrete
from ofd_gym.observations.features import observation_size
from ofd_gym.observations.offers import OfferSettings

OBSERVATIONS = ("auction", "raw")


@dataclass(frozen=True)
class MatchSettings:
    """As `MatchEnv` documents them."""

    candidates: int = 8
    early_matches: bool = True
    review: float = 30.0
    reach: float = math.inf
    protection: float | Sequence[float] | None = None
    observation: str = "auction"
    reward: str = "match"

    def __post_init__(self) -> None:
        OfferSettings(self.candidates, self.reach, self.review)  # which checks those
        check_choice("early_matches", self.early_matches, (True, False))
        check_choice("observation", self.observation, OBSERVATIONS)
        check_choice("reward", self.reward, (*REWARDS, "dense"))
        if isinstance(self.protection, list | tuple | np.ndarray):
            object.__setattr__(self, "protection", tuple(np.ravel(self.protection).tolist()))
        for level in self._levels():
            check_number("protection", level, high=1)

    def spaces(self) -> tuple[Space[Any], Space[Any]]:
        """The observation space and the action space."""
        box = Box(-1.0, 1.0, (observation_size(self.candidates),), np.float32)
        return box, Discrete(self.candidates + 1)

    def offers(self, day: Day) -> OfferSettings:
        """How the orders of this day are offered."""
        offers, levels = OfferSettings(self.candidates, self.reach, self.review), self._levels()
        if self.protection is None:
            return offers
        clusters = day.rules.clusters.count if day.rules.clusters else 1
        if len(levels) not in (1, clusters):
            raise InputError(
                f"protection has values for {len(levels)} clusters, but the market has {clusters}"
            )
        errors = day.errors
        return replace(offers, buffers=[errors.buffer(level) for level in levels])

    def begin(self, day: Day) -> Episode:
        """An episode at the day's first offer."""
        return Episode(
            day,
            self.offers(day),
            self.early_matches,
            has_prices=self.observation == "auction",
            accrues=self.reward == "accrued",
        )

    def estimate(self, day: Day, episode: Episode) -> Estimate | None:
        """What the reward needs besides an episode that has just begun."""
        return Estimate(day, episode.offers) if self.reward == "dense" else None

    def _levels(self) -> tuple[float, ...]:
        if self.protection is None:
            return ()
        return tuple(self.protection) if isinstance(self.protection, tuple) else (self.protection,)  # type: ignore[return-value]
