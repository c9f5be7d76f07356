"""Scenes at chosen times, from playing a match log through the market again."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.compiled import Array, entry_point
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import Day
from ofd_gym.market.epochs import Epoch, Epochs, decide
from ofd_gym.market.fleet import restaurant_of
from ofd_gym.market.matching import send
from ofd_gym.market.setup import open_market
from ofd_gym.market.state import Market
from ofd_gym.market.trips import move
from ofd_gym.matchlog import MatchLog
from ofd_gym.rendering.decision import decision_on
from ofd_gym.rendering.scene import Scene, look

_WRONG_DAY = "the match log was not made on this day"


class _Job(NamedTuple):
    """A driver sets off for these orders or, in a move, only towards the restaurant of one."""

    starts_at: float
    ends_at: float
    driver: int
    orders: list[int]
    is_move: bool = False


def replay(day: Day, log: MatchLog, times: Iterable[float]) -> Iterator[Scene]:
    """The scene at each of these rising times, with the latest match until its driver arrives."""
    sizes = len(log.driver), len(log.trace.drivers), log.trip is not None
    if sizes != (len(day.trace.orders), len(day.trace.drivers), day.rules.fleet == "trips"):
        raise InputError(_WRONG_DAY)
    epochs = Epochs(open_market(day), math.inf, every_edge=False)
    market, pending = epochs.market, deque(sorted(_jobs(log)))
    decision, shown_until = None, 0.0
    for time in times:
        if time >= shown_until:
            decision = None
        while pending and pending[0].starts_at <= time:
            starts_at, _, driver, orders, is_move = pending.popleft()
            _run_to(epochs, starts_at)
            if is_move:
                if not _move(market, driver, orders[0]):
                    raise InputError(_WRONG_DAY)
                continue
            if NOBODY in (*market.open.spots["slot"][orders], market.idle.spots["slot"][driver]):
                raise InputError(_WRONG_DAY)
            if not pending or pending[0].starts_at > time or pending[0].is_move:
                decision = decision_on(day, market, orders[0], sent=driver)
                shown_until = starts_at + log.drive[orders].sum()
            _send(market, driver, np.array(orders, np.int64))
        _run_to(epochs, time)
        yield look(day, market, decision, time)


def _jobs(log: MatchLog) -> Iterator[_Job]:
    matched = np.flatnonzero(log.matched)
    loads = [[order] for order in matched.tolist()]
    if log.trip is not None and log.stop is not None and loads:
        in_turn = matched[np.lexsort((log.stop[matched], log.trip[matched]))]
        firsts = np.flatnonzero(log.stop[in_turn] == 0)
        loads = [load.tolist() for load in np.split(in_turn, firsts[1:])]
    for load in loads:
        ends_at = np.nan_to_num(log.delivered_at[load[-1]])
        yield _Job(log.matched_at[load[0]], ends_at, log.driver.item(load[0]), load)
    if moves := log.moves:
        for number, (start, drive) in enumerate(zip(moves.started_at, moves.drive, strict=True)):
            driver, order = moves.driver.item(number), moves.order.item(number)
            yield _Job(start, start + drive, driver, [order], is_move=True)


@entry_point
def _send(market: Market, driver: int, orders: Array) -> None:
    send(market, driver, orders)


@entry_point
def _move(market: Market, driver: int, order: int) -> bool:
    return move(market, driver, restaurant_of(market.fleet.restaurants, order))


def _run_to(epochs: Epochs, time: float) -> None:
    """The market reports its wake-up call as an expiration."""
    epochs.wake_at = time
    while not epochs.market.closed:
        decide(epochs, NOBODY, NOBODY)
        if epochs.kind == Epoch.EDGE_EXPIRES:
            return
