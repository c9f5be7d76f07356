"""Training in random cities, with every fleet."""

from dataclasses import replace

import numpy as np
import pytest

from agents import PlannerSettings, TrainingSettings, train, training
from agents.cities import PLAIN, random_day, random_validation_days
from agents.prices import training_days
from benchmarks import grid
from ofd_gym import InputError, make_world
from ofd_gym.day import FLEETS
from tests.markets import SMALL_CITY

TINY = PlannerSettings(steps=1, days=6, trials=2, evaluations=1)


@pytest.mark.parametrize(("every_fleet", "fleets"), [(False, {"trips"}), (True, set(FLEETS))])
def test_the_days_have_the_worlds_fleet_or_all_four(every_fleet, fleets):
    world, rng = make_world(fleet="trips", fpt="predicted"), np.random.default_rng(0)
    days = [random_day(world, rng, seed, every_fleet) for seed in range(40)]
    assert {day.rules.fleet for day in days} == fleets
    assert {day.rules.fpt for day in days} == {"predicted"}


def test_the_ranges_take_in_the_whole_grid():
    levels = (grid.SUPPLIES.values(), grid.SIZES, grid.SPRAWLS.values(), grid.PREP_TIMES.values())
    for (low, high), values in zip(PLAIN.values(), levels, strict=True):
        assert low <= min(values) < max(values) <= high


def test_one_run_trains_the_networks_of_all_fleets(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "agents.planner_setup.random_validation_days",
        lambda world, _, every_fleet: random_validation_days(world, 1, every_fleet),
    )
    settings = replace(TINY, steps=2500, random_cities=True, every_fleet=True)
    agent = train(make_world(), tmp_path, settings, threads=1)
    with np.load(tmp_path / "checkpoint.npz") as arrays:
        outputs = [arrays[name] for name in arrays if "policy/" in name and "order_output" in name]
    assert [output.any() for output in outputs] == [True, True]
    assert set(agent.description["training"]["cities"]["fleet_shares"]) == set(FLEETS)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({}, "needs random_cities"), ({"random_cities": True, "method": "ppo"}, "evolution")],
)
def test_every_fleet_is_refused_where_it_cannot_work(changes, cause):
    with pytest.raises(InputError, match=cause):
        PlannerSettings(every_fleet=True, **changes)


def test_a_courier_is_charged_for_less_where_couriers_are_plenty():
    def scarcity(fleet, **city):
        world = make_world(scenario={"hours": (11, 13), "order_rate": 60, **city}, fleet=fleet)
        return next(training_days(world, TrainingSettings(days=1))).scarcity

    plenty, few = (scarcity("closed", couriers_per_order=share) for share in (3, 0.15))
    assert plenty < 0.2 < 0.8 < few <= scarcity("open") == 1


def test_a_run_that_is_resumed_with_other_code_names_every_commit(tmp_path, monkeypatch):
    world, steps = make_world(scenario=SMALL_CITY), 1
    for commit in ("a", "b", "b", "c"):
        monkeypatch.setattr(training, "source_commit", commit.__str__)
        agent = train(world, tmp_path, replace(TINY, steps=steps), resume=True, threads=1)
        steps += agent.learning_curve[-1]["steps"]
    record = agent.description["training"]
    assert (record["earlier_commits"], record["commit"]) == (["a", "b"], "c")
