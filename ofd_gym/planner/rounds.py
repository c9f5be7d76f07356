"""Planning in rounds: a new plan each time, with busy couriers, shared trips and moves.

Each job looks only at the drivers around it, so a round's work grows with the market's size and
no faster, and the number of rounds does not grow at all.
"""

import numpy as np

from ofd_gym.compiled import Struct, entry_point, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import MAX_ROUTE_LENGTH
from ofd_gym.market.rounds import Plan, Rounds, When, follow
from ofd_gym.planner.dials import EAGER, DriverDial
from ofd_gym.planner.futures import Futures, add_sampled_values
from ofd_gym.planner.handover import write_routes
from ofd_gym.planner.insertion import Insertion, insert_jobs
from ofd_gym.planner.jobs import Jobs, assign, open_jobs
from ofd_gym.planner.moves import Moves, move_spare_couriers
from ofd_gym.planner.outlook import (
    forget_plan,
    note_drive,
    note_driver_in_plan,
    note_order_in_plan,
    survey,
)
from ofd_gym.planner.sharing import Sharing, share_trips
from ofd_gym.planner.values import Values
from ofd_gym.travel.routes import ROUNDING
from ofd_gym.view.readiness import remaining_quantile
from ofd_gym.view.snapshot import SOON, Snapshot, drive_of, take


class RoundPlanner(Struct):
    """Room to make a `plan` from a snapshot. Only its `Values` last from round to round."""

    period: float
    jobs: Jobs
    sharing: Sharing
    insertion: Insertion
    moves: Moves
    futures: Futures
    plan: Plan

    def __init__(self, snapshot: Snapshot, values: Values, period: float, room: int = 1) -> None:
        """With `room` times the room of this snapshot."""
        orders, drivers, shops = (room * size for size in _sizes(snapshot))
        super().__init__(
            period=max(period, snapshot.drives.tick),
            jobs=Jobs(snapshot, values, orders, drivers),
            sharing=Sharing(orders, shops, snapshot.capacity),
            insertion=Insertion(snapshot, orders, drivers),
            moves=Moves(shops, snapshot.drives.speed),
            futures=Futures(snapshot, values, orders, drivers),
            plan=Plan(orders, drivers, drivers * MAX_ROUTE_LENGTH * snapshot.schedule.can_route),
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
    survey(values.outlook, snapshot)
    open_jobs(jobs, int64(0), int64(0))
    if values.parameters[0].futures:
        add_sampled_values(planner.futures, jobs)
    assign(jobs, np.bool_(False))
    if snapshot.capacity > 1 and share_trips(planner.sharing, jobs):
        assign(jobs, np.bool_(True))
    if snapshot.schedule.can_route and insert_jobs(planner.insertion, jobs):
        assign(jobs, np.bool_(True))
    _write_plan(planner)
    if snapshot.schedule.can_route:
        write_routes(planner.insertion.hosts, jobs, planner.plan, planner.period)
    if snapshot.has_trips and values.parameters[0].moves:
        move_spare_couriers(planner.moves, jobs, planner.plan, planner.period)


@inline
def _write_plan(planner: RoundPlanner) -> None:
    jobs, snapshot, plan = planner.jobs, planner.jobs.snapshot, planner.plan
    outlook = jobs.values.outlook
    plan.order_count, plan.driver_count = snapshot.order_count, snapshot.soon_count
    forget_plan(outlook)
    for slot, order in enumerate(snapshot.orders[: plan.order_count]):
        plan.orders[slot].row, plan.orders[slot].driver = order.row, NOBODY
        if jobs.benefits.terms[slot].size:
            note_order_in_plan(outlook, order, jobs.orders.nodes[slot])
    for slot, driver in enumerate(snapshot.drivers[: plan.driver_count]):
        plan.drivers[slot].row, plan.drivers[slot].restaurant = driver.row, NOBODY
        note_driver_in_plan(outlook, driver, jobs.drivers.nodes[slot])
        if jobs.drivers.nodes[slot].mate != NOBODY:
            _write_job(planner, int64(jobs.drivers.nodes[slot].mate), slot)


@kernel
def _write_job(planner: RoundPlanner, slot: int, driver: int) -> None:
    """Say when the job's driver should set off, and send a courier ahead if it is time.

    A courier who goes ahead is matched on arrival, so the trip can still change on the way.
    """
    jobs, snapshot, plan = planner.jobs, planner.jobs.snapshot, planner.plan
    job, order = jobs.benefits.terms[slot], snapshot.orders[slot]
    drive = drive_of(snapshot, order, snapshot.drivers[driver]) * job.slowness
    wait = max(snapshot.drivers[driver].free_at - snapshot.now, 0.0)
    slack = job.remaining - snapshot.lead - drive
    can_move = job.can_park and driver < snapshot.idle_count and drive > 0
    goes_ahead = can_move and _parking_slack(planner, slot, driver) < drive
    if goes_ahead or (drive > 0 and max(slack, wait) < planner.period):
        note_drive(jobs.values.outlook, drive, max(wait - slack, 0.0))
    if goes_ahead:
        plan.drivers[driver].restaurant = order.restaurant
        slack, wait = slack + drive, drive
    when = When.IN_TIME
    if not job.is_certain:
        is_likely = slack <= wait + planner.period / 2
        when = When.NOW if is_likely and _is_sure_of_shift(jobs, slot, driver) else When.READY
    for stop, member in enumerate(jobs.loads[slot, : job.size]):
        entry = plan.orders[member]
        entry.driver, entry.when, entry.stop = driver, when.value, stop


@inline
def _parking_slack(planner: RoundPlanner, slot: int, driver: int) -> float:
    """The longest drive for which a courier can put off going to a job's restaurant.

    Each second of that keeps the courier free for other work, and makes the order late with the
    chance that its food is ready by then. The courier should arrive when the two are equal.
    """
    jobs = planner.jobs
    snapshot, job, parameters = jobs.snapshot, jobs.benefits.terms[slot], jobs.values.parameters[0]
    chance = min((parameters.idle_price + job.time_price) / (snapshot.penalty + 1e-9), job.chance)
    seconds = 0.0
    for member in jobs.loads[slot, : job.size]:
        order = snapshot.orders[member]
        seconds = max(seconds, remaining_quantile(snapshot.readiness, order, snapshot.now, chance))
    head_start = max(EAGER * jobs.dials[driver, DriverDial.EAGERNESS.value], 0.0)
    # A move begins only at a round. With a known ready time, a match can be timed better than that.
    head_start += ROUNDING if job.is_certain and not head_start else planner.period
    return seconds - snapshot.lead - head_start


@inline
def _is_sure_of_shift(jobs: Jobs, slot: int, driver: int) -> bool:
    """Whether even the slowest food would be picked up before the courier's shift ends."""
    snapshot, latest = jobs.snapshot, 0.0
    for order in jobs.loads[slot, : jobs.benefits.terms[slot].size]:
        seconds = remaining_quantile(snapshot.readiness, snapshot.orders[order], snapshot.now, 1.0)
        latest = max(latest, seconds)
    if jobs.benefits.terms[slot].can_park:
        latest += jobs.values.parameters[0].safety
    return snapshot.now + latest <= snapshot.drivers[driver].leaves_at
