"""When a day's cost is charged, and the indicators of a day that is not over."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ofd_gym.compiled import entry_point
from ofd_gym.day import Day
from ofd_gym.day_indicators import indicators
from ofd_gym.market.couriers import delay_by, paid_seconds, yet_to_arise
from ofd_gym.market.drafts import is_done
from ofd_gym.market.schedule import lateness_cost
from ofd_gym.market.setup import match_log
from ofd_gym.market.state import Market

REWARDS = ("match", "accrued")
COST_PARTS = ("drive", "shop_wait", "delay", "moves", "other")


@entry_point
def accrued_cost(market: Market) -> float:
    """What has been spent, plus the open orders' lateness so far.

    A route can still change, so its cost counts only as it arises.
    """
    if market.closed:
        return market.spent
    fleet, late, past_promise = market.fleet, 0.0, 0.0
    for order in market.ready.members[: market.ready.size]:
        late += market.now - market.orders[order].ready_at
    if fleet.schedule.promise_penalty:
        for order in market.open.members[: market.open.size]:
            past_promise += max(market.now - fleet.deliveries[order].promised_at, 0.0)
    ahead = yet_to_arise(market, market.now) if fleet.schedule.can_route else 0.0
    return market.spent - ahead + lateness_cost(fleet.schedule, late, past_promise)


def cost_parts(market: Market, accrues: bool) -> dict[str, float]:
    """The `COST_PARTS` of `accrued_cost`, or else of what has been spent."""
    parts = _named_parts(market, accrues and not market.closed)
    other = (accrued_cost(market) if accrues else market.spent) - sum(parts)
    return dict(zip(COST_PARTS, (*parts, other), strict=True))


@entry_point
def _named_parts(market: Market, accrues: bool) -> tuple[float, float, float, float]:
    fleet, now, drive, shop_wait, delay, moves = market.fleet, market.now, 0.0, 0.0, 0.0, 0.0
    for outcome in market.outcomes:
        drive, shop_wait = drive + outcome.drive, shop_wait + outcome.shop_wait
        delay += outcome.delay
    for move in fleet.moves[: fleet.move_count]:
        moves += move.cost
    for order in market.ready.members[: market.ready.size if accrues else 0]:
        delay += now - market.orders[order].ready_at
    for driver in range(len(fleet.routes) if accrues and fleet.schedule.can_route else 0):
        for stop in fleet.stops[driver, : fleet.routes[driver].size]:
            if stop.is_pickup and not is_done(stop, now):
                seconds, share = paid_seconds(fleet.schedule, stop, now), stop.paid / stop.size
                drive -= share * max(stop.drive - seconds, 0.0)
                shop_wait -= share * (stop.wait - max(seconds - stop.drive, 0.0))
            elif not (stop.is_pickup or stop.is_cancelled or is_done(stop, now)):
                delay -= stop.delay - delay_by(stop, now)
    return drive, shop_wait, market.penalty * delay, moves


def indicators_so_far(day: Day, market: Market) -> dict[str, float]:
    """The indicators of the orders that are matched or overdue; of all, once the day is over."""
    log = match_log(day, market)
    if market.closed:
        return indicators(log)
    overdue = market.ready.listed()
    log.delay[overdue] = market.now - log.ready_at[overdue]
    log.cost[overdue] = log.penalty * log.delay[overdue]
    if log.lateness is not None:
        log.cost[overdue] += log.promise_penalty * np.nan_to_num(log.lateness[overdue])
    counted = log.matched | log.cancelled
    counted[overdue] = True
    columns = {field.name: getattr(log, field.name) for field in fields(log)}
    kept: dict[str, Any] = {
        name: part[counted] for name, part in columns.items() if isinstance(part, np.ndarray)
    }
    return indicators(replace(log, **kept))
