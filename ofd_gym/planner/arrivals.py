"""Sampling a future from the past: earlier arrivals come again, at the rate of the latest ones."""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, record

REMEMBERED = 16_384  # arrivals, after which the oldest are overwritten
RATE_MEMORY = 1800.0  # seconds in which an arrival's weight in the rate falls to 1 / e
POOL_SECONDS, LEAST_POOL = 7200.0, 30  # those that may come again: the recent ones, or this many
LEAST_WATCH = 300.0  # seconds over which the first arrivals are spread, however soon they came

DRAWN = record(at=np.float64, like=np.int64)  # a new arrival, and the past one that it copies


class Arrivals(Struct):
    """When the orders, or the drivers, came so far. Arrival number `n` has the place `n % size`.

    Attributes:
        began_at: Since when arrivals were watched. Those who were there then give no rate.
        first: The number of the oldest that may come again.
        weight: The sum of the arrivals' weights in the rate, as of `weighed_at`.
        state: Of the random numbers.
    """

    times: Annotated[Array, np.float64]
    count: int
    first: int
    began_at: float
    weight: float
    weighed_at: float
    state: Annotated[Array, np.uint64]

    def __init__(self, began_at: float, seed: int, size: int = REMEMBERED) -> None:
        state = np.random.SeedSequence(seed).generate_state(1, np.uint64)
        super().__init__(times=np.zeros(size), began_at=began_at, weighed_at=began_at, state=state)


@entry_point
def remember(arrivals: Arrivals, time: float) -> int:
    """Note an arrival. Returns its place, under which the caller keeps what came."""
    place = arrivals.count % len(arrivals.times)
    arrivals.times[place] = time
    arrivals.count += 1
    if time > arrivals.began_at:
        arrivals.weight = arrivals.weight * _fade(time - arrivals.weighed_at) + 1
        arrivals.weighed_at = time
    return place


@entry_point
def draw(arrivals: Arrivals, now: float, until: float, factor: float, drawn: Array) -> int:
    """Fill `drawn` with a Poisson process at `factor` times the recent rate. Returns how many."""
    size = len(arrivals.times)
    arrivals.first = max(arrivals.first, arrivals.count - size)
    while (
        arrivals.count - arrivals.first > LEAST_POOL
        and arrivals.times[arrivals.first % size] < now - POOL_SECONDS
    ):
        arrivals.first += 1
    watched = RATE_MEMORY * (1 - _fade(max(now - arrivals.began_at, LEAST_WATCH)))
    rate = factor * arrivals.weight * _fade(now - arrivals.weighed_at) / watched
    count, time = 0, now
    while rate > 0 and count < len(drawn):
        time -= math.log(1 - uniform(arrivals)) / rate
        if time > until:
            break
        number = arrivals.first + int(uniform(arrivals) * (arrivals.count - arrivals.first))
        drawn[count].at, drawn[count].like = time, number % size
        count += 1
    return count


@inline
def _fade(seconds: float) -> float:
    return math.exp(-seconds / RATE_MEMORY)


@inline
def uniform(arrivals: Arrivals) -> float:
    """A number in [0, 1), by SplitMix64. A numpy generator cannot be the field of a struct."""
    arrivals.state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = arrivals.state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
