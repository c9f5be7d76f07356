"""A policy plays as the evaluator has it, or refuses the environment by name."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

from agents import Agent
from baselines import BKT, KT, MAR, Greedy, simulate
from baselines.policies.regret import Regret
from ofd_gym import InputError, make_world
from tests.markets import MATCH, assert_same_matches, fleet_trace, random_trace

WORLDS = {
    "known": {},
    "predicted": {"fpt": "predicted"},
    "no error": {"fpt": "predicted", "precision": 1},
    "paid": {"driver_pay": True},
}
POLICIES = [Greedy(), MAR(), KT(9, 500), BKT(3, 500, 0.9), Regret(candidates=9)]


def log_of(policy, env):
    (observation, info), terminated = env.reset(seed=0), False
    while not terminated:
        action, _ = policy.predict(observation, action_masks=info["action_mask"])
        observation, _, terminated, _, info = env.step(action)
    return env.unwrapped.match_log()


@pytest.mark.parametrize("market", WORLDS)
@pytest.mark.parametrize("policy", POLICIES, ids=repr)
def test_set_env_undoes_another_policys_keywords(policy, market):
    world = make_world(data=random_trace(0), **WORLDS[market])
    expected = simulate(policy, world.day(0))
    assert_same_matches(log_of(policy, gym.make(MATCH, world=world, **policy.env_kwargs)), expected)
    env = gym.make(MATCH, world=world, candidates=9)
    if isinstance(policy, BKT):
        policy.set_env(gym.make(MATCH, world=world))  # another one
    else:
        BKT(protection=0.9).set_env(env)
    if market == "predicted" and type(policy) in (KT, Regret):
        with pytest.raises(InputError, match=r"needs protection=None.*set_env"):
            log_of(policy, env)
    policy.set_env(env)
    assert_same_matches(log_of(policy, env), expected)


@pytest.mark.parametrize(
    ("policy", "keywords", "message"),
    [
        (Regret(), {"observation": "raw"}, "observation='raw'"),
        (Agent.shipped(), {"observation": "raw"}, "observation='raw'"),
        (Regret(), {"candidates": 9}, "candidates=9"),
        (KT(9), {}, "candidates=9"),
        (Greedy(), {"early_matches": False, "fpt": "predicted"}, "early_matches=True"),
    ],
)
def test_set_env_and_predict_both_refuse_a_mismatch(policy, keywords, message):
    env = gym.make(MATCH, data=random_trace(0), **keywords)
    for attempt in (policy.set_env, lambda env: log_of(policy, env)):
        with pytest.raises(InputError, match=message):
            attempt(env)


def test_a_policy_sets_up_the_native_vector_environment_too():
    policy, envs = BKT(), gym.make_vec(MATCH, 2, data=random_trace(0), fpt="predicted")
    policy.set_env(envs)
    assert envs.unwrapped.settings["protection"] == policy.protection
    assert policy.predict(envs.reset(seed=0)[0])[0].shape == (2,)


@pytest.mark.parametrize("level", [0.1, 0.9])
def test_a_buffer_shows_either_way_and_rounding_to_ticks_is_not_taken_for_one(level):
    trace = fleet_trace(0)
    trace = replace(trace, service=replace(trace.service, tick=120.0))
    env = gym.make(MATCH, data=trace, fleet="closed", fpt="predicted")
    assert log_of(KT(), env).matched.any()
    env.unwrapped.configure(protection=level)
    with pytest.raises(InputError, match="protection=None"):
        log_of(KT(), env)


def test_no_setting_travels_in_the_sign_of_a_zero():
    env = gym.make(MATCH, data=random_trace(0), observation="raw", protection=0.5, driver_pay=True)
    observation = env.reset(seed=0)[0]
    assert not np.signbit(observation[observation == 0]).any()
