"""The edges of `OFDPlan-v0`'s graph form, and the plan that a choice among them stands for."""

import math
from enum import IntEnum
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, record
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.drives import on_tick
from ofd_gym.market.matching import extra_pay
from ofd_gym.market.rounds import Plan, When
from ofd_gym.observations.features import TIME_SCALE, squash
from ofd_gym.travel.profile import drive_from, expiration
from ofd_gym.view.readiness import ready_by, ready_chance, remaining_quantile, timely_cost
from ofd_gym.view.snapshot import Snapshot, can_fetch, drive_of


class EdgeColumn(IntEnum):
    """The features of each edge. docs/planning.md describes each."""

    PRESENT = 0
    DRIVE = 1
    COST = 2
    SLACK = 3
    READY_CHANCE = 4
    IS_DUE = 5


_EDGE = record(
    driver=np.int64,  # a slot, or NOBODY
    distance=np.float64,  # the drive, plus any lateness that waiting for a busy courier adds
    free_drive=np.float64,
    sets_off=np.float64,  # when the driver should, but no sooner than it is free
)


class Graph(Struct):
    """Each order's nearest feasible drivers in one round.

    Attributes:
        edges: A row for each order's slot, nearest first.
        restaurants: For each order's slot, the first slot with the same restaurant, or NOBODY.
        leaders, loads: For each driver's slot, its most urgent order and how many it has.
    """

    period: float
    edges: Annotated[Array, _EDGE, 2]
    restaurants: Annotated[Array, np.int64]
    leaders: Annotated[Array, np.int64]
    loads: Annotated[Array, np.int64]

    def __init__(self, max_orders: int, max_drivers: int, candidates: int) -> None:
        super().__init__(
            edges=np.zeros((max_orders, candidates), _EDGE),
            restaurants=np.zeros(max_orders, np.int64),
            leaders=np.zeros(max_drivers, np.int64),
            loads=np.zeros(max_drivers, np.int64),
        )


@entry_point
def connect(graph: Graph, snapshot: Snapshot, features: Array) -> None:
    """Find the edges, and describe them in zeros of shape (orders, candidates, columns)."""
    for slot in range(len(graph.edges)):
        graph.restaurants[slot] = NOBODY
        for edge in graph.edges[slot]:
            edge.driver, edge.distance = NOBODY, math.inf
        if slot < snapshot.order_count:
            graph.restaurants[slot] = _first_of_restaurant(snapshot, slot)
            _find_nearest(graph, snapshot, slot)
            for rank, edge in enumerate(graph.edges[slot]):
                if edge.driver != NOBODY:
                    _describe(graph, snapshot, snapshot.orders[slot], edge, features[slot, rank])


@inline
def _first_of_restaurant(snapshot: Snapshot, slot: int) -> int:
    order = snapshot.orders[slot]
    for first, other in enumerate(snapshot.orders[:slot]):
        if other.x == order.x and other.y == order.y and other.restaurant == order.restaurant:
            return first
    return slot


@inline
def _find_nearest(graph: Graph, snapshot: Snapshot, slot: int) -> None:
    order, edges, now = snapshot.orders[slot], graph.edges[slot], snapshot.now
    for number in range(min(snapshot.soon_count, len(graph.leaders))):
        driver = snapshot.drivers[number]
        free_drive, free_at = drive_of(snapshot, order, driver), max(driver.free_at, now)
        drive = drive_from(snapshot.traffic, free_at, free_drive)
        distance = drive + max(free_at - max(order.expected_at - drive, now), 0.0)
        rank = len(edges) - 1
        if distance < edges[rank].distance and can_fetch(
            snapshot, order.expected_at, driver, free_drive
        ):
            while rank and distance < edges[rank - 1].distance:
                edges[rank] = edges[rank - 1]
                rank -= 1
            edge = edges[rank]
            edge.driver, edge.distance, edge.free_drive = number, distance, free_drive


@inline
def _describe(graph: Graph, snapshot: Snapshot, order: Any, edge: Any, row: Array) -> None:
    driver, now, readiness = snapshot.drivers[edge.driver], snapshot.now, snapshot.readiness
    free_at, lead = max(driver.free_at, now), snapshot.lead
    drive = drive_from(snapshot.traffic, free_at, edge.free_drive)
    if order.is_certain:
        ready_at, chance = order.expected_at, 1.0 * (free_at + drive + lead >= order.expected_at)
    else:  # a second of lateness costs as much as `penalty` seconds of waiting at the shop
        ready_at = now + remaining_quantile(readiness, order, now, 1 / (1 + snapshot.penalty))
        by_now = ready_by(readiness, order, now)
        chance = max(ready_chance(readiness, order, by_now, free_at + drive + lead), 0.0)
    latest = expiration(
        snapshot.traffic, on_tick(snapshot.drives, ready_at - lead), edge.free_drive
    )
    edge.sets_off = max(latest, free_at)
    cost = timely_cost(readiness, snapshot.penalty, order, free_at + lead, drive)
    cost += snapshot.penalty * max(free_at + lead - max(order.expected_at, now), 0.0)
    row[EdgeColumn.PRESENT.value] = 1.0
    row[EdgeColumn.DRIVE.value] = squash(drive, TIME_SCALE)
    row[EdgeColumn.COST.value] = squash(cost + extra_pay(driver, drive), TIME_SCALE)
    row[EdgeColumn.SLACK.value] = squash(latest - free_at, TIME_SCALE)
    row[EdgeColumn.READY_CHANCE.value] = chance
    row[EdgeColumn.IS_DUE.value] = _is_due(graph, snapshot, edge)


@inline
def _is_due(graph: Graph, snapshot: Snapshot, edge: Any) -> bool:
    return edge.sets_off < snapshot.now + graph.period


@entry_point
def write_plan(graph: Graph, snapshot: Snapshot, choices: Array, plan: Plan) -> bool:
    """Fill in a plan that waits, from each order's edge, counted from 1.

    A driver whom several orders chose goes to the one for which it must set off first, and with
    trips takes those of the same restaurant along. Returns whether an order that was due lost out.
    """
    edges, has_clash = graph.edges, False
    for driver in range(len(graph.leaders)):
        graph.leaders[driver], graph.loads[driver] = NOBODY, 1
    for slot in range(plan.order_count):
        if choices[slot]:
            edge = edges[slot, choices[slot] - 1]
            leader = graph.leaders[edge.driver]
            if leader == NOBODY or edge.sets_off < edges[leader, choices[leader] - 1].sets_off:
                graph.leaders[edge.driver] = slot
    for slot in range(plan.order_count):
        if not choices[slot]:
            continue
        edge = edges[slot, choices[slot] - 1]
        leader, has_room = graph.leaders[edge.driver], graph.loads[edge.driver] < snapshot.capacity
        if slot == leader or (has_room and graph.restaurants[slot] == graph.restaurants[leader]):
            graph.loads[edge.driver] += slot != leader
            plan.orders[slot].driver = edge.driver
        else:
            has_clash |= _is_due(graph, snapshot, edge)
    for slot in range(plan.order_count):
        if plan.orders[slot].driver != NOBODY:
            _time_trip(graph, snapshot, choices, plan, slot)
    return has_clash


@inline
def _time_trip(graph: Graph, snapshot: Snapshot, choices: Array, plan: Plan, slot: int) -> None:
    """A trip sets off once all of its edges are due, and delivers to the nearest customer first."""
    entry, is_certain, is_due = plan.orders[slot], True, True
    is_alone = graph.loads[entry.driver] == 1
    for other in range(slot if is_alone else 0, slot + 1 if is_alone else plan.order_count):
        if plan.orders[other].driver == entry.driver:
            is_certain &= snapshot.orders[other].is_certain
            is_due &= _is_due(graph, snapshot, graph.edges[other, choices[other] - 1])
            entry.stop += snapshot.orders[other].delivery < snapshot.orders[slot].delivery
    if not is_certain:
        entry.when = When.NOW.value if is_due else When.READY.value
