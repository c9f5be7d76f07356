"""The vector environment as PPO trains on it: the same days and observations, but other rewards."""

from typing import cast

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from agents.prices import DayPool, PricedDay
from agents.settings import TrainingSettings
from agents.vec_env import MatchVecEnv
from ofd_gym import CandidateFeature, split_observation, to_seconds
from ofd_gym.compiled import Array, entry_point
from ofd_gym.envs.episode import WAIT, episode_at
from ofd_gym.market.matching import match_cost
from ofd_gym.market.offers import accept, next_offer
from ofd_gym.market.pool import NOBODY

REWARD_UNIT = 300.0  # seconds of cost
DAY_BITS = 32


class TrainingEnv(MatchVecEnv):
    """A match is rewarded with minus its *regret*, and waiting with nothing.

    The regret is the order's cost, plus its driver's price, less the order's own dual value. That
    last term does not depend on any action; it only removes noise, such as a day's scarcity.

    Attributes:
        chains: For the latest step, a number for the order that each action was about.
        matched: Whether the action matched that order.
    """

    def __init__(self, pool: DayPool, settings: TrainingSettings) -> None:
        super().__init__(settings.envs, threads=1, world=pool, early_matches=settings.early_matches)
        self._settings, self.steps_taken = settings, 0
        self._every = np.arange(self.num_envs)
        self._day_numbers = self._every.copy()
        self._prices = np.zeros(
            (self.num_envs, max(len(day.trace.drivers) for day in pool.days) + 1)
        )
        self._values = np.zeros(
            (self.num_envs, max(len(day.trace.orders) for day in pool.days) + 1)
        )
        self._units = np.ones(self.num_envs)
        self._has_prices = np.zeros(self.num_envs, bool)
        self._infos: list[dict[str, object]] = [{} for _ in self._every]

    def reset(self) -> np.ndarray:
        """Start each copy at another time of its day, so that every rollout sees all hours."""
        super().reset()
        env = self.env
        for index, episode in env._episodes.items():
            self._load_prices(index)
            skipped = len(episode.offers.market.orders) * index // self.num_envs
            _skip_orders(episode.address, skipped)
        return self._advance(np.full(self.num_envs, WAIT))[0]

    def step_wait(self) -> VecEnvStepReturn:
        self.steps_taken += self.num_envs
        return self._advance(self._actions)

    def _advance(self, actions: Array) -> VecEnvStepReturn:
        env, steps = self.env, self.env._steps
        orders = steps["order"].copy()
        chosen = split_observation(env._observations)[1][self._every, actions - 1]
        self.chains = (self._day_numbers << DAY_BITS) + orders
        env._advance(actions)
        self.matched, ended = steps["driver"] != NOBODY, steps["terminated"].copy()

        costs = -steps["reward"] if self._settings.credit == "market" else steps["cost"]
        if self._settings.credit == "order":
            costs = costs.copy()
            _remove_luck(env._addresses, orders, self.matched, costs)
        prices = self._prices[self._every, steps["driver"]] - self._values[self._every, orders]
        if self._settings.prices != "none" and not self._has_prices.all():
            prices = np.where(
                self._has_prices, prices, to_seconds(chosen[:, CandidateFeature.PRICE])
            )
        regrets = (costs + self.matched * prices) / self._units
        cap = self._settings.cap
        regrets = np.minimum(regrets, cap) + cap * np.log(np.maximum(regrets / cap, 1))
        for index in np.flatnonzero(ended):
            env._begin_day(index)
            self._load_prices(index)
        return (
            env._observations.copy(),
            -regrets.astype(np.float32),
            ended,
            self._infos,
        )

    def _load_prices(self, index: int) -> None:
        day = cast(PricedDay, self.env._days[index])
        self._day_numbers[index] += self.num_envs
        self._has_prices[index] = day.driver_prices is not None
        values = day.order_values
        self._units[index] = (
            REWARD_UNIT if values is None or not len(values) else max(np.median(values), 1)
        )
        for table, duals in ((self._prices, day.driver_prices), (self._values, day.order_values)):
            table[index] = 0
            if duals is not None:
                table[index, : len(duals)] = duals


@entry_point
def _skip_orders(address: int, count: int) -> None:
    """Match this many orders as MAR would, without the work of observing them."""
    episode = episode_at(address)
    offers, market = episode.offers, episode.offers.market
    while count and next_offer(offers):
        if market.orders[offers.order].is_ready:
            accept(offers, 0)
            count -= 1
    episode.charged = market.spent


@entry_point
def _remove_luck(addresses: Array, orders: Array, matched: Array, costs: Array) -> None:
    """Replace the cost of a match made before the ready signal by its expectation at that time."""
    for index in range(len(addresses)):
        episode = episode_at(addresses[index])
        market = episode.offers.market
        if not matched[index] or market.orders[orders[index]].is_certain:
            continue
        order, outcome = market.orders[orders[index]], market.outcomes[orders[index]]
        driver, total, count = market.drivers[outcome.driver], 0.0, 0
        for ratio in episode.outlook.ratios:
            remaining = order.placed_at + ratio * order.predicted_prep_time - outcome.matched_at
            if remaining > 0:
                total += match_cost(market.penalty, driver, outcome.drive, remaining)
                count += 1
        if count:
            remaining = order.ready_at - outcome.matched_at
            costs[index] += total / count - match_cost(
                market.penalty, driver, outcome.drive, remaining
            )
