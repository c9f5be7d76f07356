"""`OFDPlan-v0` and its two wrappers keep the habits of the other environments."""

import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

from baselines import Lookahead, simulate
from ofd_gym import InputError, When, make_world
from ofd_gym.wrappers import PlannerDials, PlannerValues
from tests.markets import (
    MATCH,
    PLAN,
    SMALL_CITY,
    assert_follows,
    assert_same_matches,
    fleet_trace,
    on_a_line,
    random_trace,
)

FACES = {
    "plain": lambda env: env,
    "values": PlannerValues,
    "dials": lambda env: PlannerDials(env, unit=1),
}
every_face = pytest.mark.parametrize("face", FACES)
every_fleet = pytest.mark.parametrize("fleet", ["open", "closed", "trips"])


def make(face="plain", **settings):
    source = {} if {"data", "world"} & set(settings) else {"data": fleet_trace(0, couriers=12)}
    return FACES[face](
        gym.make(PLAN, **{"max_orders": 24, "max_drivers": 12, "period": 90} | source | settings)
    )


def steps(env, action=None):
    """Play on to the end, at random unless an action is given."""
    env.action_space.seed(0)
    is_over = False
    while not is_over:
        chosen = env.action_space.sample() if action is None else action
        if chosen.dtype.kind == "i":
            chosen[-12:] %= 4  # moves to restaurants that exist
        yield (result := env.step(chosen))
        is_over = result[2] or result[3]


def episode(env, action=None, seed=0):
    observation, info = env.reset(seed=seed)
    return [(observation, 0.0, False, False, info), *steps(env, action)]


def zero(env):
    return np.zeros(env.action_space.shape, env.action_space.dtype)


@every_face
@every_fleet
def test_both_checkers_pass_without_a_warning(face, fleet):
    from stable_baselines3.common.env_checker import check_env as check_for_sb3

    env = FACES[face](gym.make(PLAN, scenario=SMALL_CITY, fleet=fleet, fpt="predicted").unwrapped)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".*different from the unwrapped")
        check_env(env, skip_render_check=True)
        check_for_sb3(env)


@every_face
@every_fleet
def test_an_episode_keeps_its_accounts(face, fleet):
    env = make(face, fleet=fleet, fpt="predicted")
    observations, rewards, terminated, truncated, infos = zip(*episode(env), strict=True)
    log = env.unwrapped.match_log()
    assert all(map(env.observation_space.contains, observations))
    assert sum(rewards) == pytest.approx(-log.total_cost)
    assert infos[-1]["indicators"]["cost"] == pytest.approx(-sum(rewards) / len(log.cost))
    assert [i["elapsed"] for i in infos[1:]] == pytest.approx(np.diff([i["time"] for i in infos]))
    assert not any(terminated[:-1] + truncated)
    assert log.matched.sum() > 5


@every_face
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_in_mid_episode_plays_the_same(face, clone):
    env = make(face, fleet="trips", fpt="predicted", delays=True)
    env.reset(seed=1)
    for _ in zip(range(4), steps(env), strict=False):
        pass
    twin = clone(env)
    assert data_equivalence(
        [*steps(twin), *episode(twin, seed=None)],
        [*steps(env), *episode(env, seed=None)],
        exact=True,
    )


@every_face
def test_what_was_returned_never_changes(face):
    env = make(face, fleet="trips")
    kept = [env.reset(seed=0)]
    copies = copy.deepcopy(kept)
    for step in steps(env):
        kept.append(step)
        copies.append(copy.deepcopy(step))
    assert data_equivalence(kept, copies, exact=True)


@every_face
@pytest.mark.parametrize("sides", [{"orders": 0}, {"drivers": 0}, {"orders": 0, "drivers": 0}])
def test_an_empty_side_still_makes_an_episode(face, sides):
    env = make(face, data=random_trace(0, **sides), fleet="trips", period=900)
    ready_at = env.unwrapped.world.day(0).trace.orders.ready_at
    cost = 6 * (ready_at.max(initial=0) + 3600 - ready_at).sum()
    assert sum(step[1] for step in episode(env)) == pytest.approx(-cost)


@every_face
def test_bad_actions_and_moments_raise(face):
    env = make(face)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(zero(env))
    env.reset(seed=0)
    for action in (None, [0], zero(env) + np.nan, zero(env).astype(str)):
        with pytest.raises(InputError, match="action"):
            env.step(action)
    episode(env)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(zero(env))


def test_waiting_is_not_free_under_a_time_limit():
    env = make(data=on_a_line([(0, 0, 100)], [(0, 5)]), max_episode_steps=4)
    played = episode(env, zero(env))
    assert [step[1] for step in played] == [0, 0, -6 * 80, -6 * 90, -6 * 90]
    assert played[-1][2:4] == (False, True)


@pytest.mark.parametrize(
    ("when", "match"),
    [(When.IN_TIME, (0, 55, 45)), (When.NOW, (0, 0, 100)), (When.READY, (0, 100, 35))],
)
def test_the_market_sends_a_planned_driver_when_it_was_told_to(when, match):
    trace = on_a_line([(0, 0, 100)], [(0, 5)], predicted_prep_time=[60])
    env = make(data=trace, fpt="predicted", period=600)
    episode(env, env.unwrapped.make_action([0], when))
    assert_follows(env.unwrapped.match_log(), [match])


@pytest.mark.parametrize(
    "plan", [{"drivers": [1, -1]}, {"drivers": [0, 0]}, {"drivers": [-1, -1], "moves": [0]}]
)
def test_a_part_that_cannot_be_carried_out_is_flagged(plan):
    env = make(data=on_a_line([(0, 0, 500), (0, 9, 500)], [(0, 5)])).unwrapped
    env.reset(seed=0)
    assert not env.step(env.make_action([0, -1]))[4]["masked_action"]
    assert env.step(env.make_action(**plan))[4]["masked_action"]


def test_orders_of_two_restaurants_make_no_trip():
    trace = on_a_line([(0, 0, 50), (0, 9, 50)], [(0, 5)], customer_x=[1, 2], customer_y=[0, 0])
    env = make(data=trace, fleet="trips").unwrapped
    env.reset(seed=0)
    assert env.step(env.make_action([0, 0]))[4]["masked_action"]
    assert len(env.view().orders) == 2


def test_members_beyond_the_slots_wait_for_one():
    env = make("dials", max_orders=2, max_drivers=2, data=random_trace(0))
    played = episode(env, zero(env))
    assert max(step[4]["orders_waiting_for_slot"] for step in played) > 0
    assert env.unwrapped.match_log().matched.sum() > 10


@pytest.mark.parametrize("face", ["values", "dials"])
@every_fleet
def test_the_zero_action_is_lookahead_in_rounds(face, fleet):
    env = make(face, fleet=fleet, fpt="predicted", max_orders=64)
    episode(env, zero(env))
    assert_same_matches(
        env.unwrapped.match_log(), simulate(Lookahead(period=90), env.unwrapped.day)
    )


@pytest.mark.parametrize(("slot", "value", "driver"), [(0, 0, 0), (24, 0.1, 1), (0, -1, 2)])
def test_values_keep_a_driver_or_make_an_order_hold_out(slot, value, driver):
    trace = on_a_line([(0, 0, 900)], [(0, 800), (0, 810), (200, 5)])
    env = PlannerValues(make(data=trace), scale=1000)
    action = zero(env)
    action[0], action[slot] = 0.9, value if slot or value else 0.9
    episode(env, action)
    assert env.unwrapped.match_log().driver.tolist() == [driver]


def test_a_longer_horizon_helps_where_drivers_are_short():
    city = {
        "hours": (11, 12),
        "order_rate": 100,
        "driver_ratio": 1.0,
        "opening_drivers": 5,
        "side": 15_000,
    }
    world, costs = make_world(scenario=city), []
    for turn in (-1, 1):
        env = make("dials", world=world, max_orders=128, max_drivers=128)
        costs.append(episode(env, np.float32([turn, turn, 0, 0, 0]))[-1][4]["indicators"]["cost"])
    assert costs[1] < 0.9 * costs[0]


@pytest.mark.parametrize("wrapper", [PlannerDials, PlannerValues])
def test_the_wrappers_refuse_another_environment(wrapper):
    for env in (gym.make(MATCH), make("dials")):
        with pytest.raises(InputError, match=PLAN):
            wrapper(env)
