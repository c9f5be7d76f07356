"""Batching: an optimal assignment at regular intervals (section 4.1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from baselines.policies.whole_market import Pair, WholeMarketPolicy
from ofd_gym import Day, InputError, MatchLog
from ofd_gym.checks import check_choice, check_number
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.epochs import Epoch, Epochs, decide
from ofd_gym.market.setup import match_log, open_market
from ofd_gym.view import View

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
    def env_kwargs(self) -> dict[str, Any]:
        return {"review": self.period}

    def _begin(self, view: View) -> None:
        self._pairs: list[Pair] = []

    def _is_at_rest(self, epoch: Epoch, time: float) -> bool:
        return epoch not in (Epoch.REVIEW, Epoch.MATCH)

    def _next_pair(self, view: View, epoch: Epoch) -> Pair | None:
        if epoch == Epoch.REVIEW:
            self._pairs = self._batch(view)
        while self._pairs and not _is_pending(view, *self._pairs[-1]):
            self._pairs.pop()
        return self._pairs[-1] if self._pairs else None

    def _play(self, day: Day) -> MatchLog:
        market = open_market(day)
        epochs = Epochs(market, self.period, every_edge=False)
        while not market.closed:
            decide(epochs, NOBODY, NOBODY)
            while epochs.kind == Epoch.REVIEW and (pairs := self._batch(View(day, market))):
                for order, driver in reversed(pairs):
                    if not decide(epochs, order, driver):  # the clock has moved on
                        break
        return match_log(day, market)

    def _batch(self, view: View) -> list[Pair]:
        orders, drivers = view.orders.rows, view.drivers.rows[view.drivers.is_idle]
        if len(orders) * len(drivers) > MAX_PAIRS:
            raise InputError(
                f"a batch of {len(orders):,} orders and {len(drivers):,} drivers is past "
                f"Batching's limit of {MAX_PAIRS:,} pairs"
            )
        costs = view.costs()[:, : len(drivers)]
        is_possible = np.isfinite(costs)
        if not is_possible.any():
            return []
        if self.tie_break:
            costs += TIE_BREAK * view.drive_times()[:, : len(drivers)]
        costs[~is_possible] = (costs[is_possible].max() + 1) * min(costs.shape)
        rows, columns = linear_sum_assignment(costs)
        kept = is_possible[rows, columns]
        return list(zip(orders[rows[kept]].tolist(), drivers[columns[kept]].tolist(), strict=True))


def _is_pending(view: View, order: int, driver: int) -> bool:
    """Whether a pair has been neither matched nor rejected."""
    refusers = view.orders.refused_by[view.orders.rows == order]
    return len(refusers) > 0 and driver not in refusers
