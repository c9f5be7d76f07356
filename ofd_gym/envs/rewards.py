"""When a day's cost is charged, and the indicators of a day that is not over."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ofd_gym.compiled import entry_point
from ofd_gym.day import Day
from ofd_gym.day_indicators import indicators
from ofd_gym.market.couriers import yet_to_arise
from ofd_gym.market.schedule import lateness_cost
from ofd_gym.market.setup import match_log
from ofd_gym.market.state import Market

REWARDS = ("match", "accrued")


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
