"""What a round assigns: jobs, each of which is one order, or several that share a trip."""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, check_interrupt, inline, kernel, record
from ofd_gym.market.drives import farthest, free_flow
from ofd_gym.planner.assignment import Side, enter, join
from ofd_gym.planner.benefits import EDGE, Benefits
from ofd_gym.planner.nearby import WIDTH, Nearby, ring
from ofd_gym.planner.surroundings import centrality, scarcity
from ofd_gym.planner.values import Values, lateness_of_holding_out, value_order
from ofd_gym.view.readiness import remaining_quantile, timely_cost
from ofd_gym.view.snapshot import Snapshot, can_fetch

# Where all shifts are known, no driver comes unannounced, and so holding out promises less.
SHIFT_HORIZON, SHIFT_DRIVE = 2.5, 1.5
CANDIDATES, SHIFT_CANDIDATES = 32, 12  # drivers that a job lists; couriers differ more, so fewer do
# A second of a courier's time costs this share of the penalty for each open order per courier.
TIME_PRICE, MOST_SCARCITY = 0.07, 2.0
# A trip to the outskirts is best made by a courier who need not come back. That is worth this many
# seconds for each unit by which the customer's `centrality` is lower. The bonus is whole if the
# shift ends within the first of `HOME_SOON` seconds after the trip, and is gone by the second.
WAY_BACK, HOME_SOON = 160.0, (300.0, 1500.0)
AGEING = (
    0.5  # of an order's lateness so far, which holding out adds again, so that none is forgotten
)
# An uncertain ready time is taken to fall on one of these quantiles, each with its chance.
LEVELS, CHANCES = (0.07, 0.25, 0.53, 0.85), (0.14, 0.22, 0.34, 0.3)
POINTS = len(LEVELS)
WAVES = (0.0, 180.0, 400.0, 700.0, 1100.0, math.inf)  # of remaining FPT, in which jobs are assigned

JOB = record(
    size=np.int64,  # 0 once its order has joined another job
    ready_at=np.float64,  # of its last order, as far as can be seen
    remaining=np.float64,  # until then, or until it is likely enough to send a driver
    is_certain=np.bool_,
    time_price=np.float64,  # of a second of a courier's time
    duration=np.float64,  # from the courier's arrival at the restaurant to being free again
    delays=np.float64,  # what its orders lose by waiting for each other, and by detours
    weight=np.float64,
    fallback=np.float64,
)


class Jobs(Struct):
    """A job has the slot of one of its orders. One more slot, the last, is for trying merges.

    Attributes:
        loads: Each job's orders, in the sequence of delivery.
        ready_in: The seconds until the last of them is ready, at each of `LEVELS`.
        mean_ready_in: The expected seconds until each order by itself is ready.
        orders, drivers: The two sides of the assignment. Jobs stand for their orders there.
        hopes, surpluses: Room for the search for one job's candidates.
    """

    snapshot: Snapshot
    values: Values
    benefits: Benefits
    records: Annotated[Array, JOB]
    loads: Annotated[Array, np.int64, 2]
    ready_in: Annotated[Array, np.float64, 2]
    mean_ready_in: Annotated[Array, np.float64]
    orders: Side
    drivers: Side
    nearby: Nearby
    hopes: Annotated[Array, EDGE]
    surpluses: Annotated[Array, np.float64]

    def __init__(self, snapshot: Snapshot, values: Values, orders: int, drivers: int) -> None:
        slots, listed = orders + 1, SHIFT_CANDIDATES if snapshot.has_shifts else CANDIDATES
        super().__init__(
            snapshot=snapshot,
            values=values,
            benefits=Benefits(snapshot, slots, drivers, listed),
            records=np.zeros(slots, JOB),
            loads=np.zeros((slots, snapshot.capacity), np.int64),
            ready_in=np.zeros((slots, POINTS)),
            mean_ready_in=np.zeros(slots),
            orders=Side(slots, True),
            drivers=Side(drivers, False),
            hopes=np.zeros(drivers + 1, EDGE),
            surpluses=np.zeros(listed),
            nearby=Nearby(drivers, snapshot.drives.speed),
        )


@kernel
def open_job(jobs: Jobs, slot: int) -> None:
    """Make a job of one order."""
    snapshot, job, terms = jobs.snapshot, jobs.records[slot], jobs.benefits.terms[slot]
    order = snapshot.orders[slot]
    value_order(jobs.values, snapshot, order, slot, terms)
    job.size, job.delays, jobs.loads[slot, 0] = 1, 0.0, slot
    job.ready_at, job.remaining, job.is_certain = (
        order.expected_at,
        terms.remaining,
        order.is_certain,
    )
    jobs.mean_ready_in[slot] = 0.0
    for point in range(POINTS):
        seconds = remaining_quantile(snapshot.readiness, order, snapshot.now, LEVELS[point])
        jobs.ready_in[slot, point] = max(seconds, 0.0)
        jobs.mean_ready_in[slot] += CHANCES[point] * max(seconds, 0.0)
    job.weight, job.time_price, job.duration = terms.weight, 0.0, 0.0
    if snapshot.has_shifts:
        short = min(scarcity(jobs.values.surroundings, order), MOST_SCARCITY)
        job.time_price = terms.time_price * TIME_PRICE * snapshot.penalty * short
        job.duration = snapshot.pickup + order.delivery * terms.slowness + snapshot.dropoff
        terms.last_trip -= WAY_BACK * centrality(jobs.values.surroundings, snapshot.customers[slot])
        terms.horizon, terms.drive = terms.horizon * SHIFT_HORIZON, terms.drive * SHIFT_DRIVE
    set_fallback(jobs, slot, slot)


@kernel
def set_fallback(jobs: Jobs, slot: int, anchor: int) -> None:
    """Price holding out for a job, on the terms of its order `anchor`."""
    snapshot, job, terms = jobs.snapshot, jobs.records[slot], jobs.benefits.terms[anchor]
    lateness = lateness_of_holding_out(terms, job.remaining)
    if job.is_certain:
        lateness += AGEING * max(snapshot.now - job.ready_at, 0.0)
    job.fallback = fetching_cost(jobs, slot, anchor, 0.0, terms.drive) + terms.premium
    job.fallback += job.size * (snapshot.in_house_fee + snapshot.penalty * lateness)
    job.fallback += job.time_price * (terms.drive + job.duration)


@inline
def fetching_cost(jobs: Jobs, slot: int, anchor: int, wait: float, drive: float) -> float:
    """The expected cost up to the pickup, less lateness so far, with a driver free after `wait`."""
    snapshot, job = jobs.snapshot, jobs.records[slot]
    arrival = wait + drive + snapshot.lead
    if job.is_certain:
        return drive + job.size * snapshot.penalty * max(arrival - job.remaining, 0.0)
    lateness = 0.0
    for point in range(POINTS):
        lateness += CHANCES[point] * max(arrival - jobs.ready_in[slot, point], 0.0)
    cost = drive + job.size * snapshot.penalty * lateness
    if snapshot.has_trips and jobs.values.moves:
        return cost  # a courier can move to the restaurant early, and wait there unmatched
    order = snapshot.orders[anchor]
    return max(cost, timely_cost(snapshot.readiness, snapshot.penalty, order, snapshot.now, drive))


@inline
def job_benefit(jobs: Jobs, slot: int, anchor: int, driver: int, free_drive: float) -> float:
    """What a job saves by taking a driver, against holding out."""
    snapshot, job, seen = jobs.snapshot, jobs.records[slot], jobs.snapshot.drivers[driver]
    if not can_fetch(snapshot, job.ready_at, seen, free_drive):
        return -math.inf
    wait = max(seen.free_at - snapshot.now, 0.0)
    drive = free_drive * jobs.benefits.terms[anchor].slowness
    cost = fetching_cost(jobs, slot, anchor, wait, drive)
    cost += job.size * seen.fee + (seen.rate - 1) * drive
    # Time after the end of the shift is of no use to other orders, so it is free.
    sets_off = snapshot.now + max(wait, job.remaining - snapshot.lead - drive)
    cost += job.time_price * min(drive + job.duration, max(seen.leaves_at - sets_off, 0.0))
    left = seen.leaves_at - sets_off - drive - job.duration
    is_last = min(max((HOME_SOON[1] - left) / (HOME_SOON[1] - HOME_SOON[0]), 0.0), 1.0)
    cost -= is_last * jobs.benefits.terms[anchor].last_trip
    return job.weight * (job.fallback - cost) - jobs.benefits.keep[driver]


@kernel
def list_candidates(jobs: Jobs, slot: int) -> None:
    """List the drivers who are best for a job at their present prices, searching outwards."""
    snapshot, job, edges = jobs.snapshot, jobs.records[slot], jobs.benefits.lists[slot]
    order, drivers = snapshot.orders[slot], snapshot.drivers[: snapshot.soon_count]
    count, seen, inner, seconds, least = 0, 0, -1.0, WIDTH, -math.inf
    while seen < len(drivers):
        outer = farthest(snapshot.drives, seconds)
        found = ring(jobs.nearby, drivers, order, inner, outer)
        check_interrupt(found + 1)
        for hope in jobs.hopes[: _bound_surpluses(jobs, slot, found, least)]:
            if hope.benefit <= least:
                continue
            drive = free_flow(snapshot.drives, order, drivers[hope.other])
            gain = job_benefit(jobs, slot, slot, hope.other, drive)
            surplus = gain - jobs.drivers.nodes[hope.other].dual
            if gain > 0 and surplus > least:
                count = _insert(jobs.surpluses, edges, count, surplus, hope.other, gain, drive)
                least = jobs.surpluses[-1] if count == len(edges) else least
        drive = seconds * jobs.benefits.terms[slot].slowness
        cost = fetching_cost(jobs, slot, slot, 0.0, drive) + job.time_price * (drive + job.duration)
        cost -= max(jobs.benefits.terms[slot].last_trip, 0.0)
        if job.weight * (job.fallback - cost) - jobs.benefits.least_keep <= max(least, 0.0):
            break
        seen, inner, seconds = seen + found, outer, 2 * seconds
    jobs.benefits.counts[slot] = count


@inline
def _bound_surpluses(jobs: Jobs, slot: int, found: int, least: float) -> int:
    """Put the drivers just found in `hopes`, each with the most surplus that it could give.

    Those who cannot exceed `least` are left out. This is several times quicker than `job_benefit`,
    as it reads nothing twice. Returns how many there are.
    """
    snapshot, job, order = jobs.snapshot, jobs.records[slot], jobs.snapshot.orders[slot]
    drivers, nodes, keep, hopes = (
        snapshot.drivers,
        jobs.drivers.nodes,
        jobs.benefits.keep,
        jobs.hopes,
    )
    x, y, now, count = order.x, order.y, snapshot.now, 0
    per_metre = jobs.benefits.terms[slot].slowness / farthest(snapshot.drives, 1.0)
    in_time = max(job.remaining, jobs.ready_in[slot, POINTS - 1]) - snapshot.lead
    fallback, weight, penalty = job.fallback, job.weight, job.size * snapshot.penalty
    price, duration = job.time_price, job.duration
    bonus = max(jobs.benefits.terms[slot].last_trip, 0.0)
    for other in jobs.nearby.found[:found]:
        driver = drivers[other]
        drive = per_metre * math.sqrt((driver.x - x) ** 2 + (driver.y - y) ** 2)
        wait = max(driver.free_at - now, 0.0)
        cost = min(driver.rate, 1.0) * drive + penalty * max(wait + drive - in_time, 0.0)
        cost += price * min(drive + duration, max(driver.leaves_at - now - max(wait, in_time), 0.0))
        cost -= bonus * (driver.leaves_at < math.inf)
        gain = weight * (fallback - cost) - keep[other]
        hopes[count].other, hopes[count].benefit = other, gain - nodes[other].dual
        count += (gain > 0) & (gain - nodes[other].dual > least)
    return count


@inline
def _insert(
    surpluses: Array,
    edges: Array,
    count: int,
    surplus: float,
    other: int,
    gain: float,
    drive: float,
) -> int:
    """Put an edge in its place, pushing the last out of a full list. Returns the new length."""
    place = count = min(count, len(edges) - 1)
    while place and surpluses[place - 1] < surplus:
        edges[place], surpluses[place] = edges[place - 1], surpluses[place - 1]
        place -= 1
    edges[place].other, edges[place].benefit, edges[place].drive = other, gain, drive
    surpluses[place] = surplus
    return count + 1


@kernel
def assign(jobs: Jobs, are_listed: np.bool_) -> None:
    """Solve the assignment afresh. Urgent jobs go first, since the others seldom displace them."""
    jobs.orders.size = jobs.drivers.size = 0
    for driver in range(jobs.snapshot.soon_count):
        join(jobs.drivers, driver)
    after = -math.inf
    for until in WAVES:
        for slot, job in enumerate(jobs.records[: jobs.snapshot.order_count]):
            if job.size and after < job.remaining <= until:
                if not are_listed:
                    list_candidates(jobs, slot)
                join(jobs.orders, slot)
                enter(jobs.benefits, jobs.orders, jobs.drivers, slot)
        after = until
