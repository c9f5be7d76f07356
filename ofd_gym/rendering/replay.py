"""Scenes at chosen times, from playing a match log through the market again."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.compiled import Array, entry_point
from ofd_gym.compiled.pool import NOBODY, contains
from ofd_gym.day import Day
from ofd_gym.market.couriers import check_route, is_under_way
from ofd_gym.market.epochs import Epoch, Epochs, decide
from ofd_gym.market.fleet import restaurant_of
from ofd_gym.market.matching import send
from ofd_gym.market.moves import move
from ofd_gym.market.schedule import Fault
from ofd_gym.market.setup import open_market
from ofd_gym.market.state import Market
from ofd_gym.matchlog import MatchLog
from ofd_gym.rendering.decision import decision_on
from ofd_gym.rendering.scene import Scene, look

_WRONG_DAY = "the match log was not made on this day"


class _Job(NamedTuple):
    """A driver takes on a route or, in a move, sets off towards the restaurant of one order."""

    starts_at: float
    rank: float  # among the jobs of one instant
    driver: int
    orders: list[int]
    is_move: bool = False


def replay(day: Day, log: MatchLog, times: Iterable[float]) -> Iterator[Scene]:
    """The scene at each of these rising times, with the latest match until its driver arrives."""
    sizes = len(log.driver), len(log.trace.drivers), log.trip is not None
    if sizes != (len(day.trace.orders), len(day.trace.drivers), day.rules.can_share):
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
            new = [row for row in dict.fromkeys(orders) if market.open.spots["slot"][row] != NOBODY]
            is_idle = market.idle.spots["slot"][driver] != NOBODY
            is_last = not pending or pending[0].starts_at > time or pending[0].is_move
            if new and is_idle and is_last:
                decision = decision_on(day, market, new[0], sent=driver)
                shown_until = starts_at + log.drive[new].sum()
            if not _send(market, driver, np.array(orders, np.int64)):
                raise InputError(_WRONG_DAY)
        _run_to(epochs, time)
        yield look(day, market, decision, time)


def _jobs(log: MatchLog) -> Iterator[_Job]:
    if given := log.routes:
        for number, orders in enumerate(given.orders):
            listed = orders[orders != NOBODY].tolist()
            yield _Job(given.at[number], number - len(given.at), given.driver.item(number), listed)
    else:
        for load in _loads(log):
            ends_at = np.nan_to_num(log.delivered_at[load[-1]])
            yield _Job(log.matched_at[load[0]], ends_at, log.driver.item(load[0]), 2 * load)
    if moves := log.moves:
        for number, (start, drive) in enumerate(zip(moves.started_at, moves.drive, strict=True)):
            driver, order = moves.driver.item(number), moves.order.item(number)
            yield _Job(start, start + drive, driver, [order], is_move=True)


def _loads(log: MatchLog) -> list[list[int]]:
    matched = np.flatnonzero(log.matched)
    if log.trip is None or log.stop is None or not len(matched):
        return [[order] for order in matched.tolist()]
    in_turn = matched[np.lexsort((log.stop[matched], log.trip[matched]))]
    firsts = np.flatnonzero(log.stop[in_turn] == 0)
    return [load.tolist() for load in np.split(in_turn, firsts[1:])]


@entry_point
def _send(market: Market, driver: int, orders: Array) -> bool:
    """False if the market is not as it was when the log was made."""
    is_possible = contains(market.idle, driver) and contains(market.open, orders[0])
    if market.fleet.closed and (is_possible or is_under_way(market, driver)):
        is_possible = check_route(market, driver, orders) != Fault.SEQUENCE
    if is_possible:
        send(market, driver, orders)
    return is_possible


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
