"""The view: what it shows, and what it must not."""

from dataclasses import asdict, replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from numpy.testing import assert_allclose, assert_array_equal

from baselines import Lookahead
from ofd_gym import InputError, When
from ofd_gym.trace import Service
from tests.markets import FULL, MATCH, PLAN, fleet_trace, on_a_line, random_trace, with_drivers


def contents(view):
    """Everything that a view offers."""
    drives = view.drive_times()
    parts = [asdict(part) for part in (view.orders, view.drivers, view.routes)]
    parts = [{k: None if v is None else v.tolist() for k, v in part.items()} for part in parts]
    tables = (drives, view.costs(), view.ready_chances(drives), view.remaining(), view.restaurants)
    return [view.time, *parts, *(table.tolist() for table in tables)]


def views(**settings):
    env, policy = gym.make(PLAN, period=60, **settings), Lookahead()
    policy.set_env(env)
    observation, terminated = env.reset(seed=0)[0], False
    while not terminated:
        yield env.unwrapped.view(), observation
        observation, _, terminated, _, _ = env.step(policy.predict(observation)[0])


@pytest.mark.parametrize("env_id", [MATCH, FULL, PLAN])
def test_every_environment_shows_the_same_market(env_id):
    trace = on_a_line([(60, 0, 100)], [(0, 5, 900), (0, 200), (999, 0)], ids=["a"])
    env = gym.make(env_id, data=trace).unwrapped
    env.reset(seed=0)
    while not len(env.view().orders):
        env.step([0, 0])
    view = env.view()
    assert (view.time, view.orders.ids.tolist(), view.drivers.rows.tolist()) == (60, ["a"], [0, 1])
    assert (view.drive_times().tolist(), view.costs().tolist()) == ([[5, 200]], [[100, 800]])
    assert view.ready_chances(view.drive_times()).tolist() == [[0, 1]]
    assert view.drivers.leaves_at.tolist() == [np.inf] * 2


def test_a_busy_couriers_return_goes_by_the_fpt_that_can_be_seen():
    columns = {"customer_x": [50, 0], "customer_y": [0, 0], "predicted_prep_time": [100, 9999]}
    trace = on_a_line([(0, 0, 200), (0, 0, 9999)], [(0, 10, 5000), (3000, 7, 4000)], **columns)
    settings = {"data": replace(trace, service=Service(4, 8)), "fpt": "predicted", "fleet": "trips"}
    env = gym.make(PLAN, period=70, **settings).unwrapped
    env.reset(seed=0)
    env.step(env.make_action([0, -1], When.NOW))
    for pickup, stops in ((100, [100, 156]), (140, [140, 196]), (200, [256])):
        view = env.view()
        assert view.drivers.free_at.tolist() == [pickup + 2 + 50 + 8, 3000]
        assert (view.drivers.x.tolist(), view.drivers.is_idle.any()) == ([50, 7], False)
        assert view.routes.at.tolist() == stops
        env.step(env.make_action([-1]))


@pytest.mark.parametrize("fleet", ["open", "closed", "trips"])
@pytest.mark.parametrize("fact", ["true FPT", "orders", "delay events", "abandonment"])
def test_a_hidden_fact_changes_no_view_before_it_shows(fact, fleet):
    trace, moment = fleet_trace(0, couriers=40 if fleet == "open" else 8), 1500
    orders, settings = trace.orders, [{"data": trace}, {"data": trace}]
    if fact == "true FPT":
        longer = orders.prep_time + 777 * (orders.ready_at > moment)
        settings[1]["data"] = replace(trace, orders=replace(orders, prep_time=longer))
    elif fact == "orders":
        late = orders.placed_at > moment
        moved = replace(orders, placed_at=orders.placed_at + 99 * late, x=orders.x + 9000 * late)
        settings[1]["data"] = replace(trace, orders=moved)
    elif fact == "delay events":
        delays = ({"chance": 0.3, "recovery": 0, "duration": d} for d in (moment, 2 * moment))
        settings = [{"data": trace, "delays": each} for each in delays]
    elif fleet == "open":
        leaves_at = np.minimum(
            trace.drivers.leaves_at, np.maximum(trace.drivers.arrives_at, moment)
        )
        settings[1]["data"] = with_drivers(trace, leaves_at=leaves_at)
    else:
        pytest.skip("shifts are published")
    days = [
        [(contents(view), seen) for view, seen in views(fleet=fleet, fpt="predicted", **each)]
        for each in settings
    ]
    pasts = [[step for step in day if step[0][0] < moment] for day in days]
    assert len(pasts[0]) > 15
    assert data_equivalence(*pasts, exact=True)
    # An open fleet's driver is gone once sent, so there a delay event shows only in the cost.
    assert data_equivalence(*days, exact=True) == ((fact, fleet) == ("delay events", "open"))


def test_a_view_is_a_copy():
    kept = []
    for view, _ in views(data=fleet_trace(0), fleet="trips"):
        kept.append((view, contents(view)))
    assert all(contents(view) == before for view, before in kept)
    spoiled = []
    for view, _ in views(data=fleet_trace(0), fleet="trips"):
        spoiled.append(view.time)
        view.orders.rows[:] = view.drivers.rows[:] = view.drivers.free_at[:] = 0
    assert spoiled == [view.time for view, _ in kept]


def test_edges_and_drives_agree_with_the_positions():
    for view, _ in views(data=fleet_trace(3, patience=4000), fleet="trips"):
        orders, drivers, drives = view.orders, view.drivers, view.drive_times()
        straight = np.hypot(orders.x[:, None] - drivers.x, orders.y[:, None] - drivers.y) / 5
        pickup = np.maximum(
            orders.ready_at[:, None], np.maximum(drivers.free_at, view.time) + straight + 60
        )
        assert_allclose(drives, np.where(pickup <= drivers.leaves_at, straight, np.inf))
        assert_allclose(view.restaurant_drives()[orders.restaurant], straight)
        doors = orders.customer_x + 1j * orders.customer_y
        assert_allclose(
            view.customer_drives(np.arange(len(orders))), abs(doors[:, None] - doors) / 5
        )
        index, seconds = view.edges(nearest=2)
        nearest = np.sort(drives)[:, :2]
        assert_array_equal(seconds, nearest[np.isfinite(nearest)])
        assert_array_equal(drives[tuple(index)], seconds)
        assert len(view.edges().drive) == np.isfinite(drives).sum()


def test_ready_chances_and_quantiles_are_inverses():
    for view, _ in views(data=random_trace(0), fpt="predicted"):
        is_open = ~view.orders.is_certain & (view.remaining(1) > 0)
        assert_allclose(view.ready_chances(view.remaining(0.6))[is_open], 0.6, atol=1e-6)
    with pytest.raises(InputError, match="seconds must be"):
        view.ready_chances(np.zeros(99))
