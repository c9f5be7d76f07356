"""The native vector environment against Gymnasium's loop over single ones."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from ofd_gym import InputError
from tests.markets import MATCH, SMALL_CITY, random_trace

SOURCES = {
    "generated": {"scenario": SMALL_CITY, "fpt": "predicted", "delays": True},
    "recorded": {"data": [random_trace(0, 3, 4), random_trace(1, 2, 0), random_trace(2, 0, 2)]},
}


def plain(value):
    """Nested values as lists, without the entries that an info's own masks mark as absent."""
    if isinstance(value, dict):
        return {name: present(item, value.get(f"_{name}")) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return list(map(plain, value))
    return plain(value.tolist()) if isinstance(value, np.ndarray) else value


def present(column, mask):
    return plain(column if mask is None or isinstance(column, dict) else column[mask])


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_it_equals_single_environments_across_the_ends_of_episodes(mode, source):
    native = gym.make_vec(MATCH, 3, autoreset_mode=mode, **SOURCES[source])
    looped = gym.make_vec(MATCH, 3, "sync", {"autoreset_mode": mode}, **SOURCES[source])
    assert native.metadata["autoreset_mode"] == mode
    assert plain(native.reset(seed=7)) == plain(looped.reset(seed=7))
    ends = np.zeros(3)
    for actions in np.random.default_rng(0).integers(3, size=(250, 3)):
        result = native.step(actions)
        assert plain(result) == plain(looped.step(actions))
        assert np.array_equal(native.action_masks(), looped.call("action_masks"))
        ends += result[2]
    assert ends.min() >= 2
    assert plain(native.reset()) == plain(looped.reset())


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_plays_the_same_and_results_stay_as_returned(clone):
    env = gym.make_vec(MATCH, 2, scenario=SMALL_CITY)
    env.reset(seed=0)
    env.step([1, 0])
    twin = clone(env)
    kept = [env.step([1, 1]) for _ in range(50)]
    assert plain(kept) == [plain(twin.step([1, 1])) for _ in range(50)]


@pytest.mark.parametrize("actions", [[1, 9], [1, -1], [1.0, 1.0], [1], [[1, 1]]])
def test_bad_actions_raise_before_any_environment_moves(actions):
    env, untouched = (gym.make_vec(MATCH, 2, scenario=SMALL_CITY) for _ in range(2))
    env.reset(seed=0)
    untouched.reset(seed=0)
    with pytest.raises(InputError, match="2 whole numbers from 0 to 8"):
        env.step(actions)
    assert plain(env.step([0, 0])) == plain(untouched.step([0, 0]))
