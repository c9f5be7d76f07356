"""Greedy, MAR and the random policy on known cases."""

import numpy as np
import pytest

from baselines import MAR, Greedy, Random, simulate
from ofd_gym import make_world
from ofd_gym.observations.features import observation_size
from tests.markets import EXAMPLE_1, assert_follows, assert_same_matches, day_of, play, random_trace
from tests.ofd_gym.data.samples import real_instance


def test_greedy_costs_6_5_an_order_in_example_1():
    assert_follows(simulate(Greedy(), day_of(EXAMPLE_1)), [(0, 0, 3), (1, 2, 10)])


def test_mar_costs_7_an_order_in_example_1():
    assert_follows(simulate(MAR(), day_of(EXAMPLE_1)), [(1, 3, 7), (0, 5, 7)])


@pytest.mark.parametrize(("day", "cost"), [(0, 1722), (2, 1381), (4, 1495), (5, 1982), (8, 1552)])
def test_mar_on_the_real_days_is_near_a_separate_implementation(day, cost):
    log = simulate(MAR(), make_world(data=real_instance(day)).day(0))
    assert log.cost.mean() == pytest.approx(cost, rel=0.02)


def test_the_random_policy_follows_its_seed_alone():
    world, policy = make_world(data=random_trace(0)), Random(3)
    log = simulate(policy, world.day(0))
    assert_same_matches(play(policy, world)[0], log)
    assert not np.array_equal(simulate(Random(4), world.day(0)).driver, log.driver)


def test_the_random_policy_draws_evenly_from_the_mask():
    observations = np.random.default_rng(0).random((3000, observation_size(3)), np.float32)
    actions, _ = Random().predict(observations, action_masks=np.tile([1, 0, 1, 1], (3000, 1)))
    assert np.bincount(actions) == pytest.approx([1000, 0, 1000, 1000], rel=0.1)
