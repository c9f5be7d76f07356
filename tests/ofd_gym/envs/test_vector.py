"""The native vector environment against Gymnasium's loop over single ones."""

import copy
import os
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from ofd_gym import InputError
from ofd_gym.wrappers import FinalIndicators
from tests.markets import EXAMPLE_1, MATCH, SMALL_CITY, random_trace

SOURCES = {
    "generated": {"scenario": SMALL_CITY, "fpt": "predicted", "delays": True},
    "dense": {"scenario": SMALL_CITY, "fleet": "trips", "reward": "dense"},
    "recorded": {
        "data": [EXAMPLE_1, random_trace(0, 3, 4), random_trace(1, 2, 0), random_trace(2, 0, 2)]
    },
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


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("reward", ["accrued", "dense"])
def test_its_time_limit_is_gymnasiums_with_the_indicators_so_far(mode, reward):
    settings = {"max_episode_steps": 9, "reward": reward, "observation": "raw"}
    settings |= SOURCES["recorded"]
    native = gym.make_vec(MATCH, 3, autoreset_mode=mode, **settings)
    looped = gym.make_vec(MATCH, 3, "sync", {"autoreset_mode": mode}, [FinalIndicators], **settings)
    assert plain(native.reset(seed=np.array([3, 6, 9]))) == plain(looped.reset(seed=[3, 6, 9]))
    truncations = 0
    for actions in np.random.default_rng(0).random((80, 3)) < 0.15:
        result = native.step(actions.astype(int))
        assert plain(result) == plain(looped.step(actions.astype(int)))
        truncations += result[3].sum()
    assert truncations > 3
    assert native.unwrapped.indicators() == list(looped.call("indicators"))


@pytest.mark.parametrize("seed", [-1, 0.5, [1], [1, -2], np.array([1.5, 2]), [[1], [2]]])
def test_a_bad_seed_is_named(seed):
    with pytest.raises(InputError, match="seed"):
        gym.make_vec(MATCH, 2, scenario=SMALL_CITY).reset(seed=seed)


@pytest.mark.parametrize("mode", ["vector_entry_point", "sync"])
def test_the_action_space_samples_from_the_masks(mode):
    env = gym.make_vec(MATCH, 3, mode, scenario=SMALL_CITY)
    masks = env.reset(seed=0)[1]["action_mask"]
    seen = np.zeros_like(masks)
    env.action_space.seed(0)
    for _ in range(100):
        seen[range(3), env.action_space.sample(mask=masks)] = True
    assert np.array_equal(seen, masks)
    assert not masks.all()


def test_the_keyword_threads_is_checked_and_changes_no_result():
    one, three = (gym.make_vec(MATCH, 4, scenario=SMALL_CITY, threads=n) for n in (1, 3))
    assert plain(one.reset(seed=0)) == plain(three.reset(seed=0))
    for actions in np.random.default_rng(0).integers(2, size=(20, 4)):
        assert plain(one.step(actions)) == plain(three.step(actions))
    with pytest.raises(InputError, match="threads"):
        gym.make_vec(MATCH, threads=0)


def test_more_copies_than_the_memory_holds_are_refused_at_once(monkeypatch):
    with pytest.raises(InputError, match="num_envs"):
        gym.make_vec(MATCH, 10**9)
    monkeypatch.setattr(os, "sysconf", lambda name: 2**15, raising=False)
    with pytest.raises(InputError, match=r"1,000 environments would need \d GB, but .* has 1 GB"):
        gym.make_vec(MATCH, 1000).reset()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_plays_the_same_and_results_stay_as_returned(clone):
    env = gym.make_vec(MATCH, 2, scenario=SMALL_CITY, reward="dense")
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
