"""Stock algorithms run, and the evaluator plays their models as they play themselves."""

import pickle

import gymnasium as gym
import pytest
from sb3_contrib import ARS, QRDQN, TQC, TRPO, CrossQ, MaskablePPO, RecurrentPPO
from stable_baselines3 import A2C, DDPG, DQN, PPO, SAC, TD3
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from agents.sb3_model import load_model
from baselines import evaluate, simulate
from ofd_gym import InputError, make_world
from ofd_gym.wrappers import MaskInObservation, PlannerDials, PlannerValues, RegretReward
from tests.markets import EXAMPLE_1, FULL, MATCH, SMALL_CITY

TINY_CITY = {"hours": (11, 11.1), "order_rate": 100, "opening_drivers": 12, "prep_time": 400}
SMALL_BUFFER = {"buffer_size": 50}


def dials():
    return PlannerDials(gym.make("OFDPlan-v0", scenario=TINY_CITY, period=45), rounds=2)


def values():
    env = gym.make("OFDPlan-v0", scenario=TINY_CITY, max_orders=9, max_drivers=12)
    return PlannerValues(env, scale=9000)


def offers():
    return gym.make(MATCH, scenario=TINY_CITY, early_matches=False, review=600)


def masked():
    return MaskInObservation(offers(), "tianshou")


def cost_in_a_loop(model, env, scale=lambda observation: observation):
    observation, terminated, state = env.reset(seed=0)[0], False, None
    while not terminated:
        action, state = model.predict(scale(observation), state, deterministic=True)
        observation, _, terminated, _, info = env.step(action)
    return pytest.approx(info["indicators"]["cost"])


def evaluated(policy):
    comparison = evaluate(make_world(scenario=TINY_CITY), {"it": policy}, 1, bound=False)
    return comparison.policies["it"].cost


@pytest.mark.parametrize(
    ("algorithm", "network", "make", "options"),
    [
        (PPO, "MlpPolicy", dials, {"use_sde": True}),
        (PPO, "MultiInputPolicy", values, {}),
        (A2C, "MultiInputPolicy", masked, {}),
        (TRPO, "MlpPolicy", offers, {}),
        (QRDQN, "MlpPolicy", offers, SMALL_BUFFER),
        (RecurrentPPO, "MlpLstmPolicy", offers, {"policy_kwargs": {"lstm_hidden_size": 8}}),
        (ARS, "MlpPolicy", dials, {"zero_policy": False}),
        *[(kind, "MlpPolicy", dials, SMALL_BUFFER) for kind in (SAC, TD3, DDPG, TQC, CrossQ)],
    ],
)
def test_any_algorithm_plays_in_its_wrappers(tmp_path, algorithm, network, make, options):
    model = algorithm(network, make(), seed=1, **options)
    model.save(tmp_path / "model.zip")
    cost = cost_in_a_loop(model, make())
    assert evaluated(f"sb3:path={tmp_path / 'model.zip'}") == cost
    assert evaluated(model) == cost


def test_the_wrapper_of_a_model_with_no_record_is_told_from_its_spaces(tmp_path):
    env = PlannerDials(gym.make("OFDPlan-v0", scenario=TINY_CITY))
    env.action_space = gym.spaces.Box(-1, 1, env.action_space.shape)
    model = SAC("MlpPolicy", env, seed=1, **SMALL_BUFFER)
    model.save(tmp_path / "model.zip")
    loaded = load_model(str(tmp_path / "model.zip"))
    assert evaluated(loaded) == cost_in_a_loop(model, env)
    assert "does not say" in loaded.warnings[0]


@pytest.mark.parametrize(("algorithm", "options"), [(A2C, {}), (DQN, SMALL_BUFFER)])
def test_a_model_plays_with_its_own_statistics_or_not_at_all(tmp_path, algorithm, options):
    path, env = str(tmp_path / "model.zip"), VecNormalize(DummyVecEnv([offers]), clip_obs=3)
    model = algorithm("MlpPolicy", env, seed=1, **options).learn(40)
    model.save(path)
    cost = cost_in_a_loop(model, offers(), env.normalize_obs)
    unscaled = evaluated(f"sb3:path={path},normalize=false")
    assert cost != unscaled == cost_in_a_loop(model, offers())
    assert evaluated(model) == cost
    with pytest.raises(InputError, match="statistics were not found"):
        load_model(path)
    VecNormalize(DummyVecEnv([offers])).save(tmp_path / "another_norm.pkl")
    assert "may be another model's" in load_model(path).warnings[0]
    env.save(tmp_path / "vec_normalize.pkl")
    assert (evaluated(f"sb3:path={path}"), load_model(path).warnings) == (cost, [])
    assert evaluated(pickle.loads(pickle.dumps(load_model(path)))) == cost
    moved = (tmp_path / "vec_normalize.pkl").rename(tmp_path / "kept")
    assert evaluated(f"sb3:path={path},normalize={moved}") == cost
    with pytest.raises(InputError, match="cannot read the VecNormalize"):
        load_model(path, normalize=path)

    algorithm("MlpPolicy", offers(), **options).learn(8).save(path)
    assert load_model(path).statistics is None  # those beside it are another model's


def test_a_model_whose_rewards_alone_were_normalised_needs_no_statistics(tmp_path):
    model = A2C("MlpPolicy", VecNormalize(DummyVecEnv([offers]), norm_obs=False), seed=1).learn(8)
    model.save(tmp_path / "model.zip")
    cost = evaluated(f"sb3:path={tmp_path / 'model.zip'}")
    assert cost == cost_in_a_loop(model, offers())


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
