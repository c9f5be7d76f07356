"""Planning routes: a job joins another courier's route if that is cheaper than its own courier.

Jobs are inserted at their cheapest places, the greatest saving first. That frees their couriers, so
the other jobs are then assigned again.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, check_interrupt, inline, int64, kernel, record
from ofd_gym.compiled.heap import Heap, discard, push
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import MAX_ROUTE_LENGTH
from ofd_gym.market.drives import farthest
from ofd_gym.market.schedule import lateness_cost, leg_to, visit_end
from ofd_gym.planner.costs import CHANCES, POINTS, pickup_cost, promise_in, serving_cost
from ofd_gym.planner.hosts import PLACING, Hosts, added_cost, benefit_after, draft_with, open_hosts
from ofd_gym.planner.jobs import Jobs, is_barred
from ofd_gym.planner.nearby import Nearby, arrange, ring
from ofd_gym.view.snapshot import Snapshot, drive_of

# A job, its restaurant, and the most that it is worth adding to a route for it.
CANDIDATE = record(slot=np.int64, x=np.float64, y=np.float64, cost=np.float64)


class Insertion(Struct):
    """The hosts, and the `candidates` for being their guests.

    Attributes:
        best: Each host's best guest. One more place, the last, is for the one being tried.
        queue: The hosts, by the saving of those.
    """

    hosts: Hosts
    candidates: Annotated[Array, CANDIDATE]
    nearby: Nearby
    best: Annotated[Array, PLACING]
    queue: Heap

    def __init__(self, snapshot: Snapshot, orders: int, drivers: int) -> None:
        orders, drivers = (orders, drivers) if snapshot.schedule.can_route else (0, 0)
        super().__init__(
            hosts=Hosts(orders, drivers),
            candidates=np.zeros(orders, CANDIDATE),
            nearby=Nearby(orders, snapshot.drives.speed),
            best=np.zeros(drivers + 1, PLACING),
            queue=Heap(drivers),
        )


@kernel
def insert_jobs(insertion: Insertion, jobs: Jobs) -> bool:
    """Put jobs into routes. True if any were, which outdates the assignment."""
    hosts, queue, terms = insertion.hosts, insertion.queue, jobs.benefits.terms
    open_hosts(hosts, jobs)
    _list_candidates(insertion, jobs)
    for courier in range(jobs.snapshot.soon_count):
        _find_guest(insertion, jobs, courier)
    has_inserted = False
    while queue.size:
        courier = queue.entries[0].item
        host, best = hosts.records[courier], insertion.best[courier]
        discard(queue, courier)
        if host.trip != NOBODY and terms[host.trip].size == 0:  # its own trip has become a guest
            continue
        if _is_available(hosts, jobs, best.job):
            draft_with(hosts, jobs, courier, best, int64(NOBODY))
            hosts.routes[courier] = hosts.draft.routes[0]
            for step in range(hosts.routes[courier].size):
                hosts.stops[courier, step] = hosts.draft.stops[step]
            host.guests, terms[best.job].size, has_inserted = host.guests + 1, 0, True
        _find_guest(insertion, jobs, courier)
    if has_inserted:
        _revise_edges(hosts, jobs)
    return has_inserted


@inline
def _list_candidates(insertion: Insertion, jobs: Jobs) -> None:
    """Price the jobs that are due soon.

    A courier's price in the assignment is left out, and so is the lateness of holding out. Both are
    too high for this choice, since the assignment lets each courier do one job only.
    """
    snapshot, parameters, count = jobs.snapshot, jobs.values.parameters[0], 0
    for slot, job in enumerate(jobs.benefits.terms[: snapshot.order_count]):
        mate, order = jobs.orders.nodes[slot].mate, snapshot.orders[slot]
        if job.size == 0 or job.remaining > parameters.route_reach:
            continue
        if mate == NOBODY:
            cost = pickup_cost(snapshot, order, job, 0.0, job.drive)
            cost += job.time_price * (job.drive + job.duration)
        else:
            drive = drive_of(snapshot, order, snapshot.drivers[mate]) * job.slowness
            cost = serving_cost(snapshot, order, job, snapshot.drivers[mate], drive) - job.way_back
        cost += lateness_cost(snapshot.schedule, job.delays, job.missed) + job.sharing
        for member in jobs.loads[slot, : job.size]:
            cost += _unavoidable_cost(snapshot, snapshot.orders[member], job.slowness)
        candidate = insertion.candidates[count]
        candidate.slot, candidate.x, candidate.y, candidate.cost = slot, order.x, order.y, cost
        count += 1
    arrange(insertion.nearby, insertion.candidates[:count])


@inline
def _unavoidable_cost(snapshot: Snapshot, order: Any, slowness: float) -> float:
    """What the schedule charges an order, and the planner's own costs leave out."""
    delay = snapshot.now - order.expected_at if order.is_ready else 0.0
    earliest = max(order.expected_at, snapshot.now)
    past_promise = -promise_in(snapshot, order, earliest, order.delivery * slowness)
    return lateness_cost(snapshot.schedule, delay, past_promise)


@inline
def _is_available(hosts: Hosts, jobs: Jobs, job: int) -> bool:
    """Whether a job is neither a guest already, nor a trip that has guests."""
    courier = jobs.orders.nodes[job].mate
    has_guests = (
        courier != NOBODY
        and hosts.records[courier].trip == job
        and hosts.records[courier].guests > 0
    )
    return jobs.benefits.terms[job].size > 0 and not has_guests


@kernel
def _find_guest(insertion: Insertion, jobs: Jobs, courier: int) -> None:
    """Find a host's best guest among the jobs around each gap that the courier comes to soon."""
    snapshot, hosts, nearby = jobs.snapshot, insertion.hosts, insertion.nearby
    route, best = hosts.routes[courier], insertion.best[courier]
    stops, reach = hosts.stops[courier, : route.size], jobs.values.parameters[0].route_reach
    best.job, best.saving, metres = NOBODY, 0.0, farthest(snapshot.drives, reach)
    gap = route.fixed if hosts.records[courier].trip == NOBODY else visit_end(stops, int64(0))
    while gap < route.size and stops[gap].sets_off < snapshot.now + reach:
        found = ring(nearby, insertion.candidates, stops[max(gap - 1, 0)], -1.0, metres)
        check_interrupt(found + 1)
        for index in nearby.found[:found]:
            candidate = insertion.candidates[index]
            if (
                _rough_cost(hosts, jobs, courier, candidate.slot, gap)
                < candidate.cost - best.saving
            ):
                _try_guest(insertion, jobs, courier, candidate, gap)
        gap = visit_end(stops, gap)
    if best.job != NOBODY:
        push(insertion.queue, courier, -best.saving, courier)


@inline
def _rough_cost(hosts: Hosts, jobs: Jobs, courier: int, job: int, gap: int) -> float:
    """A quick, low estimate: the guest's own delay, and that of one of the host's orders."""
    snapshot, schedule, terms = jobs.snapshot, jobs.snapshot.schedule, jobs.benefits.terms[job]
    route, stops, pickup = hosts.routes[courier], hosts.stops[courier], hosts.ends[job, 0]
    there = leg_to(schedule, stops[gap - 1], pickup) if gap else leg_to(schedule, route, pickup)
    slowness, after = terms.slowness / route.pace, stops[gap]
    arrival = after.sets_off + there * slowness + snapshot.lead
    if gap and stops[gap - 1].is_pickup and stops[gap - 1].restaurant == pickup.restaurant:
        arrival = stops[gap - 1].at
    leaves_at = max(arrival, snapshot.now + terms.ready_in[0]) + snapshot.lead
    onward = leaves_at + leg_to(schedule, pickup, after) * slowness
    held_up = max(onward - after.sets_off - after.drive - after.is_pickup * after.wait, 0.0)
    late = max(arrival - terms.ready_at, 0.0) if terms.is_certain else 0.0
    return snapshot.penalty * (held_up + terms.size * late) + terms.time_price * held_up


@kernel
def _try_guest(insertion: Insertion, jobs: Jobs, courier: int, candidate: Any, gap: int) -> None:
    """Try each place for a guest's drop-offs, and keep the best if it beats the host's so far."""
    hosts, tried, job = insertion.hosts, insertion.best[-1], candidate.slot
    if not _can_host(hosts, jobs, courier, job):
        return
    tried.job, tried.gap, least, best_gap = job, gap, math.inf, gap
    for door_gap in range(gap, hosts.routes[courier].size + 1):
        tried.door_gap = door_gap
        cost = added_cost(hosts, jobs, courier, tried, int64(NOBODY))
        if cost < least:
            least, best_gap = cost, door_gap
    tried.door_gap, to_beat = best_gap, insertion.best[courier].saving
    if not jobs.benefits.terms[job].is_certain and candidate.cost - least > to_beat:
        least = 0.0
        for point in range(POINTS):
            least += CHANCES[point] * added_cost(hosts, jobs, courier, tried, point)
    tried.saving = candidate.cost - least
    if tried.saving > to_beat:
        insertion.best[courier] = tried


@inline
def _can_host(hosts: Hosts, jobs: Jobs, courier: int, job: int) -> bool:
    size = jobs.benefits.terms[job].size
    is_possible = job != hosts.records[courier].trip and _is_available(hosts, jobs, job)
    is_possible = is_possible and not is_barred(jobs, job, courier)
    return is_possible and hosts.routes[courier].size + 2 * size <= MAX_ROUTE_LENGTH


@inline
def _revise_edges(hosts: Hosts, jobs: Jobs) -> None:
    """A host with guests is free later, or else it and its trip are bound to each other."""
    benefits = jobs.benefits
    for job in range(jobs.snapshot.order_count):
        if benefits.terms[job].size == 0:
            continue
        is_bound = not _is_available(hosts, jobs, job)
        for edge in benefits.lists[job, : benefits.counts[job]]:
            host, route = hosts.records[edge.other], hosts.routes[edge.other]
            if is_bound or (host.guests and host.trip != NOBODY):
                edge.benefit = edge.benefit if host.guests and host.trip == job else -math.inf
            elif host.guests:
                stops = hosts.stops[edge.other, : route.size]
                edge.benefit = benefit_after(hosts, jobs, edge.other, job, route, stops)
