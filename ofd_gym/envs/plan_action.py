"""The layout of an `OFDPlan-v0` action: four blocks of whole numbers, and a fifth for routes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ofd_gym.checks import InputError, check_integer
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import MAX_ROUTE_LENGTH, MAX_TRIP_SIZE
from ofd_gym.market.rounds import Plan, When
from ofd_gym.trace import MAX_ROWS
from ofd_gym.view.snapshot import Snapshot
from ofd_gym.view.view import check_rows

PERIOD = 30.0  # the default seconds between rounds
MAX_RESTAURANTS = 100_000  # that a move can name

Action = NDArray[np.int64]


def choices(max_orders: int, max_drivers: int, has_routes: bool = False) -> Action:
    """How many values each entry of an action can take."""
    sizes = [max_drivers + 1, len(When), MAX_TRIP_SIZE, MAX_RESTAURANTS + 1, MAX_ROWS + 1]
    stops = has_routes * max_drivers * MAX_ROUTE_LENGTH
    return np.repeat(sizes, [max_orders] * 3 + [max_drivers, stops])


def _blocks(action: Action, max_orders: int, max_drivers: int) -> list[Action]:
    return [*action[: 3 * max_orders].reshape(3, -1), action[3 * max_orders :][:max_drivers]]


def make_action(
    max_orders: int,
    max_drivers: int,
    drivers: ArrayLike,
    when: ArrayLike,
    stops: ArrayLike,
    moves: ArrayLike,
    routes: Mapping[int, ArrayLike] | None = None,
) -> Action:
    """The action with these parts. Members without a slot are left out.

    `routes` is None in a fleet that has none.
    """
    action, slots = (
        np.zeros(3 * max_orders + max_drivers, np.int64),
        whole_numbers("drivers", drivers) + 1,
    )
    parts = (
        np.where(slots > max_drivers, 0, slots),
        whole_numbers("when", when),
        whole_numbers("stops", stops),
        whole_numbers("moves", moves) + 1,
    )
    for block, values in zip(_blocks(action, max_orders, max_drivers), parts, strict=True):
        if values.ndim:
            block[: len(values)] = values[: len(block)]
        else:
            block[:] = values
    return action if routes is None else np.append(action, _route_block(routes, max_drivers))


def _route_block(routes: Mapping[int, ArrayLike], max_drivers: int) -> Action:
    if not isinstance(routes, Mapping):
        raise InputError(f"routes must map couriers' positions to their routes, not {routes!r}")
    block = np.zeros((max_drivers, MAX_ROUTE_LENGTH), np.int64)
    for driver, route in routes.items():
        check_integer("a route's courier", driver, 0, max_drivers - 1)
        rows = check_rows(route)
        if len(rows) > MAX_ROUTE_LENGTH or ((rows < 0) | (rows >= MAX_ROWS)).any():
            raise InputError(f"a route is at most {MAX_ROUTE_LENGTH} rows of orders, not {route!r}")
        block[driver, : len(rows)] = rows + 1
    return block


def whole_numbers(name: str, part: ArrayLike) -> Action:
    """One of the arguments of `make_action`, checked."""
    values = np.asarray(part)
    if values.ndim > 1 or (values.size and values.dtype.kind not in "iub"):
        raise InputError(f"{name} must be a whole number or a list of them, not {part!r}")
    return values.astype(np.int64)


def action_of(plan: Plan, max_orders: int, max_drivers: int, has_routes: bool = False) -> Action:
    """The action that says what the planner has planned."""
    orders, moves = plan.orders[: plan.order_count], plan.drivers["restaurant"][: plan.driver_count]
    parts = orders["driver"], orders["when"], orders["stop"], moves
    if not has_routes:
        return make_action(max_orders, max_drivers, *parts)
    stops = plan.stops[: plan.stop_count]
    routes = {driver: stops["order"][stops["driver"] == driver] for driver in set(stops["driver"])}
    return make_action(max_orders, max_drivers, *parts, routes)


def waiting_plan(snapshot: Snapshot, max_orders: int, max_drivers: int) -> Plan:
    """A plan to do nothing, for the orders and drivers that have a slot."""
    plan = Plan(min(snapshot.order_count, max_orders), min(snapshot.driver_count, max_drivers))
    plan.orders["row"] = snapshot.orders["row"][: plan.order_count]
    plan.drivers["row"] = snapshot.drivers["row"][: plan.driver_count]
    plan.orders["driver"] = plan.drivers["restaurant"] = NOBODY
    return plan


def plan_of(action: Any, limits: Action, max_orders: int, snapshot: Snapshot) -> tuple[Plan, bool]:
    """The plan in an action, and whether part of it was void. Empty slots' entries are ignored."""
    given = np.asarray(action)
    is_valid = given.shape == limits.shape and given.dtype.kind in "iu"
    if not (is_valid and ((given >= 0) & (given < limits)).all()):
        raise InputError(
            f"an action is {len(limits):,} whole numbers within the action space, not {action!r}; "
            "env.unwrapped.make_action builds one"
        )
    given, max_drivers = given.astype(np.int64), int(limits[0]) - 1
    drivers, when, stops, moves = _blocks(given, max_orders, max_drivers)
    routes = given[3 * max_orders + max_drivers :].reshape(-1, MAX_ROUTE_LENGTH)
    plan = waiting_plan(snapshot, max_orders, len(moves))
    orders, known = plan.order_count, plan.driver_count
    is_absent = drivers[:orders] > known
    plan.orders["driver"] = np.where(is_absent, NOBODY, drivers[:orders] - 1)
    plan.orders["when"], plan.orders["stop"] = when[:orders], stops[:orders]
    plan.drivers["restaurant"] = moves[:known] - 1
    if len(routes):
        _add_routes(plan, routes[:known])
    return plan, bool(is_absent.any() or routes[known:].any())


def _add_routes(plan: Plan, routes: Action) -> None:
    """A courier who has yet to set off does so as the `When` of its route's first order says."""
    couriers, steps = routes.nonzero()
    stops = np.zeros(len(couriers), plan.stops.dtype)
    stops["driver"], stops["order"] = couriers, routes[couriers, steps] - 1
    when = dict(plan.orders[["row", "when"]].tolist())
    stops["when"] = [when.get(row, When.IN_TIME) for row in stops["order"].tolist()]
    plan.stops, plan.stop_count = stops, len(stops)
