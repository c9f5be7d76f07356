"""An optimal assignment of orders to drivers, which is mended as they change.

It maximises the total *benefit*: what each order saves by taking its driver rather than holding out
for a future one. Every member has a dual value of at least 0. The duals of a pair sum to at least
its benefit, and to exactly that if it is planned; an unplanned member's dual is 0. A change breaks
that last condition for a member or two, and one shortest path each restores it.
"""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, check_interrupt, inline, int64, kernel, record
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.planner.benefits import EDGE, Benefits, benefit, edges_of

TOLERANCE = 1e-7

NODE = record(
    dual=np.float64,
    distance=np.float64,
    mate=np.int32,
    via=np.int32,
    index=np.int32,  # in `members`
    is_member=np.bool_,
    is_reached=np.bool_,
)


class Side(Struct):
    """The orders or the drivers in the assignment, `members[:size]`, and room to search them."""

    are_orders: bool
    nodes: Annotated[Array, NODE]
    members: Annotated[Array, np.int64]
    size: int
    frontier: Annotated[Array, np.int64]
    edges: Annotated[Array, EDGE]

    def __init__(self, count: int, are_orders: bool) -> None:
        super().__init__(
            are_orders=are_orders,
            nodes=np.zeros(count, NODE),
            members=np.zeros(count, np.int64),
            frontier=np.zeros(count, np.int64),
            edges=np.zeros(count, EDGE),
        )


@inline
def join(side: Side, member: int) -> None:
    """Add a member with no mate and a dual of 0."""
    node = side.nodes[member]
    node.is_member, node.mate, node.dual, node.index = True, NOBODY, 0.0, side.size
    side.members[side.size] = member
    side.size += 1


@inline
def _edges(
    benefits: Benefits, side: Side, others: Side, member: int, first: int
) -> tuple[Array, int]:
    among = others.members[first : others.size]
    return edges_of(benefits, side.are_orders, member, among, others.nodes, others.edges)


@kernel
def enter(benefits: Benefits, side: Side, others: Side, member: int) -> None:
    """Add a member, or take account of a change in a member's benefits."""
    node = side.nodes[member]
    if not node.is_member:
        join(side, member)
    node.dual, mate = 0.0, int64(node.mate)
    edges, count = _edges(benefits, side, others, member, int64(0))
    for edge in edges[:count]:
        node.dual = max(node.dual, edge.benefit - others.nodes[edge.other].dual)
    if mate != NOBODY:
        order, driver = (member, mate) if side.are_orders else (mate, member)
        if benefit(benefits, order, driver) - others.nodes[mate].dual >= node.dual - TOLERANCE:
            return
        node.mate = others.nodes[mate].mate = NOBODY
    mend(benefits, side, others, member)
    if mate != NOBODY:
        mend(benefits, others, side, mate)


@inline
def leave(side: Side, others: Side, member: int) -> None:
    """Remove a member. Its mate then needs mending."""
    node = side.nodes[member]
    side.size -= 1
    _swap(side, int64(node.index), int64(side.size))
    node.is_member = False
    if node.mate != NOBODY:
        others.nodes[node.mate].mate = NOBODY


@inline
def _swap(side: Side, index: int, other_index: int) -> None:
    member, other = side.members[index], side.members[other_index]
    side.members[index], side.members[other_index] = other, member
    side.nodes[other].index, side.nodes[member].index = index, other_index


@kernel
def mend(benefits: Benefits, side: Side, others: Side, root: int) -> None:
    """Give an unplanned member a mate or a dual of 0, along the shortest alternating path."""
    if side.nodes[root].mate != NOBODY or side.nodes[root].dual <= 0:
        return
    nodes, frontier = others.nodes, others.frontier
    member, offset, settled, reached = root, 0.0, int64(0), 0
    length, unplanned, end = math.inf, root, int64(NOBODY)
    while True:
        check_interrupt(others.size)
        offset += side.nodes[member].dual
        if offset < length:
            length, unplanned = offset, member
        edges, count = _edges(benefits, side, others, member, settled)
        for edge in edges[:count]:
            node = nodes[edge.other]
            distance = offset + node.dual - edge.benefit
            if distance < (node.distance if node.is_reached else length) and node.index >= settled:
                node.distance, node.via = distance, member
                if not node.is_reached:
                    node.is_reached, frontier[reached] = True, edge.other
                    reached += 1
        nearest = _nearest(nodes, frontier[:reached], length)
        if nearest == NOBODY:
            break
        other = frontier[nearest]
        if nodes[other].mate == NOBODY:
            length, end = nodes[other].distance, other
            break
        reached -= 1
        frontier[nearest], nodes[other].is_reached = frontier[reached], False
        _swap(others, int64(nodes[other].index), settled)
        member, offset, settled = int64(nodes[other].mate), nodes[other].distance, settled + 1

    for other in frontier[:reached]:
        nodes[other].is_reached = False
    side.nodes[root].dual -= length
    for other in others.members[:settled]:
        nodes[other].dual += length - nodes[other].distance
        side.nodes[nodes[other].mate].dual -= length - nodes[other].distance
    if end == NOBODY:
        node = side.nodes[unplanned]
        end, node.mate, node.dual = int64(node.mate), NOBODY, 0.0
    while end != NOBODY:
        member = nodes[end].mate = int64(nodes[end].via)
        end, side.nodes[member].mate = int64(side.nodes[member].mate), end


@inline
def _nearest(nodes: Array, frontier: Array, length: float) -> int:
    """The place of the nearest member if it is nearer than `length`. The first index wins a tie."""
    nearest, shortest, index = NOBODY, length, -1
    for place, other in enumerate(frontier):
        node = nodes[other]
        if node.distance < shortest or (node.distance == shortest and node.index < index):
            nearest, shortest, index = place, node.distance, node.index
    return nearest
