"""A fork keeps all that has been seen, and nothing that has not."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from ofd_gym import Day, InputError, make_world
from ofd_gym.envs.base import market_of
from ofd_gym.trace import take_rows
from ofd_gym.world import OneDay
from tests.markets import FULL, MATCH, PLAN, fleet_trace, on_a_line

FORMS = {
    "match": (MATCH, {"reward": "accrued"}),
    "dense": (MATCH, {"reward": "dense"}),
    "full": (FULL, {"max_orders": 60, "max_drivers": 60, "review": 200}),
    "slots": (PLAN, {"max_orders": 60, "max_drivers": 60, "period": 120}),
    "graph": (PLAN, {"form": "graph", "max_orders": 60, "max_drivers": 60, "period": 120}),
}
DELAYS = {"chance": 0.5, "duration": 300}
COURIERS = {"delays": DELAYS, "rejections": {"chance": 0.3}, "cancellations": {"rate": 1}}
MARKETS = {
    "open": {},
    "open, with extensions": {
        **{"fpt": "predicted", "abandonment": 1, "delays": DELAYS, "rejections": {"chance": 0.3}},
        **{"congestion": {"cumulative": True, "low": 2, "high": 4}, "idle_cap": {"seconds": 1500}},
    },
    "closed": {"fleet": "closed", "fpt": "predicted", "congestion": True, **COURIERS},
    "trips": {"fleet": "trips", "fpt": "predicted", **COURIERS},
    "routes": {"fleet": "routes", "fpt": "predicted", "promise_penalty": 2, **COURIERS},
}
NOW = 1800.0


def a_day(market, seed=0):
    settings = MARKETS[market]
    trace = fleet_trace(seed, couriers=14 if "fleet" in settings else 50)
    orders = replace(trace.orders, promised_at=trace.orders.placed_at + 1500)
    return make_world(data=replace(trace, orders=orders), **settings).day(seed)


def act(env, rng):
    """A rule that matches often, and reads nothing but the view."""
    view = env.view()
    if env.env_id == MATCH:
        return int(rng.random() < 0.2)
    if env.env_id == FULL:
        return rng.integers(1 + np.array([len(view.orders), view.drivers.is_idle.sum()]))
    drives = view.drive_times() + 1e5 * ~view.drivers.is_idle
    plan = drives.argmin(axis=1) if drives.size else []
    if env.settings["form"] == "graph" or view.fleet != "routes" or not drives.size:
        return env.make_action(plan)
    row, courier = view.orders.rows[0], rng.integers(len(view.drivers))
    stops = view.routes.order_rows[view.routes.driver == courier]
    plan[(plan == courier) | (np.arange(len(plan)) == 0)] = -1
    return env.make_action(plan, routes={courier: [*stops, row, row]}, moves=[0])


def play(env, until=np.inf, seed=0):
    """The steps up to a time, or to the end."""
    rng, steps = np.random.default_rng(seed), []
    while env.time < until and not (steps and steps[-1][2]):
        steps.append(env.step(act(env, rng)))
    return steps


def played(form, day):
    env_id, keywords = FORMS[form]
    env = gym.make(env_id, world=OneDay(day), **keywords).unwrapped
    env.reset(seed=0)
    play(env, NOW)
    return env


def seen(env):
    view = env.view()
    parts = [vars(part) for part in (view.orders, view.drivers, view.routes)]
    rows = ("rows", "order_rows", "refused_by")  # which a fork numbers anew
    kept = [{k: np.asarray(v).tolist() for k, v in part.items() if k not in rows} for part in parts]
    return view.time, kept, view.drive_times().tolist()


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("form", FORMS)
def test_a_fork_shows_the_same_present_and_so_does_a_fork_of_it(form, market):
    env = played(form, a_day(market))
    before, fork = seen(env), env.fork(1, horizon=900)
    assert seen(fork) == before
    play(fork, NOW + 500)
    assert seen(fork.fork(2)) == seen(fork)
    assert play(fork)[-1][2] and seen(env) == before


def test_a_forks_next_observation_and_reward_are_the_originals():
    for form in ("match", "dense"):
        env = played(form, a_day("open"))
        compared = 0
        for _ in range(40):
            fork = env.fork(0)
            ours, theirs = fork.step(1), env.step(1)
            if theirs[4]["elapsed"] == 0 and not theirs[2]:  # otherwise the futures part
                assert np.array_equal(ours[0], theirs[0]) and ours[1] == pytest.approx(theirs[1])
                compared += 1
            if theirs[2]:
                break
        assert compared


def with_another_future(day, env):
    """The same past. Each hidden fact is different."""
    market, orders, drivers = market_of(env), day.trace.orders, day.trace.drivers
    rng, is_open = np.random.default_rng(5), np.isin(np.arange(len(orders)), market.open.listed())
    is_placed = is_open | (market.outcomes["driver"] >= 0)
    if day.rules.cancellations:
        is_placed |= market.cancellations.cancelled_at >= 0
    is_hidden = ~is_placed | ((market.orders["ready_at"] > env.time) & (not market.fpt_known))
    orders = replace(
        orders, prep_time=orders.prep_time + 77 * is_hidden, x=orders.x + 9 * ~is_placed
    )
    if not day.rules.has_shifts:
        is_coming = drivers.arrives_at > env.time
        leaves_at = drivers.leaves_at + 500 * (drivers.leaves_at > env.time)
        drivers = replace(
            drivers, arrives_at=drivers.arrives_at + 50 * is_coming, leaves_at=leaves_at
        )
    luck = {}
    if day.rules.delays:
        incidents, is_unsent = market.incidents, market.outcomes["driver"] < 0
        luck["incidents", "hold_up"] = np.where(
            is_unsent, 300 - incidents.hold_up, incidents.hold_up
        )
        luck["incidents", "recovers"] = incidents.recovers ^ is_unsent
    if day.rules.cancellations:
        patience = market.cancellations.patience
        is_waiting = ~is_placed | (market.orders["placed_at"] + patience > env.time)
        luck["cancellations", "patience"] = patience + rng.uniform(1, 999, len(orders)) * is_waiting
    return Day(replace(day.trace, orders=orders, drivers=drivers), day.rules, day.seed, luck)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("form", ["match", "slots"])
def test_two_days_with_one_past_give_the_same_fork(form, market):
    env = played(form, day := a_day(market))
    twin = played(form, with_another_future(day, env))
    assert seen(twin) == seen(env)
    forks = [play(fork) for fork in (env.fork(3), twin.fork(3), env.fork(4))]
    assert data_equivalence(forks[0], forks[1], exact=True)
    assert not data_equivalence(forks[0], forks[2], exact=True)
    assert not data_equivalence(play(env), play(twin), exact=True)


def test_the_number_of_orders_to_come_leaves_no_trace():
    day = a_day("open")
    orders = replace(day.trace.orders, ids=day.trace.orders.labels)
    env = played("match", replace(day, trace=replace(day.trace, orders=orders)))
    fewer = take_rows(orders, (orders.placed_at <= env.time) | (np.arange(len(orders)) % 2 == 0))
    twin = played("match", replace(day, trace=replace(day.trace, orders=fewer)))
    assert data_equivalence(play(env.fork(0)), play(twin.fork(0)), exact=True)


def test_whether_drivers_will_reject_is_drawn_afresh():
    env = played("match", a_day("trips"))
    rows = np.flatnonzero(env.day.trace.orders.placed_at <= env.time)
    draws = [market_of(e).rejections.order_draws for e in (env, env.fork(0), env.fork(1))]
    assert not np.isin(draws[0][rows], draws[1]).any() and not np.isin(draws[1], draws[2]).any()


def test_futures_are_like_the_past():
    city = {"hours": (11, 14), "order_rate": 200, "prep_time": 900}
    env = gym.make(PLAN, scenario=city, fpt="predicted", abandonment=2, period=600).unwrapped
    env.reset(seed=0)
    play(env, 13 * 3600)
    view, days = env.view(), [env.fork(seed).day.trace for seed in range(12)]
    coming = [(day.orders.placed_at > env.time).sum() for day in days]
    assert np.mean(coming) == pytest.approx(200, rel=0.2) and np.std(coming) > 5
    unready = ~view.orders.is_ready
    ready_at = np.array([day.orders.ready_at[view.orders.rows[unready]] for day in days])
    assert (ready_at > env.time).all()
    assert (ready_at < env.time + view.remaining(0.25)[unready]).mean() == pytest.approx(
        0.25, abs=0.07
    )
    stays = np.concatenate([day.drivers.leaves_at[view.drivers.rows] - env.time for day in days])
    assert stays.mean() == pytest.approx(1800, rel=0.25)


def test_a_fork_needs_a_running_episode_with_a_past():
    env = gym.make(FULL, data=on_a_line([(50, 0, 10)], [(0, 5)])).unwrapped
    with pytest.raises(gym.error.ResetNeeded):
        env.fork(0)
    env.reset(seed=0)
    with pytest.raises(InputError, match="no order has been placed"):
        env.fork(0)
    env.step([0, 0])
    with pytest.raises(InputError, match="horizon"):
        env.fork(0, horizon=-1)
    assert len(env.fork(0, horizon=0).day.trace.orders) == 1
