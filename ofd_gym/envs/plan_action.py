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


def make_action(max_orders: int, max_drivers: int, **parts: ArrayLike) -> Action:
    """An action from its drivers, when, stops and moves. Members without a slot are left out."""
    action = np.zeros(3 * max_orders + max_drivers, np.int64)
    for block, (name, part) in zip(_blocks(action, max_orders), parts.items(), strict=True):
        values = np.asarray(part)
        if values.ndim > 1 or (values.size and values.dtype.kind not in "iub"):
            raise InputError(f"{name} must be a whole number or a list of them, not {part!r}")
        values = values + int(name in ("drivers", "moves"))
        if name == "drivers":
            values = np.where(values > max_drivers, 0, values)
        block[: len(values) if values.ndim else None] = (
            values[: len(block)] if values.ndim else values
        )
    return action


def action_of(plan: Plan, max_orders: int, max_drivers: int) -> Action:
    """The action that says what the planner has planned."""
    orders, moves = plan.orders[: plan.order_count], plan.drivers["restaurant"][: plan.driver_count]
    parts = {"drivers": orders["driver"], "when": orders["when"], "stops": orders["stop"]}
    return make_action(max_orders, max_drivers, **parts, moves=moves)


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
    orders, known = min(seen.order_count, max_orders), min(seen.driver_count, len(moves))
    plan, is_absent = Plan(orders, known), drivers[:orders] > known
    plan.orders["row"], plan.drivers["row"] = (
        seen.orders["row"][:orders],
        seen.drivers["row"][:known],
    )
    plan.orders["driver"] = np.where(is_absent, NOBODY, drivers[:orders] - 1)
    plan.orders["when"], plan.orders["stop"] = when[:orders], stops[:orders]
    plan.drivers["restaurant"] = moves[:known] - 1
    return plan, bool(is_absent.any())
