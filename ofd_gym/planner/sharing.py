"""Forming trips: two jobs of one restaurant merge if that is cheaper at the plan's prices."""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, check_interrupt, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.schedule import lateness_cost
from ofd_gym.planner.benefits import saving
from ofd_gym.planner.costs import CHANCES, POINTS, promise_in
from ofd_gym.planner.jobs import Jobs, list_candidates
from ofd_gym.planner.sequencing import Sequencer, sequence
from ofd_gym.planner.values import holding_cost
from ofd_gym.view.snapshot import Snapshot, door_to_door

PARTNERS = 12  # of each job: the next ones of its restaurant, by ready time


class Sharing(Struct):
    """Each restaurant's jobs, chained from `heads` through `links` in the order of ready times.

    Attributes:
        costs: Each job's cost in the plan, with its driver's price.
        partners, savings: The later job that each would best merge with, and what that saves.
        mean_ready_in: The expected seconds until each order by itself is ready.
    """

    heads: Annotated[Array, np.int64]
    links: Annotated[Array, np.int64]
    costs: Annotated[Array, np.float64]
    partners: Annotated[Array, np.int64]
    savings: Annotated[Array, np.float64]
    mean_ready_in: Annotated[Array, np.float64]
    sequencer: Sequencer

    def __init__(self, orders: int, restaurants: int, capacity: int) -> None:
        super().__init__(
            heads=np.full(restaurants, NOBODY),
            links=np.zeros(orders, np.int64),
            costs=np.zeros(orders),
            partners=np.zeros(orders, np.int64),
            savings=np.zeros(orders),
            mean_ready_in=np.zeros(orders),
            sequencer=Sequencer(capacity),
        )


@kernel
def share_trips(sharing: Sharing, jobs: Jobs) -> bool:
    """Merge jobs, the greatest saving first. True if any were, which outdates the assignment."""
    orders, has_merged = jobs.snapshot.orders[: jobs.snapshot.order_count], False
    for slot, order in enumerate(orders):
        _chain(sharing, jobs, order.restaurant, slot)
        sharing.costs[slot] = _cost(jobs, slot, jobs.orders.nodes[slot].dual)
        sharing.mean_ready_in[slot] = _mean_ready_in(jobs.benefits.terms[slot])
    for order in orders:
        head, sharing.heads[order.restaurant] = sharing.heads[order.restaurant], NOBODY
        if head != NOBODY and sharing.links[head] != NOBODY:
            has_merged |= _merge_all(sharing, jobs, head)
    return has_merged


@inline
def _chain(sharing: Sharing, jobs: Jobs, restaurant: int, slot: int) -> None:
    before, after = NOBODY, sharing.heads[restaurant]
    while (
        after != NOBODY and jobs.benefits.terms[after].ready_at < jobs.benefits.terms[slot].ready_at
    ):
        before, after = after, sharing.links[after]
    sharing.links[slot] = after
    if before == NOBODY:
        sharing.heads[restaurant] = slot
    else:
        sharing.links[before] = slot


@inline
def _cost(jobs: Jobs, slot: int, surplus: float) -> float:
    job = jobs.benefits.terms[slot]
    # Its courier comes back, so only the worth that is lost on the way is a cost.
    cost = job.fallback - (surplus + job.shop_worth) / job.weight
    return cost + lateness_cost(jobs.snapshot.schedule, job.delays, job.missed)


@inline
def _merge_all(sharing: Sharing, jobs: Jobs, head: int) -> bool:
    has_merged, early, late = False, int64(NOBODY), int64(NOBODY)
    while True:
        best, slot = int64(NOBODY), head
        while slot != NOBODY:
            partner = sharing.partners[slot]
            if not has_merged or slot in (early, late) or partner in (early, late):
                _find_partner(sharing, jobs, slot)
            if sharing.savings[slot] > (0.0 if best == NOBODY else sharing.savings[best]):
                best = slot
            slot = sharing.links[slot]
        if best == NOBODY:
            return has_merged
        has_merged, early, late, trial = (
            True,
            best,
            sharing.partners[best],
            len(jobs.benefits.terms) - 1,
        )
        sharing.costs[late] = _try(sharing, jobs, early, late, math.inf)
        jobs.benefits.terms[late], jobs.benefits.terms[early].size = jobs.benefits.terms[trial], 0
        for stop in range(jobs.benefits.terms[late].size):
            jobs.loads[late, stop] = jobs.loads[trial, stop]
        list_candidates(jobs, late)


@inline
def _find_partner(sharing: Sharing, jobs: Jobs, slot: int) -> None:
    sharing.partners[slot], sharing.savings[slot] = NOBODY, 0.0
    size, other, tried = jobs.benefits.terms[slot].size, sharing.links[slot], 0
    while size and other != NOBODY and tried < PARTNERS:
        if 0 < jobs.benefits.terms[other].size <= jobs.snapshot.capacity - size:
            apart = sharing.costs[slot] + sharing.costs[other] + jobs.benefits.terms[other].sharing
            saved = apart - _try(sharing, jobs, slot, other, apart - sharing.savings[slot])
            if saved > sharing.savings[slot]:
                sharing.partners[slot], sharing.savings[slot] = other, saved
            tried += 1
        other = sharing.links[other]


@kernel
def _try(sharing: Sharing, jobs: Jobs, early: int, late: int, to_beat: float) -> float:
    """Build the merged job in the last slot. Returns its cost, or infinity if plainly too high."""
    snapshot, benefits, trial = jobs.snapshot, jobs.benefits, len(jobs.benefits.terms) - 1
    check_interrupt(int64(100))
    benefits.terms[trial] = benefits.terms[late]
    first, second, job = benefits.terms[early], benefits.terms[late], benefits.terms[trial]
    job.size, job.is_certain = first.size + second.size, first.is_certain and second.is_certain
    job.remaining = max(first.remaining, second.remaining)
    job.weight = (first.size * first.weight + second.size * second.weight) / job.size
    job.time_price = (first.time_price + second.time_price) / 2
    job.delays, stop = job.size * _merge_ready_times(first, second, job), 0
    for part in (early, late):
        for order in jobs.loads[part, : benefits.terms[part].size]:
            jobs.loads[trial, stop], stop = order, stop + 1
            job.delays -= sharing.mean_ready_in[order]
    if snapshot.penalty * job.delays >= to_beat:
        return math.inf
    load, anchor = jobs.loads[trial, : job.size], snapshot.orders[late]
    detours, seconds = sequence(sharing.sequencer, snapshot, load, job.time_price)
    job.delays += detours * job.slowness
    job.way_back = benefits.terms[load[-1]].way_back
    job.duration = snapshot.pickup + seconds * job.slowness
    if seconds == math.inf or snapshot.penalty * job.delays >= to_beat:
        return math.inf
    if snapshot.schedule.promise_penalty:
        _merge_promises(sharing, snapshot, load, job)
    job.fallback, surplus = holding_cost(jobs.values, snapshot, anchor, job, 0.0), 0.0
    for part in (early, late):
        for edge in benefits.lists[part, : benefits.counts[part]]:
            driver, keep = snapshot.drivers[edge.other], benefits.keep[edge.other]
            price = jobs.drivers.nodes[edge.other].dual
            gain = saving(benefits, anchor, job, driver, keep, edge.drive, surplus + price)
            surplus = max(surplus, gain - price)
    return _cost(jobs, trial, surplus)


@inline
def _merge_promises(sharing: Sharing, snapshot: Snapshot, load: Array, job: Any) -> None:
    """Set a trip's tightest promise, and how much further past their promises its orders come."""
    job.promise_in, job.missed, ride = math.inf, 0.0, 0.0
    for stop, slot in enumerate(load):
        order = snapshot.orders[slot]
        direct = order.delivery * job.slowness
        onward = door_to_door(snapshot, load[stop - 1], slot) * job.slowness
        ride = ride + snapshot.dropoff + onward if stop else direct
        shared = promise_in(snapshot, order, job.time, ride)
        alone = promise_in(snapshot, order, job.time, direct)
        job.promise_in = min(job.promise_in, shared)
        job.missed += max(_mean_ready_in(job) - shared, 0.0)
        job.missed -= max(sharing.mean_ready_in[slot] - alone, 0.0)


@inline
def _mean_ready_in(job: Any) -> float:
    mean = 0.0
    for point in range(POINTS):
        mean += CHANCES[point] * job.ready_in[point]
    return mean


@inline
def _merge_ready_times(first: Any, second: Any, job: Any) -> float:
    """Set the quantiles of the later of two independent ready times. Returns its mean."""
    mean = 0.0
    for point in range(POINTS):
        job.ready_in[point] = max(first.ready_in[point], second.ready_in[point])
        for other in range(POINTS):
            later = max(first.ready_in[point], second.ready_in[other])
            mean += CHANCES[point] * CHANCES[other] * later
    shortfall = mean - _mean_ready_in(job)
    for point in range(POINTS):
        job.ready_in[point] += shortfall
    return mean
