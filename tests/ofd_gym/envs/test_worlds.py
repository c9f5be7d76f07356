"""A spec with `world=` is saved as JSON and made again."""

import json
import pickle
from dataclasses import asdict, replace

import gymnasium as gym
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import data_equivalence

from ofd_gym import InputError, make_world
from ofd_gym.data import write_trace
from tests.markets import FULL, MATCH, SMALL_CITY, random_trace


def saved(env):
    return EnvSpec.from_json(env.spec.to_json())


@pytest.mark.parametrize("is_recorded", [False, True])
@pytest.mark.parametrize(
    ("make", "env_id"),
    [(gym.make, MATCH), (gym.make, FULL), (gym.make, "OFDPlan-v0"), (gym.make_vec, MATCH)],
)
def test_a_saved_spec_plays_the_same_day(make, env_id, is_recorded, tmp_path):
    write_trace(random_trace(0), tmp_path / "day")
    source = {"data": tmp_path / "day"} if is_recorded else {"scenario": SMALL_CITY}
    world = make_world(**source, penalty=2, clusters={"count": 2}, speed_profile=True)
    env = make(env_id, world=world)
    assert env.unwrapped.world is world
    assert env.spec.kwargs["world"].rules.penalty == 2
    for spec in (saved(env), env.spec, pickle.loads(pickle.dumps(env.spec))):
        again = make(spec)
        assert again.unwrapped.world.rules.penalty == 2
        assert data_equivalence(again.reset(seed=1), env.reset(seed=1), exact=True)


def test_a_spec_that_holds_the_worlds_every_field_opens_too():
    world = make_world(scenario=SMALL_CITY, fpt="predicted")
    stored = json.loads(json.dumps(asdict(world)))
    del stored["rules"]["trip_size"]  # which the first release did not have
    assert gym.make(MATCH, world=stored).unwrapped.world.rules == world.rules


@pytest.mark.parametrize(
    "world",
    [make_world(data=random_trace(0)), replace(make_world(scenario=SMALL_CITY), abandonment=3)],
)
def test_a_world_that_its_settings_do_not_make_is_refused_with_the_remedy(world):
    spec = saved(gym.make(MATCH, world=world))
    with pytest.raises(InputError, match=r"gym.make\(spec, world=world\)"):
        gym.make(spec)
    assert gym.make(spec, world=world).unwrapped.world is world
