"""Batching: an optimal assignment at regular intervals (section 4.1)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from baselines.policies.whole import WholeMarketPolicy
from ofd_gym import Day, InputError, MatchLog
from ofd_gym.checks import check_number
from ofd_gym.market.epochs import Epoch, Epochs, decide, price_pairs
from ofd_gym.market.pool import NOBODY
from ofd_gym.market.setup import match_log, open_market
from ofd_gym.market.state import Market

MAX_PAIRS = 25_000_000  # in one batch
TIE_BREAK = 1e-7  # the weight of a second's drive, against a second's cost


@dataclass
class Batching(WholeMarketPolicy):
    """At each multiple of `period` seconds, make as many matches as possible at the least cost."""

    period: float = 600.0

    def __post_init__(self) -> None:
        check_number("period", self.period, 1)

    @property
    def _review(self) -> float:
        return self.period

    def _begin(self, day: Day, epochs: Epochs) -> None:
        self._pairs: list[tuple[int, int]] = []

    def _next_pair(self, epochs: Epochs) -> tuple[int, int]:
        if epochs.kind == Epoch.REVIEW:
            self._pairs = _batch(epochs.market)
        elif epochs.kind != Epoch.MATCH:
            return NOBODY, NOBODY
        orders, drivers = epochs.market.open.spots["slot"], epochs.market.idle.spots["slot"]
        while self._pairs and NOBODY in (orders[self._pairs[-1][0]], drivers[self._pairs[-1][1]]):
            self._pairs.pop()
        return self._pairs[-1] if self._pairs else (NOBODY, NOBODY)

    def _play(self, day: Day) -> MatchLog:
        market = open_market(day)
        epochs, player = Epochs(market, self.period, every_edge=False), Batching(self.period)
        player._begin(day, epochs)
        while not market.closed:
            decide(epochs, *player._next_pair(epochs))
        return match_log(day, market)


def _batch(market: Market) -> list[tuple[int, int]]:
    orders, drivers = market.open.listed(), market.idle.listed()
    if len(orders) * len(drivers) > MAX_PAIRS:
        raise InputError(
            f"a batch of {len(orders):,} orders and {len(drivers):,} drivers is past "
            f"Batching's limit of {MAX_PAIRS:,} pairs"
        )
    drives, costs = np.empty((2, len(orders), len(drivers)))
    price_pairs(market, drives, costs)
    is_possible = np.isfinite(costs)
    if not is_possible.any():
        return []
    costs += TIE_BREAK * drives
    costs[~is_possible] = (costs[is_possible].max() + 1) * min(costs.shape)
    rows, columns = linear_sum_assignment(costs)
    kept = is_possible[rows, columns]
    return list(zip(orders[rows[kept]].tolist(), drivers[columns[kept]].tolist(), strict=True))
