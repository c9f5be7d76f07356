"""The sequence of a trip, against brute force."""

from itertools import permutations

import gymnasium as gym
import numba
import numpy as np
import pytest

from ofd_gym.planner.sequencing import Sequencer, sequence
from ofd_gym.view.view import snapshot_of
from tests.markets import PLAN, fleet_trace

best_sequence = numba.njit(lambda *arguments: sequence(*arguments))


@pytest.mark.parametrize("size", range(1, 7))
@pytest.mark.parametrize("time_price", [0.0, 9.0])
def test_no_sequence_is_cheaper(size, time_price):
    trace = fleet_trace(size, orders=size, restaurants=1, span=0)
    env = gym.make(PLAN, data=trace, fleet="trips", trip_size=6).unwrapped
    env.reset(seed=0)
    shop = trace.orders.x[0] + 1j * trace.orders.y[0]
    doors = trace.orders.customer_x + 1j * trace.orders.customer_y

    def cost(stops):
        drives = np.abs(np.diff([shop, *doors[list(stops)]])) / 5
        arrivals = np.cumsum(drives) + 60 * np.arange(size)
        detours = np.sum(arrivals - np.abs(doors[list(stops)] - shop) / 5)
        return 6 * detours + time_price * (arrivals[-1] + 60)

    load = np.arange(size)
    detours, seconds = best_sequence(Sequencer(6), snapshot_of(env.view()), load, time_price)
    assert sorted(load) == list(range(size))
    assert cost(load) == pytest.approx(min(map(cost, permutations(range(size)))))
    assert cost(load) == pytest.approx(6 * detours + time_price * seconds)
