"""Stored planners are matched to today's inputs and outputs by name."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal

from agents import Learned
from agents.learned import planner_of
from agents.planner_format import SHAPES, checkpoint_in_present_layout, planner_layout
from agents.stored import read_arrays
from baselines import Lookahead, simulate
from ofd_gym import InputError, make_world
from ofd_gym.planner.features import Feature
from tests.markets import SMALL_CITY, assert_same_matches

VERSION_1 = Path(__file__).parents[1] / "released/4f20cbe/planner-known"


def describing(**entries):
    return {"format_version": 2, "agent": "planner", "environment": {"fpt": "known"}} | entries


def test_an_agent_from_before_a_feature_was_added_plays_as_if_it_ignored_it():
    rng, gone = np.random.default_rng(0), Feature.BACKLOG.value
    weights = {name: rng.normal(0, 0.1, shape) for name, shape in SHAPES.items()}
    for array in weights.values():
        array[:, gone] = 0
    layout = planner_layout()
    features = {name: n - (n > gone) for name, n in layout["features"].items() if n != gone}
    older = Learned(
        {name: np.delete(array, gone, axis=1) for name, array in weights.items()},
        describing(observation=layout | {"features": features}),
    )
    day = make_world(scenario=SMALL_CITY).day(0)
    assert_same_matches(simulate(older, day), simulate(Learned(weights, describing()), day))
    assert_equal(older._networks, weights)


def test_an_agent_of_version_1_keeps_the_dials_that_still_exist_and_is_saved_whole(tmp_path):
    agent, stored = Learned.load(VERSION_1), read_arrays(VERSION_1 / "weights.npz")
    network = planner_of(agent, "trips").network
    assert_array_equal(network["order_output"], stored["shifts.order_output"])
    assert_array_equal(network["driver_output"][[0, 2]], stored["shifts.driver_output"][[0, 6]])
    assert not network["driver_output"][[1, 3]].any()
    agent.save(tmp_path)
    assert_equal(read_arrays(tmp_path / "weights.npz"), stored)
    assert Learned.load(tmp_path).description == agent.description


def test_an_optimizers_state_follows_its_layer():
    layer = read_arrays(VERSION_1 / "weights.npz")["shifts.driver_output"]
    arrays = {"policy/critic": layer, "policy/network.driver_output": layer}
    arrays |= {f"optimizer/{n}/exp_avg": layer for n in (0, 1)} | {"optimizer/1/step": np.ones(())}
    layout = Learned.load(VERSION_1).description["observation"]
    shapes = [array.shape for array in checkpoint_in_present_layout(arrays, layout).values()]
    assert shapes == [layer.shape, SHAPES["shifts.driver_output"]] * 2 + [()]


def test_an_agent_plays_with_the_parameters_that_it_stores(tmp_path):
    zeros = {name: np.zeros(shape) for name, shape in SHAPES.items()}
    description = describing(observation=planner_layout(), planner={"open": {"drive": 5.0}})
    Learned(zeros, description).save(tmp_path)
    day = make_world(scenario=SMALL_CITY).day(0)
    assert_same_matches(simulate(Learned.load(tmp_path), day), simulate(Lookahead(drive=5), day))
    for wrong, word in (({"horizon": 0}, "horizon"), ({"hope": 1}, "hope")):
        (tmp_path / "agent.json").write_text(json.dumps(description | {"planner": {"open": wrong}}))
        with pytest.raises(InputError, match=word):
            Learned.load(tmp_path)
