"""Programs written against a release keep working, and what it stored still opens."""

import json
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import agents
import baselines
import ofd_gym
from ofd_gym.data import read
from tests.released import record

FIRST, SECOND = RELEASES = [Path(__file__).parent / name for name in ("458678d", "4f20cbe")]
MARGIN = 1.03  # The planner may play otherwise than it did, but not worse than this.


@cache
def stored(release, name):
    return json.loads((release / f"{name}.json").read_text("utf-8"))


def without(mapping, *keys):
    return {key: value for key, value in mapping.items() if key not in keys}


def releases_with(name, key):
    """What each release that has this entry stored under it."""
    return [stored(release, name)[key] for release in RELEASES if key in stored(release, name)]


def assert_contains(now, then, where=""):
    """Every value is as it was. A mapping may have gained entries, and a result warnings."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{where}/{key} is gone"
            assert_contains(now[key], value, f"{where}/{key}")
    elif where == "/warnings":
        assert set(then) <= set(now)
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


@pytest.mark.parametrize("name", stored(FIRST, "names") | stored(SECOND, "names"))
def test_public_names_take_the_same_arguments(name):
    now = record.describe(name)
    for members in releases_with("names", name):
        for member, then in members.items():
            assert member in now, member
            if isinstance(then, list):
                assert_takes_the_same_calls(now[member], then, member)
            elif then is not None:
                assert now[member] == then, member


@pytest.mark.parametrize("command", record.COMMANDS)
def test_commands_keep_their_flags(command):
    assert set().union(*releases_with("flags", command)) <= set(record.flags(command))


@pytest.mark.parametrize("market", stored(SECOND, "play"))
def test_seeded_play_is_the_same(market):
    now = record.play(market, SECOND)
    for then in releases_with("play", market):
        assert_contains(now, without(then, "lookahead"))


def test_the_shipped_ppo_agents_are_no_dearer_across_the_extensions():
    ratios = []
    for world in map(record.world_of, record.MARKETS):
        fpt, days = world.rules.fpt, [world.day(seed) for seed in record.PLANNED_DAYS]
        now, then = (
            sum(baselines.simulate(agent, day).total_cost for day in days)
            for agent in (agents.Agent.shipped(fpt), agents.Agent.load(SECOND / f"ppo-{fpt}"))
        )
        ratios.append(now / then)
    assert np.exp(np.log(ratios).mean()) <= 1


def test_lookahead_is_no_dearer_across_the_extensions():
    ratios = [
        baselines.simulate(baselines.Lookahead(), record.world_of(market).day(7)).total_cost
        / then["lookahead"]["cost"]
        for market, then in stored(FIRST, "play").items()
    ]
    assert np.exp(np.log(ratios).mean()) <= MARGIN


@pytest.mark.parametrize("name", stored(SECOND, "planners")["known"])
@pytest.mark.parametrize("market", record.PLANNED)
def test_the_planners_are_no_dearer(market, name):
    cost = record.planner_cost(record.planners(market, SECOND)[name], market)
    assert cost <= MARGIN * stored(SECOND, "planners")[market][name]


def test_the_planners_wrappers_keep_their_spaces():
    assert record.planner_spaces() == stored(SECOND, "spaces")


def test_a_stored_agent_plays_the_same():
    day = record.world_of("known").day(7)
    cost = baselines.simulate(agents.Agent.load(FIRST / "run"), day).total_cost
    assert cost == pytest.approx(stored(FIRST, "agent")["cost"])


def test_the_planner_of_a_stored_run_is_no_dearer():
    cost = record.planner_cost(agents.Learned.load(SECOND / "planner-run"), "trips")
    assert cost <= MARGIN * stored(SECOND, "agent")["cost"]


@pytest.mark.parametrize(
    ("folder", "market", "settings"),
    [
        (FIRST / "run", "known", agents.TrainingSettings(**record.TRAINING)),
        (SECOND / "planner-run", "trips", agents.PlannerSettings(**record.PLANNER_TRAINING)),
    ],
    ids=["ppo", "planner"],
)
def test_a_stored_checkpoint_resumes(tmp_path, folder, market, settings):
    run = shutil.copytree(folder, tmp_path / "run")
    before = json.loads((run / "agent.json").read_text("utf-8"))["training"]["learning_curve"]
    longer = replace(settings, steps=2 * before[-1]["steps"])
    agent = agents.train(record.world_of(market), run, longer, resume=True, threads=1)
    assert agent.learning_curve[: len(before)] == before
    assert agent.learning_curve[-1]["steps"] >= longer.steps


@pytest.mark.parametrize(("release", "market"), [(FIRST, "known"), (SECOND, "trips")])
def test_a_stored_trace_is_the_day_that_its_seed_still_gives(release, market):
    (trace,) = read(release / "trace").days
    fresh = record.world_of(market).day(7).trace
    for part in ("orders", "drivers", "couriers", "errors"):
        then, now = vars(getattr(trace, part)), vars(getattr(fresh, part))
        then, now = (columns | dict(columns.get("features", {})) for columns in (then, now))
        for name in then.keys() - {"features"}:
            is_float = np.asarray(then[name]).dtype.kind == "f"
            if then[name] is not None:  # a later release may generate more columns
                (assert_allclose if is_float else assert_array_equal)(now[name], then[name])


def test_a_stored_trace_with_trips_plays_the_same():
    day = ofd_gym.make_world(data=SECOND / "trace", fleet="trips").day(7)
    cost = baselines.simulate(baselines.MAR(), day).total_cost
    assert cost == pytest.approx(stored(SECOND, "play")["trips"]["mar"]["cost"])


@pytest.mark.parametrize(("release", "market"), [(FIRST, "known"), (SECOND, "trips")])
def test_results_keep_every_entry_of_a_stored_file(release, market):
    then = without(stored(release, "results"), "versions", "notes")
    assert_contains(record.results(market), then)


def test_the_benchmark_keeps_every_entry_of_a_stored_file():
    assert_contains(record.benchmark(), without(stored(SECOND, "benchmark"), "versions"))
