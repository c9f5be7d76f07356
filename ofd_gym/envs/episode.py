"""One day of `OFDMatch-v0`. The single and the vector environment both step this."""

from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, struct_at
from ofd_gym.day import Day
from ofd_gym.envs.rewards import accrued_cost
from ofd_gym.market.setup import open_market
from ofd_gym.observations.auction import Auction, bid, settle
from ofd_gym.observations.features import CandidateFeature, at, observation_size
from ofd_gym.observations.observe import (
    observe_context,
    observe_offer,
    observe_prices,
    observe_timing,
)
from ofd_gym.observations.offers import Offers, OfferSettings, accept, next_offer
from ofd_gym.view.readiness import Readiness

WAIT = 0


class Episode(Struct):
    """The market with its current observation and mask.

    Attributes:
        early_matches: False masks matches that are not due, and skips offers that have none.
        has_prices: Whether the auction runs.
        accrues: Whether lateness is charged as it grows.
        charged: The part of the market's cost that rewards have accounted for.
    """

    offers: Offers
    auction: Auction
    early_matches: bool
    has_prices: bool
    accrues: bool
    charged: float
    observation: Annotated[Array, np.float32]
    mask: Annotated[Array, np.bool_]

    def __init__(
        self,
        day: Day,
        settings: OfferSettings,
        early_matches: bool,
        has_prices: bool,
        accrues: bool,
    ) -> None:
        """Open the market and run to the first offer."""
        market, readiness = open_market(day), Readiness(day.errors, day.rules.penalty)
        offers = Offers(market, settings, day.rules)
        super().__init__(
            offers=offers,
            auction=Auction(market, readiness, settings.candidates * has_prices),
            early_matches=early_matches,
            has_prices=has_prices,
            accrues=accrues,
            observation=np.zeros(observation_size(settings.candidates), np.float32),
            mask=np.arange(settings.candidates + 1) == WAIT,
        )
        step(self.address, WAIT)
        self.charged = 0.0  # whatever was spent before the first offer goes into the first reward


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
    if action != WAIT and not is_masked and accept(offers, action - 1) and episode.has_prices:
        settle(episode.auction, offers, action - 1)
    _next_observation(episode)
    cost = accrued_cost(market) if episode.accrues else market.spent
    reward, episode.charged = episode.charged - cost, cost
    return reward, market.closed, market.now, market.now - before, offers.order, is_masked


@inline
def _next_observation(episode: Episode) -> None:
    offers, auction, observation = episode.offers, episode.auction, episode.observation
    while next_offer(offers):
        if episode.has_prices:
            bid(auction, offers)
        observe_offer(offers, observation)
        if observe_timing(offers, auction.readiness, observation) or episode.early_matches:
            observe_context(offers, auction.readiness, observation)
            if episode.has_prices:
                observe_prices(offers, auction, observation)
            break
    else:
        for index in range(len(observation)):
            observation[index] = 0.0
    allowed = CandidateFeature.PRESENT if episode.early_matches else CandidateFeature.IS_DUE
    for slot in range(len(offers.shown)):
        episode.mask[slot + 1] = observation[at(slot, allowed)] > 0
