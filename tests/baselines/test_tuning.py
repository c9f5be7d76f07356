"""The tuner ends at a local optimum, and leaves alone what it was given."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from baselines import BKT, KT, Batching, Greedy, Lookahead, simulate, tune
from baselines.policies.regret import Regret
from baselines.tuning import GRIDS, free_parameters
from tests.markets import day_of, random_trace


def cost(policy, days):
    return sum(simulate(policy, day).total_cost for day in days)


@pytest.mark.parametrize(
    "policy", [KT(8, 100), BKT(), Batching(15), Lookahead(), Regret(0.5)], ids=repr
)
def test_no_neighbour_on_the_grid_is_better(policy):
    days = [day_of(random_trace(0, 60, 70), fpt="predicted")]
    best = tune(policy, days)
    assert cost(best, days) < cost(policy, days)
    for name in free_parameters(policy, (), "predicted"):
        grid = sorted({*GRIDS[type(policy)][name], getattr(best, name)})
        place = grid.index(getattr(best, name))
        for value in grid[max(place - 1, 0) : place + 2]:
            assert cost(replace(best, **{name: value}), days) >= cost(best, days)


def test_a_better_point_behind_a_ridge_is_found(monkeypatch):
    costs = {(5, 0.4): 100, (4, 0.4): 101, (4, 0.35): 90}

    def landscape(policy, day):
        return SimpleNamespace(total_cost=costs.get((policy.k, policy.protection), 200))

    monkeypatch.setattr("baselines.tuning.simulate", landscape)
    days = [day_of(random_trace(0, 20, 25), fpt="predicted")] * 2
    assert tune(BKT(5, 300, 0.4), days, fixed=["limit"]) == BKT(4, 300, 0.35)


def test_only_a_closed_fleet_frees_lookaheads_period():
    fleets = ("open", "closed", "trips")
    free = ["period" in free_parameters(Lookahead(), (), "known", fleet) for fleet in fleets]
    assert free == [False, True, False]
    assert free_parameters(Batching(), (), "known") == ["period"]


def test_only_a_fleet_that_can_move_frees_lookaheads_moves():
    fleets = ("open", "closed", "trips", "routes")
    free = ["moves" in free_parameters(Lookahead(), (), "known", fleet) for fleet in fleets]
    assert free == [False, False, True, True]


def test_the_search_goes_on_past_the_ends_of_the_grids(monkeypatch):
    def landscape(policy, day):
        cost = abs(policy.drive - 25) + abs(policy.horizon - 14_400) + policy.moves
        return SimpleNamespace(total_cost=cost)

    monkeypatch.setattr("baselines.tuning.simulate", landscape)
    best = tune(Lookahead(), [day_of(random_trace(0), fleet="trips")] * 2)
    assert best == Lookahead(drive=25, horizon=14_400, moves=False)


def test_fixed_parameters_stay():
    days = [day_of(random_trace(0, 60, 70))]
    assert tune(KT(8, 100), days, fixed=["k"]).k == 8
    assert tune(Greedy(), days) == Greedy()


def test_each_cluster_gets_parameters_of_its_own():
    days = [day_of(random_trace(1, 120, 150), clusters={"count": 3})]
    best = tune(KT(), days)
    assert len(best.k) == len(best.limit) == 3
    assert len(set(zip(best.k, best.limit, strict=True))) > 1
