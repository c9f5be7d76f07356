"""The networks' inputs, against sums over the view."""

import gymnasium as gym
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ofd_gym.envs.plan_action import action_of
from ofd_gym.planner.density import WIDTHS
from ofd_gym.planner.player import Planner, Player
from ofd_gym.planner.surroundings import Feature, rough_log
from ofd_gym.planner.values import Settings
from tests.markets import PLAN, fleet_trace


def plain_density(spots, members, metres):
    """Each point is a tent on the grid's nodes, and two points meet where their tents overlap."""
    overlap = 1.0
    for axis in "xy":
        here, there = (getattr(side, axis)[:, None] / metres for side in (spots, members))
        nodes = np.arange(np.floor(here.min()), here.max() + 2)
        overlap *= (1 - abs(here - nodes)).clip(0) @ (1 - abs(there - nodes)).clip(0).T
    return overlap.sum(axis=1)


def test_the_rough_logarithm_is_as_near_as_it_says():
    numbers = np.geomspace(1e-3, 1e6, 2000)
    assert_allclose([rough_log.py_func(number) for number in numbers], np.log(numbers), atol=0.0401)


@pytest.mark.parametrize("seed", range(2))
def test_cover_counts_the_present_members_and_no_earlier_ones(seed):
    env = gym.make(PLAN, data=fleet_trace(seed, orders=20, couriers=24)).unwrapped
    env.reset(seed=0)
    player, checked, terminated = Player(Planner(Settings(), 30.0), env.view()), 0, False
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
