"""Drivers and shifts for a day of which only the orders are known."""

import datetime
import math
from collections import deque

import numpy as np

from ofd_gym.trace import Drivers, Floats, Orders, Texts, Trace

DELIVERY_LEG = 800.0  # seconds from restaurant to customer in the paper
SCATTER = 650.0  # metres (one s.d.) from its restaurant of a customer whose place is unknown
APPROACH = 600.0  # seconds before the food is ready from which a shift plan counts a courier busy
SPARE = 1.1  # couriers on shift for each one who is busy at the hour's peak
HOUR = 3600.0
SHIFT = 3 * HOUR


def with_derived_supply(
    orders: Orders,
    delivered_at: Floats | None,
    speed: float,
    name: str,
    origin: tuple[float, float] | None,
    date: datetime.date | None,
) -> Trace:
    """The day with the drivers of the paper's section 5.1, and shifts if it has customers."""
    x, y = _doors(orders)
    located = orders.customer_x is not None
    leg = np.hypot(x - orders.x, y - orders.y) / speed if located else DELIVERY_LEG
    on_time = orders.ready_at + leg
    free_at = on_time if delivered_at is None else delivered_at
    # Deliveries only hand drivers on, so someone must join whenever more orders are under way than
    # ever before. An order that is matched on arrival then always finds a driver.
    by_time, busy = _under_way(orders.placed_at, free_at)
    joins = by_time[np.diff(np.maximum.accumulate(busy), prepend=0) > 0]
    arrives_at = np.append(orders.placed_at[joins], free_at)
    # In order of arrival, so that no driver's row tells how many will join later.
    rows = np.argsort(arrives_at, kind="stable")
    order = np.append(joins, np.arange(len(orders)))[rows]
    ids = np.append(_numbered("joins-", len(joins)), after(orders))[rows]
    drivers = Drivers(arrives_at[rows], x[order], y[order], ids=ids)
    couriers = _shifts(orders, on_time, x, y) if located else None
    return Trace(orders, drivers, name, couriers=couriers, origin=origin, date=date)


def after(orders: Orders) -> Texts:
    """Ids for the drivers who appear once these orders are delivered."""
    return np.strings.add("after-", orders.labels)


def describe_supply(days: list[Trace], recorded: bool, speed: float) -> list[str]:
    """What `with_derived_supply` did to these days, for the summary."""
    located = days[0].couriers is not None
    where = "at the customer's door" if located else f"around the restaurant (s.d. {SCATTER:g} m)"
    leg = f"the drive at {speed:.3g} m/s" if located else f"{DELIVERY_LEG:g} s"
    when = "the recorded delivery time" if recorded else f"the ready time plus {leg}"
    joined = sum(len(day.drivers) - len(day.orders) for day in days)
    shifts = sum(len(day.couriers or ()) for day in days)
    return [
        "Drivers were derived from the deliveries, as in the paper's section 5.1: each order frees "
        f"one {where} at {when}, and {joined:,} more join as demand builds up.",
        f"A closed fleet would work {shifts:,} derived shifts, sized to each hour's orders. They "
        "are an exception to hiding the future: who is on shift hints at the orders to come."
        if located
        else "A closed fleet cannot run without the customers' locations.",
    ]


def _doors(orders: Orders) -> tuple[Floats, Floats]:
    if orders.customer_x is not None and orders.customer_y is not None:
        return orders.customer_x, orders.customer_y
    # Drivers who reappeared at the restaurants themselves would make most drives free.
    east, north = np.random.default_rng(0).normal(0, SCATTER, (len(orders), 2)).T
    return orders.x + east, orders.y + north


def _under_way(start: Floats, end: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The rows in order of their start, and how many are under way as each starts, itself too."""
    by_time = np.argsort(start, kind="stable")
    ends = np.sort(np.maximum(end, np.nextafter(start, np.inf)))
    ended = np.searchsorted(ends, start[by_time], side="right")
    return by_time, np.arange(1, len(start) + 1) - ended


def _shifts(orders: Orders, delivered_at: Floats, x: Floats, y: Floats) -> Drivers:
    """Start shifts on the hour, at customers' doors, as many as that hour's peak still lacks."""
    sets_off = np.maximum(orders.ready_at - APPROACH, orders.placed_at)
    by_time, busy = _under_way(sets_off, delivered_at)
    hours, firsts = np.unique(sets_off[by_time] // HOUR * HOUR, return_index=True)
    on_shift: deque[float] = deque()
    starts: list[float] = []
    rows: list[int] = []
    for hour, first, peak in zip(hours, firsts, np.maximum.reduceat(busy, firsts), strict=True):
        while on_shift and on_shift[0] + SHIFT <= hour:
            on_shift.popleft()
        lacking = max(math.ceil(SPARE * peak) - len(on_shift), 0)
        on_shift.extend([hour] * lacking)
        starts += [hour] * lacking
        rows.extend(by_time[(first + np.arange(lacking)) % len(by_time)])
    begins = np.array(starts)
    # A shift runs over to collect what its last hour began; the last ones stay to finish the day.
    ends = np.where(begins + SHIFT > hours[-1], np.inf, begins + SHIFT + 2 * APPROACH)
    return Drivers(begins, x[rows], y[rows], ends, _numbered("courier-", len(rows)))


def _numbered(prefix: str, size: int) -> Texts:
    return np.strings.add(prefix, np.arange(1, size + 1).astype(np.dtypes.StringDType()))
