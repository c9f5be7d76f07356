"""The teachers' labels, against the bound and against Lookahead itself."""

import gymnasium as gym
import pytest

from baselines import HindsightTeacher, Lookahead, LookaheadTeacher, evaluate, lower_bound, simulate
from ofd_gym import CandidateFeature, InputError, make_world, split_observation, to_seconds
from tests.markets import MATCH, PLAN, SMALL_CITY, on_a_line, random_trace


def follow(teacher, env, first=()):
    """The day's cost, after these first actions."""
    teacher.set_env(env)
    first, terminated = list(first), not env.reset(seed=0)
    while not terminated:
        label = teacher.predict()[0]
        terminated = env.step(first.pop(0) if first else label)[2]
    return env.unwrapped.match_log().total_cost


def test_the_offer_names_the_order_and_the_drivers_that_the_observation_describes():
    env = gym.make(MATCH, scenario=SMALL_CITY, candidates=3).unwrapped
    (observation, info), terminated, sent = env.reset(seed=0), False, {}
    env.action_space.seed(0)
    while not terminated:
        view, (order, drivers) = env.view(), env.offer()
        assert view.orders.ids[order] == info["order_id"]
        shown = split_observation(observation)[1][: len(drivers), CandidateFeature.DRIVE]
        assert to_seconds(shown) == pytest.approx(view.drive_times()[order, drivers], rel=1e-4)
        if action := env.action_space.sample(info["action_mask"]):
            sent[view.orders.rows[order]] = view.drivers.rows[drivers[action - 1]]
        observation, _, terminated, _, info = env.step(action)
    assert sent == dict(enumerate(env.match_log().driver))


@pytest.mark.parametrize("seed", range(4))
def test_hindsight_costs_the_bound_if_every_driver_is_a_candidate(seed):
    env = gym.make(MATCH, data=random_trace(seed, drivers=25), candidates=25)
    cost = follow(HindsightTeacher(), env)
    assert cost == pytest.approx(lower_bound(env.unwrapped.day).log.total_cost)


def test_hindsight_goes_on_from_a_students_mistake():
    trace = on_a_line([(0, 0, 100), (1, 50, 100)], [(0, 10, 9000), (0, 45, 9000), (0, 80, 9000)])
    env = gym.make(MATCH, data=trace, speed=1)
    assert follow(HindsightTeacher(), env) == pytest.approx(10 + 5)
    assert follow(HindsightTeacher(), env, first=[2]) == pytest.approx(100 + 30)


def test_hindsight_is_marked_and_says_where_it_has_no_answer():
    world = make_world(scenario=SMALL_CITY, fpt="predicted")
    policies = {"it": HindsightTeacher(), "bkt": "bkt:k=12,limit=450,protection=0.6"}
    comparison = evaluate(world, policies, 1)
    assert "it: It reads hidden facts" in comparison.warnings[0]
    assert (
        comparison.bound.cost
        <= comparison.policies["it"].cost
        < comparison.policies["bkt"].cost / 2
    )
    with pytest.raises(InputError, match="no hindsight optimum"):
        simulate(HindsightTeacher(), make_world(scenario=SMALL_CITY, fleet="closed").day(0))
    with pytest.raises(InputError, match="needs a single OFDMatch-v0"):
        HindsightTeacher().set_env(gym.make(PLAN))


@pytest.mark.parametrize("fpt", ["known", "predicted"])
def test_following_lookaheads_labels_costs_about_what_lookahead_does(fpt):
    world = make_world(
        scenario={"hours": (11, 11.1), "opening_drivers": 40, "prep_time": 500}, fpt=fpt
    )
    costs = [
        sum(simulate(policy, world.day(seed)).total_cost for seed in range(2))
        for policy in (LookaheadTeacher(), Lookahead(period=30))
    ]
    assert costs[0] == pytest.approx(costs[1], rel=0.1)


def test_lookahead_leaves_the_nearest_driver_to_the_order_that_has_no_other():
    trace = on_a_line([(0, 0, 100), (0, 110, 100)], [(0, 20, 9000), (0, -50, 9000)])
    assert follow(LookaheadTeacher(), gym.make(MATCH, data=trace, speed=1)) == pytest.approx(
        50 + 90
    )
