"""The schedule: when a courier reaches each stop of a route, whether it may, and at what cost.

The market asks with the true ready times. The view and the planner ask with those they can see.
"""

import math
from enum import IntEnum
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel, record
from ofd_gym.extensions.delays import Incidents, disturb
from ofd_gym.market.drives import Drives, by_vehicle, seconds_between, wait_and_delay
from ofd_gym.travel.profile import Traffic, drive_from
from ofd_gym.travel.routes import ROUNDING

_ORIGIN = {
    "restaurant": np.int32,
    "column": np.int32,  # of the travel table, for setting off from here
    "region": np.int32,
    "is_pickup": np.bool_,
    "x": np.float64,
    "y": np.float64,
}
# Pickups in a row at one restaurant are one *visit*, whose drive and wait each of them holds.
STOP = record(
    order=np.int64,
    driver=np.int64,  # in a snapshot, the courier's slot
    **_ORIGIN,
    place=np.int32,  # the row of the travel table, for driving here
    is_cancelled=np.bool_,  # the courier still goes there, in vain
    ready_at=np.float64,
    promised_at=np.float64,
    direct=np.float64,  # the free-flow drive from the order's restaurant to its customer
    # What `time_route` fills in.
    sets_off=np.float64,  # from the stop before
    due_drive=np.float64,  # the drive before any delay event
    drive=np.float64,
    at=np.float64,  # when the food changes hands
    leaves_at=np.float64,
    cost=np.float64,  # the courier's pay at a pickup, and the order's lateness at a drop-off
    # The same, for a pickup.
    wait=np.float64,
    bonus=np.float64,
    size=np.int64,  # of the visit
    paid=np.float64,  # the share of the drive and the wait that is charged
    # The same, for a drop-off. The first two are filled in with the order's pickup.
    pickup_delay=np.float64,
    direct_arrival=np.float64,
    delay=np.float64,
)
# A courier and where its route begins: at the last stop that it made, or where it is idle.
ROUTE = record(
    size=np.int64,  # the stops that follow
    fixed=np.int64,  # those of them that the courier is driving to, or stands at
    first=np.int64,  # in a snapshot, the index of the first
    trip=np.int64,  # counts the times that any courier has set off from being idle
    steps=np.int64,  # the stops made since then
    **_ORIGIN,
    sets_off=np.float64,
    drive=np.float64,  # to a fixed pickup
    bonus=np.float64,  # the same
    shift_end=np.float64,
    capacity=np.int64,
    pace=np.float64,
    fee=np.float64,
    rate=np.float64,
    # What `time_route` fills in.
    free_at=np.float64,
    cost=np.float64,
)


class Fault(IntEnum):
    """Why a route is not allowed."""

    NONE = 0
    SEQUENCE = 1  # a stop is missing, unknown or repeated, or a fixed one has moved
    CAPACITY = 2
    SHIFT = 3
    UNREACHABLE = 4
    SECOND_VISIT = 5  # in a fleet that makes trips only
    REFUSED = 6  # the courier has just rejected one of the orders


class Schedule(Struct):
    """The rules by which routes are timed and priced.

    Attributes:
        pickup, dropoff: Service times in seconds.
        lead: How long before the food is ready a courier must arrive in order not to be late.
        can_route: Whether a route may have more than one visit.
        incidents: Delay events, which are off in the schedule that policies see.
    """

    drives: Drives
    traffic: Traffic
    incidents: Incidents
    pickup: float
    dropoff: float
    lead: float
    penalty: float
    promise_penalty: float
    can_route: bool


class Draft(Struct):
    """Room to try one route, `routes[0]` with its `stops`, and for the stops `added` to it."""

    routes: Annotated[Array, ROUTE]
    stops: Annotated[Array, STOP]
    added: Annotated[Array, STOP]

    def __init__(self, room: int) -> None:
        stops, added = np.zeros((2, room), STOP)
        super().__init__(routes=np.zeros(1, ROUTE), stops=stops, added=added)


@inline
def within_shift(schedule: Schedule, due_at: float, arrival: float, shift_end: float) -> bool:
    """Whether a pickup falls within the shift. An arrival at `due_at` is just in time for it."""
    return max(due_at, arrival) + schedule.pickup / 2 <= shift_end


@inline
def visit_end(stops: Array, first: int) -> int:
    """The index after a drop-off, or after the last pickup of the visit that begins at `first`."""
    end, stop = first + 1, stops[first]
    while end < len(stops) and stop.is_pickup and stops[end].is_pickup:
        if stops[end].restaurant != stop.restaurant:
            break
        end += 1
    return end


@inline
def start_from(route: Any, stop: Any) -> None:
    """Let a route begin where and when the courier leaves this stop."""
    route.x, route.y, route.column, route.region = stop.x, stop.y, stop.column, stop.region
    route.restaurant, route.is_pickup = stop.restaurant, stop.is_pickup
    route.sets_off = stop.leaves_at


@kernel
def time_route(schedule: Schedule, route: Any, stops: Array) -> int:
    """Fill in the times and costs of a route and its stops. Returns its first `Fault`, if any.

    An order with a drop-off and no pickup is on board. Only an unreachable stop ends the timing.
    """
    fault, load, first = int64(Fault.NONE.value), 0, int64(0)
    for stop in stops:
        load += (not stop.is_cancelled) * (1 - 2 * stop.is_pickup)
    route.free_at, route.cost = route.sets_off, 0.0
    while first < len(stops):
        stop, end = stops[first], visit_end(stops, first)
        leg = leg_to(schedule, stops[first - 1], stop) if first else leg_to(schedule, route, stop)
        if leg == math.inf:
            route.free_at = route.cost = math.inf
            return Fault.UNREACHABLE.value
        leg = by_vehicle(schedule.drives, leg, route.pace)
        stop.sets_off = route.free_at
        stop.due_drive = stop.drive = drive_from(schedule.traffic, stop.sets_off, leg)
        if stop.is_pickup:
            found = _collect(schedule, route, stops, first, end, load > 0)
            fault = fault or found
        else:
            _hand_over(schedule, stop)
        for made in stops[first:end]:
            load += (not made.is_cancelled) * (2 * made.is_pickup - 1)
            route.cost += made.cost
        if load > route.capacity:
            fault = fault or Fault.CAPACITY.value
        route.free_at, first = stop.leaves_at, end
    return fault


@inline
def leg_to(schedule: Schedule, before: Any, stop: Any) -> float:
    """The free-flow drive to a stop. Couriers fetch food only in the region that they are in."""
    if stop.is_pickup and stop.region != before.region:
        return math.inf
    if not stop.is_pickup and before.is_pickup and before.restaurant == stop.restaurant:
        return stop.direct
    east, north = stop.x - before.x, stop.y - before.y
    return seconds_between(schedule.drives, east, north, stop.place, before.column)


@inline
def _collect(
    schedule: Schedule, route: Any, stops: Array, first: int, end: int, is_loaded: bool
) -> int:
    """Time the visit `stops[first:end]`, whose orders leave together once the last is ready."""
    sets_off, due_drive, ready_at = stops[first].sets_off, stops[first].due_drive, -math.inf
    for stop in stops[first:end]:
        ready_at = max(ready_at, stop.ready_at)
    due_at, drive, bonus = ready_at - schedule.lead, due_drive, 0.0
    if first < route.fixed:
        drive, bonus = route.drive, route.bonus
    elif schedule.incidents.enabled:
        drive, bonus = disturb(schedule.incidents, stops[first].order, drive, due_at - sets_off)
    wait, lateness = wait_and_delay(drive, due_at - sets_off)
    picked_up_at = ready_at + lateness
    if schedule.lead == 0:  # a closed fleet reckons lateness at the arrival, before any service
        picked_up_at = max(picked_up_at, sets_off + drive + schedule.pickup / 2)
    # Each second of a loaded detour delays an order, and is topped up to cost as an empty one does.
    paid = max(1 - schedule.penalty, 0.0) if is_loaded else 1.0
    cost = route.fee + (route.rate * paid * (drive + wait) + bonus) / (end - first)
    fault = int64(Fault.NONE.value)
    for stop in stops[first:end]:
        stop.sets_off, stop.due_drive, stop.drive, stop.wait = sets_off, due_drive, drive, wait
        stop.at, stop.leaves_at = picked_up_at, picked_up_at + schedule.pickup / 2
        stop.cost, stop.bonus, stop.size, stop.paid = cost, bonus, end - first, paid
        delay = lateness + (ready_at - stop.ready_at)
        if not (stop.is_cancelled or _pass_on(schedule, route, stop, delay, stops[end:])):
            fault = Fault.SEQUENCE.value
    if first and not schedule.can_route:
        return Fault.SECOND_VISIT.value
    is_in_shift = within_shift(schedule, due_at, sets_off + drive, route.shift_end + ROUNDING)
    return fault if fault or is_in_shift else Fault.SHIFT.value


@inline
def _pass_on(schedule: Schedule, route: Any, pickup: Any, delay: float, later: Array) -> bool:
    """Tell an order's drop-off how its pickup went. False if none of the `later` stops is that."""
    for stop in later:
        if stop.order == pickup.order and not stop.is_pickup:
            direct = by_vehicle(schedule.drives, stop.direct, route.pace)
            direct = drive_from(schedule.traffic, pickup.leaves_at, direct)
            stop.pickup_delay, stop.direct_arrival = delay, pickup.leaves_at + direct
            return True
    return False


@inline
def _hand_over(schedule: Schedule, stop: Any) -> None:
    arrival = stop.sets_off + stop.drive
    stop.at = arrival + schedule.dropoff / 2
    stop.leaves_at = stop.at + schedule.dropoff / 2
    # A table of drive times may make a detour quicker than the direct way.
    stop.delay = stop.pickup_delay + max(arrival - stop.direct_arrival, 0.0)
    cost = lateness_cost(schedule, stop.delay, stop.at - stop.promised_at)
    stop.cost = 0.0 if stop.is_cancelled else cost


@inline
def lateness_cost(schedule: Schedule, delay: float, past_promise: float) -> float:
    """What an order's delay costs, with the seconds by which its promise has passed, if it has."""
    return schedule.penalty * delay + schedule.promise_penalty * max(past_promise, 0.0)
