"""A day with the same past as the one being played, and every hidden fact drawn afresh."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.compiled import Array
from ofd_gym.day import Day
from ofd_gym.envs.redraw_luck import redraw_luck, shown_by_haste
from ofd_gym.extensions.congestion import restaurant_numbers
from ofd_gym.forecast import SHORTEST_PREDICTION
from ofd_gym.market.state import CLOSING_MARGIN, RANK_BITS, Event, Market
from ofd_gym.matchlog import UNMATCHED
from ofd_gym.planner.arrivals import DRAWN, Arrivals, draw, remember
from ofd_gym.trace import MAX_ROWS, Drivers, Orders, take_rows

DRIVER_TAIL = 1800.0  # seconds for which drivers keep coming after the last food is ready


class Redrawn(NamedTuple):
    """A new day, whose first orders and drivers had these rows in the old one."""

    day: Day
    orders: Array
    drivers: Array

    @property
    def renumbers(self) -> bool:
        """Whether any of them has another row now."""
        return any(len(rows) and rows[-1] >= len(rows) for rows in (self.orders, self.drivers))


def redraw(day: Day, market: Market, seed: int, horizon: float) -> Redrawn:
    """The day so far, and then `horizon` seconds of orders like those that have come."""
    for_day, *streams = np.random.default_rng(seed).spawn(4)
    placed, came = _placed(market), _came(day, market)
    if not len(placed):
        raise InputError("no order has been placed yet, so there is none to draw a future from")
    orders, ready_at = _orders(day, market, placed, horizon, streams[0])
    drivers = day.trace.drivers  # shifts are published
    if not day.rules.has_shifts:
        until = max(orders.ready_at.max(), market.now) + DRIVER_TAIL
        drivers = _drivers(day, market, came, until, streams[1])
    trace = replace(day.trace, orders=orders, drivers=drivers, couriers=None)
    new = Day(trace, day.rules, int(for_day.integers(2**62)))
    luck = redraw_luck(new, market, placed, ready_at, streams[2])
    return Redrawn(replace(new, luck=luck), placed, came)


def _placed(market: Market) -> Array:
    is_placed = market.outcomes["driver"] != UNMATCHED
    is_placed[market.open.listed()] = True
    is_placed[market.cancellations.rows[: market.cancellations.count]] = True
    return np.flatnonzero(is_placed)


def _came(day: Day, market: Market) -> Array:
    times = day.trace.drivers.arrives_at
    ranks = (Event.DRIVER_ARRIVES << RANK_BITS) + np.arange(len(times))
    has_come = (times < market.now) | ((times == market.now) & (ranks <= market.rank))
    return np.flatnonzero(has_come | day.rules.has_shifts)


def _arrivals(
    day: Day, times: Array, now: float, until: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """From the planner's sampler: the times of new arrivals, and which of `times` each is like."""
    trace, by_time = day.trace, np.argsort(times, kind="stable")
    began_at = min(trace.orders.placed_at.min(), trace.drivers.arrives_at.min(initial=now), now)
    past = Arrivals(began_at, int(rng.integers(2**62)), max(len(times), 1))
    for time in times[by_time].tolist():
        remember(past, time)
    drawn = np.empty(MAX_ROWS - len(times), DRAWN)  # memory is taken only where it is filled
    drawn = drawn[: draw(past, now, until, 1.0, drawn)]
    tick = trace.service.tick
    return np.ceil(drawn["at"] / tick) * tick if tick else drawn["at"].copy(), by_time[
        drawn["like"]
    ]


def _with_copies(table: Any, rows: Array, likes: Array) -> Any:
    """These rows with their own ids, and then copies of some of them with new ids."""
    new = [f"drawn-{row}" for row in range(len(rows), len(rows) + len(likes))]
    ids = [*table.labels[rows].tolist(), *new]
    return replace(take_rows(table, np.append(rows, rows[likes])), ids=ids)


def _orders(
    day: Day, market: Market, rows: Array, horizon: float, rng: np.random.Generator
) -> tuple[Orders, Array]:
    """The new day's orders, and the ready times that congestion gives those placed so far."""
    now, placed = market.now, market.orders[rows]
    times, likes = _arrivals(day, placed["placed_at"], now, now + horizon, rng)
    is_quiet = not market.open.size or placed["expected_at"].max() + CLOSING_MARGIN < now
    if is_quiet and not len(times):  # with nothing to come, the market would have closed by now
        times, likes = np.array([now + max(horizon, 1.0)]), np.array([len(rows) - 1])
    orders, count = _with_copies(day.trace.orders, rows, likes), len(rows)
    placed_at = np.append(orders.placed_at[:count], times)
    stretch = np.zeros(len(orders))
    if congestion := day.rules.congestion:
        # A restaurant's last order may bring its next one forward, but not into the past.
        restaurants, forward = restaurant_numbers(orders), np.zeros(len(orders))
        if congestion.cumulative:
            np.maximum.at(forward, restaurants[:count], placed_at[:count] - placed["placed_at"])
        placed_at[count:] += congestion.shift + forward[restaurants[count:]]
        levels = np.sign((placed["prep_time"] - orders.prep_time[:count]).round(6))
        stretch[:count] = levels * congestion.stretch * placed["predicted_prep_time"]
    changes: dict[str, Any] = {"placed_at": placed_at}
    if orders.promised_at is not None:
        changes["promised_at"] = orders.promised_at + (placed_at - orders.placed_at)
    if not market.fpt_known and orders.predicted_prep_time is not None:
        is_cooking = (placed["ready_at"] > now) & ~np.isin(rows, shown_by_haste(market))
        is_cooking |= np.isin(rows, market.open.listed()) & ~placed["is_ready"]
        ages = np.append(now - placed["placed_at"], np.zeros(len(times)))
        drawn = _prep_times(day, orders.predicted_prep_time, ages, rng) - stretch
        is_hidden = np.append(is_cooking, np.ones(len(times), bool))
        changes["prep_time"] = np.where(is_hidden, drawn.clip(min=0), orders.prep_time)
    orders = replace(orders, **changes)
    return orders, placed["placed_at"] + (orders.prep_time + stretch)[:count].clip(min=0)


def _prep_times(day: Day, predicted: Array, ages: Array, rng: np.random.Generator) -> Array:
    """True FPTs from the errors that policies plan with, given that each is above its age."""
    ratios, predicted = day.errors.ratios, predicted.clip(min=SHORTEST_PREDICTION)
    chances = np.linspace(0, 1, len(ratios))
    drawn = np.interp(rng.uniform(np.interp(ages / predicted, ratios, chances), 1), chances, ratios)
    # Beyond the slowest food that was ever seen, the gap between the two slowest is the scale.
    overdue = rng.exponential(1.0 + (ratios[-1] - ratios[-2]) * predicted)
    return np.where(drawn * predicted > ages, drawn * predicted, ages + overdue)


def _drivers(
    day: Day, market: Market, rows: Array, until: float, rng: np.random.Generator
) -> Drivers:
    """Those who are idle, and those to come, give up at the rate that has been seen so far."""
    now, old = market.now, day.trace.drivers
    times, likes = _arrivals(day, old.arrives_at[rows], now, until, rng)
    idle_until = np.minimum(old.leaves_at, old.arrives_at + market.releases.after)
    has_left = old.leaves_at == idle_until
    sent = market.outcomes[market.outcomes["driver"] != UNMATCHED]
    idle_until[sent["driver"]], has_left[sent["driver"]] = sent["matched_at"], False
    idle_until[market.idle.listed()], has_left[market.idle.listed()] = now, False
    idle_seconds, departures = (idle_until - old.arrives_at)[rows].sum(), has_left[rows].sum()

    drivers = _with_copies(old, rows, likes)
    patience = rng.standard_exponential(len(drivers)) * max(idle_seconds, 1.0) / max(departures, 1)
    leaves_at = np.append(np.full(len(rows), now), times) + (patience if departures else math.inf)
    leaves_at[: len(rows)][has_left[rows]] = old.leaves_at[rows][has_left[rows]]
    return replace(drivers, arrives_at=np.append(old.arrives_at[rows], times), leaves_at=leaves_at)
