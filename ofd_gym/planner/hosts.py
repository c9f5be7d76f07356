"""The routes that jobs can be inserted into, and what an insertion costs.

Each courier *hosts* one route: the one that it is on or, if all of that is fixed, the trip that is
planned for it. A job that is put into it is a *guest*. The market's own schedule times each route.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel, record
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import MAX_ROUTE_LENGTH
from ofd_gym.market.fleet import put_at_end, start_at
from ofd_gym.market.schedule import ROUTE, STOP, Draft, time_route
from ofd_gym.planner.benefits import saving
from ofd_gym.planner.costs import LEVELS
from ofd_gym.planner.jobs import Jobs
from ofd_gym.view.readiness import remaining_quantile
from ofd_gym.view.snapshot import SEEN_DRIVER, Snapshot, describe_stops, drive_of, stops_of

HOST = record(trip=np.int64, guests=np.int64)  # the planned job that its route is, or NOBODY
# A guest, and the stops of the host's route before which its pickups and its drop-offs go.
PLACING = record(job=np.int64, gap=np.int64, door_gap=np.int64, saving=np.float64)


class Hosts(Struct):
    """Each courier's host route.

    Attributes:
        stops: A stop's `driver` is its job if it is a guest's, and otherwise NOBODY.
        ends: Each order's pickup and drop-off.
        afterwards: Room for a courier as it would be at the end of a changed route.
    """

    records: Annotated[Array, HOST]
    routes: Annotated[Array, ROUTE]
    stops: Annotated[Array, STOP, 2]
    ends: Annotated[Array, STOP, 2]
    draft: Draft
    afterwards: Annotated[Array, SEEN_DRIVER]

    def __init__(self, orders: int, drivers: int) -> None:
        super().__init__(
            records=np.zeros(drivers, HOST),
            routes=np.zeros(drivers, ROUTE),
            stops=np.zeros((drivers, MAX_ROUTE_LENGTH), STOP),
            ends=np.zeros((orders, 2), STOP),
            draft=Draft(MAX_ROUTE_LENGTH),
            afterwards=np.zeros(1, SEEN_DRIVER),
        )


@inline
def planned_job(jobs: Jobs, courier: int) -> int:
    """The job that the assignment gives a courier, unless that has become a guest."""
    mate = int64(jobs.drivers.nodes[courier].mate)
    return mate if mate != NOBODY and jobs.benefits.terms[mate].size else int64(NOBODY)


@kernel
def open_hosts(hosts: Hosts, jobs: Jobs) -> None:
    """Give each courier its route, with no guest."""
    snapshot = jobs.snapshot
    for slot in range(snapshot.order_count):
        describe_stops(snapshot, slot, hosts.ends[slot, 0], hosts.ends[slot, 1])
    for courier in range(snapshot.soon_count):
        hosts.routes[courier] = snapshot.routes[courier]
        host, route, stops = hosts.records[courier], hosts.routes[courier], hosts.stops[courier]
        host.trip, host.guests = NOBODY, 0
        if _awaits_signal(snapshot, snapshot.stops[stops_of(route)]):
            route.size = route.fixed = 0
        elif route.size > route.fixed:
            for step in range(route.size):
                stops[step] = snapshot.stops[stops_of(route)][step]
        else:
            _host_trip(hosts, jobs, courier)
        for stop in stops[: route.size]:
            stop.driver = NOBODY


@inline
def _awaits_signal(snapshot: Snapshot, stops: Array) -> bool:
    """Whether a route has a pickup of uncertain time, which could hold a guest up for long."""
    is_cooking = False
    for stop in stops:
        is_cooking |= stop.is_pickup and stop.ready_at >= snapshot.now
    return is_cooking and snapshot.readiness.ratios[0] < snapshot.readiness.ratios[-1]


@inline
def _host_trip(hosts: Hosts, jobs: Jobs, courier: int) -> None:
    """A trip that waits for a ready signal could begin at any time, so it hosts nothing."""
    snapshot, route, stops = jobs.snapshot, hosts.routes[courier], hosts.stops[courier]
    driver, trip = snapshot.drivers[courier], planned_job(jobs, courier)
    start_at(route, driver)
    route.fixed = 0
    if trip == NOBODY or not jobs.benefits.terms[trip].is_certain:
        return
    job = jobs.benefits.terms[trip]
    drive = drive_of(snapshot, snapshot.orders[trip], driver) * job.slowness
    route.sets_off = max(driver.free_at, snapshot.now, job.ready_at - snapshot.lead - drive)
    for step, member in enumerate(jobs.loads[trip, : job.size]):
        stops[step], stops[job.size + step] = hosts.ends[member, 0], hosts.ends[member, 1]
    if not time_route(snapshot.schedule, route, stops[: 2 * job.size]):
        hosts.records[courier].trip, route.size = trip, 2 * job.size


@kernel
def draft_with(hosts: Hosts, jobs: Jobs, courier: int, placing: Any, point: int) -> int:
    """Time a host's route with a guest. Returns its `Fault`.

    The guest's food is ready at `LEVELS[point]` or, if that is NOBODY, when it is expected.
    """
    snapshot, stops, size = jobs.snapshot, hosts.draft.stops, 0
    hosts.draft.routes[0] = hosts.routes[courier]
    route, job = hosts.draft.routes[0], placing.job
    for step in range(route.size + 1):
        for end, place in enumerate((placing.gap, placing.door_gap)):
            for member in jobs.loads[job, : jobs.benefits.terms[job].size if step == place else 0]:
                stops[size], order = hosts.ends[member, end], snapshot.orders[member]
                if point != NOBODY and not order.is_certain:
                    now, level = snapshot.now, LEVELS[point]
                    seconds = remaining_quantile(snapshot.readiness, order, now, level)
                    stops[size].ready_at = now + seconds
                stops[size].driver = job
                size += 1
        if step < route.size:
            stops[size] = hosts.stops[courier, step]
            size += 1
    route.size = size
    return time_route(snapshot.schedule, route, stops[:size])


@kernel
def added_cost(hosts: Hosts, jobs: Jobs, courier: int, placing: Any, point: int) -> float:
    """What a guest adds to the route's cost, and takes from the courier's other work."""
    if draft_with(hosts, jobs, courier, placing, point):
        return math.inf
    before, after = hosts.routes[courier], hosts.draft.routes[0]
    terms, following = jobs.benefits.terms[placing.job], planned_job(jobs, courier)
    longer = min(after.free_at, after.shift_end) - min(before.free_at, before.shift_end)
    cost = after.cost - before.cost + terms.time_price * longer
    if following in (NOBODY, placing.job, hosts.records[courier].trip):
        return cost
    # The courier's next job is put off, but loses no more than by doing without this courier.
    surplus, price = jobs.orders.nodes[following].dual, jobs.drivers.nodes[courier].dual
    kept = benefit_after(hosts, jobs, courier, following, after, hosts.draft.stops[: after.size])
    return cost + min(max(surplus + price - kept, 0.0), surplus) / terms.weight


@kernel
def benefit_after(
    hosts: Hosts, jobs: Jobs, courier: int, job: int, route: Any, stops: Array
) -> float:
    """A job's benefit from a courier who first finishes this route."""
    snapshot, benefits = jobs.snapshot, jobs.benefits
    hosts.afterwards[0] = snapshot.drivers[courier]
    driver, order = hosts.afterwards[0], snapshot.orders[job]
    put_at_end(route, stops, driver)
    driver.free_at, drive = route.free_at, drive_of(snapshot, order, driver)
    return saving(benefits, order, benefits.terms[job], driver, benefits.keep[courier], drive, 0.0)
