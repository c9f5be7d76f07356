"""Planning at every event: the assignment is kept, and mended where the market has changed."""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, check_interrupt, entry_point, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.drives import on_tick
from ofd_gym.market.epochs import Epochs, decide
from ofd_gym.planner.assignment import Side, enter, leave, mend
from ofd_gym.planner.benefits import Benefits, set_keep
from ofd_gym.planner.outlook import (
    count_members,
    forget_plan,
    note_drive,
    note_driver,
    note_driver_in_plan,
    note_order,
    note_order_in_plan,
    pass_time,
)
from ofd_gym.planner.values import Values, value_driver, value_order
from ofd_gym.travel.profile import drive_from, expiration
from ofd_gym.view.readiness import remaining_quantile
from ofd_gym.view.snapshot import Snapshot, drive_of, take

REVIEW = 15.0  # seconds between looks at orders whose ready time is uncertain
DRIFT = 0.3  # the share by which an order's remaining FPT may move before the plan is updated
LEAST_DRIFT = 30.0  # seconds
COUNTING, NETWORK_COUNTING = 180.0, 60.0  # seconds for which the densities stand
REFRESH, DRIVER_REFRESH = 300.0, 600.0  # the same for the values of orders and of drivers


class EventPlanner(Struct):
    """The assignment, whose members are known by their rows.

    Attributes:
        remaining: Each order's remaining FPT, or its quantile at the order's `chance`.
        looks: How many snapshots there have been.
        order_looks, driver_looks: The latest in which each member was seen.
        valued_at: When each driver was last valued.
        wake_at: When the next planned driver should set off.
    """

    values: Values
    benefits: Benefits
    orders: Side
    drivers: Side
    remaining: Annotated[Array, np.float64]
    looks: int
    order_looks: Annotated[Array, np.int64]
    driver_looks: Annotated[Array, np.int64]
    valued_at: Annotated[Array, np.float64]
    counted_at: float
    wake_at: float

    def __init__(self, snapshot: Snapshot, values: Values, orders: int, drivers: int) -> None:
        super().__init__(
            values=values,
            benefits=Benefits(snapshot, orders, drivers),
            orders=Side(orders, True),
            drivers=Side(drivers, False),
            remaining=np.zeros(orders),
            order_looks=np.zeros(orders, np.int64),
            driver_looks=np.zeros(drivers, np.int64),
            valued_at=np.zeros(drivers),
            counted_at=-math.inf,
            wake_at=math.inf,
        )

    def show(self, snapshot: Snapshot) -> None:
        """Go on from another snapshot. A view does not say how many rows the day will have."""
        self.benefits.snapshot = snapshot
        rows = (snapshot.orders["row"], snapshot.drivers["row"])
        needed = 1 + max(column.max(initial=0) for column in rows)
        if needed <= min(len(self.remaining), len(self.valued_at)):
            return
        for part in (self, self.benefits, self.orders, self.drivers):
            for name, array in part.__getstate__().items():
                if isinstance(array, np.ndarray) and name not in ("lists", "counts"):
                    setattr(part, name, np.append(array, np.zeros(2 * needed, array.dtype)))


@entry_point
def play_events(planner: EventPlanner, epochs: Epochs) -> None:
    """Play a day from its first epoch, which is where an environment's `reset` stops."""
    decide(epochs, int64(NOBODY), int64(NOBODY))
    while not epochs.market.closed:
        take(planner.benefits.snapshot, epochs.market, np.float64(0))
        order, driver = next_pair(planner)
        epochs.wake_at = planner.wake_at
        decide(epochs, order, driver)


@entry_point
def next_pair(planner: EventPlanner) -> tuple[int, int]:
    """The rows of an order and a driver to match now, or NOBODY twice."""
    snapshot, nodes = planner.benefits.snapshot, planner.orders.nodes
    check_interrupt(snapshot.order_count + snapshot.idle_count + 1)
    planner.looks += 1
    _survey(planner)
    for order in snapshot.orders[: snapshot.order_count]:
        planner.order_looks[order.row] = planner.looks
        # First, since a signal or a rejection has already changed the order's benefits.
        before = planner.benefits.orders[order.row]
        is_barred_anew = order.refusals != before.refusals
        if nodes[order.row].is_member and (order.is_ready > before.is_ready or is_barred_anew):
            planner.benefits.orders[order.row] = order
            _update(planner, order.row, np.bool_(is_barred_anew))
    _drop_departed(planner)
    _follow_drivers(planner)
    for slot, order in enumerate(snapshot.orders[: snapshot.order_count]):
        if not nodes[order.row].is_member:
            planner.benefits.orders[order.row] = order
            note_order(planner.values.outlook, snapshot, slot)
        _update(planner, order.row, np.bool_(False))
    while True:
        row, drive = _first_due(planner)
        if row == NOBODY:
            return NOBODY, NOBODY
        driver = int64(nodes[row].mate)
        _update(planner, row, np.bool_(True))
        if nodes[row].mate == driver:
            delay = max(drive - max(planner.remaining[row], 0.0), 0.0)
            note_drive(planner.values.outlook, drive, delay)
            return row, driver


@inline
def _survey(planner: EventPlanner) -> None:
    outlook, benefits = planner.values.outlook, planner.benefits
    snapshot = benefits.snapshot
    pass_time(outlook, snapshot.now)
    stands = NETWORK_COUNTING if planner.values.has_network else COUNTING
    if snapshot.now < planner.counted_at + stands:
        return
    planner.counted_at = snapshot.now
    count_members(outlook, snapshot, snapshot.idle_count)
    forget_plan(outlook)
    for order in planner.orders.members[: planner.orders.size]:
        note_order_in_plan(outlook, benefits.orders[order], planner.orders.nodes[order])
    benefits.least_keep = 0.0
    for driver in planner.drivers.members[: planner.drivers.size]:
        set_keep(benefits, driver, benefits.drivers[driver].rate, benefits.keep[driver])
        note_driver_in_plan(outlook, benefits.drivers[driver], planner.drivers.nodes[driver])


@inline
def _drop_departed(planner: EventPlanner) -> None:
    """Take whoever has left the market out of the plan, on both sides, and mend it."""
    benefits, orders, drivers = planner.benefits, planner.orders, planner.drivers
    for driver in benefits.snapshot.drivers[: benefits.snapshot.idle_count]:
        if driver.free_at == benefits.drivers[driver.row].free_at:  # or a courier has come back
            planner.driver_looks[driver.row] = planner.looks
    for side, others in ((orders, drivers), (drivers, orders)):
        looks = planner.order_looks if side.are_orders else planner.driver_looks
        for index in range(side.size - 1, -1, -1):
            if looks[side.members[index]] != planner.looks:
                leave(side, others, side.members[index])
    for side, others in ((orders, drivers), (drivers, orders)):
        for member in side.members[: side.size]:
            if side.nodes[member].mate == NOBODY and side.nodes[member].dual > 0:
                mend(benefits, side, others, member)


@inline
def _follow_drivers(planner: EventPlanner) -> None:
    """Add the drivers who have come, and value again those whose value is old."""
    benefits, values, snapshot = planner.benefits, planner.values, planner.benefits.snapshot
    if planner.drivers.size == snapshot.idle_count and planner.counted_at != snapshot.now:
        return
    for slot in range(snapshot.idle_count):
        driver = snapshot.drivers[slot]
        if not planner.drivers.nodes[driver.row].is_member:
            benefits.drivers[driver.row] = driver
            note_driver(values.outlook, snapshot, slot)
        elif (
            not values.has_network or snapshot.now < planner.valued_at[driver.row] + DRIVER_REFRESH
        ):
            continue
        set_keep(
            benefits,
            driver.row,
            driver.rate,
            value_driver(values, snapshot, driver, slot, np.bool_(False)),
        )
        planner.valued_at[driver.row] = snapshot.now
        enter(benefits, planner.drivers, planner.orders, driver.row)


@kernel
def _update(planner: EventPlanner, row: int, is_forced: np.bool_) -> None:
    """Set an order's terms if they are missing or out of date."""
    benefits, values, snapshot = planner.benefits, planner.values, planner.benefits.snapshot
    order, terms, now = benefits.orders[row], benefits.terms[row], snapshot.now
    if planner.orders.nodes[row].is_member and order.is_certain == terms.is_certain:
        planner.remaining[row] = remaining_quantile(snapshot.readiness, order, now, terms.chance)
        matters = terms.horizon + terms.drive  # beyond this, the remaining FPT changes no cost
        remaining = min(max(planner.remaining[row], 0.0), matters)
        drift = min(terms.remaining, matters) - remaining if order.is_certain else now - terms.time
        # Without these, only a late order's values change while its remaining FPT does not.
        is_weighted = values.has_network or values.parameters[0].foresight < math.inf
        is_old = now > terms.time + REFRESH and (is_weighted or remaining == 0)
        is_fresh = drift <= max(DRIFT * remaining, LEAST_DRIFT) and not is_old
        if is_fresh and not is_forced:
            return
    value_order(values, snapshot, order, int64(NOBODY), terms)
    planner.remaining[row] = terms.remaining
    enter(benefits, planner.orders, planner.drivers, row)


@inline
def _first_due(planner: EventPlanner) -> tuple[int, float]:
    """An order whose planned driver should leave now, and the drive. Sets `wake_at` if none."""
    benefits, snapshot = planner.benefits, planner.benefits.snapshot
    planner.wake_at = math.inf
    for order in snapshot.orders[: snapshot.order_count]:
        driver = planner.orders.nodes[order.row].mate
        if driver == NOBODY:
            continue
        drive = drive_of(snapshot, order, benefits.drivers[driver])
        if order.is_certain:
            time = expiration(snapshot.traffic, on_tick(snapshot.drives, order.expected_at), drive)
            if time <= snapshot.now or order.is_ready:
                return order.row, drive
            planner.wake_at = min(planner.wake_at, time)
        elif planner.remaining[order.row] <= drive_from(snapshot.traffic, snapshot.now, drive):
            return order.row, drive
    return NOBODY, 0.0
