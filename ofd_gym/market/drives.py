"""Free-flow drive times between two spots."""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline
from ofd_gym.travel.routes import ROUNDING, Metric


class Drives(Struct):
    """The compiled side of `Routes`. A `tick` other than 0 rounds every drive up."""

    metric: int
    speed: float
    tick: float
    table: Annotated[Array, np.float64, 2]


@inline
def free_flow(drives: Drives, pickup: Any, start: Any) -> float:
    """Seconds from a driver's spot to an order's. Infinity if the driver cannot go there."""
    seconds = between(drives, pickup, start)
    return seconds if pickup.region == start.region else math.inf


@inline
def pair_drive(market: Any, order: int, driver: int) -> float:
    """The free-flow drive of a pair."""
    return free_flow(market.drives, market.open.spots[order], market.idle.spots[driver])


@inline
def wait_and_delay(drive: float, remaining: float) -> tuple[float, float]:
    """Shop wait and lateness of a drive begun `remaining` seconds before the food is ready."""
    slack = remaining - drive
    return (slack if slack > ROUNDING else 0.0), (-slack if slack < -ROUNDING else 0.0)


@inline
def between(drives: Drives, end: Any, start: Any) -> float:
    """Seconds from one spot to another, whatever their regions."""
    east, north = end.x - start.x, end.y - start.y
    if drives.metric == Metric.STRAIGHT:
        seconds = math.sqrt(east * east + north * north) / drives.speed
    elif drives.metric == Metric.MANHATTAN:
        seconds = (abs(east) + abs(north)) / drives.speed
    else:
        seconds = drives.table[end.place, start.place]
    return on_tick(drives, seconds)


@inline
def on_tick(drives: Drives, seconds: float) -> float:
    """Round a time up to the next tick."""
    if drives.tick:
        return np.ceil((seconds - ROUNDING) / drives.tick) * drives.tick + 0.0
    return seconds


@inline
def farthest(drives: Drives, seconds: float) -> float:
    """Metres in a straight line that no drive of this length exceeds."""
    return math.inf if drives.metric == Metric.TABLE else (seconds + ROUNDING) * drives.speed
