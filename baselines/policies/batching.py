"""Batching: an optimal assignment at regular intervals (section 4.1)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from baselines.policies.whole_market import WholeMarketPolicy
from ofd_gym import Day, InputError, MatchLog
from ofd_gym.checks import check_choice, check_number
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.epochs import Epoch, Epochs, decide, price_pairs
from ofd_gym.market.setup import match_log, open_market
from ofd_gym.market.state import Market

MAX_PAIRS = 25_000_000  # in one batch
TIE_BREAK = 1e-7  # the weight of a second's drive, against a second's cost


@dataclass
class Batching(WholeMarketPolicy, fast_path=True):
    """At regular intervals, make as many matches as possible at the least cost.

    Attributes:
        period: The seconds between batches, which fall on its multiples.
        tie_break: Whether to prefer shorter drives among equally cheap assignments. A driver who
            is early costs the same however far away, so such ties are common. The paper states no
            preference.
    """

    period: float = 600.0
    tie_break: bool = True

    def __post_init__(self) -> None:
        check_number("period", self.period, 1)
        check_choice("tie_break", self.tie_break, (True, False))

    @property
    def _review(self) -> float:
        return self.period

    def _begin(self, day: Day, epochs: Epochs) -> None:
        self._pairs: list[tuple[int, int]] = []

    def _next_pair(self, epochs: Epochs) -> tuple[int, int]:
        if epochs.kind == Epoch.REVIEW:
            self._pairs = _batch(epochs.market, self.tie_break)
        elif epochs.kind != Epoch.MATCH:
            return NOBODY, NOBODY
        orders, drivers = epochs.market.open.spots["slot"], epochs.market.idle.spots["slot"]
        while self._pairs and NOBODY in (orders[self._pairs[-1][0]], drivers[self._pairs[-1][1]]):
            self._pairs.pop()
        return self._pairs[-1] if self._pairs else (NOBODY, NOBODY)

    def _play(self, day: Day) -> MatchLog:
        market = open_market(day)
        epochs, player = Epochs(market, self.period, every_edge=False), replace(self)
        player._begin(day, epochs)
        while not market.closed:
            decide(epochs, *player._next_pair(epochs))
        return match_log(day, market)


def _batch(market: Market, tie_break: bool) -> list[tuple[int, int]]:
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
    costs += tie_break * TIE_BREAK * drives
    costs[~is_possible] = (costs[is_possible].max() + 1) * min(costs.shape)
    rows, columns = linear_sum_assignment(costs)
    kept = is_possible[rows, columns]
    return list(zip(orders[rows[kept]].tolist(), drivers[columns[kept]].tolist(), strict=True))
