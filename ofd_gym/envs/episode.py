"""One day of `OFDMatch-v0`. The single and the vector environment both step this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ofd_gym.checks import InputError, check_choice, check_number
from ofd_gym.compiled import Array, Struct, entry_point, inline, struct_at
from ofd_gym.day import Day
from ofd_gym.forecast import typical_errors
from ofd_gym.market.offers import Offers, OfferSettings, accept, next_offer
from ofd_gym.market.setup import open_market
from ofd_gym.observations.auction import Auction, bid, settle
from ofd_gym.observations.features import CandidateFeature, at, observation_size
from ofd_gym.observations.offer import observe_context, observe_offer, observe_timing
from ofd_gym.view.readiness import Readiness

WAIT = 0


class Episode(Struct):
    """The market with its current observation and mask.

    Attributes:
        early_matches: False masks matches that are not due, and skips offers that have none.
        charged: The part of the market's cost that rewards have accounted for.
    """

    offers: Offers
    auction: Auction
    early_matches: bool
    charged: float
    observation: Annotated[Array, np.float32]
    mask: Annotated[Array, np.bool_]

    def __init__(self, day: Day, settings: OfferSettings, early_matches: bool) -> None:
        """Open the market and run to the first offer."""
        is_known = day.rules.fpt == "known"
        errors = day.errors if is_known else day.trace.errors or typical_errors()
        market, readiness = open_market(day), Readiness(errors, day.rules.penalty)
        super().__init__(
            offers=Offers(market, settings),
            auction=Auction(market, readiness, settings.candidates),
            early_matches=early_matches,
            observation=np.zeros(observation_size(settings.candidates), np.float32),
            mask=np.arange(settings.candidates + 1) == WAIT,
        )
        step(self.address, WAIT)
        self.charged = 0.0  # whatever was spent before the first offer goes into the first reward


@dataclass(frozen=True)
class MatchSettings:
    """The keywords of `OFDMatch-v0`, as `MatchEnv` documents them."""

    candidates: int = 8
    early_matches: bool = True
    review: float = 30.0
    reach: float = math.inf
    protection: float | Sequence[float] | None = None

    def __post_init__(self) -> None:
        OfferSettings(self.candidates, self.reach, self.review)
        check_choice("early_matches", self.early_matches, (True, False))
        if isinstance(self.protection, list | tuple | np.ndarray):
            object.__setattr__(self, "protection", tuple(self.protection))
        for level in self._levels:
            check_number("protection", level, high=1)

    @property
    def _levels(self) -> tuple[float, ...]:
        if self.protection is None:
            return ()
        return tuple(self.protection) if isinstance(self.protection, tuple) else (self.protection,)

    def offers(self, day: Day) -> OfferSettings:
        """How the orders of this day are offered."""
        if self.protection is None:
            return OfferSettings(self.candidates, self.reach, self.review)
        clusters = day.rules.clusters.count if day.rules.clusters else 1
        if len(self._levels) not in (1, clusters):
            raise InputError(
                f"protection has values for {len(self._levels)} clusters, "
                f"but the market has {clusters}"
            )
        buffer = [day.errors.buffer(level) for level in self._levels]
        by_pay = bool(day.rules.driver_pay)
        return OfferSettings(self.candidates, self.reach, self.review, buffer, by_pay)

    def begin(self, day: Day) -> Episode:
        """An episode at the day's first offer."""
        return Episode(day, self.offers(day), self.early_matches)


episode_at = struct_at(Episode)


@entry_point
def step(address: int, action: int) -> tuple[float, bool, float, float, int, bool]:
    """Act, and run to the next offer, on the episode at this address.

    Returns the reward, whether the day is over, the time, the seconds elapsed, the order now on
    offer, and whether the action was masked.
    """
    episode = episode_at(address)
    offers, market = episode.offers, episode.offers.market
    before, is_masked = market.now, not episode.mask[action]
    if action != WAIT and not is_masked:
        settle(episode.auction, offers, action - 1)
        accept(offers, action - 1)
    _next_observation(episode)
    reward, episode.charged = episode.charged - market.spent, market.spent
    return reward, market.closed, market.now, market.now - before, offers.order, is_masked


@inline
def _next_observation(episode: Episode) -> None:
    offers, auction, observation = episode.offers, episode.auction, episode.observation
    while next_offer(offers):
        bid(auction, offers)
        observe_offer(offers, observation)
        if observe_timing(offers, auction.readiness, observation) or episode.early_matches:
            observe_context(offers, auction, observation)
            break
    else:
        for index in range(len(observation)):
            observation[index] = 0.0
    allowed = CandidateFeature.PRESENT if episode.early_matches else CandidateFeature.IS_DUE
    for slot in range(len(offers.shown)):
        episode.mask[slot + 1] = observation[at(slot, allowed)] > 0
