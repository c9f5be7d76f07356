"""Sending idle couriers whom the plan does not use to where orders outnumber spare couriers."""

import math
from typing import Any

from ofd_gym.compiled import Array, inline, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.drives import free_flow
from ofd_gym.market.rounds import Plan
from ofd_gym.planner.density import around, corners, put
from ofd_gym.planner.jobs import Jobs
from ofd_gym.planner.nearby import Nearby, arrange, ring
from ofd_gym.planner.surroundings import (
    CLOSE,
    DRIVERS,
    MIDDLE,
    SPARE,
    WIDE,
    Surroundings,
    dearness,
    quickness,
    rough_log,
    usual_orders,
)
from ofd_gym.planner.values import DriverDial

INTERVAL = 300.0  # seconds between the times at which an idle courier is considered
LEAST_SHIFT = 2400.0  # seconds of the shift that must be left
FARTHEST = 1200.0  # seconds in a straight line
# A move must raise a courier's `_promise` by LEAST_GAIN, and by 1 more for each DRIVE_PER_GAIN
# seconds that it takes.
LEAST_GAIN, DRIVE_PER_GAIN = 0.3, 400.0


@kernel
def move_spare_couriers(
    jobs: Jobs, nearby: Nearby, dials: Array, plan: Plan, period: float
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
        put(seen.density, SPARE, courier, -1.0)
        own, best = dials[slot], NOBODY
        drive_per_gain = DRIVE_PER_GAIN * math.exp(own[DriverDial.RANGE.value])
        most = _promise(seen, courier, own) + LEAST_GAIN
        most -= own[DriverDial.RESTLESSNESS.value]
        for number in nearby.found[: ring(nearby, shops, courier, 0.0, metres)]:
            drive = free_flow(snapshot.drives, shops[number], courier)
            promise = _promise(seen, shops[number], own) - drive / drive_per_gain
            if promise > most:
                best, most = number, promise
        plan.drivers[slot].restaurant = best
        if best == NOBODY:
            put(seen.density, SPARE, courier, 1.0)
        else:
            put(seen.density, SPARE, shops[best], 1.0)


@inline
def _promise(seen: Surroundings, spot: Any, dials: Array) -> float:
    """The logarithm of usual orders per spare courier nearby, plus that per courier far around.

    Orders right at the spot count more. The second part sends couriers to districts that lack them.
    """
    density = seen.density
    close, near = corners(density, spot, CLOSE), corners(density, spot, MIDDLE)
    wide = corners(density, spot, WIDE)
    orders = rough_log(usual_orders(seen, near) + 2 * usual_orders(seen, close) + 0.1)
    spare = rough_log(around(density, SPARE, near) + 0.5)
    district = rough_log((usual_orders(seen, wide) + 0.5) / (around(density, DRIVERS, wide) + 1))
    promise = orders - (1 + dials[DriverDial.CROWDING.value]) * spare
    promise += (1 + dials[DriverDial.DISTRICT.value]) * district
    if dials[DriverDial.PULL.value] or dials[DriverDial.QUICKNESS.value]:
        promise += dials[DriverDial.PULL.value] * dearness(density, near)
        quick = (quickness(seen, close) + quickness(seen, near)) / 2
        promise += dials[DriverDial.QUICKNESS.value] * quick
    return promise
