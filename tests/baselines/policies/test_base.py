"""A policy plays as the evaluator has it, or refuses the environment by name."""

import gymnasium as gym
import pytest

from agents import Agent
from baselines import BKT, KT, MAR, Greedy, simulate
from baselines.policies.regret import Regret
from ofd_gym import InputError, make_world
from tests.markets import MATCH, assert_same_matches, random_trace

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
def test_no_environment_changes_a_policy_in_silence(policy, market):
    world = make_world(data=random_trace(0), **WORLDS[market])
    expected = simulate(policy, world.day(0))
    assert_same_matches(log_of(policy, gym.make(MATCH, world=world, **policy.env_kwargs)), expected)
    env = gym.make(MATCH, world=world, candidates=9)
    if isinstance(policy, BKT):
        policy.set_env(gym.make(MATCH, world=world))  # another one
    else:
        BKT(protection=0.9).set_env(env)
    is_buffered = world.rules.fpt == "predicted" and isinstance(policy, KT | Regret)
    if is_buffered or market == "paid" or isinstance(policy, BKT):
        with pytest.raises(InputError, match=r"needs protection=.*set_env"):
            log_of(policy, env)
    else:
        assert_same_matches(log_of(policy, env), expected)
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
    with pytest.raises(InputError, match=r"protection=0\.4"):
        policy.predict(envs.reset(seed=0)[0])
    policy.set_env(envs)
    assert policy.predict(envs.reset(seed=0)[0])[0].shape == (2,)
