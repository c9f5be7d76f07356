"""The planner with learned values: playing, storing and training it."""

import json
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from numpy.testing import assert_allclose

from agents import Agent, Learned, PlannerSettings, train
from agents.cities import random_day
from agents.cli import main
from agents.evolution import _noise_shapes
from agents.learned import planner_of
from agents.planner_format import SHAPES
from agents.run_folder import RunFolder
from agents.stored import read_arrays
from baselines import Lookahead, evaluate, simulate
from ofd_gym import InputError, make_world
from ofd_gym.planner.features import Feature
from ofd_gym.planner.player import Player
from tests.damage import damaged_bytes
from tests.markets import PLAN, SMALL_CITY, assert_same_matches, fleet_trace, play

SHORT = {
    "hours": (11, 12),
    "order_rate": 50,
    "opening_drivers": 3,
    "driver_ratio": 1.05,
    "side": 20_000,
}
TINY = PlannerSettings(steps=600, days=3, trials=2, evaluations=2)


@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("fleet", ["open", "closed", "trips"])
def test_it_makes_the_same_matches_from_the_view(fleet, fpt):
    trace = fleet_trace(0, orders=20, couriers=24 if fleet == "open" else 5)
    world, agent = make_world(data=trace, fleet=fleet, fpt=fpt), Learned.shipped(fpt)
    assert_same_matches(play(agent, world)[0], simulate(agent, world.day(0)))


@pytest.mark.parametrize("fleet", ["open", "trips"])
def test_with_the_network_zeroed_it_is_lookahead(fleet):
    zeroed = Learned(
        {name: np.zeros(shape) for name, shape in SHAPES.items()}, {"environment": {"fpt": "known"}}
    )
    day = make_world(scenario=SHORT, fleet=fleet).day(0)
    assert_same_matches(simulate(zeroed, day), simulate(Lookahead(), day))


@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("fleet", ["open", "trips"])
def test_the_shipped_networks_help_in_unseen_cities(fleet, fpt):
    world, rng = make_world(fleet=fleet, fpt=fpt), np.random.default_rng(2024)
    days = [random_day(world, rng, seed) for seed in range(16)]
    agent, plain = (
        Learned.shipped(fpt),
        replace(planner_of(Learned.shipped(fpt), fleet), network=None),
    )
    ratios = [simulate(agent, day).total_cost / plain.play(day).total_cost for day in days]
    assert np.mean(np.log(ratios)) < 0


def test_the_other_fpt_mode_and_the_other_kind_of_agent_are_refused(tmp_path):
    with pytest.raises(InputError, match="fpt='known'"):
        simulate(Learned.shipped(), make_world(scenario=SMALL_CITY, fpt="predicted").day(0))
    Learned.shipped().save(tmp_path / "planner")
    Agent.shipped().save(tmp_path / "ppo")
    for kind, folder, spec in ((Agent, "planner", "learned:path"), (Learned, "ppo", "ppo:path")):
        with pytest.raises(InputError, match=spec):
            kind.load(tmp_path / folder)


def test_an_agent_made_for_other_features_is_refused(tmp_path):
    Learned.shipped().save(tmp_path)
    description = json.loads((tmp_path / "agent.json").read_text())
    del description["observation"]["features"]["BACKLOG"]
    (tmp_path / "agent.json").write_text(json.dumps(description))
    with pytest.raises(InputError, match="features"):
        Learned.load(tmp_path)


def test_a_damaged_planner_is_refused_or_plays(tmp_path):
    agent, day, refused = Learned.shipped(), make_world(scenario=SMALL_CITY).day(0), 0
    for seed in range(60):
        agent.save(tmp_path, overwrite=True)
        path = tmp_path / ("agent.json", "weights.npz")[seed % 2]
        path.write_bytes(damaged_bytes(path.read_bytes(), np.random.default_rng(seed)))
        try:
            assert simulate(Learned.load(tmp_path), day).matched.all()
        except InputError:
            refused += 1
    assert refused > 30


@pytest.mark.parametrize("fleet", ["open", "trips"])
def test_exploring_moves_each_dial_by_the_stated_noise(fleet):
    day = make_world(scenario=SHORT, fleet=fleet).day(0)
    planner = planner_of(Learned.shipped(), fleet)
    shapes = _noise_shapes(planner, [day])
    moments = {side: np.zeros_like(shape) for side, shape in shapes.items()}
    assert_same_matches(planner.play(day, moments), planner.play(day))
    for side, shape in shapes.items():
        mean = moments[side] / moments[side][Feature.ONE, Feature.ONE]
        weights = np.random.default_rng(0).standard_normal((4000, len(shape))) @ shape
        assert np.mean(weights @ mean * weights) * len(shape) == pytest.approx(1, rel=0.05)


def test_evolution_learns(tmp_path):
    settings = PlannerSettings(steps=60_000, days=60, evaluations=1, learning_rate=4)
    before, after = train(make_world(scenario=SHORT), tmp_path, settings, threads=1).learning_curve
    assert after["cost"] < 0.98 * before["cost"]
    assert before["cost"] == before["baseline_cost"]


def test_a_resumed_run_ends_as_an_unbroken_one_on_any_threads(tmp_path, monkeypatch):
    world, save = make_world(scenario=SHORT, fleet="trips"), RunFolder.save
    whole = train(world, tmp_path / "whole", TINY, threads=2)

    def die_halfway(folder, standing):
        save(folder, standing)
        if standing.steps:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(RunFolder, "save", die_halfway)
        train(world, tmp_path / "broken", TINY, threads=1)
    resumed = train(world, tmp_path / "broken", TINY, resume=True, threads=1)
    assert resumed.learning_curve == whole.learning_curve
    assert len({point["cost"] for point in whole.learning_curve}) == 3
    with pytest.raises(InputError, match="agent=planner"):
        train(world, tmp_path / "broken", resume=True)


def test_a_run_is_not_resumed_on_other_data(tmp_path):
    settings = replace(TINY, steps=1, evaluations=1)
    train(make_world(data=fleet_trace(0)), tmp_path, settings, threads=1)
    train(make_world(data=fleet_trace(0)), tmp_path, settings, resume=True)
    with pytest.raises(InputError, match="not those that it was started with"):
        train(make_world(data=fleet_trace(1)), tmp_path, settings, resume=True)


def test_the_evaluator_warns_of_networks_that_were_never_trained():
    shipped = Learned.shipped()
    weights = {name: array * ("open" in name) for name, array in shipped._weights.items()}
    agent = Learned(weights, shipped.description)
    for fleet in ("open", "trips"):
        comparison = evaluate(make_world(data=fleet_trace(0), fleet=fleet), {"mine": agent})
        assert any("never trained" in text for text in comparison.warnings) == (fleet == "trips")


def test_training_one_fleet_keeps_the_other_fleets_networks(tmp_path):
    agent = train(make_world(scenario=SHORT), tmp_path, replace(TINY, start="shipped"))
    day = make_world(scenario=SHORT, fleet="trips").day(0)
    assert_same_matches(simulate(agent, day), simulate(Learned.shipped(), day))


def test_ppo_trains_the_networks_that_the_planner_runs(tmp_path):
    import torch

    from agents.planner_ppo import SLOTS, _EveryDial, _Heads

    planner = planner_of(Learned.shipped(), "trips")
    env = _EveryDial(gym.make(PLAN, data=fleet_trace(0, span=0), fleet="trips"), planner.parameters)
    observation = torch.tensor(env.reset(seed=0)[0])[None]
    dials = _Heads(planner.network).forward_actor(observation)[0].detach()
    player = Player(planner, view := env.unwrapped.view())
    player.plan(view)
    by_slot = dials[: SLOTS * len(player.values.orders.latest)].view(SLOTS, -1)
    assert_allclose(by_slot[len(view.orders) - 1], player.values.orders.latest, atol=1e-5)

    settings = replace(TINY, method="ppo", steps=1, evaluations=1)
    world = make_world(scenario=SMALL_CITY)
    steps = train(world, tmp_path, settings).learning_curve[-1]["steps"]
    first = read_arrays(tmp_path / "checkpoint.npz")
    train(world, tmp_path, replace(settings, steps=steps + 1), resume=True)
    second = read_arrays(tmp_path / "checkpoint.npz")
    name = "policy/mlp_extractor.network.order_output"
    assert first[name].any()
    assert (first[name] != second[name]).any()
    assert second["optimizer/0/step"] > first["optimizer/0/step"]


def test_the_command_trains_a_planner_and_refuses_the_other_recipe(tmp_path, capsys):
    flags = ["--agent", "planner", "--scenario", "no-rush", "--out", str(tmp_path), "--days", "2"]
    assert main([*flags, "--haste", "3"]) == 2
    assert "--haste needs --agent ppo" in capsys.readouterr().err
    assert main([*flags, "--steps", "1", "--trials", "1", "--evaluations", "1", "--jobs", "1"]) == 0
    assert f"learned:path={tmp_path}" in capsys.readouterr().out
    assert (tmp_path / "progress.csv").read_text().startswith("steps,cost,baseline_cost")
