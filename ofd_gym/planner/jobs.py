"""A round's assignment of jobs to drivers. Each job looks only at the best drivers around it."""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, check_interrupt, inline, kernel
from ofd_gym.market.drives import farthest
from ofd_gym.planner.assignment import Side, enter, join
from ofd_gym.planner.benefits import Benefits, most_saving, saving, set_keep
from ofd_gym.planner.nearby import WIDTH, Nearby, arrange, ring
from ofd_gym.planner.values import Values, value_driver, value_order
from ofd_gym.view.snapshot import Snapshot, drive_of, is_refused

CANDIDATES, SHIFT_CANDIDATES = 32, 12  # drivers that a job lists; couriers differ more, so fewer do
SEARCHED = 8  # nearest drivers for each place on a full list, after which no further ring is tried
WAVES = (0.0, 180.0, 400.0, 700.0, 1100.0, math.inf)  # of remaining FPT, in which jobs are assigned


class Jobs(Struct):
    """A job has the slot of its last order to be ready. One more slot is for trying merges.

    Attributes:
        loads: Each job's orders, in the sequence of delivery.
        orders, drivers: The two sides of the assignment. Jobs stand for their orders there.
        dials: Those of each driver.
        is_for_prices: Whether the assignment serves only to price its members, as a future's does.
        surpluses: Room for the search for one job's candidates.
        scored, scores: For the first slots, some drivers and the seconds added to their benefits.
    """

    snapshot: Snapshot
    values: Values
    benefits: Benefits
    loads: Annotated[Array, np.int64, 2]
    orders: Side
    drivers: Side
    dials: Annotated[Array, np.float64, 2]
    nearby: Nearby
    surpluses: Annotated[Array, np.float64]
    is_for_prices: bool
    scored: Annotated[Array, np.int64, 2]
    scores: Annotated[Array, np.float64, 2]

    def __init__(
        self, snapshot: Snapshot, values: Values, orders: int, drivers: int, listed: int = 0
    ) -> None:
        slots = orders + 1
        listed = listed or (SHIFT_CANDIDATES if snapshot.has_shifts else CANDIDATES)
        super().__init__(
            snapshot=snapshot,
            values=values,
            benefits=Benefits(snapshot, slots, drivers, listed),
            loads=np.zeros((slots, snapshot.capacity), np.int64),
            orders=Side(slots, True),
            drivers=Side(drivers, False),
            dials=np.zeros((drivers, len(values.drivers.latest))),
            nearby=Nearby(drivers, snapshot.drives.speed),
            surpluses=np.zeros(listed),
            scored=np.zeros((0, 0), np.int64),
            scores=np.zeros((0, 0)),
        )


@kernel
def open_jobs(jobs: Jobs, first_order: int, first_driver: int) -> None:
    """Make a job of each order, and value each driver, from these slots on."""
    snapshot, values, benefits = jobs.snapshot, jobs.values, jobs.benefits
    for slot in range(first_order, snapshot.order_count):
        value_order(values, snapshot, snapshot.orders[slot], slot, benefits.terms[slot])
        jobs.loads[slot, 0] = slot
    for slot in range(first_driver, snapshot.soon_count):
        driver = snapshot.drivers[slot]
        benefits.keep[slot] = value_driver(values, snapshot, driver, slot, np.bool_(True))
        if driver.free_at > snapshot.now + values.parameters[0].ahead:
            benefits.keep[slot] = math.inf
        for dial, setting in enumerate(values.drivers.latest):
            jobs.dials[slot, dial] = setting


@kernel
def list_candidates(jobs: Jobs, slot: int) -> None:
    """List the drivers who are best for a job at their present prices, searching outwards."""
    snapshot, benefits, nodes = jobs.snapshot, jobs.benefits, jobs.drivers.nodes
    order, terms, edges = snapshot.orders[slot], benefits.terms[slot], benefits.lists[slot]
    drivers, keep, drives = snapshot.drivers[: snapshot.soon_count], benefits.keep, snapshot.drives
    count, searched, inner, seconds, least = 0, 0, -1.0, WIDTH, -math.inf
    while searched < len(drivers):
        outer = farthest(drives, seconds)
        found = ring(jobs.nearby, drivers, order, inner, outer)
        check_interrupt(found + 1)
        for other in jobs.nearby.found[:found]:
            drive, price = drive_of(snapshot, order, drivers[other]), nodes[other].dual
            to_beat = max(least + price, 0.0)
            gain = saving(benefits, order, terms, drivers[other], keep[other], drive, to_beat)
            if gain <= to_beat or is_barred(jobs, slot, other) or _is_scored(jobs, slot, other):
                continue
            count = _insert(jobs.surpluses, edges, count, gain - price, other, gain, drive)
            least = jobs.surpluses[-1] if count == len(edges) else least
        if most_saving(benefits, order, terms, seconds) <= max(least, 0.0):
            break
        searched, inner, seconds = searched + found, outer, 2 * seconds
        if count == len(edges) and searched >= SEARCHED * len(edges):
            break
    benefits.counts[slot] = count
    if slot < len(jobs.scores):
        _list_scored(jobs, slot)


@inline
def _is_scored(jobs: Jobs, slot: int, driver: int) -> bool:
    is_scored = False
    for rank in range(jobs.scores.shape[1] if slot < len(jobs.scores) else 0):
        is_scored |= jobs.scored[slot, rank] == driver and jobs.scores[slot, rank] != 0
    return is_scored


@kernel
def _list_scored(jobs: Jobs, slot: int) -> None:
    """Add the drivers whom the search left out, since its bounds know nothing of their scores."""
    snapshot, benefits = jobs.snapshot, jobs.benefits
    order, terms, edges = snapshot.orders[slot], benefits.terms[slot], benefits.lists[slot]
    for rank, other in enumerate(jobs.scored[slot]):
        score, count = jobs.scores[slot, rank], benefits.counts[slot]
        if score == 0 or not 0 <= other < snapshot.soon_count or is_barred(jobs, slot, other):
            continue
        driver, price = snapshot.drivers[other], jobs.drivers.nodes[other].dual
        drive = drive_of(snapshot, order, driver)
        gain = score + saving(benefits, order, terms, driver, benefits.keep[other], drive, -score)
        if gain > 0 and (count < len(edges) or gain - price > jobs.surpluses[-1]):
            count = _insert(jobs.surpluses, edges, count, gain - price, other, gain, drive)
            benefits.counts[slot] = count


@inline
def is_barred(jobs: Jobs, slot: int, driver: int) -> bool:
    """Whether a driver has just rejected any of a job's orders."""
    has_refused = False
    for member in jobs.loads[slot, : jobs.benefits.terms[slot].size]:
        has_refused |= is_refused(jobs.snapshot.orders[member], jobs.snapshot.drivers[driver])
    return has_refused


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


@inline
def _fall_back_on_the_unlisted(jobs: Jobs, slot: int) -> None:
    """Let a job with a full list hold out for no more than the last driver on it costs.

    Otherwise jobs that list the same few drivers would bid their prices up as if there were no
    others, and every driver would seem worth keeping.
    """
    terms, edges = jobs.benefits.terms[slot], jobs.benefits.lists[slot]
    if jobs.benefits.counts[slot] == len(edges) and jobs.surpluses[-1] > 0:
        terms.fallback -= jobs.surpluses[-1] / terms.weight
        for edge in edges:
            edge.benefit -= jobs.surpluses[-1]


@kernel
def assign(jobs: Jobs, are_listed: np.bool_) -> None:
    """Solve the assignment afresh. Urgent jobs go first, since the others seldom displace them."""
    snapshot, benefits = jobs.snapshot, jobs.benefits
    jobs.orders.size = jobs.drivers.size = 0
    benefits.least_keep = 0.0
    for slot, driver in enumerate(snapshot.drivers[: snapshot.soon_count]):
        join(jobs.drivers, slot)
        set_keep(benefits, slot, driver.rate, benefits.keep[slot])
    if not are_listed:
        arrange(jobs.nearby, snapshot.drivers[: snapshot.soon_count])
    after = -math.inf
    for until in WAVES:
        for slot, terms in enumerate(benefits.terms[: snapshot.order_count]):
            if terms.size and after < terms.time - snapshot.now + terms.remaining <= until:
                if not are_listed:
                    list_candidates(jobs, slot)
                    if jobs.is_for_prices:
                        _fall_back_on_the_unlisted(jobs, slot)
                join(jobs.orders, slot)
                enter(benefits, jobs.orders, jobs.drivers, slot)
        after = until
