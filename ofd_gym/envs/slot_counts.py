"""How many slots the days of a world need."""

import math

import numpy as np

from ofd_gym.day import Day
from ofd_gym.trace import Floats
from ofd_gym.view.snapshot import SOON
from ofd_gym.world import TUNING_SEEDS, Days

SAMPLED_DAYS, SAMPLED_ORDERS = 5, 20_000  # generated days are sampled up to either
BACKLOG = 600.0  # seconds for which each order has room to wait for a busy courier
DEVIATIONS = 2  # of a Poisson count, as room for days that are busier than the sample
STEP = 16


def slot_counts(world: Days) -> dict[str, int]:
    """`max_orders` and `max_drivers` with room for the world's busiest moment."""
    recorded, peaks, orders = len(getattr(world, "recorded", ())), [], 0
    for seed in range(recorded) if recorded else range(TUNING_SEEDS, TUNING_SEEDS + SAMPLED_DAYS):
        day = world.day(seed)
        peaks.append(_peaks(day))
        if not recorded and (orders := orders + len(day.trace.orders)) > SAMPLED_ORDERS:
            break
    room = [peak + DEVIATIONS * math.sqrt(peak) for peak in np.max(peaks, axis=0)]
    counts = [STEP * max(math.ceil(members / STEP), 1) for members in room]
    return dict(zip(("max_orders", "max_drivers"), counts, strict=True))


def _peaks(day: Day) -> tuple[int, int]:
    """The most orders that are open at once, and the most drivers who could take one."""
    orders, drivers = day.trace.orders, day.trace.drivers
    if day.rules.has_shifts:
        waiting = _most_at_once(orders.placed_at, orders.ready_at + BACKLOG)
        return waiting, _most_at_once(drivers.arrives_at - SOON, drivers.leaves_at)
    cooking = _most_at_once(orders.placed_at, orders.ready_at)
    unserved = _most_at_once(orders.placed_at, drivers.arrives_at)
    return max(cooking, unserved), _most_at_once(drivers.arrives_at, orders.ready_at)


def _most_at_once(comings: Floats, goings: Floats) -> int:
    gone = np.searchsorted(np.sort(goings), np.sort(comings))
    return int((np.arange(1, len(comings) + 1) - gone).max(initial=0))
