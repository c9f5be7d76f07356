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


def test_with_its_own_supply_a_region_keeps_the_drivers_that_its_orders_free():
    city = Scenario(hours=(12, 13), supply="deliveries", driver_ratio=1.5)
    lab = Lab(2, 0, Runner(), {"overall": city})
    plain, own = (lab.world(own_supply=flag, clusters=Clusters(3)).day(0) for flag in (False, True))
    orders, drivers, region = own.trace.orders, own.trace.drivers, own.rules.clusters.region
    regions = plain.rules.clusters.region(plain.trace.orders.x, plain.trace.orders.y)
    assert region(orders.x, orders.y).tolist() == regions.tolist()
    freed = drivers.arrives_at.searchsorted(orders.ready_at + 800)
    assert region(drivers.x, drivers.y)[freed].tolist() == regions.tolist()
    drives = drivers.x[freed] - orders.x
    assert drives == pytest.approx(orders.customer_x - plain.trace.orders.x)
