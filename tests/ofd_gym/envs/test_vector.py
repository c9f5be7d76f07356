"""The native vector environment against Gymnasium's loop over single ones."""

import copy
import os
import pickle
import subprocess
import sys
import threading

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

from ofd_gym import InputError
from ofd_gym.wrappers import FinalIndicators
from tests.markets import EXAMPLE_1, MATCH, SMALL_CITY, random_trace

SOURCES = {
    "generated": {"scenario": SMALL_CITY, "fpt": "predicted", "delays": True},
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
def test_its_time_limit_is_gymnasiums_with_the_indicators_so_far(mode):
    settings = {"max_episode_steps": 9, "reward": "accrued", "observation": "raw"}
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


@pytest.mark.parametrize("scenario", [SMALL_CITY, "overall"])
def test_threads_and_a_copy_change_no_result(scenario, monkeypatch):
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 3)
    monkeypatch.setattr("ofd_gym.envs.threads.STRETCH", 0)  # so that helpers come and go
    monkeypatch.setattr("ofd_gym.envs.threads.RETRY", 2)
    alone, helped = (gym.make_vec(MATCH, 4, scenario=scenario, threads=n) for n in (1, 3))
    single = gym.make(MATCH, scenario=scenario)
    for env in (alone, helped, single):
        env.reset(seed=0)
    is_over = False
    for turn, actions in enumerate(np.random.default_rng(0).integers(2, size=(400, 4))):
        helped = copy.deepcopy(helped) if turn == 200 else helped
        result = helped.step(actions)
        assert data_equivalence(result, alone.step(actions), exact=True)
        if not is_over:
            observation, _, is_over, _, _ = single.step(actions[0])
            assert np.array_equal(result[0][0], observation)
    assert any(thread.name.startswith("ofd-gym") for thread in threading.enumerate())


def test_more_copies_than_the_memory_holds_are_refused_at_once(monkeypatch):
    with pytest.raises(InputError, match="num_envs"):
        gym.make_vec(MATCH, 10**9)
    monkeypatch.setattr(os, "sysconf", lambda name: 2**15, raising=False)
    with pytest.raises(InputError, match=r"1,000 environments would need \d GB, but .* has 1 GB"):
        gym.make_vec(MATCH, 1000).reset()


AFTER_A_FORK = """
import os, gymnasium as gym, numba, numpy as np
numba.njit(parallel=True)(lambda x: (x * 2).sum())(np.ones(100))

from ofd_gym.envs import threads
threads.STRETCH = 0

def play():
    envs = gym.make_vec("ofd_gym:OFDMatch-v0", 32, threads=2, scenario={})
    envs.reset(seed=0)
    return sum(envs.step(np.ones(32, int))[1].sum() for _ in range(40))

expected = play()
if os.fork() == 0:
    os._exit(int(play() != expected))
assert os.wait()[1] == 0
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_forked_child_plays_on_threads_after_its_parent_did():
    subprocess.run([sys.executable, "-c", AFTER_A_FORK.format(SMALL_CITY)], check=True, timeout=300)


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
