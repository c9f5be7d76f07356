"""The planner's one cost function: what it costs, in seconds, that a driver serves a job.

A *job* is an order, or several that share a trip. Costs are expected values, and leave out the
lateness so far, which no choice can change.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from ofd_gym.compiled import inline, kernel, record
from ofd_gym.travel.profile import pace
from ofd_gym.view.readiness import ready_by, remaining_given, timely_cost
from ofd_gym.view.snapshot import Snapshot

# An uncertain ready time is taken to fall in the middle of one of these ranges of its quantiles.
# The early ones are narrow, since that is where a driver who is about in time comes late.
_RANGES = tuple(pairwise((0.0, 0.14, 0.36, 0.7, 1.0)))
LEVELS = tuple((low + high) / 2 for low, high in _RANGES)
CHANCES = tuple(high - low for low, high in _RANGES)
POINTS = len(_RANGES)

TERMS = record(
    size=np.int64,  # its orders; 0 once they have joined another job
    time=np.float64,  # as of which its costs are reckoned
    slowness=np.float64,  # seconds for each free-flow second then
    is_certain=np.bool_,
    can_park=np.bool_,  # whether a courier may go there early, and wait unmatched at no cost
    ready_at=np.float64,  # of its last order, as far as can be seen
    chance=np.float64,  # of ready food on arrival, at which its driver is sent
    remaining=np.float64,  # its remaining FPT, or the quantile of that at `chance`
    ready_in=(np.float64, POINTS),  # those quantiles at `LEVELS`
    duration=np.float64,  # from a courier's arrival at the restaurant to being free again
    delays=np.float64,  # what its orders lose by waiting for each other, and by detours
    promise_in=np.float64,  # until the last pickup that keeps all its promises
    missed=np.float64,  # what those delays add to the time past its promises
    # The rest are the job's values.
    time_price=np.float64,  # of a second of a courier's time
    shop_worth=np.float64,  # of a courier at its restaurant
    way_back=np.float64,  # how much less one is worth at its last door
    useful_shift=np.float64,
    drive=np.float64,  # of the later driver for whom it could hold out
    horizon=np.float64,  # within which that driver would turn up
    premium=np.float64,  # what holding out costs besides
    fallback=np.float64,  # the whole cost of holding out
    sharing=np.float64,  # a bonus for taking an earlier order along
    weight=np.float64,  # how much its costs count in the plan
)


@kernel
def open_terms(snapshot: Snapshot, order: Any, chance: float, terms: Any) -> None:
    """Make a job of one order, as of now or of its placing. Its values are left as they are."""
    terms.size, terms.time, terms.delays = 1, max(snapshot.now, order.placed_at), 0.0
    terms.slowness = 1 / pace(snapshot.traffic, terms.time)
    terms.is_certain, terms.ready_at, terms.chance = order.is_certain, order.expected_at, chance
    readiness, time = snapshot.readiness, terms.time
    if order.is_certain:
        terms.remaining = max(order.expected_at - time, 0.0)
        for point in range(POINTS):
            terms.ready_in[point] = terms.remaining
    else:
        by_now = ready_by(readiness, order, time)
        terms.remaining = remaining_given(readiness, order, by_now, time, chance)
        for point in range(POINTS):
            terms.ready_in[point] = remaining_given(readiness, order, by_now, time, LEVELS[point])
    terms.duration = snapshot.pickup + order.delivery * terms.slowness + snapshot.dropoff
    terms.promise_in, terms.missed = (
        promise_in(snapshot, order, time, order.delivery * terms.slowness),
        0.0,
    )


@inline
def promise_in(snapshot: Snapshot, order: Any, time: float, ride: float) -> float:
    """The seconds from `time` within which a pickup keeps the promise, with this ride after it."""
    return order.promised_at - time - ride - (snapshot.pickup + snapshot.dropoff) / 2


@inline
def promise_cost(snapshot: Snapshot, terms: Any, arrival: float, slower: float) -> float:
    """What a pickup no sooner than `arrival`, and a `slower` ride, add past the promises."""
    if snapshot.schedule.promise_penalty == 0:
        return 0.0
    seconds = 0.0
    for point in range(POINTS):
        ready_in = terms.ready_in[point]
        added = max(arrival, ready_in) + slower - max(terms.promise_in, ready_in)
        seconds += CHANCES[point] * max(added, 0.0)
    return terms.size * snapshot.schedule.promise_penalty * seconds


@inline
def pickup_cost(snapshot: Snapshot, order: Any, terms: Any, wait: float, drive: float) -> float:
    """Drive, shop wait and lateness, with a driver who is free after `wait` and is sent in time.

    `order` is the job's last to be ready.
    """
    arrival, penalty = wait + drive + snapshot.lead, terms.size * snapshot.penalty
    if terms.is_certain:
        return drive + penalty * max(arrival - terms.remaining, 0.0)
    unavoidable = drive
    for point in range(POINTS):
        unavoidable += penalty * CHANCES[point] * max(arrival - terms.ready_in[point], 0.0)
    if terms.can_park:
        return unavoidable
    timely = timely_cost(snapshot.readiness, snapshot.penalty, order, terms.time, drive)
    return timely if arrival == drive and terms.size == 1 else max(unavoidable, timely)


@inline
def serving_cost(snapshot: Snapshot, order: Any, terms: Any, driver: Any, drive: float) -> float:
    """The cost up to the pickup, the driver's pay, and what a courier cannot do for others."""
    wait = max(driver.free_at - max(terms.time, snapshot.now), 0.0)
    cost = pickup_cost(snapshot, order, terms, wait, drive)
    cost += terms.size * driver.fee + (driver.rate - 1) * drive
    if not snapshot.has_shifts:
        return cost
    slower = order.delivery * terms.slowness * (1 / driver.pace - 1)
    busy = drive + terms.duration + slower
    cost += promise_cost(snapshot, terms, wait + drive + snapshot.lead, slower)
    # After the end of the shift, neither a courier's time nor place is of use to other orders.
    left = driver.leaves_at - terms.time - max(wait, terms.remaining - snapshot.lead - drive)
    cost += terms.time_price * min(busy, max(left, 0.0))
    return cost + terms.way_back * usable(terms.useful_shift, left - busy)


@inline
def least_serving_cost(
    snapshot: Snapshot, order: Any, terms: Any, least_rate: float, drive: float
) -> float:
    """What no driver with at least this drive can undercut, whatever the driver's pay and shift."""
    cost = pickup_cost(snapshot, order, terms, 0.0, drive)
    return cost + (least_rate - 1) * drive + min(terms.way_back, 0.0)


@inline
def usable(useful_shift: float, left: float) -> float:
    """The share of a courier's worth that remains with this many seconds of the shift left."""
    return 1.0 if left >= useful_shift else max(left, 0.0) / useful_shift
