"""Saved agents, and the two that are shipped."""

import json
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
import torch

from agents import Agent
from agents.agent import observation_layout
from agents.network import Scorer, shortlist
from agents.saved import SHIPPED
from baselines import evaluate, simulate
from ofd_gym import CandidateFeature, InputError, make_world
from ofd_gym.observations.features import observation_size, split_observation
from tests.markets import MATCH, SMALL_CITY, assert_same_matches, play


@pytest.mark.parametrize("scenario", ["overall", "rush", "no-rush"])
@pytest.mark.parametrize(("fpt", "rival"), [("known", "kt"), ("predicted", "bkt")])
def test_shipped_agents_beat_the_tuned_policies_of_the_paper(scenario, fpt, rival):
    days = 20 if scenario == "no-rush" else 4
    comparison = evaluate(make_world(scenario=scenario, fpt=fpt), [rival, "ppo"], days, bound=False)
    assert comparison.difference("ppo", rival).ci95[1] < 0


@pytest.mark.parametrize("fpt", ["known", "predicted"])
def test_shipped_agents_are_small_and_saw_only_generated_days(fpt):
    assert sum(file.stat().st_size for file in (SHIPPED / fpt).iterdir()) < 1_000_000
    assert Agent.shipped(fpt).description["environment"] == {"fpt": fpt}


@pytest.mark.parametrize("fpt", ["known", "predicted"])
def test_an_agent_makes_the_same_matches_in_a_gymnasium_loop(fpt):
    world, agent = make_world(scenario="no-rush", fpt=fpt), Agent.shipped(fpt)
    assert_same_matches(play(agent, world)[0], simulate(agent, world.day(0)))


@pytest.mark.parametrize("candidates", [3, 8])
def test_the_compiled_scorer_chooses_as_the_torch_network_does(candidates):
    torch.manual_seed(0)
    network = Scorer(candidates)
    description = Agent.shipped().description | {
        "early_matches": True,
        "observation": observation_layout(candidates),
    }
    envs = gym.make_vec(MATCH, 64, scenario="no-rush", candidates=candidates)
    observations, info = envs.reset(seed=0)
    masks = info["action_mask"] & (np.random.default_rng(0).random((64, candidates + 1)) < 0.6)
    masks[:, 0] = True
    with torch.no_grad():
        network.output.bias -= network(torch.tensor(observations))[:, 1:].amax(1).quantile(0.2)
        expected = np.where(masks, network(torch.tensor(observations)), -np.inf).argmax(axis=1)
    agent = Agent(network.export(), description)
    assert len(set(expected)) > 2
    assert agent.predict(observations, action_masks=masks)[0].tolist() == expected.tolist()


def test_the_shortlist_holds_the_least_regrets_of_those_present_and_the_nearer_wins_a_tie():
    observation = np.zeros((1, observation_size(8)), np.float32)
    candidates = split_observation(observation)[1][0]
    candidates[:6, CandidateFeature.PRESENT] = 1
    candidates[:6, CandidateFeature.REGRET] = [0.9, 0.3, 0.0, 0.3, 0.1, 0.3]
    assert shortlist(torch.tensor(observation)).tolist() == [[2, 4, 1, 3]]

    candidates[:6, CandidateFeature.IS_DUE] = 1
    weights = Scorer(8).export() | {"output.bias": np.float32([1000])}  # takes whatever it may
    eager = Agent(weights, Agent.shipped().description)
    only = np.eye(9, dtype=bool)[1:]
    actions, _ = eager.predict(observation.repeat(8, axis=0), action_masks=only)
    assert actions.tolist() == [0, 2, 3, 4, 5, 0, 0, 0]


def test_an_agent_plays_in_a_new_process_without_torch(tmp_path):
    Agent.shipped().save(tmp_path)
    code = (
        "import sys, agents, baselines, ofd_gym;"
        "day = ofd_gym.make_world(scenario='no-rush').day(0);"
        "log = baselines.simulate(agents.Agent.load(sys.argv[1]), day);"
        "print(log.total_cost, 'torch' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", code, tmp_path], text=True).split()
    expected = simulate(Agent.shipped(), make_world(scenario="no-rush").day(0)).total_cost
    assert output == [str(expected), "False"]
    with pytest.raises(InputError, match="overwrite"):
        Agent.shipped().save(tmp_path)


@pytest.mark.parametrize(
    ("settings", "word"), [({"fpt": "predicted"}, "fpt"), ({"candidates": 4}, "candidates")]
)
def test_a_mismatch_with_the_environment_is_refused_by_name(settings, word):
    env = gym.make(MATCH, scenario=SMALL_CITY, **settings)
    with pytest.raises(InputError, match=word):
        Agent.shipped().set_env(env)
    with pytest.raises(InputError, match=word):
        Agent.shipped().predict(env.reset(seed=0)[0])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda saved: saved.update(format_version=2), "format version"),
        (lambda saved: saved["observation"]["order_features"].pop(), "order_features"),
        (lambda saved: saved.pop("environment"), "environment"),
    ],
)
def test_a_description_that_does_not_fit_is_refused(tmp_path, change, words):
    Agent.shipped().save(tmp_path)
    saved = json.loads((tmp_path / "agent.json").read_text())
    change(saved)
    (tmp_path / "agent.json").write_text(json.dumps(saved))
    with pytest.raises(InputError, match=words):
        Agent.load(tmp_path)


def test_weights_that_are_pickled_or_cut_short_are_refused(tmp_path):
    Agent.shipped().save(tmp_path)
    weights = tmp_path / "weights.npz"
    weights.write_bytes(weights.read_bytes()[:500])
    with pytest.raises(InputError, match=r"weights\.npz"):
        Agent.load(tmp_path)
    np.savez(weights, anything=np.array([{"a": 1}], object))
    with pytest.raises(InputError, match="pickle"):
        Agent.load(tmp_path)
