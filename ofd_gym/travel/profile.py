"""Travel time that depends on the hour (section 3).

A driver covers *free-flow seconds* at a pace that changes from one slice of the period to the next,
also in mid-drive. Leaving later therefore never arrives earlier, and both the arrival and the
expiration follow exactly from the progress made since time 0.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ofd_gym.checks import InputError, check_number
from ofd_gym.compiled import Array, Struct, inline, kernel

MAX_SLICES = 10_080  # a week in minutes


@dataclass(frozen=True)
class SpeedProfile:
    """Speeds that repeat.

    Attributes:
        factors: Multiples of the free-flow speed, for equal slices of the period from midnight.
        period: Its length in seconds.
    """

    factors: Sequence[float] = (
        (1.0,) * 7 + (0.8, 0.7, 0.8) + (0.9,) * 7 + (0.7, 0.7, 0.8) + (1.0,) * 4
    )
    period: float = 86_400.0

    def __post_init__(self) -> None:
        if (
            not isinstance(self.factors, Sequence | np.ndarray)
            or not 0 < len(self.factors) <= MAX_SLICES
        ):
            raise InputError(f"speed_profile factors must be a list of 1 to {MAX_SLICES:,} numbers")
        for factor in self.factors:
            check_number("a speed_profile factor", factor, 0.01, 100)
        check_number("speed_profile period", self.period, 1)
        object.__setattr__(self, "factors", tuple(map(float, self.factors)))


class Traffic(Struct):
    """A speed profile for compiled code. `progress[n]` is made by the start of slice n."""

    varies: bool
    slice: float
    factors: Annotated[Array, np.float64]
    progress: Annotated[Array, np.float64]

    def __init__(self, profile: SpeedProfile | None) -> None:
        factors = np.array(profile.factors if profile else [1.0])
        width = profile.period / len(factors) if profile else 1.0
        progress = np.append(0.0, np.cumsum(factors * width))
        super().__init__(varies=bool(profile), slice=width, factors=factors, progress=progress)


@inline
def drive_from(traffic: Traffic, start: float, free_flow: float) -> float:
    """The duration of a drive that begins at `start`."""
    if traffic.varies and 0 < free_flow < math.inf:
        return _after(traffic, start, free_flow) - start
    return free_flow


@inline
def expiration(traffic: Traffic, due_at: float, free_flow: float) -> float:
    """When to set off in order to arrive exactly at `due_at`."""
    if traffic.varies and 0 < free_flow < math.inf:
        return _after(traffic, due_at, -free_flow)
    return due_at - free_flow


@inline
def pace(traffic: Traffic, time: float) -> float:
    """The speed factor at `time`."""
    if traffic.varies:
        return traffic.factors[math.floor(time / traffic.slice) % len(traffic.factors)]
    return 1.0


@kernel
def _after(traffic: Traffic, time: float, free_flow: float) -> float:
    """The time by which `free_flow` more progress is made than at `time`."""
    slices, per_period = len(traffic.factors), traffic.progress[-1]
    elapsed = math.floor(time / traffic.slice)
    index = elapsed % slices
    goal = traffic.progress[index] + traffic.factors[index] * (time - elapsed * traffic.slice)
    goal += free_flow
    periods = math.floor(goal / per_period)
    goal -= periods * per_period
    low, high = 0, slices
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if traffic.progress[middle] <= goal else (low, middle)
    begins = (elapsed - index + periods * slices + low) * traffic.slice
    return begins + (goal - traffic.progress[low]) / traffic.factors[low]
