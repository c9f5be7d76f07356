"""Lookahead's plan: an optimal assignment of open orders to idle drivers, mended as they change.

The plan maximises the total *benefit*: what each order saves by taking its driver rather than
holding out for a future one. Every member has a dual value of at least 0. The duals of a pair sum
to at least its benefit, and to exactly that if it is planned; an unplanned member's dual is 0. A
change breaks that last condition for a member or two, and one shortest path each restores it.
"""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel, record
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.matching import can_match, extra_pay, pair_drive
from ofd_gym.market.state import Market
from ofd_gym.view.readiness import Readiness, timely_cost

TOLERANCE = 1e-7

NODE = record(dual=np.float64, mate=np.int64, distance=np.float64, via=np.int64, is_member=np.bool_)
TERMS = record(
    fallback=np.float64,  # the cost of holding out
    time=np.float64,  # as of which its costs are reckoned
    remaining=np.float64,  # its remaining FPT then, or a quantile of that
    was_certain=np.bool_,
    slowness=np.float64,  # seconds for each free-flow second
)


class Side(Struct):
    """The orders or the drivers in the plan: `members[:size]`."""

    are_orders: bool
    nodes: Annotated[Array, NODE]
    members: Annotated[Array, np.int64]
    size: int

    def __init__(self, count: int, are_orders: bool) -> None:
        members = np.zeros(count, np.int64)
        super().__init__(are_orders=are_orders, nodes=np.zeros(count, NODE), members=members)


class Plan(Struct):
    """Both sides, and the terms by which each order's benefits were last set."""

    market: Market
    readiness: Readiness
    orders: Side
    drivers: Side
    terms: Annotated[Array, TERMS]

    def __init__(self, market: Market, readiness: Readiness) -> None:
        super().__init__(
            market=market,
            readiness=readiness,
            orders=Side(len(market.orders), True),
            drivers=Side(len(market.drivers), False),
            terms=np.zeros(len(market.orders), TERMS),
        )


@inline
def benefit(plan: Plan, order: int, driver: int) -> float:
    """What the order saves by taking the driver at the best time."""
    market, terms = plan.market, plan.terms[order]
    free_drive = pair_drive(market, order, driver)
    if not can_match(market, order, driver, free_drive):
        return -math.inf
    drive = free_drive * terms.slowness
    cost = timely_cost(plan.readiness, market.penalty, market.orders[order], terms.time, drive)
    return terms.fallback - cost - extra_pay(market.drivers[driver], drive)


@inline
def _benefit(plan: Plan, side: Side, member: int, other: int) -> float:
    return benefit(plan, member, other) if side.are_orders else benefit(plan, other, member)


@kernel
def enter(plan: Plan, side: Side, others: Side, member: int) -> None:
    """Add a member, or take account of a change in a member's benefits."""
    node = side.nodes[member]
    if not node.is_member:
        node.is_member, node.mate = True, NOBODY
        side.members[side.size] = member
        side.size += 1
    node.dual = 0.0
    for other in others.members[: others.size]:
        node.dual = max(node.dual, _benefit(plan, side, member, other) - others.nodes[other].dual)
    mate = node.mate
    if mate != NOBODY:
        if _benefit(plan, side, member, mate) - others.nodes[mate].dual >= node.dual - TOLERANCE:
            return
        node.mate = others.nodes[mate].mate = NOBODY
    mend(plan, side, others, member)
    if mate != NOBODY:
        mend(plan, others, side, mate)


@kernel
def leave(side: Side, others: Side, index: int) -> int:
    """Remove `members[index]`. Returns its mate, which then needs mending, or NOBODY."""
    node = side.nodes[side.members[index]]
    side.size -= 1
    side.members[index] = side.members[side.size]
    node.is_member = False
    if node.mate != NOBODY:
        others.nodes[node.mate].mate = NOBODY
    return node.mate


@kernel
def mend(plan: Plan, side: Side, others: Side, root: int) -> None:
    """Give an unplanned member a mate or a dual of 0, along the shortest alternating path."""
    if side.nodes[root].mate != NOBODY or side.nodes[root].dual <= 0:
        return
    members, nodes = others.members[: others.size], others.nodes
    for other in members:
        nodes[other].distance = math.inf
    member, offset, settled = root, 0.0, 0
    length, quitter, end = math.inf, root, int64(NOBODY)
    while True:
        offset += side.nodes[member].dual
        if offset < length:
            length, quitter = offset, member
        nearest, shortest = settled, math.inf
        for index in range(settled, len(members)):
            node = nodes[members[index]]
            distance = offset + node.dual - _benefit(plan, side, member, members[index])
            if distance < node.distance:
                node.distance, node.via = distance, member
            if node.distance < shortest:
                nearest, shortest = index, node.distance
        if shortest >= length:
            break
        other = members[nearest]
        if nodes[other].mate == NOBODY:
            length, end = shortest, other
            break
        members[nearest], members[settled] = members[settled], other
        member, offset, settled = nodes[other].mate, shortest, settled + 1

    side.nodes[root].dual -= length
    for other in members[:settled]:
        nodes[other].dual += length - nodes[other].distance
        side.nodes[nodes[other].mate].dual -= length - nodes[other].distance
    if end == NOBODY:
        node = side.nodes[quitter]
        end, node.mate, node.dual = node.mate, NOBODY, 0.0
    while end != NOBODY:
        member = nodes[end].mate = nodes[end].via
        end, side.nodes[member].mate = side.nodes[member].mate, end
