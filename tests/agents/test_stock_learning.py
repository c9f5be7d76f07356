"""A stock algorithm learns from the dense reward what it does not from the default one."""

import runpy
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C
from stable_baselines3.common.vec_env import VecNormalize

from agents import MatchVecEnv
from baselines import KT, evaluate
from baselines.policies.stock import as_policy
from ofd_gym import make_world

EXAMPLE = Path(__file__).parents[2] / "examples" / "stock_sb3.py"
CITY = {"hours": (11, 11.5), "order_rate": 100, "opening_drivers": 30}


def trained(reward):
    torch.set_num_threads(1)
    env = MatchVecEnv(32, scenario=CITY, reward=reward, early_matches=False, review=600)
    recipe = runpy.run_path(str(EXAMPLE))["MASKED"] | {"n_steps": 32}
    model = MaskablePPO("MlpPolicy", VecNormalize(env, norm_obs=False), seed=10**6, **recipe)
    return model.learn(12_000)


def test_a_short_run_comes_near_kt_with_the_dense_reward_only():
    policies = {"kt": KT(1, 600), "dense": trained("dense"), "match": trained("match")}
    results = evaluate(make_world(scenario=CITY), policies, episodes=2, bound=False).policies
    kt, dense, match = (results[name].sample.mean for name in policies)
    assert dense < 1.25 * kt < match


@pytest.mark.parametrize("algorithm", [A2C, MaskablePPO])
def test_the_evaluator_takes_the_actions_of_the_models_own_predict(algorithm):
    env = gym.make("OFDMatch-v0", scenario=CITY, early_matches=False)
    model, rng = algorithm("MlpPolicy", env, seed=0), np.random.default_rng(0)
    policy, chosen = as_policy(model), set()
    for observation in rng.uniform(-1, 1, (50, 135)).astype(np.float32):
        mask = np.append(True, rng.random(8) < 0.5)
        masks = {"action_masks": mask} if algorithm is MaskablePPO else {}
        chosen.add(action := int(policy.predict(observation, action_masks=mask)[0]))
        assert action == model.predict(observation, deterministic=True, **masks)[0]
    assert len(chosen) > 3
