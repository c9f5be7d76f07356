"""The best sequence in which to deliver the orders of a trip."""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel
from ofd_gym.view.snapshot import Snapshot, door_to_door


class Sequencer(Struct):
    """Room for a trip's drives from door to door, and for the sequence that is being tried."""

    legs: Annotated[Array, np.float64, 2]
    tried: Annotated[Array, np.int64]
    best: Annotated[Array, np.int64]

    def __init__(self, size: int) -> None:
        tried, best = np.zeros((2, size), np.int64)
        super().__init__(legs=np.zeros((size, size)), tried=tried, best=best)


@kernel
def sequence(
    room: Sequencer, snapshot: Snapshot, load: Array, time_price: float
) -> tuple[float, float]:
    """Put these orders in the sequence with the least cost of detours and of the courier's time.

    Returns the sum of their detours, and the time from the restaurant to the end of the last
    drop-off, in free-flow seconds. Both are infinite if the customers are not connected.
    """
    size, tried = len(load), room.tried[: len(load)]
    for stop in range(size):
        tried[stop], room.best[stop] = stop, load[stop]
        for other in range(size):
            room.legs[stop, other] = door_to_door(snapshot, load[stop], load[other])
    least = best_detours = best_time = math.inf
    while True:
        time, detours = snapshot.orders[load[tried[0]]].delivery, 0.0
        for stop in range(1, size):
            time += snapshot.dropoff + room.legs[tried[stop - 1], tried[stop]]
            detours += max(time - snapshot.orders[load[tried[stop]]].delivery, 0.0)
        # The penalty may be 0, and then a sequence should still be short.
        cost = (snapshot.penalty + 1e-9) * detours + time_price * time
        if cost < least:
            least, best_detours, best_time = cost, detours, time + snapshot.dropoff
            for stop in range(size):
                room.best[stop] = load[tried[stop]]
        if not _next_permutation(tried):
            break
    for stop in range(size):
        load[stop] = room.best[stop]
    return best_detours, best_time


@inline
def _next_permutation(items: Array) -> bool:
    """Step to the next permutation in dictionary order. False after the last."""
    pivot, last = len(items) - 2, len(items) - 1
    while pivot >= 0 and items[pivot] > items[pivot + 1]:
        pivot -= 1
    if pivot < 0:
        return False
    larger = last
    while items[larger] < items[pivot]:
        larger -= 1
    items[pivot], items[larger] = items[larger], items[pivot]
    for step in range((last - pivot) // 2):
        low, high = pivot + 1 + step, last - step
        items[low], items[high] = items[high], items[low]
    return True
