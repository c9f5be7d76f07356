"""Stock algorithms run, and the evaluator plays their models as they play themselves."""

import gymnasium as gym
import pytest
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO

from baselines import evaluate
from ofd_gym import make_world
from ofd_gym.wrappers import RegretReward
from tests.markets import MATCH, SMALL_CITY


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [(MaskablePPO, {"n_steps": 64}), (PPO, {"n_steps": 64}), (DQN, {"buffer_size": 500})],
)
def test_a_saved_model_costs_what_it_does_in_a_loop(tmp_path, algorithm, options):
    env = RegretReward(gym.make(MATCH, scenario=SMALL_CITY, early_matches=False, candidates=4))
    model = algorithm("MlpPolicy", env, gamma=0, seed=0, **options).learn(256)
    model.save(tmp_path / "model.zip")
    (observation, info), terminated = env.reset(seed=0), False
    while not terminated:
        masks = {"action_masks": info["action_mask"]} if algorithm is MaskablePPO else {}
        action, _ = model.predict(observation, deterministic=True, **masks)
        observation, _, terminated, _, info = env.step(action)
    spec = f"sb3:path={tmp_path / 'model.zip'},early_matches=false"
    comparison = evaluate(make_world(scenario=SMALL_CITY), [spec], 1, bound=False)
    assert comparison.policies[spec].cost == pytest.approx(info["indicators"]["cost"])
