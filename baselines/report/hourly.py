"""Cost and market thickness through the day, from match logs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ofd_gym import MatchLog
from ofd_gym.day import Rules
from ofd_gym.trace import Floats

HOUR = 3600.0
MAX_PERIODS = 48

Spells = tuple[Floats, Floats]  # when each begins and ends


class Hourly(NamedTuple):
    """One value for each period, and NaN where there is nothing to average.

    Attributes:
        cost: Per order placed in the period, with the moves of idle couriers that began in it and
            without compensation for idle time.
        open_orders, idle_drivers: Time averages, between each day's first and last order.
    """

    cost: Floats
    open_orders: Floats
    idle_drivers: Floats


def period_edges(logs: Sequence[MatchLog]) -> Floats:
    """Whole hours around all the orders, in seconds. A very long day gets longer periods."""
    placed = np.concatenate([log.placed_at for log in logs])
    first, last = (placed.min() // HOUR, placed.max() // HOUR + 1) if len(placed) else (0, 1)
    step = math.ceil((last - first) / MAX_PERIODS)
    return HOUR * np.arange(first, last + step, step, dtype=float)


def hourly(logs: Sequence[MatchLog], rules: Rules, edges: Floats) -> Hourly:
    """The means over these days."""
    cost, orders, open_time, idle_time, watched = np.zeros((5, len(edges) - 1))
    for log in logs:
        if not len(log.cost):
            continue
        cost += np.histogram(log.placed_at, edges, weights=log.cost)[0]
        if log.moves:
            started_at = log.moves.started_at.clip(log.placed_at.min(), log.placed_at.max())
            cost += np.histogram(started_at, edges, weights=log.moves.cost)[0]
        orders += np.histogram(log.placed_at, edges)[0]
        window = edges.clip(log.placed_at.min(), log.placed_at.max())
        watched += np.diff(window)
        closed_at = np.where(log.matched, log.matched_at, np.inf)
        if log.cancelled_at is not None:
            closed_at = np.fmin(closed_at, log.cancelled_at)
        open_time += _time_within((log.placed_at, closed_at), window)
        idle_time += _time_within(_idle_spells(log, rules), window)
    return Hourly(_ratio(cost, orders), _ratio(open_time, watched), _ratio(idle_time, watched))


def _idle_spells(log: MatchLog, rules: Rules) -> Spells:
    """The spells that ended in a match or a move, and each driver's last one if it did not."""
    drivers, matched = log.trace.drivers, log.matched
    free_at = drivers.arrives_at.copy()
    is_closed = rules.has_shifts
    back_at = log.delivered_at[matched] + log.trace.service.dropoff / 2 if is_closed else np.inf
    if log.cancelled_at is not None:
        back_at = np.fmax(back_at, log.cancelled_at[matched])
    np.maximum.at(free_at, log.driver[matched], back_at)
    sent_at, idle = log.matched_at[matched], log.idle[matched]
    if log.trip is not None and (moves := log.moves):
        np.maximum.at(free_at, moves.driver, moves.started_at + moves.drive)
        trips = log.trip[matched]
        began_at = np.full(trips.max(initial=-1) + 1, np.inf)
        np.minimum.at(began_at, trips, sent_at)
        sent_at = np.append(began_at, moves.started_at)
        idle = np.append(np.bincount(trips, idle), moves.idle)  # a trip's orders share its spell
    cap = rules.idle_cap.seconds if rules.idle_cap else np.inf
    gone_at = np.minimum(drivers.leaves_at, free_at + cap).clip(free_at)
    return np.append(sent_at - idle, free_at), np.append(sent_at, gone_at)


def _time_within(spells: Spells, edges: Floats) -> Floats:
    begins, ends = spells
    return np.diff([(np.minimum(ends, t) - np.minimum(begins, t)).sum() for t in edges])


def _ratio(totals: Floats, weights: Floats) -> Floats:
    return totals / np.where(weights > 0, weights, np.nan)
