"""Planning in rounds: a new plan each time, with busy couriers, shared trips and moves.

Each job looks only at the drivers around it, so a round's work grows with the market's size and
no faster, and the number of rounds does not grow at all.
"""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.drives import free_flow
from ofd_gym.market.rounds import Plan, Rounds, When, follow
from ofd_gym.planner.benefits import set_keep
from ofd_gym.planner.jobs import Jobs, assign, open_job
from ofd_gym.planner.moves import move_spare_couriers
from ofd_gym.planner.nearby import Nearby, arrange
from ofd_gym.planner.sharing import Sharing, share_trips
from ofd_gym.planner.surroundings import (
    forget_plan,
    note_drive,
    note_driver_in_plan,
    note_order_in_plan,
    survey,
)
from ofd_gym.planner.values import DriverDial, Values, value_driver
from ofd_gym.view.readiness import remaining_quantile
from ofd_gym.view.snapshot import SOON, Snapshot, take

HEAD_START = 180.0  # seconds by which a courier goes ahead sooner if the ready time is uncertain
EAGER = 300.0  # the same for each unit of the courier's EAGERNESS
# Food can be slower than any that was seen before. Where a courier can wait at the restaurant for
# the signal, which costs little, this many seconds of the shift must be left beyond that.
SAFETY = 3600.0


class RoundPlanner(Struct):
    """Room to make a `plan` from a snapshot. Only its `Values` last from round to round."""

    period: float
    jobs: Jobs
    sharing: Sharing
    restaurants: Nearby
    driver_dials: Annotated[Array, np.float64, 2]
    plan: Plan

    def __init__(self, snapshot: Snapshot, values: Values, period: float, room: int = 1) -> None:
        """With `room` times the room of this snapshot."""
        orders, drivers, shops = (room * size for size in _sizes(snapshot))
        super().__init__(
            period=max(period, snapshot.drives.tick),
            jobs=Jobs(snapshot, values, orders, drivers),
            sharing=Sharing(orders, shops, snapshot.capacity),
            restaurants=Nearby(shops, snapshot.drives.speed),
            driver_dials=np.zeros((drivers, len(DriverDial))),
            plan=Plan(orders, drivers),
        )

    def show(self, snapshot: Snapshot) -> "RoundPlanner":
        """This planner going on from another snapshot, or a larger one if that does not fit."""
        room = len(self.plan.orders), len(self.plan.drivers), len(self.sharing.heads)
        if any(size > most for size, most in zip(_sizes(snapshot), room, strict=True)):
            return RoundPlanner(snapshot, self.jobs.values, self.period, room=2)
        self.jobs.snapshot = self.jobs.benefits.snapshot = snapshot
        return self


def _sizes(snapshot: Snapshot) -> tuple[int, int, int]:
    return len(snapshot.orders), len(snapshot.drivers), len(snapshot.restaurants)


@entry_point
def play_rounds(planner: RoundPlanner, rounds: Rounds) -> None:
    """Play the rest of the day."""
    while not rounds.market.closed:
        take(planner.jobs.snapshot, rounds.market, np.float64(SOON))
        plan_round(planner)
        follow(rounds, planner.plan)


@entry_point
def plan_round(planner: RoundPlanner) -> None:
    """Fill in `plan`."""
    jobs, snapshot, values = planner.jobs, planner.jobs.snapshot, planner.jobs.values
    survey(values.surroundings, snapshot)
    drivers, jobs.benefits.least_keep = snapshot.drivers[: snapshot.soon_count], 0.0
    for slot, driver in enumerate(drivers):
        keep = value_driver(values, snapshot, driver, slot)
        for dial, setting in enumerate(values.drivers.latest):
            planner.driver_dials[slot, dial] = setting
        if driver.free_at > snapshot.now + values.ahead:
            keep = math.inf
        set_keep(jobs.benefits, slot, driver.rate, keep)
    arrange(jobs.nearby, drivers)
    for slot in range(snapshot.order_count):
        open_job(jobs, slot)
    assign(jobs, np.bool_(False))
    if snapshot.capacity > 1 and share_trips(planner.sharing, jobs):
        assign(jobs, np.bool_(True))
    _write_plan(planner)
    if snapshot.has_trips and values.moves:
        move_spare_couriers(
            jobs, planner.restaurants, planner.driver_dials, planner.plan, planner.period
        )


@inline
def _write_plan(planner: RoundPlanner) -> None:
    jobs, snapshot, plan = planner.jobs, planner.jobs.snapshot, planner.plan
    seen = jobs.values.surroundings
    plan.order_count, plan.driver_count = snapshot.order_count, snapshot.soon_count
    forget_plan(seen)
    for slot, order in enumerate(snapshot.orders[: plan.order_count]):
        plan.orders[slot].row, plan.orders[slot].driver = order.row, NOBODY
        if jobs.records[slot].size:
            note_order_in_plan(seen, order, jobs.orders.nodes[slot])
    for slot, driver in enumerate(snapshot.drivers[: plan.driver_count]):
        plan.drivers[slot].row, plan.drivers[slot].restaurant = driver.row, NOBODY
        note_driver_in_plan(seen, driver, jobs.drivers.nodes[slot])
        if jobs.drivers.nodes[slot].mate != NOBODY:
            _write_job(planner, int64(jobs.drivers.nodes[slot].mate), slot)


@kernel
def _write_job(planner: RoundPlanner, slot: int, driver: int) -> None:
    """Say when the job's driver should set off, or send the courier ahead without it.

    A courier who goes ahead is matched on arrival, so the trip can still change on the way.
    """
    jobs, snapshot, plan = planner.jobs, planner.jobs.snapshot, planner.plan
    job, order, seen = jobs.records[slot], snapshot.orders[slot], snapshot.drivers[driver]
    drive = free_flow(snapshot.drives, order, seen) * jobs.benefits.terms[slot].slowness
    wait, slack = max(seen.free_at - snapshot.now, 0.0), job.remaining - snapshot.lead - drive
    can_move = snapshot.has_trips and jobs.values.moves and driver < snapshot.idle_count
    head_start = EAGER * planner.driver_dials[driver, DriverDial.EAGERNESS.value]
    head_start += HEAD_START * (not job.is_certain)
    if can_move and drive > 0 and slack < planner.period + max(head_start, 0.0):
        note_drive(jobs.values.surroundings, drive)
        plan.drivers[driver].restaurant = order.restaurant
        return
    when = When.IN_TIME
    if not job.is_certain:
        is_likely = slack <= wait + planner.period / 2
        when = When.NOW if is_likely and _is_sure_of_shift(jobs, slot, driver) else When.READY
    if drive > 0 and max(slack, wait) < planner.period:
        note_drive(jobs.values.surroundings, drive)
    for stop, member in enumerate(jobs.loads[slot, : job.size]):
        entry = plan.orders[member]
        entry.driver, entry.when, entry.stop = driver, when.value, stop


@inline
def _is_sure_of_shift(jobs: Jobs, slot: int, driver: int) -> bool:
    """Whether even the slowest food would be picked up before the courier's shift ends."""
    snapshot, latest = jobs.snapshot, 0.0
    for order in jobs.loads[slot, : jobs.records[slot].size]:
        seconds = remaining_quantile(snapshot.readiness, snapshot.orders[order], snapshot.now, 1.0)
        latest = max(latest, seconds)
    if snapshot.has_trips and jobs.values.moves:
        latest += SAFETY
    return snapshot.now + latest <= snapshot.drivers[driver].leaves_at
