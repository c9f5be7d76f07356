"""Promises, vehicles, rejections and cancellations."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from baselines import KT, MAR, Batching, Greedy, Regret, simulate
from ofd_gym import Drivers, InputError, Orders, Trace, When, indicators, make_world
from ofd_gym.data import read, write_trace
from tests import reference
from tests.markets import PLAN, assert_same_matches, day_of, on_a_line, play, with_drivers
from tests.random_trips import platform_trace

DOOR = {"customer_x": [100], "customer_y": [0]}


def export(promises, **couriers):
    """Orders placed each minute from 11:00, ready in 10 and delivered 100 s later."""
    placed_at = pd.date_range("2024-03-04 11:00", periods=len(promises), freq="min")
    places = {"x": 0, "y": 0, "customer_x": 500, "customer_y": 0}
    orders = {
        "placed_at": placed_at,
        "prep_time": 600,
        "expected_drop_off_time": promises,
        **places,
    }
    shifts = {"shift_start": ["2024-03-04 10:00"] * 4, "x": 0, "y": 0, **couriers}
    return {"data": pd.DataFrame(orders), "drivers": pd.DataFrame(shifts)}


@pytest.mark.parametrize("fleet", ["closed", "trips", "routes"])
def test_an_exports_promises_are_reported_and_charged(fleet):
    files = export(["2024-03-04 11:30", "2024-03-04 11:10", "", "2024-03-04 11:14:40"])
    log = simulate(MAR(), make_world(**files, fleet=fleet, promise_penalty=3).day(0))
    figures = indicators(log)
    names = ("click_to_door", "as_promised", "lateness", "lateness_p90", "cost")
    assert [figures[name] for name in names] == pytest.approx([700, 2 / 3, 160 / 3, 128, 120])


def test_a_promise_that_cannot_be_read_costs_a_warning_and_not_the_file():
    world = make_world(**export(["2024-03-04 11:30", "soon", "2024-03-04 10:00"]), fleet="trips")
    assert_array_equal(world.day(0).trace.orders.promised_at, [41_400, np.nan, np.nan])
    assert any("cannot be promised_at in 2 rows" in warning for warning in world.warnings)


def test_an_order_that_is_never_delivered_breaks_its_promise():
    trace = on_a_line([(0, 0, 100)], [(0, 0, 1)], promised_at=[99_999], **DOOR)
    assert indicators(simulate(MAR(), day_of(trace, fleet="closed")))["as_promised"] == 0


def test_a_generated_promise_is_the_prediction_the_drive_and_the_slack_rounded_up():
    city = {"base": "no-rush", "promise_slack": 120}
    orders = make_world(scenario=city, fleet="closed").day(0).trace.orders
    direct = np.hypot(orders.x - orders.customer_x, orders.y - orders.customer_y) / 5
    spare = orders.promised_at - orders.placed_at - orders.predicted_prep_time - direct - 120
    assert (orders.promised_at % 300 == 0).all() and spare.min() >= 0 and spare.max() < 300


@pytest.mark.parametrize(
    ("columns", "speeds", "capacities"),
    [
        ({"vehicle": ["Bike", "motor_cycle", "on foot", ""]}, [4, 7, 1.4, 5], [2, 3, 1, 3]),
        ({"vehicle": "car", "speed_kmh": [9, 18, None, 36]}, [2.5, 5, 6, 10], [3] * 4),
        ({"speed": [18, 18, 36, 36]}, [5, 5, 10, 10], [3] * 4),
        ({"speed": [2, 4, 5, 8]}, [2, 4, 5, 8], [3] * 4),
    ],
)
def test_vehicles_set_speeds_and_capacities_only_when_asked(columns, speeds, capacities):
    files = export(["2024-03-04 11:30"], **columns | {"x": 700})
    for asked, expected in ((True, (speeds, capacities)), (False, ([5] * 4, [3] * 4))):
        env = gym.make(PLAN, **files, fleet="trips", vehicles=asked).unwrapped
        env.reset(seed=0)
        assert_allclose(700 / env.view().drive_times()[0], expected[0])
        assert env.view().drivers.capacity.tolist() == expected[1]


def test_the_nearest_courier_is_the_one_who_arrives_first():
    trace = on_a_line([(10, 0, 0)], [(0, 140), (0, 420)], **DOOR)
    trace = with_drivers(trace, vehicle=["walking", "motorcycle"])
    log = simulate(Greedy(), day_of(trace, fleet="closed", vehicles=True))
    assert (log.driver[0], log.drive[0]) == (1, 60)
    assert log.delivered_at[0] == pytest.approx(70 + 100 / 7)


def test_a_written_trace_keeps_its_promises_and_vehicles(tmp_path):
    trace = with_drivers(platform_trace(0), speed=[np.nan, 1, 2, 3, 4])
    write_trace(trace, tmp_path / "day")
    (back,) = read(tmp_path / "day").days
    assert_array_equal(back.orders.promised_at, trace.orders.promised_at)
    assert_array_equal(back.drivers.speed, trace.drivers.speed)
    assert_array_equal(back.drivers.vehicle, trace.drivers.vehicle)


@pytest.mark.parametrize("drive", [0, 900])
def test_drivers_refuse_at_the_stated_chance(drive):
    far, zeros = 10_000.0 * np.arange(2000), np.zeros(2000)
    trace = Trace(Orders(zeros, far, zeros, zeros), Drivers(zeros, far + drive, zeros), speed=1)
    settings = {"chance": 0.2, "reach": 1800}
    sizes = {"max_orders": 2000, "max_drivers": 2000}
    env = gym.make(PLAN, data=trace, rejections=settings, **sizes).unwrapped
    env.reset(seed=0)
    env.step(env.make_action(np.arange(2000), When.NOW))
    refused = len(env.view().orders) / 2000
    assert refused == pytest.approx(1 - 0.8 * np.exp(-drive / 1800), abs=0.03)


def test_a_rejection_is_known_at_once_and_bars_the_pair_for_the_pause():
    trace = on_a_line([(0, 0, 50)], [(0, 10), (0, 20)], **DOOR)
    env = gym.make(
        PLAN, data=trace, fleet="routes", rejections={"chance": 1, "pause": 70}, period=99
    )
    env = env.unwrapped
    env.reset(seed=0)
    info = env.step(env.make_action([0]))[4]
    assert (info["time"], info["masked_action"]) == (40, False)
    assert env.view().drive_times().tolist() == [[np.inf, 20]]
    assert "rejected" in env.view().time_route(0, [0, 0]).fault
    info = env.step(env.make_action([0]))[4]
    assert (info["time"], info["masked_action"]) == (99, True)
    env.step(env.make_action(-1))
    assert env.view().drive_times().tolist() == [[10, 20]]


def test_customers_give_up_at_the_stated_rates():
    zeros = np.zeros(4000)
    orders = Orders(zeros, zeros, zeros, zeros, customer_x=zeros, customer_y=zeros)
    trace = Trace(replace(orders, promised_at=zeros + 1800), Drivers([0], [9], [0], [0]))
    settings = {"rate": 0.5, "late_rate": 3, "charge": 7}
    log = simulate(Greedy(), day_of(trace, fleet="closed", cancellations=settings))
    shares = [np.mean(log.cancelled_at <= time) for time in (900, 1800, 3000)]
    assert shares == pytest.approx(1 - np.exp([-0.125, -0.25, -1.25]), abs=0.025)
    assert_allclose(log.cost[log.cancelled], 6 * log.cancelled_at[log.cancelled] + 7)


@pytest.mark.parametrize("fleet", ["closed", "trips"])
def test_every_policy_meets_the_same_customers_and_only_a_pickup_keeps_them(fleet):
    trace, settings = platform_trace(0), {"fleet": fleet, "cancellations": {"rate": 2}}
    late = with_drivers(
        trace, arrives_at=np.full(5, 1e6), leaves_at=np.full(5, 1e6), x=np.full(5, 1e9)
    )
    gives_up_at = simulate(Greedy(), day_of(late, **settings)).cancelled_at
    for policy in (Greedy(), MAR()):
        log = simulate(policy, day_of(trace, **settings))
        assert (log.cancelled & log.matched).any() and log.served.any()
        assert_array_equal(log.cancelled_at[log.cancelled], gives_up_at[log.cancelled])
        assert (log.picked_up_at <= gives_up_at)[~log.cancelled].all()
        if fleet == "trips":
            assert_allclose(log.cost, reference.RouteReplay(day_of(trace, **settings), log).costs)


@pytest.mark.parametrize("policy", [Greedy(), MAR(), KT(), Regret(), Batching(200)], ids=str)
@pytest.mark.parametrize("fleet", ["open", "closed", "routes"])
def test_policies_play_alike_in_the_evaluator_and_in_a_gymnasium_loop(policy, fleet):
    settings = {}
    if fleet != "open":
        settings |= {"cancellations": {"rate": 1}, "vehicles": True, "promise_penalty": 1}
    for seed, rejections in enumerate([{"chance": 0.4}, {"chance": 0.5, "pause": 20}, False]):
        world = make_world(
            data=platform_trace(seed), fleet=fleet, rejections=rejections, **settings
        )
        log = simulate(policy, world.day(seed))
        assert log.served.any() and (not rejections or log.rejections.any())
        assert_same_matches(log, play(policy, world, seed)[0])


@pytest.mark.parametrize("env_id", ["OFDMatch-v0", "OFDMatchFull-v0", PLAN])
@pytest.mark.parametrize("reward", ["match", "accrued"])
def test_rewards_sum_to_the_cost_in_a_vector_of_environments(env_id, reward):
    settings = {"rejections": True, "cancellations": {"rate": 1}, "promise_penalty": 1}
    if env_id != "OFDMatch-v0":
        settings |= {"max_orders": 2, "max_drivers": 2, "vectorization_mode": "sync"}
    if env_id != PLAN:
        settings["reward"] = reward
    envs = gym.make_vec(env_id, 2, data=platform_trace(0), fleet="routes", **settings)
    envs.reset(seed=0)
    envs.action_space.seed(0)
    total, terminated = 0.0, [False]
    while not terminated[0]:
        _, rewards, terminated, _, info = envs.step(envs.action_space.sample())
        total -= rewards[0]
    assert info["indicators"]["cancellation_rate"][0] > 0
    assert total == pytest.approx(30 * info["indicators"]["cost"][0])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cancellations": True}, "cancellations needs couriers who deliver"),
        ({"promise_penalty": 1}, "promise_penalty needs couriers who deliver"),
        ({"fleet": "trips", "promise_penalty": -1}, "promise_penalty must be"),
        ({"fleet": "trips", "vehicles": True}, "vehicles needs data"),
        ({"fleet": "trips", "vehicles": {"car": 3}}, "must be a speed and a capacity"),
        ({"rejections": {"pause": 0}}, "rejections pause"),
        ({"fleet": "trips", "vehicles": True, **export([""])}, "'vehicle' or a 'speed' column"),
        ({"fleet": "trips", "vehicles": True, **export([""], vehicle="yak")}, "'yak' is none of"),
        ({"fleet": "trips", "promise_penalty": 1, **export([""])}, "needs orders with a promised"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        make_world(**settings)
