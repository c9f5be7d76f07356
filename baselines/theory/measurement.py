"""What the simplified model takes from simulations of KT."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from baselines.policies.thickening import KT, Limit
from baselines.simulation import simulate
from ofd_gym import Day, InputError, MatchLog
from ofd_gym.trace import Floats
from ofd_gym.travel import Metric, Routes

SAMPLED_ORDERS = 500  # of each day, whose neighbourhoods are counted


def simulated_costs(days: Sequence[Day], limit: Limit, levels: Iterable[int]) -> dict[int, float]:
    """KT's cost per order with known FPT, for each of several k.

    Args:
        days: The days to play.
        limit: KT's limit on the drive.
        levels: The values of k.
    """
    days = _with_known_fpt(days)
    orders = sum(len(day.trace.orders) for day in days)
    policies = {k: KT(k, limit) for k in levels}
    return {
        k: sum(simulate(policy, day).total_cost for day in days) / orders
        for k, policy in policies.items()
    }


def measure(days: Sequence[Day], limit: Limit) -> tuple[float, float, float]:
    """Under k = 1: the mean FPT, the mean drive, and the mean neighbourhood of a new order."""
    days, patient = _with_known_fpt(days), KT(1, limit)
    prep_times, drives, neighbours = [], [], []
    for day in days:
        log = simulate(patient, day)
        prep_times.append(log.ready_at - log.placed_at)
        drives.append(log.drive[log.matched])
        neighbours.append(len(log.driver) * _mean_neighbourhood(day, log, limit))
    prep_time, drive = np.concatenate(prep_times), np.concatenate(drives)
    mean_drive = float(drive.mean()) if len(drive) else 0.0
    return float(prep_time.mean()), mean_drive, sum(neighbours) / len(prep_time)


def _with_known_fpt(days: Sequence[Day]) -> list[Day]:
    if not isinstance(days, Sequence) or not all(isinstance(day, Day) for day in days):
        raise InputError("days must be a list of days, such as [world.day(0), world.day(1)]")
    busy = [day for day in days if len(day.trace.orders)]
    if not busy:
        raise InputError("the simplified model needs a day with at least one order")
    return [replace(day, rules=replace(day.rules, fpt="known")) for day in busy]


def _mean_neighbourhood(day: Day, log: MatchLog, limit: Limit) -> float:
    """Idle drivers within the limit who could be in time, at free-flow speed."""
    orders, clusters = day.trace.orders, day.rules.clusters
    routes = day.rules.travel.routes(day.trace, day.speed, day.rules.has_shifts)
    since, until, x, y, columns = _idle_spells(day, log, routes)
    regions = clusters.region(x, y) if clusters else None
    counts = []
    for order in np.linspace(0, len(orders) - 1, min(len(orders), SAMPLED_ORDERS)).astype(int):
        now, remaining = log.placed_at[order], log.ready_at[order] - log.placed_at[order]
        idle = (since <= now) & (now <= until)
        if clusters:
            idle &= regions == clusters.region(orders.x[[order]], orders.y[[order]])
        if routes.metric == Metric.TABLE:
            drives = routes.table[np.asarray(routes.order_rows)[order], columns[idle].astype(int)]
        else:
            offsets = [x[idle] - orders.x[order], y[idle] - orders.y[order]]
            norm = 1 if routes.metric == Metric.MANHATTAN else 2
            drives = np.linalg.norm(offsets, ord=norm, axis=0) / routes.speed
        reach = min(remaining, limit(remaining) if callable(limit) else limit)
        counts.append(np.count_nonzero(drives <= reach))
    return float(np.mean(counts))


def _idle_spells(day: Day, log: MatchLog, routes: Routes) -> Floats:
    """Five rows: when each spell of idleness began and ended, its x and y, and its table column."""
    drivers, orders, matched = day.trace.drivers, day.trace.orders, np.flatnonzero(log.matched)
    who, since = np.arange(len(drivers)), drivers.arrives_at
    places = _places(drivers.x, drivers.y, routes.driver_columns)
    if day.rules.has_shifts:  # each delivery begins a spell at the customer's door
        doors = _places(orders.customer_x, orders.customer_y, routes.customer_columns)
        who = np.append(who, log.driver[matched])
        since = np.append(since, log.delivered_at[matched] + day.trace.service.dropoff / 2)
        places = np.hstack([places, doors[:, matched]])
    # A driver's n-th match ends that driver's n-th spell.
    spells = np.lexsort((since, who))
    matches = matched[np.lexsort((log.matched_at[matched], log.driver[matched]))]
    taken = log.driver[matches]
    turn = np.arange(len(taken)) - np.searchsorted(taken, taken)
    until = drivers.leaves_at[who]
    until[spells[np.searchsorted(who[spells], taken) + turn]] = log.matched_at[matches]
    if day.rules.idle_cap:
        until = np.minimum(until, since + day.rules.idle_cap.seconds)
    return np.vstack([since, until, places])


def _places(x: Floats | None, y: Floats | None, columns: np.ndarray | None) -> Floats:
    return np.array([x, y, np.zeros_like(x) if columns is None else columns], float)
