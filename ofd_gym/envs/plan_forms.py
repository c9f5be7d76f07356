"""The two forms of `OFDPlan-v0`: what the agent sees of a round, and how it states its plan."""

from enum import IntEnum
from typing import Any

import numpy as np
from gymnasium import spaces

from ofd_gym.checks import InputError
from ofd_gym.compiled import Array
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.envs.graph_edges import EdgeColumn, Graph, connect, write_plan
from ofd_gym.envs.plan_action import choices, plan_of, waiting_plan
from ofd_gym.envs.slot_observation import Layout, Observation, flat_box, observe
from ofd_gym.envs.spaces import MultiDiscrete
from ofd_gym.market.rounds import Cut, Plan
from ofd_gym.view.snapshot import Snapshot


class OrderColumn(IntEnum):
    """The features of each order's slot. docs/planning.md describes each."""

    PRESENT = 0
    X = 1
    Y = 2
    REGION = 3
    AGE = 4
    REMAINING = 5
    UNCERTAINTY = 6
    IS_READY = 7
    CUSTOMER_X = 8
    CUSTOMER_Y = 9


class DriverColumn(IntEnum):
    """The features of each driver's slot."""

    PRESENT = 0
    X = 1
    Y = 2
    REGION = 3
    IS_IDLE = 4
    FREE_IN = 5
    SHIFT_LEFT = 6
    FEE = 7


class MarketColumn(IntEnum):
    """The features of the whole market."""

    HOUR_SIN = 0
    HOUR_COS = 1
    ORDERS = 2
    IDLE_DRIVERS = 3


class SlotsForm:
    """Tables of orders and of drivers. An action can state any plan."""

    def __init__(self, max_orders: int, max_drivers: int, has_routes: bool = False) -> None:
        self._max_orders, self._layout = max_orders, Layout(OrderColumn, DriverColumn, MarketColumn)
        self._tables = {
            "drivers": flat_box(max_drivers, len(DriverColumn)),
            "market": flat_box(len(MarketColumn)),
            "orders": flat_box(max_orders, len(OrderColumn)),
        }
        self.observation_space = spaces.Dict(dict(self._tables))
        self.action_space = spaces.MultiDiscrete(choices(max_orders, max_drivers, has_routes))

    def observe(self, snapshot: Snapshot, period: float) -> tuple[Observation, dict[str, Any]]:
        """The observation of a round, and what this form adds to its `info`."""
        parts = {name: np.zeros(box.shape, np.float32) for name, box in self._tables.items()}
        if snapshot.order_count:
            observe(snapshot, self._layout, parts["orders"], parts["drivers"], parts["market"])
        return parts, {}

    def plan(self, action: Any, snapshot: Snapshot) -> tuple[Plan, list[Cut]]:
        """The plan in an action, and why any part of the action is not in it."""
        plan, is_void = plan_of(action, self.action_space.nvec, self._max_orders, snapshot)
        return plan, [Cut.NO_SUCH_DRIVER] * is_void


class GraphForm(SlotsForm):
    """Those tables, with edges to each order's nearest drivers. An action picks among the edges."""

    def __init__(self, max_orders: int, max_drivers: int, candidates: int) -> None:
        super().__init__(max_orders, max_drivers)
        self._graph = Graph(max_orders, max_drivers, candidates)
        self._graph.edges["driver"] = NOBODY
        edges = max_orders * candidates
        self.observation_space = spaces.Dict(
            {
                **self._tables,
                "edges": flat_box(edges, len(EdgeColumn)),
                "edge_drivers": spaces.Box(NOBODY, max_drivers - 1, (edges,), np.int64),
                "restaurants": spaces.Box(NOBODY, max_orders - 1, (max_orders,), np.int64),
            }
        )
        self.action_space = MultiDiscrete(np.full(max_orders, candidates + 1))

    @property
    def edge_drivers(self) -> Array:
        """The slot of each edge's driver, or NOBODY, with a row for each order's slot."""
        return self._graph.edges["driver"]

    def action_masks(self) -> Array:
        """For each order's slot in turn, which of its choices are allowed. None always is."""
        mask = np.ones((self._max_orders, self.edge_drivers.shape[1] + 1), bool)
        mask[:, 1:] = self.edge_drivers != NOBODY
        return mask.ravel()

    def observe(self, snapshot: Snapshot, period: float) -> tuple[Observation, dict[str, Any]]:
        graph, features = self._graph, np.zeros((*self.edge_drivers.shape, len(EdgeColumn)), "f4")
        graph.period = period
        connect(graph, snapshot, features)
        parts = super().observe(snapshot, period)[0] | {
            "edges": features.ravel(),
            "edge_drivers": self.edge_drivers.flatten(),
            "restaurants": graph.restaurants.copy(),
        }
        return parts, {"action_mask": self.action_masks()}

    def plan(self, action: Any, snapshot: Snapshot) -> tuple[Plan, list[Cut]]:
        given, (slots, candidates) = np.asarray(action), self.edge_drivers.shape
        is_valid = given.shape == (slots,) and given.dtype.kind in "iu"
        if not (is_valid and 0 <= given.min() <= given.max() <= candidates):
            raise InputError(
                f"an action is {slots:,} whole numbers from 0 to {candidates}, not {action!r}"
            )
        plan = waiting_plan(snapshot, slots, len(self._graph.leaders))
        picks = given[: plan.order_count].astype(np.int64)
        is_void = picks > (self.edge_drivers[: len(picks)] != NOBODY).sum(axis=1)
        has_clash = write_plan(self._graph, snapshot, np.where(is_void, 0, picks), plan)
        return plan, [Cut.NO_SUCH_DRIVER] * bool(is_void.any()) + [Cut.OVERBOOKED] * has_clash

    def action_for(self, drivers: Array) -> Array:
        """The action that gives each order this driver, or none if they have no edge."""
        action, drivers = np.zeros(self._max_orders, np.int64), drivers[: self._max_orders, None]
        is_chosen = (self.edge_drivers[: len(drivers)] == drivers) & (drivers >= 0)
        action[: len(drivers)] = is_chosen.any(axis=1) * (is_chosen.argmax(axis=1) + 1)
        return action
