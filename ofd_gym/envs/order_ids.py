"""The `order_id` column of the vector environment's `info`."""

from contextlib import suppress

import gymnasium as gym
import numpy as np

from ofd_gym.compiled import Array
from ofd_gym.trace import Orders


class Labels(np.ndarray):
    """An array of text, which `NumpyToTorch` and its kin pass on as it is."""


with suppress(ImportError, gym.error.DependencyNotInstalled):  # those wrappers are optional
    from gymnasium.wrappers.array_conversion import array_conversion

    array_conversion.register(Labels, lambda labels, *_, **__: labels)


class OrderIds:
    """The ids of each copy's orders, in a table with a row for each copy.

    Days without ids of their own, whose orders go by their numbers, share one more row, which
    therefore stays in the processor's cache. Each row starts with "", for no order.
    """

    def __init__(self, copies: int) -> None:
        self._table = np.full((copies + 1, 1), "", object)
        self._rows = np.arange(copies)

    def set(self, index: int, orders: Orders) -> None:
        """Take the ids of the day that one copy has begun."""
        rows, width = self._table.shape
        if len(orders) >= width:
            room = np.full((rows, len(orders) + 1 - width), "", object)
            self._table = np.hstack([self._table, room])
        self._rows[index] = row = rows - 1 if orders.ids is None else index
        if len(orders) and (row == index or not self._table[row, len(orders)]):
            self._table[row, 1 : len(orders) + 1] = orders.labels.tolist()
        self._starts = self._rows * self._table.shape[1] + 1

    def of(self, orders: Array) -> Array:
        """The id of one order of each copy, from its row in its day."""
        return self._table.take(self._starts + orders).view(Labels)
