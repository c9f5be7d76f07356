"""The graph form of `OFDPlan-v0`, against the view and against the form with slots."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from baselines import Lookahead, evaluate, simulate
from ofd_gym import InputError, make_world, to_seconds
from ofd_gym.envs.graph_edges import EdgeColumn
from ofd_gym.wrappers import MaskInObservation, PlannerValues
from tests.markets import PLAN, SMALL_CITY, assert_same_matches, fleet_trace, on_a_line


def make(**settings):
    return gym.make(PLAN, **{"form": "graph", "candidates": 3, "period": 90} | settings).unwrapped


def picks(env, *first):
    return np.pad(first, (0, len(env.action_space.nvec) - len(first)))


@pytest.mark.parametrize("fleet", ["open", "closed", "trips"])
@pytest.mark.parametrize("fpt", ["known", "predicted"])
def test_the_edges_are_the_nearest_feasible_drivers_and_the_accounts_hold(fleet, fpt):
    env = make(data=fleet_trace(0, couriers=12), fleet=fleet, fpt=fpt)
    env.action_space.seed(0)
    (observation, info), total, terminated = env.reset(seed=0), 0.0, False
    while not terminated:
        assert env.observation_space.contains(observation)
        view, slots = env.view(), len(env.action_space.nvec)
        drivers = observation["edge_drivers"].reshape(slots, 3)
        edges = observation["edges"].reshape(slots, 3, -1)
        assert (info["action_mask"].reshape(slots, 4)[:, 1:] == (drivers >= 0)).all()
        waits = (view.drivers.free_at - view.time).clip(min=0)
        for slot, drives in enumerate(view.drive_times()):
            slack = (view.orders.ready_at[slot] - view.time - drives).clip(min=0)
            distances = np.where(waits <= 1800, drives + (waits - slack).clip(min=0), np.inf)
            nearest = np.sort(distances[np.isfinite(distances)])[:3]
            own = drivers[slot][drivers[slot] >= 0]
            assert distances[own] == pytest.approx(nearest)
            shown = to_seconds(edges[slot, : len(own), EdgeColumn.DRIVE])
            assert shown == pytest.approx(drives[own], rel=1e-4, abs=1e-3)
            is_same = (view.orders.x == view.orders.x[slot]) & (
                view.orders.y == view.orders.y[slot]
            )
            assert observation["restaurants"][slot] == is_same.argmax()
        assert (drivers[len(view.orders) :] == -1).all()
        action = env.action_space.sample(info["action_mask"])
        observation, reward, terminated, _, info = env.step(action)
        total += reward
    assert -total == pytest.approx(env.match_log().total_cost)
    assert env.match_log().matched.sum() > 5


def test_a_plan_without_clashes_plays_as_it_does_with_slots():
    envs = [make(scenario=SMALL_CITY), gym.make(PLAN, scenario=SMALL_CITY, period=90).unwrapped]
    for env in envs:
        terminated = not env.reset(seed=0)
        while not terminated:
            drives, plan = env.view().drive_times(), []
            for nearest in drives.argmin(axis=1) if drives.size else ():
                plan.append(-1 if nearest in plan else nearest)
            terminated = env.step(env.make_action(plan))[2]
        assert env.cuts.cut == 0
    assert_same_matches(*(env.match_log() for env in envs))


def test_an_edge_says_what_it_costs_and_when_it_is_due():
    trace = on_a_line([(0, 0, 150), (0, 0, 60)], [(0, 100, 9000)])
    env = make(data=trace, speed=1, period=60)
    edges = env.reset(seed=0)[0]["edges"].reshape(-1, 3, len(EdgeColumn))[:2, 0]
    assert to_seconds(edges[:, EdgeColumn.COST]) == pytest.approx([100, 100 + 6 * 40], rel=1e-5)
    assert to_seconds(edges[:, EdgeColumn.SLACK]) == pytest.approx([50, -40], rel=1e-5)
    assert edges[:, EdgeColumn.READY_CHANCE].tolist() == [0, 1]
    assert edges[:, EdgeColumn.IS_DUE].tolist() == [1, 1]


@pytest.mark.parametrize(("first_fpt", "is_cut"), [(900, False), (150, True)])
def test_a_driver_goes_to_the_most_urgent_order_and_only_a_due_loser_is_a_cut(first_fpt, is_cut):
    env = make(data=on_a_line([(0, 0, first_fpt), (0, 0, 120)], [(0, 100, 9000)]), speed=1)
    env.reset(seed=0)
    assert env.step(picks(env, 1, 1))[4]["masked_action"] == is_cut
    assert env.view().orders.rows.tolist() == [0]


def test_orders_of_one_restaurant_share_a_trip_and_the_nearer_door_comes_first():
    doors = {"customer_x": [900, 300, 500], "customer_y": [0, 0, 0]}
    trace = on_a_line([(0, 0, 10), (0, 0, 10), (0, 50, 10)], [(0, 100, 9000)], **doors)
    env = make(data=trace, speed=1, fleet="trips")
    env.reset(seed=0)
    while not env.step(picks(env, 1, 1, 1) * (np.arange(16) < len(env.view().orders)))[2]:
        pass
    log = env.match_log()
    assert (log.trip.tolist(), log.stop.tolist()) == ([0, 0, 1], [1, 0, 0])


def test_the_slots_fit_the_world_and_are_the_same_in_the_evaluator():
    world = make_world(task="small")
    env = gym.make(PLAN, world=world, form="graph")

    class Nearest:
        env_id, env_kwargs = PLAN, {"form": "graph", "period": 300}

        def set_env(self, own):
            assert own.observation_space == env.observation_space

        def predict(self, observation, action_masks):
            assert observation["restaurants"][-1] == -1  # there is room to spare
            return action_masks[1::9].astype(int), None

    assert evaluate(world, {"nearest": Nearest()}, 3, bound=False).policies["nearest"].cost < 999
    assert gym.spaces.flatdim(env.action_space) < 1000
    assert make(world=world, max_orders=5).settings["max_orders"] == 5


def test_stock_tools_take_it(tmp_path):
    from sb3_contrib import MaskablePPO

    env = make(scenario=SMALL_CITY, max_orders=4, max_drivers=9, period=600)
    check_env(env, skip_render_check=True)
    assert MaskInObservation(env).reset(seed=0)[0]["action_mask"].shape == (16,)
    MaskablePPO("MultiInputPolicy", env, n_steps=4, batch_size=4).learn(4).save(tmp_path / "m.zip")
    spec = f"sb3:path={tmp_path / 'm.zip'}"
    played = evaluate(make_world(scenario=SMALL_CITY), [spec], 1, bound=False).policies[spec]
    assert played.cuts.plans and not any("not there" in reason for reason in played.cuts.reasons)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda env: env.step(picks(env, 4)), "from 0 to 3"),
        (lambda env: env.step([1]), "16 whole numbers"),
        (lambda env: env.make_action([0], moves=[0]), "form='slots'"),
        (lambda env: env.configure(form="slots", candidates=8), "fixes this environment's spaces"),
        (lambda env: make(form="slots"), "candidates needs"),
        (lambda env: make(form="tree"), "graph"),
    ],
)
def test_bad_input_is_refused(attempt, words):
    env = make(data=on_a_line([(0, 0, 100)], [(0, 100, 9000)]))
    env.reset(seed=0)
    with pytest.raises(InputError, match=words):
        attempt(env)


@pytest.mark.parametrize("fleet", ["open", "trips", "routes"])
def test_with_no_edge_scores_the_planner_plays_as_lookahead(fleet):
    env = PlannerValues(make(data=fleet_trace(0, couriers=12), fleet=fleet, max_orders=40))
    env.reset(seed=0)
    while not env.step(np.zeros(env.action_space.shape))[2]:
        pass
    expected = simulate(Lookahead(period=90), env.unwrapped.day)
    assert_same_matches(env.unwrapped.match_log(), expected)


@pytest.mark.parametrize(
    ("seconds", "driver"),
    [((0, 0, 0), 0), ((0, 19, 0), 0), ((0, 21, 0), 1), ((-21, 0, 0), 1), ((0, 0, 6000), 2)],
)
def test_an_edges_score_is_taken_off_its_cost(seconds, driver):
    trace = on_a_line([(0, 0, 80)], [(0, 10), (0, 30), (0, 700)])
    env = PlannerValues(make(data=trace, speed=1, max_orders=1, max_drivers=3), scale=6000)
    env.reset(seed=0)
    assert env.step(np.array([0, 0, 0, 0, *seconds]) / 6000)[2]
    assert env.unwrapped.match_log().driver.tolist() == [driver]
