"""The planner's assignment against scipy's, at every event and in every round."""

import math
from dataclasses import replace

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
from ofd_gym.planner.dials import NETWORK_SHAPES, OrderDial
from ofd_gym.planner.events import REVIEW, EventPlanner, next_pair
from ofd_gym.planner.jobs import list_candidates
from ofd_gym.planner.nearby import Nearby, arrange, ring
from ofd_gym.planner.parameters import Parameters
from ofd_gym.planner.rounds import RoundPlanner, plan_round
from ofd_gym.planner.values import Values
from ofd_gym.view.snapshot import PLACE, Snapshot, take
from ofd_gym.view.view import snapshot_of
from tests.markets import PLAN, day_of, fleet_trace, random_trace, with_drivers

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
    planner = EventPlanner(snapshot, Values(snapshot, Parameters(), network), 20, 24)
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
    values, busy, terminated = Values(snapshot_of(env.view()), Parameters()), 0, False
    while not terminated:
        seen = snapshot_of(env.view())
        plan_round(planner := RoundPlanner(seen, values, 120.0))
        jobs = planner.jobs
        slots = np.flatnonzero(jobs.benefits.terms["size"][: seen.order_count])
        table = np.zeros((len(slots), seen.soon_count))
        for row, slot in enumerate(slots):
            edges = jobs.benefits.lists[slot, : jobs.benefits.counts[slot]]
            table[row, edges["other"]] = edges["benefit"]
        mates = jobs.orders.nodes["mate"][slots]
        assert_optimal(table, mates[:, None] == np.arange(seen.soon_count))
        assert jobs.benefits.terms["size"][slots].sum() == seen.order_count
        busy += np.sum((mates >= seen.idle_count) & (mates != NOBODY))
        terminated = env.step(action_of(planner.plan, 1024, 1024))[2]
    assert busy > 20


def plain_benefits(view, terms, keep):
    """What each order saves with each courier, from the formula in docs/planner.md."""
    drivers, job = view.drivers, {name: terms[name][:, None] for name in terms.dtype.names}
    drives, wait = view.drive_times(), (drivers.free_at - view.time).clip(0)
    is_possible, lead = np.isfinite(drives), view.pickup_service / 2
    drives[~is_possible] = 0
    due = (view.orders.ready_at - view.time).clip(0)[:, None] - lead
    cost = drivers.fee + drivers.rate * drives + view.penalty * (wait + drives - due).clip(0)
    left, busy = (
        drivers.leaves_at - view.time - np.maximum(wait, due - drives),
        drives + job["duration"],
    )
    cost += job["time_price"] * np.minimum(busy, left.clip(0))
    cost += job["way_back"] * ((left - busy) / job["useful_shift"]).clip(0, 1)
    return np.where(is_possible, job["weight"] * (job["fallback"] - cost) - keep, -np.inf)


@numba.njit
def list_again(jobs):
    for slot in range(jobs.snapshot.order_count):
        list_candidates(jobs, slot)


@pytest.mark.parametrize("last_trip", [-4.0, 4.0])
@pytest.mark.parametrize("pay", [False, {"rate": 0.3}, {"rate": 1.5}])
def test_the_search_finds_the_best_couriers_whatever_their_pay_and_shifts(pay, last_trip):
    trace = fleet_trace(1, couriers=60, restaurants=10, side=9000, patience=3000)
    trace = with_drivers(trace, arrives_at=trace.drivers.arrives_at / 4)
    settings = {"fleet": "trips", "trip_size": 1, "driver_pay": pay}
    env = gym.make(PLAN, data=trace, period=240, **settings).unwrapped
    env.reset(seed=0)
    dear_time = replace(Parameters(), delayed_share=2.0, longest_queue=0.5, foresight=900.0)
    values, full, terminated = Values(snapshot_of(env.view()), dear_time), 0, False
    values.orders.common[OrderDial.LAST_TRIP] = last_trip
    values.drivers.seconds = np.random.default_rng(0).uniform(-200, 200, 60)
    while not terminated:
        snapshot = snapshot_of(view := env.view())
        plan_round(planner := RoundPlanner(snapshot, values, 240.0))
        list_again(jobs := planner.jobs)
        benefits, count = jobs.benefits, snapshot.soon_count
        keep = benefits.keep[: len(view.drivers)]
        table = plain_benefits(view, benefits.terms[: len(view.orders)], keep)[:, :count]
        for gains, edges, listed in zip(table, benefits.lists, benefits.counts, strict=False):
            surpluses = gains - jobs.drivers.nodes["dual"][:count]
            best = np.sort(surpluses[gains > 0])[::-1][: len(edges)]
            assert surpluses[edges["other"][:listed]] == pytest.approx(best, abs=1e-6)
            assert edges["benefit"][:listed] == pytest.approx(gains[edges["other"][:listed]])
            full += np.sum(gains > 0) > len(edges)
        terminated = env.step(action_of(planner.plan, 1024, 1024))[2]
    assert full > 10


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
