"""Trips and moves: by hand, against the plain reference, and under the instances' own rules."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from numpy.testing import assert_allclose

from baselines import BKT, KT, MAR, Batching, Greedy, Lookahead, Random, Regret, simulate
from ofd_gym import InputError, When, indicators, make_world
from ofd_gym.data import write_solution
from ofd_gym.trace import Service
from ofd_gym.travel import Metric, Routes
from tests import reference
from tests.markets import PLAN, assert_follows, day_of, fleet_trace, on_a_line
from tests.ofd_gym.data.feasibility import violations
from tests.ofd_gym.data.samples import real_instance, write

OLDER = [Greedy(), MAR(), Batching(130), KT(), BKT(), Regret(), Random()]
TRAFFIC = {"speed_profile": {"factors": [1, 0.5], "period": 900}}
MARKETS = {
    "plain": {},
    "predicted": {"fpt": "predicted"},
    "pay and traffic": {"driver_pay": True, **TRAFFIC},
    "manhattan": {"travel": "manhattan", "trip_size": 5},
    "clusters": {"clusters": {"count": 2}, "trip_size": 2},
}
# Two orders of one restaurant, ready at 100 and 130, for customers at 50 and 80.
TWO = on_a_line([(0, 0, 100), (0, 0, 130)], [(0, 10)], customer_x=[50, 80], customer_y=[0, 0])


def played(trace, first_plan, period=1000):
    env = gym.make(PLAN, data=replace(trace, service=Service(4, 8)), fleet="trips", period=period)
    env.reset(seed=0)
    plan, terminated = first_plan, False
    while not terminated:
        terminated = env.step(env.unwrapped.make_action(**plan))[2]
        plan = {"drivers": [0] * len(env.unwrapped.view().orders)}
    return env.unwrapped.match_log()


@pytest.mark.parametrize(
    ("stops", "delivered_at", "delays"),
    [([0, 1], [186, 224], [30, 8]), ([1, 0], [254, 216], [98, 0])],
)
def test_a_trip_by_hand(stops, delivered_at, delays):
    # It sets off at 130 - 2 - 10, and leaves the restaurant at 132.
    log = played(TWO, {"drivers": [0, 0], "stops": stops})
    assert_follows(log, [(0, 118, 5 + 6 * delay) for delay in delays])
    assert (log.delivered_at.tolist(), log.stop.tolist()) == (delivered_at, stops)
    figures = indicators(log)
    names = ("click_to_door", "ready_to_pickup", "orders_per_trip", "undelivered")
    assert [figures[name] for name in names] == [np.mean(delivered_at), 15, 2, 0]


def test_an_early_couriers_wait_is_shared():
    log = played(TWO, {"drivers": [0, 0], "when": When.NOW})
    assert (log.drive.tolist(), log.shop_wait.tolist()) == ([5, 5], [59, 59])


def test_a_move_is_charged_and_leaves_the_courier_at_the_restaurant():
    log = played(TWO, {"drivers": [-1, -1], "moves": [0]}, period=5)
    assert (log.moves.drive.tolist(), log.drive.tolist()) == ([10], [0, 0])
    assert log.total_cost == 10 + 6 * (30 + 8)
    assert indicators(log)["drive"] == 5


@pytest.mark.parametrize("market", MARKETS)
def test_lookaheads_trips_and_moves_cost_what_the_reference_says(market):
    shared = moved = 0
    for seed in range(4):
        # Couriers must be short for trips to be shared, and some spare for them to move.
        trace = fleet_trace(seed, couriers=6 + 6 * seed, prep=300 if seed else 900)
        day = day_of(trace, fleet="trips", **MARKETS[market])
        log = simulate(Lookahead(), day)
        replay = reference.Replay(day, log)
        assert_follows(log, replay.run(), f"seed {seed}")
        assert log.moves.cost.sum() == pytest.approx(replay.moving)
        assert (log.picked_up_at >= log.ready_at)[log.matched].all()
        assert (log.picked_up_at <= day.trace.drivers.leaves_at[log.driver] + 1e-6)[
            log.matched
        ].all()
        shared, moved = shared + np.sum(log.stop > 0), moved + len(log.moves.cost)
    assert shared > 10 and moved > 3


@pytest.mark.parametrize(("policy", "plain"), [(Greedy, reference.Greedy), (MAR, reference.MAR)])
@pytest.mark.parametrize("market", MARKETS)
def test_older_policies_follow_the_reference(policy, plain, market):
    day = day_of(fleet_trace(1), fleet="trips", **MARKETS[market])
    assert_follows(simulate(policy(), day), plain(day).run())


@pytest.mark.parametrize("policy", OLDER, ids=lambda policy: type(policy).__name__)
@pytest.mark.parametrize(
    "rules", [{}, {"fpt": "predicted", "delays": True, "driver_pay": True, **TRAFFIC}]
)
def test_with_one_order_and_no_service_a_match_costs_what_it_does_in_the_closed_fleet(
    policy, rules
):
    trace = replace(fleet_trace(2, couriers=12), service=Service())
    closed = simulate(policy, day_of(trace, fleet="closed", **rules))
    single = simulate(policy, day_of(trace, fleet="trips", trip_size=1, **rules))
    assert closed.matched.sum() > 20
    assert_follows(single, np.column_stack([closed.driver, closed.matched_at, closed.cost]))


class Tabulated:
    """Straight lines, as a user's own table."""

    def routes(self, trace, speed, deliveries):
        orders, x, y = trace.orders, trace.drivers.x, trace.drivers.y
        rows, columns, extra = np.arange(len(orders)), np.arange(len(x)), {}
        if deliveries:
            legs = np.hypot(orders.x - orders.customer_x, orders.y - orders.customer_y) / speed
            extra = {"customer_columns": len(x) + rows, "deliveries": legs}
            x, y = np.append(x, orders.customer_x), np.append(y, orders.customer_y)
        table = np.hypot(orders.x[:, None] - x, orders.y[:, None] - y) / speed
        return Routes(Metric.TABLE, speed, table, rows, columns, **extra)


def test_a_table_of_drive_times_serves_trips_and_moves():
    day = day_of(fleet_trace(0), fleet="trips", travel=Tabulated())
    log = simulate(Lookahead(), day)
    assert log.stop.max() > 0 < len(log.moves.cost)
    assert_follows(log, reference.Replay(day, log).run())


@pytest.mark.parametrize(
    "extension", [{"travel": "grid"}, {"congestion": True, "delays": True, "idle_cap": True}]
)
def test_a_generated_day_is_delivered(extension):
    city = {"hours": (11, 12.5), "order_rate": 60, "restaurants": 10, "couriers_per_order": 0.25}
    log = simulate(Lookahead(), make_world(scenario=city, fleet="trips", **extension).day(0))
    assert log.matched.all()
    assert log.stop.max() > 0
    assert_allclose(
        np.bincount(log.trip, log.picked_up_at) / np.bincount(log.trip),
        log.picked_up_at[log.stop == 0][np.argsort(log.trip[log.stop == 0])],
    )


def generated_instance(folder):
    """A busy hour and a half in the format of the Grubhub instances."""
    rng = np.random.default_rng(0)

    def table(name, header, prefix, *columns):
        rows = (
            f"{prefix}{n}\t" + "\t".join(map(str, row))
            for n, row in enumerate(zip(*columns, strict=True))
        )
        write(folder / f"{name}.txt", "\n".join([header.replace(" ", "\t"), *rows]) + "\n")

    placed, starts = rng.integers(0, 90, 60), rng.integers(0, 40, 9)
    shops = [f"r{number}" for number in rng.integers(5, size=60)]
    table("restaurants", "restaurant x y", "r", *rng.integers(1500, 3500, (2, 5)))
    table(
        "couriers",
        "courier x y on_time off_time",
        "c",
        *rng.integers(0, 5000, (2, 9)),
        starts,
        starts + rng.integers(60, 240, 9),
    )
    table(
        "orders",
        "order x y placement_time restaurant ready_time",
        "o",
        *rng.integers(0, 5000, (2, 60)),
        placed,
        shops,
        placed + rng.integers(3, 25, 60),
    )
    header = "meters_per_minute\tpickup service minutes\tdropoff service minutes"
    write(folder / "instance_parameters.txt", f"{header}\n320\t4\t4\n")
    return folder


@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("day", ["generated", 0, 4])
def test_solutions_with_trips_keep_the_instances_own_rules(day, fpt, tmp_path):
    instance = generated_instance(tmp_path / "day") if day == "generated" else real_instance(day)
    log = simulate(Lookahead(), make_world(data=instance, fleet="trips", fpt=fpt).day(0))
    write_solution(log, tmp_path / "solution")
    assert violations(instance, tmp_path / "solution") == []
    assert log.stop.max() > 0 < len(log.moves.cost)
    assert log.matched.mean() > 0.99


def test_the_checker_notices_a_trip_in_another_sequence(tmp_path):
    instance = generated_instance(tmp_path)
    write_solution(simulate(Lookahead(), make_world(data=instance, fleet="trips").day(0)), instance)
    path = instance / "solution_info_assignments.txt"
    header, *lines = (line.split() for line in path.read_text().splitlines())
    path.write_text("\n".join(map(" ".join, [header, *(x[:3] + x[:2:-1] for x in lines)])))
    assert any("sequence" in violation for violation in violations(instance, instance))


def test_one_setting_beats_the_published_dispatchers_on_the_real_days():
    worlds = [make_world(data=real_instance(day), fleet="trips") for day in (0, 2, 4, 5, 8)]
    days = [indicators(simulate(Lookahead(), world.day(0))) for world in worlds]
    assert np.mean([day["click_to_door"] for day in days]) <= 31.5 * 60
    assert sum(day["undelivered"] for day in days) <= 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"trip_size": 0}, "trip_size must be a whole number from 1 to 6"),
        ({"trip_size": 7}, "trip_size must be"),
        ({"trip_size": 2.5}, "trip_size must be"),
        ({"trip_size": 2, "fleet": "closed"}, "needs fleet='trips'"),
        ({"data": on_a_line([(0, 0, 1)], [(0, 0)])}, "customer_x and customer_y"),
    ],
)
def test_bad_settings_for_trips_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        make_world(**{"fleet": "trips"} | settings)
