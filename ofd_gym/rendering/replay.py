"""Scenes at chosen times, from playing a match log through the market again."""

import math
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import Day
from ofd_gym.market.epochs import Epoch, Epochs, decide
from ofd_gym.market.setup import open_market
from ofd_gym.matchlog import MatchLog
from ofd_gym.rendering.decision import decision_on
from ofd_gym.rendering.scene import Scene, look

_WRONG_DAY = "the match log was not made on this day"


def replay(day: Day, log: MatchLog, times: Iterable[float]) -> Iterator[Scene]:
    """The scene at each of these rising times, with the latest match until its driver arrives."""
    if len(log.driver) != len(day.trace.orders) or len(log.trace.drivers) != len(day.trace.drivers):
        raise InputError(_WRONG_DAY)
    epochs = Epochs(open_market(day), math.inf, every_edge=False)
    in_turn = np.lexsort((log.delivered_at, log.matched_at))
    pending = deque(in_turn[log.matched[in_turn]].tolist())
    decision, shown_until = None, 0.0
    for time in times:
        if time >= shown_until:
            decision = None
        while pending and log.matched_at[pending[0]] <= time:
            order = pending.popleft()
            driver = log.driver.item(order)
            _run_to(epochs, log.matched_at[order])
            market = epochs.market
            if NOBODY in (market.open.spots["slot"][order], market.idle.spots["slot"][driver]):
                raise InputError(_WRONG_DAY)
            if not pending or log.matched_at[pending[0]] > time:
                decision = decision_on(day, market, order, sent=driver)
                shown_until = log.matched_at[order] + log.drive[order]
            decide(epochs, order, driver)
        _run_to(epochs, time)
        yield look(day, epochs.market, decision, time)


def _run_to(epochs: Epochs, time: float) -> None:
    """The market reports its wake-up call as an expiration."""
    epochs.wake_at = time
    while not epochs.market.closed:
        decide(epochs, NOBODY, NOBODY)
        if epochs.kind == Epoch.EDGE_EXPIRES:
            return
