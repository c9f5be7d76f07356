import pytest

from baselines import BKT, KT, Runner, evaluate, tuning
from baselines.reproduce import lab as lab_module
from baselines.reproduce.lab import PREDICTED, Case, Lab
from ofd_gym import Scenario
from ofd_gym.extensions import Clusters
from ofd_gym.world import TUNING_SEEDS


@pytest.fixture
def lab(monkeypatch):
    monkeypatch.setattr(tuning, "MAX_DAYS", 2)
    return Lab(3, 5, Runner(), {"overall": Scenario(hours=(12, 12.5), opening_drivers=30)})


def test_a_measurement_is_the_evaluators(lab):
    kt, bound = lab.measure([Case(KT()), Case(None)])
    comparison = evaluate(lab.world(), ["kt"], episodes=3, seed=5)
    assert kt.policy.parameters == comparison.policies["kt"].parameters
    assert kt.indicators == comparison.policies["kt"].indicators
    assert bound.cost == comparison.bound.cost


def test_a_case_is_tuned_once_on_other_days_and_only_in_what_is_free(lab, monkeypatch):
    calls = []

    def tune(policy, days, fixed):
        calls.append(([day.seed - TUNING_SEEDS for day in days], fixed))
        return policy

    monkeypatch.setattr(lab_module, "tune", tune)
    case = Case(BKT(), PREDICTED, ("k",))
    lab.measure([case, Case(BKT(), PREDICTED, ()), case])
    lab.measure([case])
    assert calls == [([0, 1], {"limit", "protection"})]


def test_the_regions_add_up_to_the_city(lab):
    (run,) = lab.measure([Case(KT(), {"clusters": Clusters(3)}, ())])
    assert all(region.orders.all() for region in run.regions)
    assert sum(region.costs for region in run.regions) == pytest.approx(run.sample.costs)
