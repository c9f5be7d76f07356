"""Sending idle couriers whom the plan does not use to where orders outnumber spare couriers."""

import math
from typing import Any

from ofd_gym.compiled import Array, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.drives import free_flow
from ofd_gym.market.rounds import Plan
from ofd_gym.planner.density import around, put
from ofd_gym.planner.jobs import Jobs
from ofd_gym.planner.nearby import Nearby, arrange, ring
from ofd_gym.planner.surroundings import Surroundings, demand

INTERVAL = 300.0  # seconds between the times at which an idle courier is considered
LEAST_SHIFT = 2400.0  # seconds of the shift that must be left
FARTHEST = 1200.0  # seconds in a straight line
# A move must raise the logarithm of orders per spare courier by LEAST_GAIN, and by 1 more for each
# DRIVE_PER_GAIN seconds that it takes.
LEAST_GAIN, DRIVE_PER_GAIN = 0.3, 400.0


@kernel
def move_spare_couriers(
    jobs: Jobs, nearby: Nearby, restlessness: Array, plan: Plan, period: float
) -> None:
    """Add moves to the plan, one courier at a time, so that they do not all go to one place."""
    snapshot, seen = jobs.snapshot, jobs.values.surroundings
    shops, metres = (
        snapshot.restaurants[: snapshot.restaurant_count],
        FARTHEST * snapshot.drives.speed,
    )
    arrange(nearby, shops)
    for slot, courier in enumerate(snapshot.drivers[: snapshot.idle_count]):
        is_turn = (snapshot.now - courier.free_at) % INTERVAL < period
        has_time = courier.leaves_at - snapshot.now >= LEAST_SHIFT
        if not (is_turn and has_time and jobs.drivers.nodes[slot].mate == NOBODY):
            continue
        put(seen.spare, courier, -1.0)
        best, most = NOBODY, _promise(seen, courier) + LEAST_GAIN - restlessness[slot]
        for number in nearby.found[: ring(nearby, shops, courier, 0.0, metres)]:
            drive = free_flow(snapshot.drives, shops[number], courier)
            promise = _promise(seen, shops[number]) - drive / DRIVE_PER_GAIN
            if promise > most:
                best, most = number, promise
        plan.drivers[slot].restaurant = best
        if best == NOBODY:
            put(seen.spare, courier, 1.0)
        else:
            put(seen.spare, shops[best], 1.0)


@inline
def _promise(seen: Surroundings, spot: Any) -> float:
    """The logarithm of recent orders per spare courier. Orders right at the spot count more."""
    orders = demand(seen, spot, int64(1)) + 2 * demand(seen, spot, int64(0))
    return math.log((orders + 0.1) / (around(seen.spare, spot, int64(1)) + 0.5))
