import math
import pickle

import numpy as np
import pytest

from baselines import KT, simulate
from baselines.theory import SingleOrder
from ofd_gym import Drivers, InputError, Orders, Trace, make_world

RATE, PENALTY = 0.4 / 60, 6.0
DRIVES = 60.0 * np.array([1, 3, 4, 6, 8, 11, 13, 15, 17, 20])
SPREAD = np.random.default_rng(1).rayleigh(400, 3000)


def streams(count, drives, length=70):
    """Arrival times and drives of the drivers on `count` separate days."""
    rng = np.random.default_rng(0)
    arrivals = rng.exponential(1 / RATE, (count, length)).cumsum(axis=1)
    return arrivals, rng.choice(drives, arrivals.shape)


def follow(threshold, prep_time, arrivals, drives):
    """Theorem 1, one arrival at a time: each day's chosen driver and cost."""
    days = len(arrivals)
    held, holder = np.full(days, np.inf), np.full(days, -1)
    chosen, cost = np.full(days, -1), np.full(days, np.nan)
    for driver, (now, drive) in enumerate(zip(arrivals.T, drives.T, strict=True)):
        remaining = prep_time - now
        expired = np.isfinite(held) & (held > remaining)
        take = (chosen < 0) & expired & (held <= threshold(np.where(expired, held, 0)))
        chosen[take], cost[take], held[expired] = holder[take], held[take], np.inf
        take = (chosen < 0) & np.isinf(held) & (drive > remaining) & (drive <= threshold(remaining))
        chosen[take], cost[take] = driver, (drive + PENALTY * (drive - remaining))[take]
        better = (drive <= remaining) & (drive < held)
        held[better], holder[better] = drive[better], driver
    assert (chosen >= 0).all()
    return chosen, cost


def test_one_drive_time_has_a_closed_form():
    """The first driver is taken, and is late by what its wait exceeds the slack."""
    remaining = np.array([-500.0, 0, 100, 200, 350, 900, 5000, 1e12])
    slack = remaining - 200
    lateness = np.exp(-RATE * np.maximum(slack, 0)) / RATE + np.maximum(-slack, 0)
    costs = SingleOrder(RATE, [200]).future_cost(remaining)
    np.testing.assert_allclose(costs, 200 + PENALTY * lateness, rtol=1e-4)


@pytest.mark.parametrize("prep_time", [0, 300, 1380, 4000])
@pytest.mark.parametrize("drives", [DRIVES, SPREAD])
def test_the_simulated_cost_is_the_computed_one(drives, prep_time):
    optimum = SingleOrder(RATE, drives)
    _, costs = follow(optimum.threshold, prep_time, *streams(20_000, drives))
    assert abs(costs.mean() - optimum.future_cost(prep_time)) < 4 * costs.std() / len(costs) ** 0.5


@pytest.mark.parametrize("shift", [-200, -100, 100, 200])
def test_a_shifted_threshold_does_worse(shift):
    optimum, paths = SingleOrder(RATE, SPREAD), streams(20_000, SPREAD)
    _, best = follow(optimum.threshold, 300, *paths)
    _, other = follow(lambda remaining: optimum.threshold(remaining) + shift, 300, *paths)
    assert np.mean(other - best) > 3 * np.std(other - best) / len(best) ** 0.5


@pytest.mark.parametrize("rate", [1e-4, RATE, 50])
@pytest.mark.parametrize("penalty", [0, 0.5, 6, 1000])
def test_the_threshold_is_equation_8_and_does_not_decrease(rate, penalty):
    optimum, remaining = SingleOrder(rate, DRIVES, penalty=penalty), np.arange(-600.0, 7200)
    equation_8 = (optimum.future_cost(remaining) + penalty * remaining) / (1 + penalty)
    assert np.diff(equation_8).min() > -1e-4
    np.testing.assert_allclose(optimum.threshold(remaining), equation_8, rtol=1e-6)
    assert optimum.threshold(optimum.longest_drive) == pytest.approx(optimum.longest_drive)


def test_weights_are_repeats_and_unreachable_drivers_only_thin_the_stream():
    weighted = SingleOrder(2 * RATE, [100, 400, math.inf], weights=[1, 2, 3])
    repeated = pickle.loads(pickle.dumps(SingleOrder(RATE, [400, 100, 400])))
    assert weighted.future_cost(700) == pytest.approx(repeated.future_cost(700))


@pytest.mark.parametrize("prep_time", [0, 500, 1380])
def test_corollary_1_kt_with_k_1_is_the_optimal_policy(prep_time):
    arrivals, drives = streams(40, np.random.default_rng(1).rayleigh(500, 100_000))
    optimum = SingleOrder(RATE, drives.ravel())
    order = Orders([0], [0], [0], [prep_time])
    days = [Trace(order, Drivers(a, d, 0 * d)) for a, d in zip(arrivals, drives, strict=True)]
    world, policy = make_world(data=days, speed=1), KT(1, optimum.threshold)
    logs = [simulate(policy, world.day(seed)) for seed in range(len(days))]
    chosen, costs = follow(optimum.threshold, prep_time, arrivals, drives)
    assert [log.driver[0] for log in logs] == chosen.tolist()
    np.testing.assert_allclose([log.total_cost for log in logs], costs)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, [1]), "driver_rate must be"),
        ((1, []), "at least one finite drive"),
        ((1, [math.inf]), "at least one finite drive"),
        ((1, [1, math.nan]), "none negative or missing"),
        ((1, ["far"]), "lists of numbers"),
        ((1, [1, 2], [1]), "for each drive time"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        SingleOrder(*arguments)
