"""The planner's assignment over short lists of edges, so that a change is mended locally."""

import math

from ofd_gym.compiled import Array, Struct, inline, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.planner.assignment import TOLERANCE, Side, join, leave, mend
from ofd_gym.planner.benefits import Benefits
from ofd_gym.view.snapshot import Snapshot


class ListedAssignment(Struct):
    """Each edge is listed twice, with its order and with its driver.

    Attributes:
        benefit: That of the best assignment over the listed edges, which is the sum of the duals.
    """

    orders: Side
    drivers: Side
    of_orders: Benefits
    of_drivers: Benefits
    benefit: float

    def __init__(
        self, snapshot: Snapshot, orders: int, drivers: int, per_order: int, per_driver: int
    ) -> None:
        """`per_order` and `per_driver` are the most edges that each can have."""
        super().__init__(
            orders=Side(orders, are_orders=True),
            drivers=Side(drivers, are_orders=False),
            of_orders=Benefits(snapshot, orders, 0, per_order),
            of_drivers=Benefits(snapshot, drivers, 0, per_driver),
        )


@kernel
def set_edges(assignment: ListedAssignment, order: int, edges: Array) -> None:
    """Add an order with these edges, or give them to it in place of those that it had."""
    orders, drivers = assignment.orders, assignment.drivers
    node = orders.nodes[order]
    if not node.is_member:
        join(orders, order)
    _unlist(assignment.of_orders, assignment.of_drivers, order)
    mate, best, with_mate = int64(node.mate), 0.0, -math.inf
    for edge in edges:
        if edge.benefit > 0 and _make_room(assignment, order, edge.other, edge.benefit):
            _append(assignment.of_orders, order, edge.other, edge.benefit)
            _append(assignment.of_drivers, edge.other, order, edge.benefit)
            surplus = edge.benefit - drivers.nodes[edge.other].dual
            best, with_mate = max(best, surplus), surplus if edge.other == mate else with_mate
    assignment.benefit += best - node.dual
    node.dual = best
    if with_mate < best - TOLERANCE:
        if mate != NOBODY:
            node.mate = drivers.nodes[mate].mate = NOBODY
        _mend_both(assignment, order, mate)


@kernel
def remove_pair(assignment: ListedAssignment, order: int, driver: int) -> None:
    """Take out an order and a driver, who need not be planned together and may be NOBODY."""
    orders, drivers = assignment.orders, assignment.drivers
    freed = _remove(assignment, orders, drivers, order)
    bereft = _remove(assignment, drivers, orders, driver)
    _mend_both(assignment, bereft, int64(NOBODY) if freed == driver else freed)


@inline
def _make_room(assignment: ListedAssignment, order: int, driver: int, benefit: float) -> bool:
    """A full list gives up its weakest edge that is not planned. False if that is the new one."""
    node, of_drivers = assignment.drivers.nodes[driver], assignment.of_drivers
    if not node.is_member:
        join(assignment.drivers, driver)
    if of_drivers.counts[driver] < of_drivers.lists.shape[1]:
        return True
    weakest, least = order, benefit
    for edge in of_drivers.lists[driver]:
        if edge.benefit < least and edge.other != node.mate:
            weakest, least = edge.other, edge.benefit
    if weakest != order:
        _drop(of_drivers, driver, weakest)
        _drop(assignment.of_orders, weakest, driver)
    return weakest != order


@inline
def _append(benefits: Benefits, member: int, other: int, benefit: float) -> None:
    edge = benefits.lists[member, benefits.counts[member]]
    edge.other, edge.benefit = other, benefit
    benefits.counts[member] += 1


@inline
def _drop(benefits: Benefits, member: int, other: int) -> None:
    edges, place = benefits.lists[member], 0
    while edges[place].other != other:
        place += 1
    benefits.counts[member] -= 1
    edges[place] = edges[benefits.counts[member]]


@inline
def _unlist(own: Benefits, others: Benefits, member: int) -> None:
    for edge in own.lists[member][: own.counts[member]]:
        _drop(others, edge.other, member)
    own.counts[member] = 0


@inline
def _edges_of(assignment: ListedAssignment, side: Side) -> Benefits:
    return assignment.of_orders if side.are_orders else assignment.of_drivers


@kernel
def _remove(assignment: ListedAssignment, side: Side, others: Side, member: int) -> int:
    """Returns the member's mate, who needs mending."""
    if member == NOBODY or not side.nodes[member].is_member:
        return int64(NOBODY)
    _unlist(_edges_of(assignment, side), _edges_of(assignment, others), member)
    assignment.benefit -= side.nodes[member].dual
    leave(side, others, member)
    return int64(side.nodes[member].mate)


@kernel
def _mend_both(assignment: ListedAssignment, order: int, driver: int) -> None:
    """Mending lowers its root's dual, and leaves the sum of all the others as it is."""
    orders, drivers = assignment.orders, assignment.drivers
    for side, others, root in ((orders, drivers, order), (drivers, orders, driver)):
        if root != NOBODY:
            assignment.benefit -= side.nodes[root].dual
            mend(_edges_of(assignment, side), side, others, root)
            assignment.benefit += side.nodes[root].dual
