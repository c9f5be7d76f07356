"""From a market to its match log."""

from typing import Any

import numpy as np

from ofd_gym.compiled import Array
from ofd_gym.day import Day
from ofd_gym.market.records import OUTCOME
from ofd_gym.market.state import Market
from ofd_gym.matchlog import UNMATCHED, GivenRoutes, MatchLog, Moves


def match_log(day: Day, market: Market) -> MatchLog:
    """The log of a market that has closed."""
    rules, releases = day.rules, market.releases
    columns: dict[str, Any] = {name: market.outcomes[name].copy() for name in OUTCOME.names or ()}
    if rules.can_share:
        columns |= _trip_columns(market)
    if rules.rejections:
        columns["rejections"] = market.rejections.counts.copy()
    if rules.cancellations:
        columns["cancelled_at"] = market.cancellations.cancelled_at.copy()
        columns["picked_up_at"][~np.isnan(columns["cancelled_at"])] = np.nan
    if rules.has_shifts and day.trace.orders.promised_at is not None:
        columns |= _promise_columns(market, columns)
    if rules.can_route or rules.cancellations:
        given = market.fleet.given[: market.fleet.given_count]
        orders = given["orders"].astype(np.int64)
        columns["routes"] = GivenRoutes(given["driver"].copy(), given["at"].copy(), orders)
    return MatchLog(
        day.trace,
        placed_at=market.orders["placed_at"].copy(),
        ready_at=market.orders["ready_at"].copy(),
        **columns,
        compensation=releases.count * releases.compensation,
        released=releases.count,
        released_idle=releases.count * releases.after if releases.count else 0.0,
        penalty=market.penalty,
        promise_penalty=rules.promise_penalty,
        cancellation_charge=market.cancellations.charge if rules.cancellations else 0.0,
    )


def _promise_columns(market: Market, columns: dict[str, Any]) -> dict[str, Array]:
    promised_at = market.fleet.deliveries["promised_at"]
    promised_at = np.where(np.isfinite(promised_at), promised_at, np.nan)
    ended_at = np.fmin(columns["delivered_at"], columns.get("cancelled_at", np.nan))
    ended_at[np.isnan(ended_at)] = market.closes_at if market.closed else market.now
    return {"promised_at": promised_at, "lateness": (ended_at - promised_at).clip(0)}


def _trip_columns(market: Market) -> dict[str, Any]:
    """Trips are numbered by when they began, and then by the row of the first order delivered."""
    fleet, outcomes = market.fleet, market.outcomes
    trips, is_void = fleet.deliveries["trip"], np.isnan(outcomes["delivered_at"])
    rows = np.flatnonzero(outcomes["driver"] != UNMATCHED)
    rows = rows[np.lexsort((fleet.deliveries["step"][rows], is_void[rows], trips[rows]))]
    _, firsts, groups = np.unique(trips[rows], return_index=True, return_inverse=True)
    began_at = np.full(len(firsts), np.inf)
    np.minimum.at(began_at, groups, outcomes["matched_at"][rows])
    trip, stop = np.full((2, len(outcomes)), UNMATCHED)
    trip[rows] = np.lexsort((rows[firsts], began_at)).argsort()[groups]
    stop[rows] = np.where(is_void[rows], UNMATCHED, np.arange(len(rows)) - firsts[groups])
    made = fleet.moves[: fleet.move_count]
    moves = Moves(**{name: made[name].copy() for name in made.dtype.names or ()})
    return {"trip": trip, "stop": stop, "moves": moves}
