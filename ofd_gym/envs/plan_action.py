"""The layout of an `OFDPlan-v0` action: four blocks of whole numbers, end to end."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ofd_gym.checks import InputError
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import MAX_TRIP_SIZE
from ofd_gym.market.rounds import Plan, When
from ofd_gym.view.snapshot import Snapshot

PERIOD = 30.0  # the default seconds between rounds
MAX_RESTAURANTS = 100_000  # that a move can name

Action = NDArray[np.int64]


def choices(max_orders: int, max_drivers: int) -> Action:
    """How many values each entry of an action can take."""
    sizes = [max_drivers + 1, len(When), MAX_TRIP_SIZE, MAX_RESTAURANTS + 1]
    return np.repeat(sizes, [max_orders] * 3 + [max_drivers])


def _blocks(action: Action, max_orders: int) -> list[Action]:
    return [*action[: 3 * max_orders].reshape(3, -1), action[3 * max_orders :]]


def make_action(
    max_orders: int,
    max_drivers: int,
    drivers: ArrayLike,
    when: ArrayLike,
    stops: ArrayLike,
    moves: ArrayLike,
) -> Action:
    """The action with these parts. Members without a slot are left out."""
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
    for block, values in zip(_blocks(action, max_orders), parts, strict=True):
        if values.ndim:
            block[: len(values)] = values[: len(block)]
        else:
            block[:] = values
    return action


def whole_numbers(name: str, part: ArrayLike) -> Action:
    """One of the arguments of `make_action`, checked."""
    values = np.asarray(part)
    if values.ndim > 1 or (values.size and values.dtype.kind not in "iub"):
        raise InputError(f"{name} must be a whole number or a list of them, not {part!r}")
    return values.astype(np.int64)


def action_of(plan: Plan, max_orders: int, max_drivers: int) -> Action:
    """The action that says what the planner has planned."""
    orders, moves = plan.orders[: plan.order_count], plan.drivers["restaurant"][: plan.driver_count]
    parts = orders["driver"], orders["when"], orders["stop"], moves
    return make_action(max_orders, max_drivers, *parts)


def waiting_plan(seen: Snapshot, max_orders: int, max_drivers: int) -> Plan:
    """A plan to do nothing, for the orders and drivers that have a slot."""
    plan = Plan(min(seen.order_count, max_orders), min(seen.driver_count, max_drivers))
    plan.orders["row"] = seen.orders["row"][: plan.order_count]
    plan.drivers["row"] = seen.drivers["row"][: plan.driver_count]
    plan.orders["driver"] = plan.drivers["restaurant"] = NOBODY
    return plan


def plan_of(action: Any, limits: Action, max_orders: int, seen: Snapshot) -> tuple[Plan, bool]:
    """The plan in an action, and whether part of it was void. Empty slots' entries are ignored."""
    given = np.asarray(action)
    is_valid = given.shape == limits.shape and given.dtype.kind in "iu"
    if not (is_valid and ((given >= 0) & (given < limits)).all()):
        raise InputError(
            f"an action is {len(limits):,} whole numbers within the action space, not {action!r}; "
            "env.unwrapped.make_action builds one"
        )
    drivers, when, stops, moves = _blocks(given.astype(np.int64), max_orders)
    plan = waiting_plan(seen, max_orders, len(moves))
    orders, known = plan.order_count, plan.driver_count
    is_absent = drivers[:orders] > known
    plan.orders["driver"] = np.where(is_absent, NOBODY, drivers[:orders] - 1)
    plan.orders["when"], plan.orders["stop"] = when[:orders], stops[:orders]
    plan.drivers["restaurant"] = moves[:known] - 1
    return plan, bool(is_absent.any())
