"""Training learns, repeats, resumes and keeps what it should."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch

from agents import Agent, TrainingSettings, train
from agents.cli import main
from agents.ppo import make_model
from agents.prices import DayPool, training_days
from agents.run_folder import RunFolder
from agents.training_env import TrainingEnv
from baselines import evaluate
from ofd_gym import CandidateFeature, InputError, make_world
from ofd_gym.data import write_trace
from ofd_gym.observations.features import split_observation, to_seconds
from tests.markets import SMALL_CITY, random_trace

TINY = TrainingSettings(steps=1024, days=2, envs=4, rollout=64, batch=128, evaluations=4)
TINY_FLAGS = ["--steps", "512", "--envs", "4", "--rollout", "64", "--jobs", "1"]


def weights(folder):
    return {name: values.tolist() for name, values in Agent.load(folder)._weights.items()}


def test_a_short_run_clearly_improves_on_the_untrained_policy_and_beats_kt(tmp_path):
    world = make_world(scenario="no-rush")
    settings = TrainingSettings(steps=200_000, envs=64, rollout=128, batch=1024, evaluations=2)
    agent = train(world, tmp_path, settings)
    curve = [point["cost"] for point in agent.learning_curve]
    assert min(curve) < curve[0] / 5
    comparison = evaluate(world, {"kt": "kt", "trained": agent}, 20, bound=False)
    assert comparison.difference("trained", "kt").ci95[1] < 0
    assert len((tmp_path / "progress.csv").read_text().splitlines()) == 1 + len(curve)
    assert list((tmp_path / "tensorboard").glob("events.*"))


def test_torchs_global_settings_are_left_as_they_were(tmp_path):
    def settings():
        validates = torch.distributions.Distribution._validate_args
        return torch.get_num_threads(), validates, torch.get_rng_state().tolist()

    threads = torch.get_num_threads()
    torch.set_num_threads(2)
    before = settings()
    train(make_world(scenario=SMALL_CITY), tmp_path, replace(TINY, steps=256, evaluations=1))
    after = settings()
    torch.set_num_threads(threads)
    assert after == before


def test_the_same_seed_gives_the_same_run_and_another_seed_another(tmp_path):
    world = make_world(scenario=SMALL_CITY)
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        train(world, tmp_path / name, replace(TINY, seed=seed))
    assert (tmp_path / "a/checkpoint.npz").read_bytes() == (
        tmp_path / "b/checkpoint.npz"
    ).read_bytes()
    assert weights(tmp_path / "a") != weights(tmp_path / "c")


def test_the_bonus_for_exploring_falls_in_a_straight_line():
    model = make_model(DayPool(tuple(training_days(make_world(scenario=SMALL_CITY), TINY))), TINY)
    shares = []
    for _ in range(4):
        model.learn(256, reset_num_timesteps=False)
        shares.append(model.ent_coef / TINY.entropy)
    assert shares == pytest.approx([1, 0.75, 0.5, 0.25], abs=0.02)


def test_a_match_is_charged_its_cost_and_price_with_its_haste_and_regret_weighed():
    settings = replace(TINY, envs=16, haste=5.0, regret=3.0)
    pool = DayPool(tuple(training_days(make_world(scenario="no-rush", fpt="predicted"), settings)))
    env = TrainingEnv(pool, settings)
    env.reset()
    for _ in range(300):  # orders pile up, and bid for the drivers
        candidates = split_observation(env.step(np.zeros(16, int))[0])[1]
    slots = env.action_masks()[:, 1:].argmax(axis=1)
    names = ("COST", "PRICE", "HASTE", "REGRET")
    terms = to_seconds(candidates[np.arange(16), slots][:, [CandidateFeature[n] for n in names]])
    assert terms.any(axis=0).all()
    units = np.array([day.unit for day in env._batch.days.values()])
    assert -env.step(slots + 1)[1] * units == pytest.approx(terms @ [1, 1, 5, 3], rel=1e-4)


def test_a_run_that_dies_between_two_writes_resumes(tmp_path, monkeypatch):
    world, publish = make_world(scenario=SMALL_CITY), RunFolder.publish

    def die_halfway(folder, standing):
        if standing.steps == 512:
            raise KeyboardInterrupt
        return publish(folder, standing)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(RunFolder, "publish", die_halfway)
        train(world, tmp_path, TINY)
    before = Agent.load(tmp_path).learning_curve
    with pytest.raises(InputError, match="--resume"):
        train(world, tmp_path, TINY)
    with pytest.raises(InputError, match="seed=0, not 5"):
        train(world, tmp_path, replace(TINY, seed=5), resume=True)
    curve = train(world, tmp_path, TINY, resume=True).learning_curve
    assert [point["steps"] for point in curve] == [0, 256, 512, 768, 1024]
    assert curve[:2] == before


@pytest.mark.parametrize(
    "settings",
    [
        {"fpt": "predicted", "fleet": "closed", "speed_profile": True},
        {"congestion": True, "driver_pay": True, "delays": True, "clusters": {"count": 2}},
        {"idle_cap": True, "abandonment": 1, "travel": "manhattan"},
    ],
)
def test_the_best_agent_is_kept_under_any_rules(tmp_path, settings):
    world = make_world(data=random_trace(0), **settings)
    agent = train(world, tmp_path, TINY)
    assert len(agent.learning_curve) == 5
    if not settings.keys() & {"delays", "abandonment"}:  # their luck differs from seed to seed
        cost = evaluate(world, {"agent": agent}, bound=False).policies["agent"].cost
        assert cost == pytest.approx(min(point["cost"] for point in agent.learning_curve))


def test_the_command_holds_days_out_and_trains_several_seeds(tmp_path):
    for number in range(3):
        write_trace(replace(random_trace(number), name=f"d{number}"), tmp_path / f"d{number}")
    data = [str(tmp_path / f"d{number}") for number in range(3)]
    command = ["--data", *data, "--holdout", data[2], "--out", str(tmp_path / "run"), *TINY_FLAGS]
    assert main([*command, "--seed", "3", "4"]) == 0
    saved = json.loads((tmp_path / "run/seed-4/agent.json").read_text())
    assert (saved["environment"]["data"], saved["training"]["holdout"]) == (data[:2], ["d2"])
    assert saved["training"]["seed"] == 4
    assert main([*command, "--seed", "3", "4"]) == 2
    assert main([*command, "--seed", "3", "4", "--overwrite"]) == 0


def test_a_day_that_a_config_file_names_can_be_held_out(tmp_path):
    for number in range(2):
        write_trace(random_trace(number), tmp_path / f"d{number}")
    (tmp_path / "c.toml").write_text('data = ["d0", "d1"]')
    command = ["--config", str(tmp_path / "c.toml"), "--out", str(tmp_path / "run"), *TINY_FLAGS]
    assert main([*command, "--holdout", str(tmp_path / "d1")]) == 0
    assert Agent.load(tmp_path / "run").description["environment"]["data"] == [str(tmp_path / "d0")]


def test_the_old_run_stays_until_its_replacement_has_begun(tmp_path, monkeypatch):
    world = make_world(scenario=SMALL_CITY)
    curve = train(world, tmp_path, TINY).learning_curve

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("agents.ppo.training_days", interrupt)
    assert main(["--out", str(tmp_path), "--overwrite", *TINY_FLAGS]) == 130
    assert Agent.load(tmp_path).learning_curve == curve
