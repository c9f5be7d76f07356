"""`MatchVecEnv` against stable-baselines3's own vector environments."""

from contextlib import closing
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib.common.maskable.utils import get_action_masks, is_masking_supported
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecMonitor, VecNormalize

from agents.vec_env import MatchVecEnv
from ofd_gym.wrappers import RegretReward
from tests.markets import MATCH, SMALL_CITY


def make(**settings):
    return Monitor(gym.make(f"ofd_gym:{MATCH}", scenario=SMALL_CITY, **settings))


@pytest.mark.parametrize("kind", [DummyVecEnv, partial(SubprocVecEnv, start_method="forkserver")])
def test_it_equals_single_environments_masks_included(kind):
    native = MatchVecEnv(2, scenario=SMALL_CITY)
    with closing(kind([make] * 2)) as looped:
        native.seed(4)
        looped.seed(4)
        np.testing.assert_equal(native.reset(), looped.reset())
        ends = np.zeros(2)
        for actions in np.random.default_rng(0).integers(3, size=(200, 2)):
            np.testing.assert_equal(get_action_masks(native), get_action_masks(looped))
            ours, theirs = native.step(actions), looped.step(actions)
            np.testing.assert_equal([ours[0], ours[2]], [theirs[0], theirs[2]])
            np.testing.assert_allclose(ours[1], theirs[1], rtol=1e-6)
            for info, wanted in zip(ours[3], theirs[3], strict=True):
                episode, monitored = info.pop("episode", {}), wanted.pop("episode", {})
                assert episode | {"t": 0} == pytest.approx(monitored | {"t": 0})
                np.testing.assert_equal({"TimeLimit.truncated": False} | info, wanted)
            ends += ours[2]
    assert ends.min() >= 2


def test_it_truncates_and_shapes_as_wrapped_single_environments_do():
    native = MatchVecEnv(2, wrappers=[RegretReward], scenario=SMALL_CITY, max_episode_steps=7)
    looped = DummyVecEnv([lambda: RegretReward(make(max_episode_steps=7))] * 2)
    for env in (native, looped):
        env.seed(4)
        env.reset()
    for number, actions in enumerate(np.random.default_rng(0).integers(9, size=(14, 2)), 1):
        ours, theirs = native.step(actions), looped.step(actions)
        np.testing.assert_equal(ours[:3], theirs[:3])
        assert ours[3][0].get("TimeLimit.truncated", False) == (number % 7 == 0)
    assert ours[3][0]["episode"]["l"] == 7


def test_masks_pass_through_vector_wrappers():
    env = VecNormalize(VecMonitor(MatchVecEnv(2, scenario=SMALL_CITY)))
    env.seed(0)
    env.reset()
    infos = env.step(np.array([1, 0]))[3]
    assert is_masking_supported(env)
    np.testing.assert_equal(
        get_action_masks(env), np.array([info["action_mask"] for info in infos])
    )
