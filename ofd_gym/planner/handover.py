"""Writing routes into the plan.

An order stays with its courier, so a guest is handed over only in the last round in which it can
be. Until then it is planned afresh, and may yet go to another courier.
"""

from typing import Any

from ofd_gym.compiled import Array, inline, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.rounds import Plan, When
from ofd_gym.planner.hosts import Hosts, planned_job
from ofd_gym.planner.jobs import Jobs
from ofd_gym.view.snapshot import Snapshot


@kernel
def write_routes(hosts: Hosts, jobs: Jobs, plan: Plan, period: float) -> None:
    """Give each host with guests that cannot wait its route, in place of any trip in the plan."""
    snapshot, plan.stop_count = jobs.snapshot, 0
    for courier, host in enumerate(hosts.records[: snapshot.soon_count]):
        route, trip = hosts.routes[courier], planned_job(jobs, courier)
        stops = hosts.stops[courier, : route.size]
        due = _due_count(snapshot, route, stops, period) if host.guests else 0
        if due and host.trip != NOBODY:
            is_sent = trip == host.trip and plan.orders[trip].driver == courier
            due = due if is_sent and courier < snapshot.idle_count else 0
        if due == 0:
            continue
        for stop in stops:
            if stop.driver == NOBODY or _has_job(stops[:due], stop.driver):
                entry = plan.stops[plan.stop_count]
                entry.driver, entry.order, entry.when = courier, stop.order, When.IN_TIME.value
                plan.stop_count += 1
        if trip != NOBODY:
            for member in jobs.loads[trip, : jobs.benefits.terms[trip].size]:
                plan.orders[member].driver = NOBODY


@inline
def _due_count(snapshot: Snapshot, route: Any, stops: Array, period: float) -> int:
    """How many stops there are up to the last pickup of a guest that must be handed over now.

    A pickup can come as soon as the courier is there, and after it the next stop is fixed.
    """
    due, deadline = 0, route.sets_off
    for step, stop in enumerate(stops):
        if deadline >= snapshot.now + period:
            break
        if stop.is_pickup and stop.driver != NOBODY:
            due = step + 1
        deadline = stop.sets_off + stop.drive + snapshot.lead if stop.is_pickup else stop.leaves_at
    return due


@inline
def _has_job(stops: Array, job: int) -> bool:
    is_found = False
    for stop in stops:
        is_found |= stop.driver == job
    return is_found
