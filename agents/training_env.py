"""`OFDMatch-v0` as PPO trains on it: the same days and observations, but other rewards."""

import math
from typing import cast

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from agents.prices import DayPool, PricedDay
from agents.settings import TrainingSettings
from agents.vec_env import SharedVecEnv
from ofd_gym import CandidateFeature as Candidate
from ofd_gym.compiled import Array, check_interrupt, entry_point
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.envs.batch import Batch
from ofd_gym.envs.episode import WAIT, episode_at
from ofd_gym.envs.settings import MatchSettings
from ofd_gym.observations.auction import bid, settle
from ofd_gym.observations.features import at, unsquash
from ofd_gym.observations.offers import accept, next_offer

DAY_BITS = 32
# The weights of a driver's hindsight price and of its price to the rivals.
PRICE_WEIGHTS = {"both": (0.5, 0.5), "hindsight": (1, 0), "rivals": (0, 1), "none": (0, 0)}


class TrainingEnv(SharedVecEnv):
    """A match is charged its expected cost plus its driver's price, in units of the day.

    Attributes:
        chains: For the latest step, a number for the order that each action was about.
        matched: Whether the action matched that order.
        prospects: The reward that the order could expect from its best candidate at that step.
    """

    render_mode = None

    def __init__(self, pool: DayPool, settings: TrainingSettings) -> None:
        keywords = MatchSettings(settings.candidates, settings.early_matches)
        self._batch = Batch(pool, keywords, settings.envs)
        super().__init__(self, settings.envs, *keywords.spaces())
        self._settings, self.steps_taken = settings, 0
        self._every = np.arange(self.num_envs)
        self._day_numbers = self._every.copy()
        self._units = np.ones(self.num_envs)
        self._prices = np.zeros((self.num_envs, max(len(day.trace.drivers) for day in pool.days)))
        self._rival_weights, self._regret_weights = np.zeros((2, self.num_envs))
        self._infos: list[dict[str, object]] = [{} for _ in self._every]

    def reset(self) -> np.ndarray:
        """Start each copy at another time of its day, so that every rollout sees all hours."""
        for index, seed in enumerate(self._seeds):
            self._batch.begin(index, seed)
            self._load_prices(index)
            skipped = len(self._batch.days[index].trace.orders) * index // self.num_envs
            _skip_orders(self._batch.episodes[index].address, skipped)
        self._reset_seeds()
        return self._advance(np.full(self.num_envs, WAIT))[0]  # type: ignore[return-value]

    def action_masks(self) -> np.ndarray:
        return self._batch.steps.mask.copy()

    def step_wait(self) -> VecEnvStepReturn:
        self.steps_taken += self.num_envs
        return self._advance(self._actions)

    def _advance(self, actions: Array) -> VecEnvStepReturn:
        steps = self._batch.steps
        charges = np.zeros((3, self.num_envs))
        weights = self._rival_weights, float(self._settings.haste), self._regret_weights
        _charge(steps.addresses, actions, self._prices, *weights, charges)
        costs, surcharges, least = charges
        self.chains, self.prospects = (
            (self._day_numbers << DAY_BITS) + steps.order,
            -least / self._units,
        )
        self._batch.step(actions)
        self.matched, ended = steps.driver != NOBODY, steps.terminated.copy()
        if self._settings.credit == "market":
            costs = -steps.reward
        rewards = (-(costs + surcharges) / self._units).astype(np.float32)
        for index in np.flatnonzero(ended).tolist():
            self._batch.begin(index)
            self._load_prices(index)
        return steps.observation.copy(), rewards, ended, self._infos

    def _load_prices(self, index: int) -> None:
        day = cast(PricedDay, self._batch.days[index])
        self._day_numbers[index] += self.num_envs
        self._units[index], self._prices[index] = day.unit, 0.0
        self._regret_weights[index] = self._settings.regret * day.scarcity
        hindsight, rivals = PRICE_WEIGHTS[self._settings.prices]
        if day.driver_prices is None:
            self._rival_weights[index] = (hindsight + rivals) * day.scarcity
        else:
            self._rival_weights[index] = rivals
            self._prices[index, : len(day.driver_prices)] = hindsight * day.driver_prices


@entry_point
def _charge(
    addresses: Array,
    actions: Array,
    hindsight: Array,
    rival_weights: Array,
    haste_weight: float,
    regret_weights: Array,
    charges: Array,
) -> None:
    """Write each action's expected cost, its surcharges, and the least that any candidate promises.

    Before the ready signal, the expected cost teaches the same as the true one with far less noise.
    """
    for index in range(len(addresses)):
        episode, least = episode_at(addresses[index]), math.inf
        offers, observation = episode.offers, episode.observation
        for slot in range(offers.count):
            driver = offers.shown[slot].driver
            to_rivals = episode.auction.quotes[slot].price
            price = hindsight[index, driver] + rival_weights[index] * to_rivals
            cost = unsquash(observation[at(slot, Candidate.COST)])
            haste = unsquash(observation[at(slot, Candidate.HASTE)])
            least = min(least, cost - haste + price)
            if actions[index] == slot + 1:
                regret = unsquash(observation[at(slot, Candidate.REGRET)])
                surcharge = price + haste_weight * haste + regret_weights[index] * regret
                charges[0, index], charges[1, index] = cost, surcharge
        charges[2, index] = least if offers.count else 0.0


@entry_point
def _skip_orders(address: int, count: int) -> None:
    """Match this many orders as MAR would, without the work of observing them."""
    episode = episode_at(address)
    offers, market = episode.offers, episode.offers.market
    while count and next_offer(offers):
        check_interrupt(100)
        if market.orders[offers.order].is_ready:
            bid(episode.auction, offers)
            if accept(offers, 0):
                settle(episode.auction, offers, 0)
                count -= 1
    episode.charged = market.spent
