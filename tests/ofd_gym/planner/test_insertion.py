"""Lookahead with routes, promises, vehicles and rejections."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from numpy.testing import assert_allclose

from baselines import Lookahead, simulate
from ofd_gym import indicators, make_world
from tests import reference
from tests.markets import PLAN, assert_same_matches, day_of, on_a_line, with_drivers
from tests.random_trips import platform_trace

TOWN = {"hours": (11, 12.5), "order_rate": 60, "couriers_per_order": 0.18}
PLATFORM = {"fpt": "predicted", "rejections": True, "cancellations": True, "promise_penalty": 3}


@pytest.mark.parametrize("fleet", ["trips", "routes"])
def test_an_order_on_the_way_is_taken_along(fleet):
    doors = {"customer_x": [1000, 800], "customer_y": [0, 0]}
    trace = on_a_line([(0, 0, 100), (0, 200, 300)], [(0, 0)], **doors)
    log = simulate(Lookahead(), day_of(trace, fleet=fleet))
    assert (log.total_cost == 0) == (fleet == "routes")
    assert (log.delivered_at.tolist() == [1100, 900]) == (fleet == "routes")


def test_routes_cost_less_than_trips_where_couriers_are_short():
    days = (
        [make_world(scenario=TOWN, fleet=f).day(n) for n in range(8)] for f in ("trips", "routes")
    )
    trips, routes = (sum(simulate(Lookahead(), day).total_cost for day in own) for own in days)
    assert routes < 0.97 * trips


@pytest.mark.parametrize("settings", [{}, PLATFORM, {"vehicles": True, "rejections": True}])
def test_its_routes_are_never_cut_and_go_as_the_reference_says(settings):
    source = (
        {"data": platform_trace(0, span=900, side=3000, prep=300)}
        if "vehicles" in settings
        else {"scenario": TOWN}
    )
    world, policy = make_world(**source, fleet="routes", **settings), Lookahead()
    env = gym.make(PLAN, world=world, max_orders=100, max_drivers=20).unwrapped
    policy.set_env(env)
    observation, terminated = env.reset(seed=0)[0], False
    while not terminated:
        observation, _, terminated, _, _ = env.step(policy.predict(observation)[0])
    log = env.match_log()
    assert env.cuts.cut == 0
    assert_same_matches(log, simulate(policy, env.day))
    assert_allclose(log.cost, reference.RouteReplay(env.day, log).costs, atol=1e-4)
    shops = np.unique(np.column_stack([log.trip, log.trace.orders.x])[log.served], axis=0)
    assert len(shops) > len(set(shops[:, 0])), "no trip has two restaurants"


@pytest.mark.parametrize("fleet", ["closed", "trips", "routes"])
@pytest.mark.parametrize("urgent", [0, 1])
def test_the_order_whose_promise_is_at_stake_goes_first(fleet, urgent):
    doors = {"customer_x": [-900, 900], "customer_y": [0, 0], "promised_at": [9000.0, 9000.0]}
    doors["promised_at"][urgent] = 1000
    trace = on_a_line([(0, -100, 100), (0, 100, 100)], [(1, 0)], **doors)
    log = simulate(Lookahead(), day_of(trace, fleet=fleet, promise_penalty=10))
    assert indicators(log)["as_promised"] == 1


@pytest.mark.parametrize("fleet", ["closed", "routes"])
def test_the_courier_who_is_quickest_is_sent(fleet):
    trace = on_a_line([(10, 0, 0)], [(0, 140), (0, 420)], customer_x=[100], customer_y=[0])
    trace = with_drivers(trace, vehicle=["walking", "motorcycle"])
    assert simulate(Lookahead(), day_of(trace, fleet=fleet, vehicles=True)).driver[0] == 1


@pytest.mark.parametrize("fleet", ["open", "closed", "routes"])
def test_a_rejected_order_goes_to_the_next_courier_without_delay(fleet):
    trace = on_a_line([(5, 0, 0)], [(0, 0.1 * n) for n in range(9)], customer_x=[9], customer_y=[0])
    settings = {"fleet": fleet, "rejections": {"chance": 1}}
    log = simulate(replace(Lookahead(), moves=False), day_of(trace, **settings))
    assert (log.rejections[0], log.driver[0]) == (6, 6)
    assert log.matched_at[0] <= 30
