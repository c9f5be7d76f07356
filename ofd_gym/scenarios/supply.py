"""Drivers who come from deliveries (section 5.1)."""

import numpy as np

from ofd_gym.scenarios.settings import Scenario
from ofd_gym.trace import Floats, Orders


def freed_drivers(
    rng: np.random.Generator, scenario: Scenario, orders: Orders
) -> tuple[Floats, Floats]:
    """When and where deliveries free a driver who stays on. No match moves either."""
    stays = rng.random(len(orders)) < scenario.driver_ratio
    doors = np.column_stack([np.asarray(orders.customer_x), np.asarray(orders.customer_y)])
    return orders.ready_at[stays] + scenario.delivery_time, doors[stays]


def called_in(scenario: Scenario, orders: Orders) -> Floats:
    """When drivers join to keep `peak_cover` for each order under way. Orders are in time order."""
    delivered_at = np.sort(orders.ready_at + scenario.delivery_time)
    under_way = np.arange(1, len(orders) + 1) - np.searchsorted(delivered_at, orders.placed_at)
    wanted = np.ceil(scenario.peak_cover * np.maximum.accumulate(under_way)).astype(np.int64)
    lacking = np.maximum(wanted - scenario.opening_drivers, 0)
    return np.repeat(orders.placed_at, np.diff(lacking, prepend=0))
