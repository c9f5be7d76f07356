"""The bound's assignment problem, solved exactly without a dense matrix.

The smaller side of the market gives the rows, which are added in time order along shortest
augmenting paths. Each row keeps only its cheapest columns, counting their prices, and a floor under
all the rest. Prices only rise, so the floor stays valid, and the other columns are looked at again
only when a search gets as far as it.

An order's time is its ready time, and a driver's its arrival. A row that stays unmatched costs
`c * (closing - time)`. With orders as rows that is the closing rule. With drivers as rows, adding
`c * (ready - arrival)` to each pair's cost changes every total by the same constant.
"""

import math
from typing import Annotated

import numpy as np

from baselines.bound.pair_cost import best_match, is_erratic
from ofd_gym.compiled import Array, Struct, check_interrupt, entry_point, inline, kernel, record
from ofd_gym.compiled.heap import Heap, discard, first_key, push
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.state import Market
from ofd_gym.travel.routes import Metric

MAX_ARCS = 128  # of each row
MARGIN = 40.0  # by which a kept arc may exceed the row's cheapest; doubled at each new look

_MEMBER = {"member": np.int64, "time": np.float64, "x": np.float64, "y": np.float64}
ROW = record(
    **_MEMBER,
    column=np.int64,
    value=np.float64,
    earlier_columns=np.int64,
    arcs=np.int64,
    floor=np.float64,
    margin=np.float64,
    offset=np.float64,  # in a search, this plus an arc's priced cost is a distance
)
COLUMN = record(**_MEMBER, row=np.int64, price=np.float64, distance=np.float64, via=np.int64)
ARC = record(column=np.int64, cost=np.float64, priced=np.float64)


class Hindsight(Struct):
    """Rows and columns, each in time order.

    Attributes:
        cost_per_metre: No drive costs less than this for each metre along either axis.
        frontier: The search's columns, and after them the rows whose floor it has yet to reach.
        length, end, quitter: The shortest path so far. It ends at a free column, or else with a
            row that goes unmatched.
    """

    market: Market
    rows_are_orders: bool
    rows: Annotated[Array, ROW]
    columns: Annotated[Array, COLUMN]
    arcs: Annotated[Array, ARC, 2]
    is_erratic: bool
    cost_per_metre: float
    frontier: Heap
    reached: Annotated[Array, np.int64]
    reached_count: int
    length: float
    end: int
    quitter: int

    def __init__(self, market: Market) -> None:
        orders = market.orders["ready_at"], market.open.spots
        drivers = market.drivers["arrives_at"], market.idle.spots
        rows_are_orders = len(market.orders) <= len(market.drivers)
        rows = _members(ROW, *(orders if rows_are_orders else drivers))
        columns = _members(COLUMN, *(drivers if rows_are_orders else orders))
        rows["column"], columns["row"], columns["distance"] = NOBODY, NOBODY, math.inf
        rows["earlier_columns"] = np.searchsorted(columns["time"], rows["time"])
        fastest = market.drives.speed * market.traffic.factors.max()
        least_rate = market.drivers["rate"].min(initial=1.0)
        super().__init__(
            market=market,
            rows_are_orders=rows_are_orders,
            rows=rows,
            columns=columns,
            arcs=np.zeros((len(rows), MAX_ARCS), ARC),
            is_erratic=is_erratic(market),
            cost_per_metre=0.0 if market.drives.metric == Metric.TABLE else least_rate / fastest,
            frontier=Heap(len(columns) + len(rows)),
            reached=np.zeros(len(columns), np.int64),
        )

    def solution(self) -> tuple[Array, Array, Array]:
        """Each order's driver and dual value, and each driver's price."""
        rows, columns, market = self.rows, self.columns, self.market
        matched = rows[rows["column"] != NOBODY]
        pairs = matched["member"], columns["member"][matched["column"]]
        values = rows["value"][np.argsort(rows["member"])]
        prices = columns["price"][np.argsort(columns["member"])]
        if not self.rows_are_orders:
            pairs = pairs[::-1]
            values, prices = (
                market.penalty * (market.closes_at - market.orders["ready_at"]) - prices,
                market.penalty * (market.closes_at - market.drivers["arrives_at"]) - values,
            )
        drivers = np.full(len(market.orders), NOBODY)
        drivers[pairs[0]] = pairs[1]
        return drivers, values, prices.clip(0)


def _members(kind: np.dtype, times: Array, spots: Array) -> Array:
    members, order = np.zeros(len(times), kind), np.argsort(times, kind="stable")
    members["member"], members["time"] = order, times[order]
    members["x"], members["y"] = spots["x"][order], spots["y"][order]
    return members


@entry_point
def solve(problem: Hindsight) -> None:
    """Find the optimal assignment and its duals."""
    for row in range(len(problem.rows)):
        _search(problem, row)
        _augment(problem, row)


@inline
def _unmatched_cost(problem: Hindsight, row: int) -> float:
    return problem.market.penalty * (problem.market.closes_at - problem.rows[row].time)


@inline
def _arc_cost(problem: Hindsight, row: int, column: int) -> float:
    order, driver = problem.rows[row].member, problem.columns[column].member
    shift = 0.0
    if not problem.rows_are_orders:
        order, driver = driver, order
        shift = problem.market.penalty * (problem.columns[column].time - problem.rows[row].time)
    return best_match(problem.market, order, driver, problem.is_erratic)[0] + shift


@inline
def _search(problem: Hindsight, root: int) -> None:
    frontier, columns = problem.frontier, len(problem.columns)
    problem.length, problem.end, problem.quitter = _unmatched_cost(problem, root), NOBODY, root
    problem.reached_count = 0
    _scan(problem, root, np.float64(math.inf))
    _visit(problem, root, np.float64(0.0))
    while first_key(frontier)[0] < problem.length:
        item = frontier.entries[0].item
        discard(frontier, item)
        if item >= columns:
            _scan(problem, item - columns, problem.rows[item - columns].offset)
        else:
            column = problem.columns[item]
            _visit(problem, column.row, column.distance - problem.rows[column.row].value)
    while frontier.size:
        discard(frontier, frontier.entries[frontier.size - 1].item)


@kernel
def _visit(problem: Hindsight, number: int, offset: float) -> None:
    """Extend the search through a row."""
    row = problem.rows[number]
    check_interrupt(row.arcs)
    row.offset = offset
    distance = offset + _unmatched_cost(problem, number)
    if distance < problem.length:
        problem.length, problem.end, problem.quitter = distance, NOBODY, number
    for arc in problem.arcs[number][: row.arcs]:
        if offset + arc.priced >= problem.length:
            break
        _relax(problem, number, arc.column, offset + arc.cost + problem.columns[arc.column].price)
    if offset + row.floor < problem.length:
        push(problem.frontier, len(problem.columns) + number, offset + row.floor, number)


@inline
def _relax(problem: Hindsight, row: int, number: int, distance: float) -> None:
    column = problem.columns[number]
    if distance < min(column.distance - 1e-9, problem.length):
        if column.distance == math.inf:
            problem.reached[problem.reached_count] = number
            problem.reached_count += 1
        column.distance, column.via = distance, row
        if column.row == NOBODY:
            problem.length, problem.end = distance, number
        else:
            push(problem.frontier, number, distance, number)


@kernel
def _scan(problem: Hindsight, number: int, offset: float) -> None:
    """Choose a row's arcs afresh from all columns, and let the search reach every one."""
    arcs, row = problem.arcs[number], problem.rows[number]
    penalty, cost_per_metre = problem.market.penalty, problem.cost_per_metre
    floor, count = _unmatched_cost(problem, number), 0
    check_interrupt(len(problem.columns))
    row.margin = 2 * row.margin + MARGIN
    # Recent columns first: they tend to be the cheapest, and a low floor rules out the rest sooner.
    for step in range(len(problem.columns)):
        index = row.earlier_columns - 1 - step if step < row.earlier_columns else step
        column = problem.columns[index]
        useful = max(floor, problem.length - offset)
        least = penalty * max(column.time - row.time, 0.0)
        if least >= useful:
            break
        least += cost_per_metre * max(abs(column.x - row.x), abs(column.y - row.y))
        if least + column.price >= useful:
            continue
        cost = _arc_cost(problem, number, index)
        priced = cost + column.price
        _relax(problem, number, index, offset + priced)
        if priced < floor:
            slot = min(count, MAX_ARCS - 1)
            while slot and priced < arcs[slot - 1].priced:
                arcs[slot] = arcs[slot - 1]
                slot -= 1
            arcs[slot].column, arcs[slot].cost, arcs[slot].priced = index, cost, priced
            count = min(count + 1, MAX_ARCS)
            floor = min(floor, priced + row.margin, arcs[-1].priced if count == MAX_ARCS else floor)
    row.arcs, row.floor = count, floor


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
        row = columns[index].row = columns[index].via
        index, rows[row].column = rows[row].column, index
