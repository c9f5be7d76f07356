"""The performance indicators of appendix 7.1, from a match log."""

import numpy as np

from ofd_gym.matchlog import MatchLog
from ofd_gym.trace import Floats
from ofd_gym.travel.routes import ROUNDING

HOURLY_PAY = 20.0
HOURLY_RUNNING_COST = 0.4  # for each hour driven


def earnings(paid_time: Floats | float, driving_time: Floats | float) -> Floats | float:
    """Pay less running costs. Divided by the working time in the same unit, it is money an hour."""
    return HOURLY_PAY * paid_time - HOURLY_RUNNING_COST * driving_time


def indicators(log: MatchLog) -> dict[str, float]:
    """One day's indicators. Times are seconds per order, and an unmatched order counts as late.

    The equations are the paper's.

    Args:
        log: From `baselines.simulate`, or an environment's `match_log`.

    Returns:
        cost: Equation 2.
        drive, shop_wait, delay: Equations 15 to 17.
        service_level: The share of orders fetched on time (equation 18).
        engagement: A driver's time from the match to the customer's door.
        engaged_drivers: Their mean number while orders arrive (equation 20).
        idle: The matched drivers' time without a job (equation 19).
        net_income: Money an hour for a driver (equation 21), with any bonus and compensation.
        in_house_share: The share of matches that went to in-house drivers.
        unmatched: The number of orders still open at closing.

        With trips or routes, drive and idle include the moves of idle couriers, and there are four
        more, as Grubhub's checker defines them. Their means are over the delivered orders.

        click_to_door: From placing an order to its delivery.
        ready_to_pickup: From the food being ready to its pickup.
        orders_per_trip: The mean size of a trip.
        undelivered: The number of orders that were left open or cancelled.

        Any closed fleet whose orders have promises reports `click_to_door`, and these over the
        promised orders. One that is never delivered is late until it is cancelled, or closing.

        as_promised: The share that was delivered by the promised time.
        lateness, lateness_p90: The mean and the 90th percentile of the seconds past that time.

        Two extensions add one each.

        rejection_rate: The share of the offers of an order to a driver that were refused.
        cancellation_rate: The share of the orders that were cancelled.
    """
    matched, orders = log.matched, max(len(log.cost), 1)
    served = log.served
    drive, shop_wait, delay = log.drive.sum(), log.shop_wait.sum(), log.delay.sum()
    delivery, idle = log.delivery[matched].sum(), log.idle[matched].sum()
    if log.moves:
        drive, idle = drive + log.moves.drive.sum(), idle + log.moves.idle.sum()
    engagement = drive + shop_wait + delivery
    paid_time = log.total_cost - log.penalty * delay - log.customer_cost + delivery
    income = earnings(paid_time, drive + delivery)
    working_time = engagement + idle + log.released_idle
    span = np.ptp(log.placed_at) if len(log.cost) else 0.0
    crowd = log.trace.drivers.crowdsourced
    in_house = matched.sum() - (0 if crowd is None else crowd[log.driver[matched]].sum())
    values = {
        "cost": log.total_cost / orders,
        "drive": drive / orders,
        "shop_wait": shop_wait / orders,
        "delay": delay / orders,
        "service_level": 1 - np.sum(~served | (log.delay > 0)) / orders,
        "engagement": engagement / orders,
        "engaged_drivers": engagement / span if span else matched.sum(),
        "idle": idle / orders,
        "net_income": income / working_time if working_time else 0.0,
        "in_house_share": in_house / max(matched.sum(), 1),
        "unmatched": np.sum(~matched & ~log.cancelled),
    }
    delivered = max(served.sum(), 1)
    if log.stop is not None or log.lateness is not None:
        values["click_to_door"] = (log.delivered_at - log.placed_at)[served].sum() / delivered
    if log.stop is not None:
        values |= {
            "ready_to_pickup": (log.picked_up_at - log.ready_at)[served].sum() / delivered,
            "orders_per_trip": served.sum() / max(np.sum(log.stop == 0), 1),
            "undelivered": np.sum(~served),
        }
    if log.lateness is not None:
        is_promised = ~np.isnan(log.lateness)
        lateness = log.lateness[is_promised] if is_promised.any() else np.zeros(1)
        broken = np.sum(is_promised & (~served | (log.lateness > ROUNDING)))
        values |= {
            "as_promised": 1 - broken / len(lateness),
            "lateness": lateness.mean(),
            "lateness_p90": np.quantile(lateness, 0.9),
        }
    if log.rejections is not None:
        refused = log.rejections.sum()
        values["rejection_rate"] = refused / max(refused + matched.sum(), 1)
    if log.cancelled_at is not None:
        values["cancellation_rate"] = log.cancelled.sum() / orders
    return {name: float(value) for name, value in values.items()}
