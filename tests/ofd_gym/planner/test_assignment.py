"""The planner's assignment against scipy's, at every event and in every round."""

import math

import gymnasium as gym
import numba
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from ofd_gym.compiled.pool import NOBODY
from ofd_gym.envs.plan_action import action_of
from ofd_gym.market.epochs import Epochs, decide
from ofd_gym.market.setup import open_market
from ofd_gym.planner.benefits import benefit
from ofd_gym.planner.events import REVIEW, EventPlanner, next_pair
from ofd_gym.planner.jobs import job_benefit
from ofd_gym.planner.nearby import Nearby, arrange, ring
from ofd_gym.planner.rounds import RoundPlanner, plan_round
from ofd_gym.planner.values import NETWORK_SHAPES, OrderDial, Settings, Values
from ofd_gym.view.snapshot import PLACE, Snapshot, take
from ofd_gym.view.view import snapshot_of
from tests.markets import PLAN, day_of, fleet_trace, random_trace

MARKETS = {
    "plain": ({}, {}),
    "scarce": ({"drivers": 10, "patience": 900}, {}),
    "ties": ({"steps": 6}, {}),
    "pay and traffic": (
        {},
        {"driver_pay": {"rate": 0.5}, "speed_profile": {"factors": [1, 0.5], "period": 900}},
    ),
    "closed": ({"drivers": 8, "patience": 5000}, {"fleet": "closed"}),
}
NETWORK = {name: np.random.default_rng(0).normal(0, 0.05, s) for name, s in NETWORK_SHAPES.items()}


@numba.njit
def fill_benefits(benefits, orders, drivers, table):
    for row, order in enumerate(orders):
        for column, driver in enumerate(drivers):
            table[row, column] = benefit(benefits, order, driver)


def assert_optimal(table, planned):
    assert max(planned.sum(0).max(initial=0), planned.sum(1).max(initial=0)) <= 1
    gains = table.clip(0)
    best = gains[linear_sum_assignment(gains, maximize=True)].sum()
    assert table[planned].sum() == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("network", [None, NETWORK], ids=["fixed", "network"])
@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("market", MARKETS)
def test_the_plan_has_the_greatest_benefit_at_every_event(market, fpt, network):
    shape, settings = MARKETS[market]
    day = day_of(random_trace(0, side=1500, **shape), fpt=fpt, **settings)
    epochs, largest = Epochs(open_market(day), REVIEW, every_edge=False), 0
    snapshot = Snapshot(day, epochs.market, reusable=True)
    planner = EventPlanner(snapshot, Values(snapshot, Settings(), network), 20, 24)
    while not epochs.market.closed:
        take(snapshot, epochs.market, 0.0)
        pair, epochs.wake_at = next_pair(planner), planner.wake_at
        orders, drivers = epochs.market.open.listed(), epochs.market.idle.listed()
        table = np.empty((len(orders), len(drivers)))
        fill_benefits(planner.benefits, orders, drivers, table)
        planned = planner.orders.nodes["mate"][orders, None] == drivers
        assert_optimal(table, planned)
        largest = max(largest, planned.sum())
        decide(epochs, *pair)
    assert largest >= 2


def test_a_round_is_optimal_for_its_trips_and_plans_with_busy_couriers():
    env = gym.make(PLAN, data=fleet_trace(0), fleet="trips", period=120).unwrapped
    env.reset(seed=0)
    values, busy, terminated = Values(snapshot_of(env.view()), Settings()), 0, False
    while not terminated:
        seen = snapshot_of(env.view())
        plan_round(planner := RoundPlanner(seen, values, 120.0))
        jobs = planner.jobs
        slots = np.flatnonzero(jobs.records["size"][: seen.order_count])
        table = np.zeros((len(slots), seen.soon_count))
        for row, slot in enumerate(slots):
            edges = jobs.benefits.lists[slot, : jobs.benefits.counts[slot]]
            table[row, edges["other"]] = edges["benefit"]
        mates = jobs.orders.nodes["mate"][slots]
        assert_optimal(table, mates[:, None] == np.arange(seen.soon_count))
        assert jobs.records["size"][slots].sum() == seen.order_count
        busy += np.sum((mates >= seen.idle_count) & (mates != NOBODY))
        terminated = env.step(action_of(planner.plan, 1024, 1024))[2]
    assert busy > 20


@numba.njit
def fill_job_benefits(jobs, slot, drives, row):
    for driver, drive in enumerate(drives):
        row[driver] = job_benefit(jobs, slot, slot, driver, drive)


def test_the_search_leaves_out_no_courier_who_is_worth_taking():
    trace = fleet_trace(1, couriers=12, patience=4000)
    env = gym.make(PLAN, data=trace, fleet="trips", trip_size=1, period=120).unwrapped
    env.reset(seed=0)
    values, left_out, terminated = Values(snapshot_of(env.view()), Settings(drive=50.0)), 0, False
    values.orders.common[OrderDial.LAST_TRIP] = 4.0
    while not terminated:
        seen = snapshot_of(view := env.view())
        plan_round(planner := RoundPlanner(seen, values, 120.0))
        orders, drivers, benefits = view.orders, view.drivers, planner.jobs.benefits
        for slot in range(len(orders)):
            metres = np.hypot(drivers.x - orders.x[slot], drivers.y - orders.y[slot])
            row = np.zeros(seen.soon_count)
            fill_job_benefits(planner.jobs, slot, metres[: len(row)] / env.day.speed, row)
            listed = benefits.lists[slot, : benefits.counts[slot]]["other"]
            assert sorted(listed) == np.flatnonzero(row > 0).tolist()
            left_out += np.sum(np.isfinite(row) & (row <= 0))
        terminated = env.step(action_of(planner.plan, 1024, 1024))[2]
    assert left_out > 20


@numba.njit
def search(nearby, spots, centre, inner, outer):
    arrange(nearby, spots)
    return ring(nearby, spots, spots[centre], inner, outer)


@pytest.mark.parametrize("side", [5000, 400_000])
def test_a_search_finds_just_the_spots_in_its_ring(side):
    spots, nearby = np.zeros(900, PLACE), Nearby(900, 5.0)
    spots["x"], spots["y"] = np.random.default_rng(0).uniform(-side, side, (2, 900))
    metres = np.hypot(spots["x"] - spots["x"][7], spots["y"] - spots["y"][7])
    for inner, outer in ((-1.0, 900.0), (900.0, 15_000.0), (0.0, 60_000.0), (-1.0, math.inf)):
        found = nearby.found[: search(nearby, spots, 7, inner, outer)]
        assert sorted(found) == np.flatnonzero((inner < metres) & (metres <= outer)).tolist()
