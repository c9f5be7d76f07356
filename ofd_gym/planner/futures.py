"""Drawing futures, and pricing their members.

A future is the present market, plus orders and drivers drawn from the outlook. The planner's own
assignment of it gives each member a price, which `samples` turns into values for the present.
"""

import copy
import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.fleet import copy_spot
from ofd_gym.planner.arrivals import DRAWN, draw, uniform
from ofd_gym.planner.jobs import Jobs, assign, open_jobs
from ofd_gym.planner.nearby import arrange
from ofd_gym.planner.samples import (
    CACHED,
    MOST_SAMPLED,
    is_stale,
    keep_ahead,
    mean_offer,
    mean_saving,
)
from ofd_gym.planner.values import Values, holding_cost
from ofd_gym.view.snapshot import Snapshot

MOST_DRAWN = 8192  # orders, and drivers, in one future
CANDIDATES = 12  # drivers that each order of a future lists
# An order is valued again after this share of its remaining FPT, but not within so many seconds.
DRIFT, LEAST_DRIFT = 0.15, 25.0
REACH, LEAST_REACH = 5.0, 600.0  # usual drives, and seconds, within which samples are looked at


class Futures(Struct):
    """Room for one future at a time. The present members have their own slots in it."""

    jobs: Jobs
    drawn: Annotated[Array, DRAWN]

    def __init__(self, snapshot: Snapshot, values: Values, orders: int, drivers: int) -> None:
        drawn = MOST_DRAWN if len(values.samples.best) else 0
        orders, drivers = (orders + drawn, drivers + orders + drawn) if drawn else (0, 0)
        future = copy.copy(snapshot)
        for name, size in (("orders", orders), ("customers", orders), ("drivers", drivers)):
            setattr(future, name, np.zeros(size, getattr(snapshot, name).dtype))
        jobs = Jobs(future, values, orders, drivers, CANDIDATES)
        jobs.is_for_prices = True
        super().__init__(jobs=jobs, drawn=np.zeros(drawn, DRAWN))


@kernel
def add_sampled_values(futures: Futures, present: Jobs) -> None:
    """Move the present values towards those of the futures, which are drawn if it is time."""
    snapshot, values, benefits = present.snapshot, present.values, present.benefits
    parameters, samples = values.parameters[0], values.samples
    if snapshot.now >= samples.drawn_at + parameters.future_interval:
        _draw_all(futures, present)
    keep_ahead(samples, snapshot.now)
    share, usual_worth = parameters.future_share, 0.0
    if snapshot.has_shifts:
        share = parameters.courier_future_share
    for slot, driver in enumerate(snapshot.drivers[: snapshot.soon_count]):
        value = samples.worths[driver.row % CACHED]
        if is_stale(samples, value, driver.row):
            value.row, value.drawn_at, value.until = driver.row, samples.drawn_at, math.inf
            value.seconds = mean_offer(samples, benefits, driver, benefits.keep[slot])
        benefits.keep[slot] += share * value.seconds
        usual_worth += share * value.seconds / snapshot.soon_count
    for slot, order in enumerate(snapshot.orders[: snapshot.order_count]):
        value, terms = samples.premiums[order.row % CACHED], benefits.terms[slot]
        by_rates = terms.fallback
        if is_stale(samples, value, order.row):
            terms.fallback = holding_cost(values, snapshot, order, terms, parameters.future_wait)
            value.seconds = terms.fallback - by_rates
            value.seconds -= mean_saving(samples, benefits, order, terms) / terms.weight
            value.row, value.drawn_at = order.row, samples.drawn_at
            value.until = snapshot.now + max(DRIFT * terms.remaining, LEAST_DRIFT)
        premium = share * value.seconds + parameters.hindsight
        terms.fallback = by_rates + premium
        # A courier comes back with that worth, so sharing a trip does not save it.
        terms.shop_worth += usual_worth
        terms.premium += premium - usual_worth / terms.weight


@inline
def _draw_all(futures: Futures, present: Jobs) -> None:
    jobs, future, snapshot = futures.jobs, futures.jobs.snapshot, present.snapshot
    samples, benefits, orders, drivers = jobs.values.samples, jobs.benefits, 0, 0
    samples.drawn_at = samples.time = snapshot.now
    samples.reach = max(REACH * jobs.values.outlook.usual_drive, LEAST_REACH)
    for number in range(len(samples.best)):
        _draw_one(futures, present)
        assign(jobs, np.bool_(False))
        for slot in range(snapshot.order_count, future.order_count):
            if orders < MOST_SAMPLED:
                sample = samples.order_samples[orders]
                sample.future, sample.price = number, jobs.orders.nodes[slot].dual
                samples.orders[orders] = future.orders[slot]
                samples.terms[orders] = benefits.terms[slot]
                orders += 1
        for slot in range(snapshot.soon_count, future.soon_count):
            if drivers < MOST_SAMPLED:
                sample = samples.driver_samples[drivers]
                sample.future = number
                sample.price = benefits.keep[slot] + jobs.drivers.nodes[slot].dual
                samples.drivers[drivers] = future.drivers[slot]
                drivers += 1
    arrange(samples.near_orders, samples.orders[:orders])
    arrange(samples.near_drivers, samples.drivers[:drivers])


@inline
def _draw_one(futures: Futures, present: Jobs) -> None:
    jobs, future, snapshot = futures.jobs, futures.jobs.snapshot, present.snapshot
    outlook, parameters, drawn = jobs.values.outlook, jobs.values.parameters[0], futures.drawn
    now, until = snapshot.now, snapshot.now + parameters.future_span
    future.now, future.order_count, future.soon_count = now, 0, snapshot.soon_count
    for slot in range(snapshot.soon_count):
        future.drivers[slot] = snapshot.drivers[slot]
        jobs.benefits.keep[slot] = present.benefits.keep[slot]
    for arrival in drawn[: draw(outlook.drivers, now, until, parameters.future_drivers, drawn)]:
        past = outlook.past_drivers[arrival.like]
        _add_driver(future, past, arrival.at, past.fee, past.rate)
    for slot in range(snapshot.order_count):
        _add_order(future, snapshot.orders[slot], snapshot.customers[slot])
        jobs.benefits.terms[slot] = present.benefits.terms[slot]
    for arrival in drawn[: draw(outlook.orders, now, until, parameters.future_orders, drawn)]:
        _add_order(future, outlook.past_orders[arrival.like], outlook.past_customers[arrival.like])
        order = future.orders[future.order_count - 1]
        order.expected_at += arrival.at - order.placed_at
        order.promised_at += arrival.at - order.placed_at
        order.placed_at, order.refusals = arrival.at, 0
    if future.has_shifts:
        for slot, order in enumerate(future.orders[: future.order_count]):
            free_at = max(order.expected_at, now) + future.pickup + order.delivery + future.dropoff
            stays = uniform(outlook.drivers) < parameters.future_drivers * outlook.staying
            if stays and free_at < until:
                _add_driver(future, future.customers[slot], free_at, future.in_house_fee, 1.0)
    open_jobs(jobs, int64(snapshot.order_count), int64(snapshot.soon_count))
    for slot, order in enumerate(future.orders[: future.order_count]):
        terms = jobs.benefits.terms[slot]
        terms.fallback = holding_cost(jobs.values, future, order, terms, parameters.future_wait)


@inline
def _add_order(future: Snapshot, order: Any, customer: Any) -> None:
    future.orders[future.order_count], future.customers[future.order_count] = order, customer
    future.order_count += 1


@inline
def _add_driver(future: Snapshot, spot: Any, free_at: float, fee: float, rate: float) -> None:
    driver = future.drivers[future.soon_count]
    copy_spot(spot, driver)
    driver.free_at, driver.leaves_at, driver.fee, driver.rate = free_at, math.inf, fee, rate
    driver.row, driver.pace, driver.capacity = NOBODY, 1.0, future.capacity
    future.soon_count += 1
