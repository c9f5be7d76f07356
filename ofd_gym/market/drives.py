"""Free-flow drive times between two spots."""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline
from ofd_gym.travel.routes import ROUNDING, Metric


class Drives(Struct):
    """The compiled side of `Routes`.

    Attributes:
        tick: Unless it is 0, every drive is rounded up to a multiple of it.
        paces: Where vehicles differ, each driver's speed over `speed`. Otherwise it is empty.
        top_speed: That of the fastest driver.
    """

    metric: int
    speed: float
    tick: float
    table: Annotated[Array, np.float64, 2]
    paces: Annotated[Array, np.float64]
    top_speed: float


@inline
def free_flow(drives: Drives, pickup: Any, start: Any) -> float:
    """Seconds from a driver's spot to an order's. Infinity if the driver cannot go there."""
    seconds = between(drives, pickup, start)
    return seconds if pickup.region == start.region else math.inf


@inline
def pair_drive(market: Any, order: int, driver: int) -> float:
    """The free-flow drive of a pair, by the driver's own vehicle."""
    seconds = free_flow(market.drives, market.open.spots[order], market.idle.spots[driver])
    return by_driver(market.drives, seconds, driver)


@inline
def by_driver(drives: Drives, seconds: float, driver: int) -> float:
    """A free-flow drive as this driver makes it."""
    return by_vehicle(drives, seconds, drives.paces[driver]) if len(drives.paces) else seconds


@inline
def by_vehicle(drives: Drives, seconds: float, pace: float) -> float:
    """A free-flow drive at this multiple of the world's speed."""
    return on_tick(drives, seconds / pace) if len(drives.paces) else seconds


@inline
def wait_and_delay(drive: float, remaining: float) -> tuple[float, float]:
    """Shop wait and lateness of a drive begun `remaining` seconds before the food is ready."""
    slack = remaining - drive
    return (slack if slack > ROUNDING else 0.0), (-slack if slack < -ROUNDING else 0.0)


@inline
def between(drives: Drives, end: Any, start: Any) -> float:
    """Seconds from one spot to another, whatever their regions."""
    return seconds_between(drives, end.x - start.x, end.y - start.y, end.place, start.place)


@inline
def seconds_between(drives: Drives, east: float, north: float, row: int, column: int) -> float:
    """The same from the offset in metres, and from the two places in the table."""
    if drives.metric == Metric.STRAIGHT:
        seconds = math.sqrt(east * east + north * north) / drives.speed
    elif drives.metric == Metric.MANHATTAN:
        seconds = (abs(east) + abs(north)) / drives.speed
    else:
        seconds = drives.table[row, column]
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
    return math.inf if drives.metric == Metric.TABLE else (seconds + ROUNDING) * drives.top_speed
