"""The dense reward: what it sums to, what it may read, and what it charges a decision."""

import math
from itertools import product

import gymnasium as gym
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from ofd_gym import InputError, make_world
from ofd_gym.day import FLEETS
from ofd_gym.envs.estimate import GRACE, ORDERS_PER_DRIVER, PAUSE, TURNOVER
from ofd_gym.observations.auction import SHORT_DRIVE
from tests.baselines.test_hidden_facts import MOMENT, both_futures
from tests.markets import FULL, MATCH, on_a_line, random_trace
from tests.random_trips import platform_trace

TRAFFIC = {"factors": [1, 0.5], "period": 900}
MARKETS = {
    "plain": {"data": random_trace(0)},
    "ties": {"data": random_trace(1, steps=6)},
    "starved": {"data": random_trace(2, 40, 6, span=300, side=500, patience=900)},
    "no drivers": {"data": random_trace(3, 3, 0)},
    "pay and traffic": {"data": random_trace(4), "driver_pay": True, "speed_profile": TRAFFIC},
    "leaving": {"data": random_trace(5), "abandonment": 3, "idle_cap": {"seconds": 600}},
    "kitchens": {"data": random_trace(6), "congestion": {"low": 0, "high": 1}, "delays": True},
    "clusters": {"data": random_trace(7), "clusters": {"count": 2}},
    **{fleet: {"data": platform_trace(0), "fleet": fleet} for fleet in FLEETS[1:]},
    "platform": {
        "data": platform_trace(1),
        "fleet": "routes",
        "rejections": True,
        "cancellations": {"rate": 1},
        "promise_penalty": 1,
    },
}
KEYWORDS = [
    {},
    {"observation": "raw", "candidates": 12},
    {"early_matches": False, "candidates": 2, "reach": 300},
]


def side_by_side(chance, world, **keywords):
    """Play with the dense and the default reward. Yields the former's environment and estimate."""
    dense, plain = (
        gym.make(MATCH, world=world, review=600, reward=reward, **keywords).unwrapped
        for reward in ("dense", "match")
    )
    rng, estimate, terminated = np.random.default_rng(0), 0.0, False
    mask = dense.reset(seed=0)[1]["action_mask"]
    plain.reset(seed=0)
    while not terminated:
        action = rng.choice(np.flatnonzero(mask)) * (rng.random() < chance)
        (observation, reward, terminated, _, info), usual = dense.step(action), plain.step(action)
        assert np.array_equal(observation, usual[0])
        estimate, mask = estimate + usual[1] - reward, info["action_mask"]
        yield dense, estimate


@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("market", MARKETS)
def test_a_days_rewards_sum_to_minus_its_cost_whatever_the_policy(market, fpt):
    world = make_world(**MARKETS[market], fpt=fpt)
    for chance, keywords in [(0, {}), *product((0.1, 1), KEYWORDS)]:
        env = gym.make(MATCH, world=world, review=600, reward="dense", **keywords)
        rng, total, terminated = np.random.default_rng(0), 0.0, False
        env.reset(seed=0)
        while not terminated:
            _, reward, terminated, _, _ = env.step(rng.integers(1, 3) * (rng.random() < chance))
            total += reward
        assert total == pytest.approx(-env.unwrapped.match_log().total_cost)


@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("market", ["ties", "starved", "pay and traffic", "leaving", "platform"])
def test_the_estimate_is_the_cost_of_the_best_assignment_of_the_open_orders(market, fpt):
    fullest = 0
    for env, estimate in side_by_side(0.1, make_world(**MARKETS[market], fpt=fpt)):
        orders, own = env.view().orders.rows, env._estimate
        listed, benefits = own.assignment.of_orders, np.zeros((len(orders), 64))
        for place, order in enumerate(orders):
            edges = listed.lists[order, : listed.counts[order]]
            benefits[place, edges["other"]] = edges["benefit"]
        best = benefits[linear_sum_assignment(benefits, maximize=True)].sum()
        assert estimate == pytest.approx(own.holding_out[orders].sum() - best, abs=1e-4)
        assert own.holding_out[orders].all()
        assert set(np.flatnonzero(benefits.any(0))) <= set(env.view().drivers.rows)
        fullest = max(fullest, (benefits > 0).sum(0).max())
    assert fullest == ORDERS_PER_DRIVER or market != "starved"


class OneDay:
    def __init__(self, day):
        self.day = lambda seed: day


@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("fleet", FLEETS)
def test_the_estimate_reads_no_hidden_fact(fleet, fpt):
    one, other = (
        [(env.time, estimate) for env, estimate in side_by_side(0.1, OneDay(day))]
        for day in both_futures(fleet, fpt, True, False)
    )
    count = sum(time < MOMENT for time, _ in one)
    assert count > 50
    np.testing.assert_allclose(one[:count], other[:count], atol=1e-6)
    assert one != other


def rewards_of(trace, actions):
    env = gym.make(MATCH, data=trace, reward="dense", early_matches=False)
    env.reset(seed=0)
    return [env.step(action)[1] for action in actions]


def test_letting_the_only_driver_go_by_is_charged_the_pause_at_once():
    trace = on_a_line([(0, 0, 1000)], [(0, 100)])
    # The next offer is at the ready signal, by when 100 s are lost. Then come reviews.
    late = 100 + 6 * (100 + PAUSE)
    assert rewards_of(trace, [0, 0, 1]) == pytest.approx([-late, -6 * 30, 6 * PAUSE])
    assert rewards_of(trace, [1]) == pytest.approx([-100])


def test_taking_another_orders_driver_is_charged_that_orders_longer_drive():
    trace = on_a_line([(0, 0, 30), (0, 100, 1000)], [(0, -50), (0, 50)])
    spares, takes = (rewards_of(trace, [action])[0] for action in (1, 2))
    assert (spares, takes) == pytest.approx((-170 - 50, -170 - 150))


def test_an_order_without_a_driver_is_charged_for_one_who_has_yet_to_come():
    env = gym.make(MATCH, data=on_a_line([(0, 0, 5000), (1, 0, 4000)], [(0, 10)]), reward="dense")
    env.reset(seed=0)
    future = SHORT_DRIVE * math.sqrt(TURNOVER / (5000 - 1 + GRACE))  # as of the second offer
    assert env.step(0)[1] == pytest.approx(-10 - future)


def test_the_full_environment_says_where_the_dense_reward_is():
    with pytest.raises(InputError, match="only OFDMatch-v0"):
        gym.make(FULL, reward="dense")
