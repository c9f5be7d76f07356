"""The networks' inputs, against sums over the view."""

import gymnasium as gym
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ofd_gym.envs.plan_action import action_of
from ofd_gym.planner.density import WIDTHS
from ofd_gym.planner.features import Feature, rough_log
from ofd_gym.planner.outlook import LONG_MEMORY, QUICK_FOOD
from ofd_gym.planner.parameters import Parameters
from ofd_gym.planner.player import Planner, Player
from tests.markets import PLAN, fleet_trace


def plain_density(spots, members, metres, weights=1.0):
    """Each point is a tent on the grid's nodes, and two points meet where their tents overlap."""
    overlap = 1.0
    for axis in "xy":
        here, there = (getattr(side, axis)[:, None] / metres for side in (spots, members))
        nodes = np.arange(np.floor(here.min()), here.max() + 2)
        overlap *= (1 - abs(here - nodes)).clip(0) @ (1 - abs(there - nodes)).clip(0).T
    return (overlap * weights).sum(axis=1)


def test_the_rough_logarithm_is_as_near_as_it_says():
    numbers = np.geomspace(1e-3, 1e6, 2000)
    assert_allclose([rough_log.py_func(number) for number in numbers], np.log(numbers), atol=0.0401)


@pytest.mark.parametrize("seed", range(2))
def test_cover_counts_the_present_members_and_no_earlier_ones(seed):
    env = gym.make(PLAN, data=fleet_trace(seed, orders=20, couriers=24)).unwrapped
    env.reset(seed=0)
    player, checked, terminated = Player(Planner(Parameters(), 30.0), env.view()), 0, False
    while not terminated:
        view = env.view()
        features = player.features(view)[0]
        for scale, width in enumerate(WIDTHS):
            drivers, orders = (
                plain_density(view.orders, side, width * env.day.speed) + 0.5
                for side in (view.drivers, view.orders)
            )
            assert_allclose(features[:, Feature.COVER + scale], np.log(drivers / orders), atol=0.06)
        checked += 1
        terminated = env.step(action_of(player.plan(view), 1024, 1024))[2]
    assert checked > 10


def test_quick_counts_the_orders_so_far_and_no_later_ones():
    trace = fleet_trace(0, orders=30, span=20_000)
    env = gym.make(PLAN, data=trace, fleet="trips", period=60).unwrapped
    env.reset(seed=0)
    player, terminated = Player(Planner(Parameters(), 60.0), env.view()), False
    orders, seen_at, values = trace.orders, np.full(30, np.inf), []
    while not terminated:
        view = env.view()
        seen_at[view.orders.rows] = seen_at[view.orders.rows].clip(max=view.time)
        usual = np.exp((seen_at - view.time).clip(max=0) / LONG_MEMORY) * np.isfinite(seen_at)
        quick = usual / (1 + (orders.prep_time / QUICK_FOOD) ** 4)
        for scale, width in enumerate(WIDTHS):
            above, below = (
                plain_density(view.orders, orders, width * env.day.speed, weights) + 0.7
                for weights in (4 * quick, usual)
            )
            values.append(player.features(view)[0][:, Feature.QUICK + scale])
            assert_allclose(values[-1], 1.5 * np.log(above / below), atol=0.061)
        terminated = env.step(action_of(player.plan(view), 1024, 1024))[2]
    assert np.ptp(np.concatenate(values)) > 1
