"""Stock algorithms run, and the evaluator plays their models as they play themselves."""

import gymnasium as gym
import pytest
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO

from agents.sb3_model import load_model
from baselines import evaluate, simulate
from ofd_gym import make_world
from ofd_gym.wrappers import RegretReward
from tests.markets import EXAMPLE_1, FULL, MATCH, SMALL_CITY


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
    spec = f"sb3:path={tmp_path / 'model.zip'}"
    comparison = evaluate(make_world(scenario=SMALL_CITY), [spec], 1, bound=False)
    assert comparison.policies[spec].cost == pytest.approx(info["indicators"]["cost"])


def test_settings_that_are_missing_or_overridden_get_a_warning(tmp_path):
    path, env = str(tmp_path / "model.zip"), gym.make(MATCH, scenario=SMALL_CITY, review=60)
    PPO("MlpPolicy", env).save(path)
    assert (load_model(path).env_kwargs["review"], load_model(path).warnings) == (60, [])
    assert "review=60, but plays with review=5" in load_model(path, review=5).warnings[0]
    env.action_space = gym.spaces.Discrete(9)  # as a wrapper or an older release leaves it
    PPO("MlpPolicy", env).save(path)
    assert "does not say" in load_model(path).warnings[0]
    assert not load_model(path, review=60).warnings


@pytest.mark.parametrize(("env_id", "keyword"), [(FULL, "review"), ("OFDPlan-v0", "period")])
def test_a_model_of_the_whole_market_finds_its_environment(tmp_path, env_id, keyword):
    env = gym.make(env_id, scenario=SMALL_CITY, max_orders=5, max_drivers=7, **{keyword: 999})
    PPO("MultiInputPolicy", env).save(tmp_path / "model.zip")
    model = load_model(str(tmp_path / "model.zip"))
    assert (model.env_id, model.env_kwargs) == (env_id, env.unwrapped.settings)
    assert simulate(model, make_world(data=EXAMPLE_1).day(0)).total_cost > 0
