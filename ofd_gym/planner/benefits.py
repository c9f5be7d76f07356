"""What the assignment reads: each pair's benefit, worked out on demand or listed beforehand."""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel, record
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.planner.costs import TERMS, least_serving_cost, serving_cost
from ofd_gym.view.snapshot import SEEN_DRIVER, SEEN_ORDER, Snapshot, can_fetch, drive_of

MARGIN = 0.01  # seconds, so that rounding leaves no tie out

EDGE = record(other=np.int64, benefit=np.float64, drive=np.float64)  # the drive is free-flow


class Benefits(Struct):
    """The members as they were last seen, and the terms on which they are valued.

    Attributes:
        keep: What keeping each driver for later is worth.
        least_keep, least_rate: No driver is worth less, or is paid less. They let searches stop.
        lists, counts: If there are `lists`, each order has only the edges `lists[order, :count]`.
            Otherwise it has one to every idle driver.
    """

    snapshot: Snapshot
    orders: Annotated[Array, SEEN_ORDER]
    terms: Annotated[Array, TERMS]
    drivers: Annotated[Array, SEEN_DRIVER]
    keep: Annotated[Array, np.float64]
    least_keep: float
    least_rate: float
    lists: Annotated[Array, EDGE, 2]
    counts: Annotated[Array, np.int64]

    def __init__(self, snapshot: Snapshot, orders: int, drivers: int, listed: int = 0) -> None:
        super().__init__(
            snapshot=snapshot,
            orders=np.zeros(0 if listed else orders, SEEN_ORDER),
            terms=np.zeros(orders, TERMS),
            drivers=np.zeros(0 if listed else drivers, SEEN_DRIVER),
            keep=np.zeros(drivers),
            least_rate=1.0,
            lists=np.zeros((orders if listed else 0, listed), EDGE),
            counts=np.zeros(orders if listed else 0, np.int64),
        )


@inline
def set_keep(benefits: Benefits, driver: int, rate: float, keep: float) -> None:
    """Say what a driver who is paid at this rate is worth."""
    benefits.keep[driver] = keep
    benefits.least_keep = min(benefits.least_keep, keep)
    benefits.least_rate = min(benefits.least_rate, rate)


@inline
def benefit(benefits: Benefits, order: int, driver: int) -> float:
    """What an order saves by taking an idle driver at the best time."""
    placed, idle = benefits.orders[order], benefits.drivers[driver]
    drive = drive_of(benefits.snapshot, placed, idle)
    return saving(benefits, placed, benefits.terms[order], idle, benefits.keep[driver], drive, 0.0)


@inline
def saving(
    benefits: Benefits, order: Any, terms: Any, driver: Any, keep: float, drive: float, least: float
) -> float:
    """What a job saves against holding out, with a driver who has this free-flow drive.

    It is minus infinity if that is not above `least`, or if the driver cannot fetch the job.
    """
    cost = serving_cost(benefits.snapshot, order, terms, driver, drive * terms.slowness)
    gain = terms.weight * (terms.fallback - cost) - keep
    has_room = terms.size <= driver.capacity
    if gain > least and has_room and can_fetch(benefits.snapshot, terms.ready_at, driver, drive):
        return gain
    return -math.inf


@inline
def most_saving(benefits: Benefits, order: Any, terms: Any, drive: float) -> float:
    """The most that a job could save with any driver whose free-flow drive is at least this."""
    snapshot, rate = benefits.snapshot, benefits.least_rate
    cost = least_serving_cost(snapshot, order, terms, rate, drive * terms.slowness)
    return terms.weight * (terms.fallback - cost) - benefits.least_keep


@kernel
def edges_of(
    benefits: Benefits, is_order: bool, member: int, among: Array, nodes: Array, room: Array
) -> tuple[Array, int]:
    """An array that begins with a member's edges to these others, and how many there are.

    An edge may be left out if it has no benefit, or less than one to a member who has no mate.
    Listed edges come whole, so some may lead to others than these.
    """
    if len(benefits.counts):
        return benefits.lists[member], benefits.counts[member]
    count, least, too_far = 0, 0.0, math.inf
    for other in among:
        order, driver = (member, other) if is_order else (other, member)
        placed, idle, terms = (
            benefits.orders[order],
            benefits.drivers[driver],
            benefits.terms[order],
        )
        drive = drive_of(benefits.snapshot, placed, idle)
        if drive >= too_far:
            continue
        gain = saving(benefits, placed, terms, idle, benefits.keep[driver], drive, least)
        if gain > least:
            room[count].other, room[count].benefit = other, gain
            count += 1
            if nodes[other].mate == NOBODY:
                least = max(least, gain - nodes[other].dual - MARGIN)
        elif is_order and most_saving(benefits, placed, terms, drive) < least:
            too_far = drive
    return room, count
