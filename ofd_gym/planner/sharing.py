"""Forming trips: two jobs of one restaurant merge if that is cheaper at the plan's prices."""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, check_interrupt, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.planner.jobs import CHANCES, POINTS, Jobs, job_benefit, list_candidates, set_fallback
from ofd_gym.planner.sequencing import Sequencer, sequence

PARTNERS = 12  # of each job: the next ones of its restaurant, by ready time


class Sharing(Struct):
    """Each restaurant's jobs, chained from `heads` through `links` in the order of ready times.

    Attributes:
        costs: Each job's cost in the plan, with its driver's price.
        partners, savings: The later job that each would best merge with, and what that saves.
    """

    heads: Annotated[Array, np.int64]
    links: Annotated[Array, np.int64]
    costs: Annotated[Array, np.float64]
    partners: Annotated[Array, np.int64]
    savings: Annotated[Array, np.float64]
    sequencer: Sequencer

    def __init__(self, orders: int, restaurants: int, capacity: int) -> None:
        super().__init__(
            heads=np.full(restaurants, NOBODY),
            links=np.zeros(orders, np.int64),
            costs=np.zeros(orders),
            partners=np.zeros(orders, np.int64),
            savings=np.zeros(orders),
            sequencer=Sequencer(capacity),
        )


@kernel
def share_trips(sharing: Sharing, jobs: Jobs) -> bool:
    """Merge jobs, the greatest saving first. True if any were, which outdates the assignment."""
    orders, has_merged = jobs.snapshot.orders[: jobs.snapshot.order_count], False
    for slot, order in enumerate(orders):
        _chain(sharing, jobs, order.restaurant, slot)
        sharing.costs[slot] = _cost(jobs, slot, jobs.orders.nodes[slot].dual)
    for order in orders:
        head, sharing.heads[order.restaurant] = sharing.heads[order.restaurant], NOBODY
        if head != NOBODY and sharing.links[head] != NOBODY:
            has_merged |= _merge_all(sharing, jobs, head)
    return has_merged


@inline
def _chain(sharing: Sharing, jobs: Jobs, restaurant: int, slot: int) -> None:
    before, after = NOBODY, sharing.heads[restaurant]
    while after != NOBODY and jobs.records[after].ready_at < jobs.records[slot].ready_at:
        before, after = after, sharing.links[after]
    sharing.links[slot] = after
    if before == NOBODY:
        sharing.heads[restaurant] = slot
    else:
        sharing.links[before] = slot


@inline
def _cost(jobs: Jobs, slot: int, surplus: float) -> float:
    job = jobs.records[slot]
    return job.fallback - surplus / job.weight + jobs.snapshot.penalty * job.delays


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
        has_merged, early, late, trial = True, best, sharing.partners[best], len(jobs.records) - 1
        sharing.costs[late] = _try(sharing, jobs, early, late, math.inf)
        jobs.records[late], jobs.records[early].size = jobs.records[trial], 0
        for stop in range(jobs.records[late].size):
            jobs.loads[late, stop] = jobs.loads[trial, stop]
        for point in range(POINTS):
            jobs.ready_in[late, point] = jobs.ready_in[trial, point]
        list_candidates(jobs, late)


@inline
def _find_partner(sharing: Sharing, jobs: Jobs, slot: int) -> None:
    sharing.partners[slot], sharing.savings[slot] = NOBODY, 0.0
    size, other, tried = jobs.records[slot].size, sharing.links[slot], 0
    while size and other != NOBODY and tried < PARTNERS:
        if 0 < jobs.records[other].size <= jobs.snapshot.capacity - size:
            apart = sharing.costs[slot] + sharing.costs[other] + jobs.benefits.terms[other].sharing
            saving = apart - _try(sharing, jobs, slot, other, apart - sharing.savings[slot])
            if saving > sharing.savings[slot]:
                sharing.partners[slot], sharing.savings[slot] = other, saving
            tried += 1
        other = sharing.links[other]


@kernel
def _try(sharing: Sharing, jobs: Jobs, early: int, late: int, to_beat: float) -> float:
    """Build the merged job in the last slot. Returns its cost, or infinity if plainly too high."""
    snapshot, trial, slowness = (
        jobs.snapshot,
        len(jobs.records) - 1,
        jobs.benefits.terms[late].slowness,
    )
    first, second, job = jobs.records[early], jobs.records[late], jobs.records[trial]
    check_interrupt(int64(100))
    job.size, job.is_certain = first.size + second.size, first.is_certain and second.is_certain
    job.ready_at, job.remaining = second.ready_at, max(first.remaining, second.remaining)
    job.weight = (first.size * first.weight + second.size * second.weight) / job.size
    job.time_price = (first.time_price + second.time_price) / 2
    job.delays, stop = job.size * _merge_ready_times(jobs, early, late, trial), 0
    for part in (early, late):
        for order in jobs.loads[part, : jobs.records[part].size]:
            jobs.loads[trial, stop], stop = order, stop + 1
            job.delays -= jobs.mean_ready_in[order]
    if snapshot.penalty * job.delays >= to_beat:
        return math.inf
    load = jobs.loads[trial, : job.size]
    detours, seconds = sequence(sharing.sequencer, snapshot, load, job.time_price)
    job.delays, job.duration = job.delays + detours * slowness, snapshot.pickup + seconds * slowness
    if seconds == math.inf or snapshot.penalty * job.delays >= to_beat:
        return math.inf
    set_fallback(jobs, trial, late)
    surplus = 0.0
    for part in (early, late):
        for edge in jobs.benefits.lists[part, : jobs.benefits.counts[part]]:
            gain = job_benefit(jobs, trial, late, edge.other, edge.drive)
            surplus = max(surplus, gain - jobs.drivers.nodes[edge.other].dual)
    return _cost(jobs, trial, surplus)


@inline
def _merge_ready_times(jobs: Jobs, early: int, late: int, trial: int) -> float:
    """Set the quantiles of the later of two independent ready times. Returns its mean."""
    ready_in, mean, shortfall = jobs.ready_in, 0.0, 0.0
    for point in range(POINTS):
        ready_in[trial, point] = max(ready_in[early, point], ready_in[late, point])
        for other in range(POINTS):
            later = max(ready_in[early, point], ready_in[late, other])
            mean += CHANCES[point] * CHANCES[other] * later
        shortfall -= CHANCES[point] * ready_in[trial, point]
    for point in range(POINTS):
        ready_in[trial, point] += mean + shortfall
    return mean
