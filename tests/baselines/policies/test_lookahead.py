"""Lookahead, in the evaluator and in a Gymnasium loop."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

from baselines import Batching, Lookahead, simulate
from ofd_gym import InputError, make_world
from ofd_gym.trace import Service
from tests.markets import (
    EXAMPLE_1,
    FULL,
    PLAN,
    SMALL_CITY,
    assert_follows,
    assert_same_matches,
    day_of,
    fleet_trace,
    on_a_line,
    play,
    random_trace,
)
from tests.ofd_gym.planner.test_assignment import MARKETS


def test_it_finds_the_optimum_of_example_1():
    assert_follows(simulate(Lookahead(), day_of(EXAMPLE_1)), [(1, 2, 1), (0, 4, 1)])


@pytest.mark.parametrize(
    "policy", [Lookahead(), Lookahead(period=45, foresight=900)], ids=["events", "rounds"]
)
@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("market", MARKETS)
def test_it_makes_the_same_matches_from_the_view(market, fpt, policy):
    shape, settings = MARKETS[market]
    world = make_world(data=random_trace(1, **shape), fpt=fpt, **settings)
    assert_same_matches(play(policy, world)[0], simulate(policy, world.day(0)))


@pytest.mark.parametrize("fpt", ["known", "predicted"])
def test_it_makes_the_same_trips_from_the_view(fpt):
    world = make_world(data=fleet_trace(0), fpt=fpt, fleet="trips")
    log, fast = play(Lookahead(), world)[0], simulate(Lookahead(), world.day(0))
    assert_same_matches(log, fast)
    assert log.total_cost == pytest.approx(fast.total_cost)


def line(orders, couriers, doors):
    trace = on_a_line(orders, couriers, customer_x=doors, customer_y=np.zeros(len(doors)))
    return day_of(replace(trace, service=Service(60, 60)), fleet="trips")


def test_it_waits_for_a_near_courier_who_is_about_to_start():
    log = simulate(Lookahead(moves=False), line([(0, 0, 600)], [(0, 500), (540, 20)], [100]))
    assert (log.driver.tolist(), log.delay.tolist()) == ([1], [0])


def test_it_shares_a_trip_only_when_couriers_are_short():
    orders, doors = [(0, 0, 300), (0, 0, 300)], [450, 400]
    assert simulate(Lookahead(), line(orders, [(0, 30)], doors)).stop.tolist() == [1, 0]
    assert simulate(Lookahead(), line(orders, [(0, 30)] * 2, doors)).stop.tolist() == [0, 0]


def test_it_uses_up_a_shift_that_is_about_to_end():
    log = simulate(Lookahead(), line([(0, 0, 300)], [(0, 30, 9000), (0, 31, 310)], [900]))
    assert log.driver.tolist() == [1]


@pytest.mark.parametrize("doors", [[1000, -1000], [-1000, 1000]])
def test_the_courier_who_then_goes_home_takes_the_trip_out_of_town(doors):
    town = [(0, 1000, 9000)] * 8
    couriers = [(0, 0), (0, 0, 1400), *[(8000, 1000)] * 8]
    log = simulate(Lookahead(), line([(0, 0, 300)] * 2 + town, couriers, doors + [1100] * 8))
    assert log.driver[:2].tolist() == [door < 0 for door in doors]


def test_it_makes_no_move_if_told_not_to():
    log = simulate(Lookahead(moves=False), day_of(fleet_trace(0), fleet="trips"))
    assert len(log.moves.cost) == 0 < log.stop.max()


def test_one_policy_plays_day_after_day_in_one_environment():
    policy, env = Lookahead(), gym.make(FULL, scenario=SMALL_CITY)
    policy.set_env(env)
    for seed in (0, 1, 0):
        observation, terminated = env.reset(seed=seed)[0], False
        while not terminated:
            observation, _, terminated, _, _ = env.step(policy.predict(observation)[0])
        assert_same_matches(env.unwrapped.match_log(), simulate(policy, env.unwrapped.day))


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (Lookahead(), Batching(), "review=15"),
        (Lookahead(period=20), Lookahead(period=9), "period=20"),
    ],
)
def test_an_environment_that_was_set_up_for_another_policy_is_refused(first, second, message):
    env = gym.make(first.env_id, scenario=SMALL_CITY)
    first.set_env(env)
    second.set_env(env)
    with pytest.raises(InputError, match=message):
        first.predict(env.reset(seed=0)[0])


def test_it_warns_of_an_environment_that_cannot_take_trips():
    policy, env = Lookahead(), gym.make(FULL, scenario=SMALL_CITY, fleet="trips")
    policy.set_env(env)
    with pytest.warns(UserWarning, match=PLAN):
        policy.predict(env.reset(seed=0)[0])
