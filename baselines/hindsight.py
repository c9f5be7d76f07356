"""The bound's assignment problem, solved exactly without a dense matrix.

Orders are added one by one along shortest augmenting paths. Each keeps only its cheapest few
drivers, counting their prices, and a floor under all the rest. Prices only rise, so the floor stays
valid, and the order's other drivers are looked at again only when a search gets as far as it.
"""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, entry_point, inline, kernel, record
from ofd_gym.extensions.idle_cap import departure
from ofd_gym.market.heap import Heap, discard, first_key, push
from ofd_gym.market.matching import match_cost, pair_drive, record_match
from ofd_gym.market.pool import NOBODY
from ofd_gym.market.state import Market
from ofd_gym.travel.profile import drive_from, expiration

KEPT = 24

ROW = record(
    value=np.float64,
    floor=np.float64,
    offset=np.float64,
    column=np.int64,
    count=np.int64,
    present=np.int64,
)
COLUMN = record(
    price=np.float64,
    arrives_at=np.float64,
    driver=np.int64,
    distance=np.float64,
    row=np.int64,
    via=np.int64,
)
ARC = record(column=np.int64, cost=np.float64, priced=np.float64)


class Hindsight(Struct):
    """Rows are orders, and columns are drivers in order of arrival.

    Attributes:
        is_erratic: Whether speeds differ so much that waiting past an expiration can pay.
        frontier: The search's columns, and after them the rows whose floor it has yet to reach.
        length, end, quitter: The shortest path so far. It ends at a free column, or else with a
            row that goes unmatched.
    """

    market: Market
    rows: Annotated[Array, ROW]
    columns: Annotated[Array, COLUMN]
    arcs: Annotated[Array, ARC, 2]
    is_erratic: bool
    frontier: Heap
    reached: Annotated[Array, np.int64]
    reached_count: int
    length: float
    end: int
    quitter: int

    def __init__(self, market: Market) -> None:
        orders, drivers, factors = len(market.orders), len(market.drivers), market.traffic.factors
        rows, columns = np.zeros(orders, ROW), np.zeros(drivers, COLUMN)
        rows["column"], columns["row"], columns["distance"] = NOBODY, NOBODY, math.inf
        columns["driver"] = np.argsort(market.drivers["arrives_at"], kind="stable")
        columns["arrives_at"] = market.drivers["arrives_at"][columns["driver"]]
        rows["present"] = np.searchsorted(columns["arrives_at"], market.orders["ready_at"])
        rate = market.drivers["rate"].max(initial=1.0)
        super().__init__(
            market=market,
            rows=rows,
            columns=columns,
            arcs=np.zeros((orders, KEPT), ARC),
            is_erratic=factors.max() / factors.min() > 1 + market.penalty / rate,
            frontier=Heap(drivers + orders),
            reached=np.zeros(drivers, np.int64),
        )


@entry_point
def solve(problem: Hindsight, sequence: Array) -> None:
    """Assign the orders in this sequence, and write the result into the market's outcomes."""
    market = problem.market
    for order in sequence:
        _search(problem, order)
        _augment(problem, order)
    for order in sequence:
        column, outcome = problem.rows[order].column, market.outcomes[order]
        if column == NOBODY:
            outcome.delay = market.closes_at - market.orders[order].ready_at
            outcome.cost = _unmatched_cost(market, order)
        else:
            driver = problem.columns[column].driver
            market.now = _best_match(problem, order, driver)[1]
            record_match(market, order, driver)


@inline
def _unmatched_cost(market: Market, order: int) -> float:
    return market.penalty * (market.closes_at - market.orders[order].ready_at)


@inline
def _best_match(problem: Hindsight, order: int, driver: int) -> tuple[float, float]:
    """A pair's least cost and its time: the expiration, clamped to when both are there."""
    market = problem.market
    placed, present = market.orders[order], market.drivers[driver]
    drive = pair_drive(market, order, driver)
    first = max(placed.placed_at, present.arrives_at)
    last = min(departure(market.releases, present), market.closes_at)
    if first > last or drive == math.inf:
        return math.inf, 0.0
    time = min(max(expiration(market.traffic, placed.ready_at, drive), first), last)
    if problem.is_erratic:
        time = _best_time(market, order, driver, time, last)
    return _cost_at(market, order, driver, drive, time), time


@inline
def _cost_at(market: Market, order: int, driver: int, free_drive: float, time: float) -> float:
    drive, remaining = (
        drive_from(market.traffic, time, free_drive),
        market.orders[order].ready_at - time,
    )
    return match_cost(market.penalty, market.drivers[driver], drive, remaining)


@kernel
def _best_time(market: Market, order: int, driver: int, first: float, last: float) -> float:
    """Cost is linear between the times at which the departure or the arrival meets a new speed."""
    traffic, drive = market.traffic, pair_drive(market, order, driver)
    best, least = first, _cost_at(market, order, driver, drive, first)
    arrival = first + drive_from(traffic, first, drive)
    for step in range(1, len(traffic.factors) + 1):
        departs = (math.floor(first / traffic.slice) + step) * traffic.slice
        arrives = (math.floor(arrival / traffic.slice) + step) * traffic.slice
        for time in (min(departs, last), min(expiration(traffic, arrives, drive), last)):
            cost = _cost_at(market, order, driver, drive, time)
            if cost < least:
                best, least = time, cost
    return best


@inline
def _search(problem: Hindsight, root: int) -> None:
    frontier, drivers = problem.frontier, len(problem.columns)
    problem.length, problem.end, problem.quitter = (
        _unmatched_cost(problem.market, root),
        NOBODY,
        root,
    )
    problem.reached_count = 0
    _scan(problem, root, np.float64(math.inf))
    _visit(problem, root, 0.0)
    while first_key(frontier)[0] < problem.length:
        item = frontier.entries[0].item
        discard(frontier, item)
        if item >= drivers:
            _scan(problem, item - drivers, problem.rows[item - drivers].offset)
        else:
            column = problem.columns[item]
            _visit(problem, column.row, column.distance - problem.rows[column.row].value)
    while frontier.size:
        discard(frontier, frontier.entries[frontier.size - 1].item)


@kernel
def _visit(problem: Hindsight, order: int, offset: float) -> None:
    """Extend the search through an order. `offset` plus an arc's priced cost is a distance."""
    row = problem.rows[order]
    row.offset = offset
    distance = offset + _unmatched_cost(problem.market, order)
    if distance < problem.length:
        problem.length, problem.end, problem.quitter = distance, NOBODY, order
    for arc in problem.arcs[order][: row.count]:
        _relax(problem, order, arc.column, offset + arc.cost + problem.columns[arc.column].price)
    if offset + row.floor < problem.length:
        push(problem.frontier, len(problem.columns) + order, offset + row.floor, order)


@inline
def _relax(problem: Hindsight, order: int, index: int, distance: float) -> None:
    column = problem.columns[index]
    if distance < min(column.distance - 1e-9, problem.length):
        if column.distance == math.inf:
            problem.reached[problem.reached_count] = index
            problem.reached_count += 1
        column.distance, column.via = distance, order
        if column.row == NOBODY:
            problem.length, problem.end = distance, index
        else:
            push(problem.frontier, index, distance, index)


@kernel
def _scan(problem: Hindsight, order: int, offset: float) -> None:
    """Choose an order's arcs afresh from all drivers, and let the search reach every one."""
    market, arcs, row = problem.market, problem.arcs[order], problem.rows[order]
    ready_at, floor, count = market.orders[order].ready_at, _unmatched_cost(market, order), 0
    latest = row.present
    # Recent drivers first: they tend to be the cheapest, and a low floor rules out the rest sooner.
    for step in range(len(problem.columns)):
        index = latest - 1 - step if step < latest else step
        column = problem.columns[index]
        useful = max(floor, problem.length - offset)
        lateness = market.penalty * max(column.arrives_at - ready_at, 0.0)
        if lateness >= useful:
            break
        if lateness + column.price >= useful:
            continue
        cost = _best_match(problem, order, column.driver)[0]
        priced = cost + column.price
        _relax(problem, order, index, offset + priced)
        if priced < floor:
            slot = min(count, KEPT - 1)
            while slot and priced < arcs[slot - 1].priced:
                arcs[slot] = arcs[slot - 1]
                slot -= 1
            arcs[slot].column, arcs[slot].cost, arcs[slot].priced = index, cost, priced
            count = min(count + 1, KEPT)
            floor = arcs[-1].priced if count == KEPT else floor
    row.count, row.floor = count, floor


@inline
def _augment(problem: Hindsight, root: int) -> None:
    rows, columns = problem.rows, problem.columns
    rows[root].value = problem.length
    for index in problem.reached[: problem.reached_count]:
        column = columns[index]
        if column.distance < problem.length and column.row != NOBODY:
            column.price += problem.length - column.distance
            rows[column.row].value += problem.length - column.distance
        column.distance = math.inf
    index = problem.end
    if index == NOBODY:
        index, rows[problem.quitter].column = rows[problem.quitter].column, NOBODY
    while index != NOBODY:
        order = columns[index].row = columns[index].via
        index, rows[order].column = rows[order].column, index
