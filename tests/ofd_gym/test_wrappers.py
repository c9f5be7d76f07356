"""The wrappers' rewards, worked out on paper."""

import gymnasium as gym
import pytest

from ofd_gym import InputError
from ofd_gym.wrappers import DiscountByTime, RegretReward
from tests.markets import EXAMPLE_1, FULL, MATCH, on_a_line


def rewards(env, actions):
    env.reset(seed=0)
    return [env.step(action)[1] for action in actions]


def test_regret_charges_a_far_driver_and_a_late_pause_at_once():
    trace = on_a_line([(0, 0, 1000)], [(0, 100), (0, 400)])
    env = RegretReward(gym.make(MATCH, data=trace, early_matches=False))
    # The far driver's edge expires first. Taking it gives up 300 s; then a pause is 6 * 30 s late.
    assert rewards(env, [2]) == pytest.approx([-300 / 600])
    assert rewards(env, [0, 1]) == pytest.approx([0, 0])
    assert rewards(env, [0, 0]) == pytest.approx([0, -180 / 480])
    with pytest.raises(InputError, match="OFDMatch-v0"):
        RegretReward(gym.make(FULL, data=trace))


def test_discounting_follows_the_clock():
    env = DiscountByTime(gym.make(MATCH, data=EXAMPLE_1), half_life=2)
    env.reset(seed=0)
    _, first, _, _, info = env.step(1)
    assert (first, info["elapsed"], info["discount"]) == (-3, 2, 0.5)
    assert env.step(1)[1] == -10 * 0.5
    plain = DiscountByTime(gym.make(MATCH, data=EXAMPLE_1), half_life=2, weigh_rewards=False)
    assert rewards(plain, [1, 1]) == [-3, -10]
