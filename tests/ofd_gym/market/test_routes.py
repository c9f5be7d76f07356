"""Routes: by hand, and random ones against the plain reference."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from baselines import KT, simulate
from ofd_gym import InputError, When, indicators
from ofd_gym.rendering.replay import replay
from ofd_gym.trace import Service
from tests import reference
from tests.markets import PLAN, assert_same_matches, day_of, on_a_line
from tests.random_trips import platform_trace, random_route, random_routes

PLATFORM = {"rejections": {"chance": 0.3}, "cancellations": {"rate": 1}, "promise_penalty": 2}
MARKETS = {
    "plain": {},
    "cheap delay": {"penalty": 0.25, "trip_size": 2, "travel": "manhattan"},
    "pay, traffic and vehicles": {
        "driver_pay": True,
        "vehicles": True,
        "speed_profile": {"factors": [1, 0.5], "period": 900},
    },
    "platform": {"fpt": "predicted", "trip_size": 5, **PLATFORM},
}
A, B, LAST = range(3)
# A goes from 0 to 100, and B from 40 to 70. The last order keeps the rounds going.
LINE = replace(
    on_a_line(
        [(0, 0, 20), (0, 40, 90), (0, 0, 900)],
        [(0, 10, 400)],
        customer_x=[100, 70, 0],
        customer_y=[0, 0, 0],
        promised_at=[150, 200, np.nan],
    ),
    service=Service(4, 8),
)


def started():
    """At second 30 of `LINE`, with A on board since second 20."""
    env = gym.make(PLAN, data=LINE, fleet="routes").unwrapped
    env.reset(seed=0)
    env.step(env.make_action(-1, routes={0: [A, A]}))
    return env


def finished(env, **plan):
    steps = [env.step(env.make_action(-1, **plan))]
    while not steps[-1][2]:
        steps.append(env.step(env.make_action(-1)))
    return env.match_log(), [step[1] for step in steps]


def test_a_route_by_hand():
    env = gym.make(PLAN, data=LINE, fleet="routes", promise_penalty=2).unwrapped
    env.reset(seed=0)
    timed = env.view().time_route(0, [A, B, B, A])
    # Setting off at once, it waits 8 s for A, and B is ready 26 s after it could be taken.
    assert timed == (None, pytest.approx([20, 90, 126, 164]), 168, 18 + 6 * 38 + 2 * 14)
    log, rewards = finished(env, routes={0: [A, B, B, A]})
    assert (log.picked_up_at[:2].tolist(), log.delivered_at[:2].tolist()) == ([20, 90], [164, 126])
    assert (log.drive[:2].tolist(), log.delay[:2].tolist()) == ([10, 0], [38, 0])
    assert log.cost[:2].tolist() == [10 + 6 * 38 + 2 * 14, 0]
    assert (log.trip.tolist(), log.stop.tolist()) == ([0, 0, -1], [1, 0, -1])
    # The drive is charged in the first round, and A's delay once it could have been at the door.
    assert rewards[:6] == pytest.approx([-10, 0, 0, 0, -6 * 28, -6 * 10 - 2 * 14])
    figures = indicators(log)
    assert [figures[name] for name in ("as_promised", "lateness")] == [0.5, 7]


def test_an_order_is_taken_on_under_way_after_the_stop_that_is_fixed():
    env = started()
    assert (env.view().route(0), env.view().routes.is_fixed.tolist()) == ([A], [True])
    log, _ = finished(env, routes={0: [A, B, B]})
    # It leaves A's door at 130, and drives the 60 s back with nothing on board.
    assert (log.matched_at[B], log.drive[B], log.picked_up_at[B]) == (30, 60, 192)
    assert log.cost[B] == 60 + 6 * (192 - 90)


@pytest.mark.parametrize(
    ("route", "fault", "reason"),
    [
        ([B, B, A], "fixed one has moved", "moved a fixed one"),
        ([B, B], "missing", "left out"),
        ([A, B], "missing", "left out"),
        ([A, B, B, B], "repeated", "repeated"),
        ([A, 7, 7], "unknown", "left out"),
        ([A, B, B, LAST, LAST], "after the courier's shift", "for its shift"),
    ],
)
def test_a_route_that_cannot_be_carried_out_is_reported_and_changes_nothing(route, fault, reason):
    env = started()
    assert fault in env.view().time_route(0, route).fault
    assert env.step(env.make_action(-1, routes={0: route}))[4]["masked_action"]
    assert reason in next(iter(env.cuts.reasons))
    assert (env.view().route(0), len(env.view().orders)) == ([A], 2)


def test_a_courier_carries_no_more_than_its_capacity():
    env = gym.make(PLAN, data=LINE, fleet="routes", trip_size=1).unwrapped
    env.reset(seed=0)
    assert "too many" in env.view().time_route(0, [A, B, B, A]).fault
    assert env.view().time_route(0, [A, A, B, B]).fault is None
    assert not finished(env, routes={0: [A, B, B, A]})[0].matched.any()
    assert "more orders than it can carry" in next(iter(env.cuts.reasons))


@pytest.mark.parametrize("routes", [[A, A], {0: [A, 0.5]}, {0: [-1]}, {0: [A] * 17}, {-1: [A]}])
def test_what_is_no_route_is_refused(routes):
    with pytest.raises(InputError, match="route"):
        started().make_action(-1, routes=routes)


def test_trips_are_routes_with_one_visit():
    env = gym.make(PLAN, data=LINE, fleet="trips").unwrapped
    env.reset(seed=0)
    assert "one pickup" in env.view().time_route(0, [A, B, B, A]).fault
    with pytest.raises(InputError, match="need fleet='routes'"):
        env.make_action(-1, routes={0: [A, A]})
    days = [day_of(platform_trace(0), fleet=fleet, **PLATFORM) for fleet in ("trips", "routes")]
    assert_same_matches(*(simulate(KT(), day) for day in days))


@pytest.mark.parametrize("market", MARKETS)
def test_random_routes_go_as_the_reference_says(market):
    """The reference asserts the sequence, the capacity and the shift of every stop."""
    changes = in_vain = 0
    for seed in range(4):
        trace = platform_trace(seed, steps=3 if seed == 3 else None, patience=9000)
        env, rewards = random_routes(seed, trace, **MARKETS[market])
        log = env.match_log()
        plain = reference.RouteReplay(env.day, log)
        assert_allclose(log.picked_up_at, plain.picked_up_at, atol=1e-5)
        assert_allclose(log.delivered_at, plain.delivered_at, atol=1e-5)
        assert_allclose(log.cost, plain.costs, atol=1e-4)
        assert -sum(rewards) == pytest.approx(plain.costs.sum() + plain.moving)
        assert max(rewards) <= 1e-6
        changes += len(log.routes.at) - len(set(log.trip[log.matched]))
        in_vain += np.sum(log.cancelled & log.matched)
    assert changes > 20
    assert (in_vain > 5) == (market == "platform")


def test_the_view_times_a_route_as_the_market_then_carries_it_out():
    env = gym.make(PLAN, data=platform_trace(1), fleet="routes", vehicles=True, period=90).unwrapped
    rng, expected, terminated = np.random.default_rng(0), {}, False
    env.reset(seed=0)
    while not terminated:
        view, routes = env.view(), {}
        for driver in rng.permutation(len(view.drivers))[:1].tolist():
            if view.drivers.is_idle[driver] or view.route(driver):
                routes[driver] = random_route(view, driver, rng, view.orders.rows.tolist())
                timed = view.time_route(driver, routes[driver])
        *_, terminated, _, info = env.step(env.make_action(-1, when=When.NOW, routes=routes))
        for route in filter(None, routes.values()):
            assert info["masked_action"] == bool(timed.fault)
            expected |= {} if timed.fault else dict(zip(route, timed.at, strict=True))
    assert len(expected) > 20
    assert_allclose(env.match_log().delivered_at[list(expected)], list(expected.values()))


@pytest.mark.parametrize("settings", [{"delays": {"chance": 0.5}}, MARKETS["platform"]])
def test_a_replay_shows_the_routes_and_ends_at_their_cost(settings):
    env, _ = random_routes(**settings)
    log = env.match_log()
    scenes = list(replay(env.day, log, range(0, 20_000, 200)))
    assert scenes[-1].costs.total == pytest.approx(log.total_cost)
    assert max(len(route) for scene in scenes for route in scene.routes) > 4


@pytest.mark.parametrize("fact", ["true FPT", "patience", "delay events"])
def test_no_view_or_reward_tells_a_hidden_fact_before_it_shows(fact):
    trace, moment, pasts = platform_trace(2), 2000, []
    for hidden in (0, 1):
        orders, settings = trace.orders, {"fpt": "predicted"}
        if fact == "true FPT":
            longer = orders.prep_time + 500 * hidden * (orders.ready_at > moment)
            orders = replace(orders, prep_time=longer)
        elif fact == "patience":
            orders = replace(orders, promised_at=np.full(30, moment))
            settings["cancellations"] = {"rate": 0, "late_rate": 5 + 50 * hidden}
        else:
            settings["delays"] = {"chance": 0.5, "recovery": 0, "duration": moment * (1 + hidden)}
        env = gym.make(
            PLAN, data=replace(trace, orders=orders), fleet="routes", **settings
        ).unwrapped
        rng, past, reward = np.random.default_rng(0), [], 0.0
        env.reset(seed=0)
        while (view := env.view()).time < moment:
            past += [reward, *view.routes.at, *view.drivers.free_at, *view.orders.rows]
            route = random_route(view, 0, rng, view.orders.rows.tolist())
            reward = env.step(env.make_action(-1, when=When.NOW, routes={0: route}))[1]
        pasts.append((past, finished(env)[0].total_cost))
    assert_array_equal(*(np.round(past, 6) for past, _ in pasts))
    assert pasts[0][1] != pasts[1][1]
