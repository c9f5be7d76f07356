"""When a day's cost is charged, and the indicators of a day that is not over."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ofd_gym.compiled import entry_point
from ofd_gym.day import Day
from ofd_gym.day_indicators import indicators
from ofd_gym.market.setup import match_log
from ofd_gym.market.state import Market

REWARDS = ("match", "accrued")


@entry_point
def accrued_cost(market: Market) -> float:
    """What has been spent, plus the lateness so far of the open orders whose food is ready."""
    late = 0.0
    if not market.closed:
        for order in market.ready.members[: market.ready.size]:
            late += market.now - market.orders[order].ready_at
    return market.spent + market.penalty * late


def indicators_so_far(day: Day, market: Market) -> dict[str, float]:
    """The indicators of the orders that are matched or overdue; of all, once the day is over."""
    log = match_log(day, market)
    if market.closed:
        return indicators(log)
    overdue = market.ready.listed()
    log.delay[overdue] = market.now - log.ready_at[overdue]
    log.cost[overdue] = log.penalty * log.delay[overdue]
    counted = log.matched
    counted[overdue] = True
    columns = {field.name: getattr(log, field.name) for field in fields(log)}
    kept: dict[str, Any] = {
        name: part[counted] for name, part in columns.items() if isinstance(part, np.ndarray)
    }
    return indicators(replace(log, **kept))
