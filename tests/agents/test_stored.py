"""Damaged agents and checkpoints, and absurd settings: each works or is refused by name."""

import json
import shutil
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from agents import Agent, TrainingSettings, train
from agents.cli import main
from agents.saved import SHIPPED
from agents.stored import read_arrays, write_arrays
from baselines import simulate
from ofd_gym import InputError, make_world
from tests.damage import ABSURD, damaged_arrays, damaged_bytes, damaged_tree, is_refused
from tests.markets import SMALL_CITY

TINY = TrainingSettings(steps=16, days=1, envs=2, rollout=8, batch=16, epochs=1, evaluations=1)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SHIPPED / "known", tmp_path / "agent")


@pytest.fixture(scope="module")
def world():
    return make_world(scenario=SMALL_CITY)


@pytest.fixture
def quick_training(monkeypatch):
    monkeypatch.setattr("agents.ppo.tune", lambda policy, *_: policy)
    monkeypatch.setattr("agents.learner.MAX_VALIDATION_DAYS", 1)


def test_damaged_weights_are_refused_or_are_still_the_same(folder):
    rng, path = np.random.default_rng(0), folder / "weights.npz"
    whole, weights, refused = path.read_bytes(), Agent.load(folder)._weights, 0
    for _ in range(300):
        path.write_bytes(damaged_bytes(whole, rng))
        if is_refused(Agent.load, folder):
            refused += 1
        else:
            np.testing.assert_equal(Agent.load(folder)._weights, weights)
    assert refused > 150


def test_an_agent_with_a_damaged_description_is_refused_or_plays(folder, world):
    rng, path, day = np.random.default_rng(0), folder / "agent.json", world.day(0)
    whole, outcomes = path.read_bytes(), set()

    def use():
        agent = Agent.load(folder)
        assert np.isfinite(
            [[point["steps"], point["cost"]] for point in agent.learning_curve]
        ).all()
        simulate(agent, day)

    for _ in range(150):
        tree = json.dumps(damaged_tree(json.loads(whole), rng)).encode()
        for content in (tree, damaged_bytes(whole, rng)):
            path.write_bytes(content)
            outcomes.add(is_refused(use))
    assert outcomes == {True, False}


@pytest.mark.parametrize("text", ["[" * 100_000, "9" * 5000, "null"], ids=len)
def test_json_that_is_no_description_is_refused(folder, text):
    (folder / "agent.json").write_text(text)
    with pytest.raises(InputError, match=r"agent\.json"):
        Agent.load(folder)


def test_a_damaged_checkpoint_is_refused_or_resumes(tmp_path, world, quick_training):
    train(world, tmp_path, TINY)
    rng, path = np.random.default_rng(0), tmp_path / "checkpoint.npz"
    whole, arrays, outcomes = path.read_bytes(), read_arrays(path), []
    for _ in range(20):
        header = json.dumps(damaged_tree(json.loads(str(arrays["header"])), rng))
        for change in (None, damaged_arrays(arrays, rng), arrays | {"header": np.array(header)}):
            if change:
                write_arrays(path, change)
            else:
                path.write_bytes(damaged_bytes(whole, rng))
            outcomes.append(
                is_refused(train, world, tmp_path, replace(TINY, steps=32), resume=True)
            )
    assert len(outcomes) > sum(outcomes) > 30


def test_absurd_settings_are_refused_or_train(tmp_path, world, quick_training):
    accepted = []
    for field in fields(TrainingSettings):
        for value in (*ABSURD, np.ones(2)):
            if not is_refused(replace, TINY, **{field.name: value}):
                accepted.append(replace(TINY, **{field.name: value}))
    quick = [settings for settings in accepted if settings.steps == TINY.steps]
    for index in np.random.default_rng(0).choice(len(quick), 12, replace=False):
        assert train(world, tmp_path, quick[index], overwrite=True).learning_curve


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--rollout 1000000000", "the limit is 16 GB"),
        ("--envs 4096 --rollout 100000", "the limit is 16 GB"),
        ("--envs 1000000", "envs must be a whole number from 1 to 4,096"),
        ("--days 1000000000", "days must be"),
    ],
)
def test_a_run_too_large_for_memory_is_refused_before_it_starts(tmp_path, capsys, flags, words):
    assert main(["--out", str(tmp_path / "run"), *flags.split()]) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


def test_a_locked_progress_file_does_not_stop_training(
    tmp_path, world, quick_training, monkeypatch, capsys
):
    move = Path.replace

    def as_on_windows(scratch, target):
        if target.name == "progress.csv":
            raise PermissionError(13, "Access is denied")
        return move(scratch, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr("ofd_gym.support.files._PAUSES", ())
    assert train(world, tmp_path, TINY).learning_curve[-1]["steps"] == TINY.steps
    assert "progress.csv: Access is denied; is it open in another" in capsys.readouterr().err
