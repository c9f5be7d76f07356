"""Moving a spare courier, if the worth that this adds exceeds the drive."""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel, record
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.rounds import Plan
from ofd_gym.planner.costs import usable
from ofd_gym.planner.density import put
from ofd_gym.planner.dials import DriverDial
from ofd_gym.planner.jobs import Jobs
from ofd_gym.planner.nearby import Nearby, arrange, ring
from ofd_gym.planner.outlook import SPARE, availability
from ofd_gym.planner.values import worth
from ofd_gym.travel.profile import drive_from
from ofd_gym.view.snapshot import own_drive

WORTH = record(is_known=np.bool_, drive=np.float64, lateness=np.float64)


class Moves(Struct):
    """The restaurants, and the worth of a courier at each as it was last found in this round."""

    restaurants: Nearby
    worths: Annotated[Array, WORTH]

    def __init__(self, restaurants: int, speed: float) -> None:
        worths = np.zeros(restaurants, WORTH)
        super().__init__(restaurants=Nearby(restaurants, speed), worths=worths)


@kernel
def move_spare_couriers(moves: Moves, jobs: Jobs, plan: Plan, period: float) -> None:
    """Add moves to the plan, one courier at a time, so that they do not all go to one place."""
    snapshot, outlook, is_first = jobs.snapshot, jobs.values.outlook, True
    shops = snapshot.restaurants[: snapshot.restaurant_count]
    for slot, courier in enumerate(snapshot.drivers[: snapshot.idle_count]):
        is_turn = (snapshot.now - courier.free_at) % outlook.parameters[0].move_interval < period
        if not is_turn or jobs.drivers.nodes[slot].mate != NOBODY:
            continue
        if is_first:
            arrange(moves.restaurants, shops)
            for there in moves.worths[: len(shops)]:
                there.is_known = is_first = False
        share = availability(outlook, courier)
        put(outlook.density, SPARE, courier, -share)
        plan.drivers[slot].restaurant = best = _best_restaurant(moves, jobs, courier, slot)
        if best == NOBODY:
            put(outlook.density, SPARE, courier, share)
        else:
            put(outlook.density, SPARE, shops[best], share)


@inline
def _best_restaurant(moves: Moves, jobs: Jobs, courier: Any, slot: int) -> int:
    """A worth that was found for an earlier courier serves to rule a restaurant out, but not in."""
    snapshot, outlook, parameters = jobs.snapshot, jobs.values.outlook, jobs.values.parameters[0]
    shops, nearby = snapshot.restaurants[: snapshot.restaurant_count], moves.restaurants
    factor = math.exp(jobs.dials[slot, DriverDial.MOVE_GAIN.value])
    penalty = snapshot.penalty * math.exp(jobs.dials[slot, DriverDial.MOVE_LATENESS.value])
    drive_here, lateness_here = worth(outlook, courier)
    best, most = NOBODY, parameters.least_gain
    metres = parameters.move_reach * snapshot.drives.speed * courier.pace
    for number in nearby.found[: ring(nearby, shops, courier, 0.0, metres)]:
        free_drive, there = own_drive(snapshot, shops[number], courier), moves.worths[number]
        drive = drive_from(snapshot.traffic, snapshot.now, free_drive)
        left = usable(parameters.useful_shift, courier.leaves_at - snapshot.now - drive)
        while left > 0 and drive <= parameters.move_reach:
            is_fresh = not there.is_known
            if is_fresh:
                there.is_known, (there.drive, there.lateness) = True, worth(outlook, shops[number])
            # A move cannot shorten the way to the next order by more than its own length.
            saved = parameters.move_share * (there.drive - drive_here)
            saved = min(saved, parameters.prepaid_share * drive)
            saved += parameters.move_share * penalty * (there.lateness - lateness_here)
            gain = factor * left * saved - courier.rate * drive
            if gain > most and not is_fresh:
                there.is_known = False
                continue
            if gain > most:
                best, most = number, gain
            break
    return best
