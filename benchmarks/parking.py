"""A rule of a few lines that any planner for trips should match."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from ofd_gym import When

IMPOSSIBLE = 1e6
EARLINESS = 3  # it counts on the food being ready in this fraction of the time that it can see


class Parking:
    """Move a courier to each open order's restaurant, and match them once the food is ready."""

    env_id = "OFDPlan-v0"

    def __init__(self, slots: int) -> None:
        self.env_kwargs = {"max_orders": slots, "max_drivers": slots}

    def set_env(self, env: Any) -> None:
        self._env = env.unwrapped

    def predict(self, observation: Any) -> Any:
        view = self._env.view()
        orders, drivers, drives = view.orders, view.drivers, view.drive_times()
        arrivals = drives + (drivers.free_at - view.time).clip(0)
        due = (orders.ready_at - view.time).clip(0)[:, None] / EARLINESS
        costs = (drives + view.penalty * (arrivals - due).clip(0)).clip(max=IMPOSSIBLE)
        plan, moves = np.full(len(orders), -1), np.full(len(drivers), -1)
        for order, driver in zip(*linear_sum_assignment(costs), strict=True):
            if costs[order, driver] == IMPOSSIBLE:
                continue
            if drivers.is_idle[driver] and drives[order, driver] and not orders.is_ready[order]:
                moves[driver] = orders.restaurant[order]
            else:
                plan[order] = driver
        return self._env.make_action(plan, when=When.READY, moves=moves)
