"""Programs written against the release at 458678d keep working, and what it stored still opens."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import agents
import baselines
import ofd_gym
from ofd_gym.data import read
from tests.released import record

FIXTURES = Path(__file__).parent / "458678d"


def stored(name):
    return json.loads((FIXTURES / f"{name}.json").read_text("utf-8"))


def assert_contains(now, then, where=""):
    """Every value is as it was. A mapping may have gained entries."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{where}/{key} is gone"
            assert_contains(now[key], value, f"{where}/{key}")
    else:
        is_numeric = np.asarray(then).dtype.kind == "f"
        assert now == (pytest.approx(then, rel=1e-6) if is_numeric else then), where


def assert_takes_the_same_calls(now, then, where):
    def positional(arguments):
        return [name for name, kind, _ in arguments if kind.startswith("POSITIONAL")]

    assert positional(now)[: len(positional(then))] == positional(then), where
    assert all(argument in now for argument in then), where
    added = [argument for argument in now if argument not in then]
    assert all(default != "required" or "VAR" in kind for _, kind, default in added), where


@pytest.mark.parametrize("name", stored("names"))
def test_public_names_take_the_same_arguments(name):
    now = record.describe(name)
    for member, then in stored("names")[name].items():
        assert member in now, member
        if isinstance(then, list):
            assert_takes_the_same_calls(now[member], then, member)
        elif then is not None:
            assert now[member] == then, member


@pytest.mark.parametrize("command", record.COMMANDS)
def test_commands_keep_their_flags(command):
    assert set(stored("flags")[command]) <= set(record.flags(command))


@pytest.mark.parametrize("market", stored("play"))
def test_seeded_play_is_the_same(market):
    assert_contains(record.play(market), stored("play")[market])


def test_a_stored_agent_plays_the_same():
    day = ofd_gym.make_world(scenario=record.CITY).day(7)
    cost = baselines.simulate(agents.Agent.load(FIXTURES / "run"), day).total_cost
    assert cost == pytest.approx(stored("agent")["cost"])


def test_a_stored_checkpoint_resumes(tmp_path):
    run = shutil.copytree(FIXTURES / "run", tmp_path / "run")
    before = agents.Agent.load(run).learning_curve
    longer = agents.TrainingSettings(**record.TRAINING | {"steps": 512})
    agent = agents.train(ofd_gym.make_world(scenario=record.CITY), run, longer, resume=True)
    assert agent.learning_curve[: len(before)] == before
    assert agent.learning_curve[-1]["steps"] == 512


def test_a_stored_trace_is_the_day_that_its_seed_still_gives():
    (trace,) = read(FIXTURES / "trace").days
    fresh = ofd_gym.make_world(scenario=record.CITY).day(7).trace
    for part in ("orders", "drivers", "couriers", "errors"):
        then, now = vars(getattr(trace, part)), vars(getattr(fresh, part))
        then, now = (columns | dict(columns.get("features", {})) for columns in (then, now))
        for name in then.keys() - {"features"}:
            is_float = np.asarray(then[name]).dtype.kind == "f"
            (assert_allclose if is_float else assert_array_equal)(now[name], then[name])


def test_results_keep_every_entry_of_a_stored_file():
    then = stored("results")
    del then["versions"], then["notes"]
    assert_contains(record.results(), then)
