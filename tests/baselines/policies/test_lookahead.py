"""Lookahead, in the evaluator and in a Gymnasium loop."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

from agents import Learned
from baselines import Batching, Lookahead, simulate
from ofd_gym import InputError, make_world
from ofd_gym.planner.parameters import Parameters
from ofd_gym.planner.player import Planner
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
    assert simulate(Lookahead(), line(orders, [(0, 30)] * 20, doors)).stop.tolist() == [0, 0]


def test_it_uses_up_a_shift_that_is_about_to_end():
    log = simulate(Lookahead(), line([(0, 0, 300)], [(0, 30, 9000), (0, 31, 310)], [900]))
    assert log.driver.tolist() == [1]


@pytest.mark.parametrize("doors", [[1000, -1000], [-1000, 1000]])
def test_the_courier_who_then_goes_home_takes_the_trip_out_of_town(doors):
    town = [(0, 1000, 9000)] * 8
    couriers = [(0, 0), (0, 0, 1400), *[(8000, 1000)] * 8]
    log = simulate(Lookahead(), line([(0, 0, 300)] * 2 + town, couriers, doors + [1100] * 8))
    assert log.driver[:2].tolist() == [door < 0 for door in doors]


def test_it_moves_nobody_in_vain_where_couriers_are_plenty():
    city = {"hours": (11, 14), "order_rate": 40, "couriers_per_order": 4.0}
    day = make_world(scenario=city, fleet="trips").day(0)
    moving, still = (simulate(Lookahead(moves=moves), day).total_cost for moves in (True, False))
    assert moving <= 1.02 * still


def test_it_moves_a_spare_courier_back_to_where_food_is_quick():
    # Rounds need an open order, so a far one with very slow food keeps them going.
    orders = [(0, 9000, 30_000), *((time, 0, 30) for time in range(0, 12_000, 1200))]
    day = line(orders, [(0, 0), (0, 9000)], [9000] + [400] * 10)
    assert [simulate(Lookahead(moves=m), day).delay[-1] for m in (False, True)] == [400, 0]


def test_the_first_few_orders_of_a_quiet_town_draw_fewer_moves():
    city = {"hours": (11, 14), "order_rate": 5, "couriers_per_order": 1.0, "side": 20_000}
    days = [make_world(scenario=city, fleet="trips").day(seed) for seed in range(20)]
    doubting, believing = (
        sum(len(Planner(parameters, 30.0).play(day).moves.cost) for day in days)
        for parameters in (Parameters(), Parameters(few_orders=0.0))
    )
    assert doubting < believing


def test_a_courier_waits_at_the_restaurant_for_food_of_uncertain_fpt():
    city = {"hours": (11, 12), "order_rate": 30, "couriers_per_order": 5.0}
    log = simulate(Lookahead(), make_world(scenario=city, fleet="trips", fpt="predicted").day(0))
    assert np.median(log.drive + log.delay) == 0


@pytest.mark.parametrize("fleet", ["open", "trips"])
def test_a_remote_order_does_not_hold_out_for_a_driver_who_will_never_come(fleet):
    town = [(time, 0, 600) for time in range(0, 20_000, 400)]
    trace = on_a_line(
        [(6000, 7000, 300), *town],
        [(time, 50) for time in range(0, 20_000, 300)],
        customer_x=[7100] + [100] * len(town),
        customer_y=[0] * (1 + len(town)),
    )
    assert simulate(Lookahead(), day_of(trace, fleet=fleet)).delay[0] < 7000 + 1800


def test_it_makes_no_move_if_told_not_to():
    log = simulate(Lookahead(moves=False), day_of(fleet_trace(0), fleet="trips"))
    assert len(log.moves.cost) == 0 < log.stop.max()


def test_the_outlook_is_the_same_in_a_loop_where_drivers_tie():
    city = SMALL_CITY | {"hours": (11, 11.5), "opening_drivers": 12, "addresses": 4}
    world = make_world(scenario=city)
    for policy in (Lookahead(), Learned.shipped()):
        assert_same_matches(play(policy, world)[0], simulate(policy, world.day(0)))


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
