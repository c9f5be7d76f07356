"""The candidates' prices against a sum over all matchings, and the auction's books."""

import itertools

import gymnasium as gym
import numpy as np
import pytest

from ofd_gym import CandidateFeature, OrderFeature, split_observation, to_seconds
from ofd_gym.observations.auction import FUTURE_DRIVE, KNOWN, LATENESS
from tests.markets import MATCH, on_a_line, random_trace

SOFTNESS, PENALTY = KNOWN[0], 0.2
HOLDING_OUT = (1 + PENALTY) * FUTURE_DRIVE + PENALTY * LATENESS


def soft_least_cost(choices, without=None):
    """Over every way in which the orders could each take one of their drivers, or hold out."""
    weight = 0.0
    for picks in itertools.product(*([*costs.items(), (None, HOLDING_OUT)] for costs in choices)):
        taken = [driver for driver, _ in picks if driver is not None]
        if len(set(taken)) == len(taken) and without not in taken:
            weight += np.exp(-sum(cost for _, cost in picks) / SOFTNESS)
    return -SOFTNESS * np.log(weight)


@pytest.mark.parametrize("seed", range(5))
def test_in_a_chain_a_price_is_what_all_other_orders_lose_without_the_driver(seed):
    """Belief propagation is exact where the bids form no cycle."""
    rng = np.random.default_rng(seed)
    starts = 100.0 * np.arange(6)
    shops = starts[:-1] + rng.uniform(10, 90, 5)
    choices = [
        {driver: (1 + PENALTY) * abs(shop - starts[driver]) for driver in (order, order + 1)}
        for order, shop in enumerate(shops)
    ]
    trace = on_a_line([(1, shop, 0) for shop in shops], [(0, start) for start in starts])
    env = gym.make(MATCH, data=trace, candidates=2, penalty=PENALTY)
    env.reset(seed=0)
    for _ in range(50):
        env.step(0)
    dearest = 0
    for _ in shops:
        prices = to_seconds(split_observation(env.step(0)[0])[1][:, CandidateFeature.PRICE])
        order = env.unwrapped._episode.offers.order
        others = choices[:order] + choices[order + 1 :]
        losses = [
            soft_least_cost(others, driver) - soft_least_cost(others, without=-1)
            for driver in sorted(choices[order], key=choices[order].get)
        ]
        assert prices == pytest.approx(losses, abs=1e-3)
        dearest = max(dearest, *losses)
    assert dearest > 20


def test_an_order_that_is_matched_bids_no_more():
    trace = on_a_line([(1, 0, 0), (2, 20, 0)], [(0, 10), (0, -200)])
    prices = {}
    for first_action in (0, 2):
        env = gym.make(MATCH, data=trace, penalty=PENALTY)
        env.reset(seed=0)
        info = {"time": 1}
        while info["time"] < 2:
            observation, _, _, _, info = env.step(first_action)
        prices[first_action] = to_seconds(
            split_observation(observation)[1][0, CandidateFeature.PRICE]
        )
    assert prices[0] == pytest.approx((1 + PENALTY) * 190, abs=0.1)
    assert prices[2] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(("first_drive", "scale"), [(30, 1), (2600, 1.5), (5100, 2)])
def test_holding_out_is_dearer_after_long_drives(first_drive, scale):
    """The first match moves the mean drive from 100 s a fiftieth of the way to its own."""
    trace = on_a_line([(1, 9000, 0), (3, 0, 0), (4, 20, 0)], [(0, 9000 + first_drive), (2, 10)])
    env = gym.make(MATCH, data=trace, penalty=PENALTY)
    env.reset(seed=0)
    observation, *_, info = env.step(1)
    while info["time"] < 4:
        observation, *_, info = env.step(0)
    price = to_seconds(split_observation(observation)[1][0, CandidateFeature.PRICE])
    assert price == pytest.approx(scale * HOLDING_OUT - (1 + PENALTY) * 10, abs=0.1)


@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize(
    ("shape", "settings"),
    [
        ({"drivers": 45}, {}),
        ({"drivers": 20, "patience": 1500}, {}),
        ({"drivers": 8}, {"fleet": "closed"}),
    ],
)
def test_rivals_are_the_open_orders_that_were_last_shown_the_driver(shape, settings, fpt):
    trace = random_trace(0, 40, side=1500, **shape)
    env = gym.make(MATCH, data=trace, fpt=fpt, candidates=3, review=120, **settings)
    observation, _ = env.reset(seed=0)
    episode, rng = env.unwrapped._episode, np.random.default_rng(0)
    last_shown, was_ready, contested, terminated = {}, {}, 0, False
    while not terminated:
        seen, order = split_observation(observation)[0], episode.offers.order
        shown = episode.offers.shown["driver"][: episode.offers.count].tolist()
        rivals = [other for other in last_shown if other != order and shown[0] in last_shown[other]]
        counts = np.array([len(rivals), sum(was_ready[other] for other in rivals)])
        features = [OrderFeature.RIVALS, OrderFeature.READY_RIVALS]
        assert seen[features] == pytest.approx(counts / (counts + 8))
        contested += counts[1] > 0
        last_shown[order], was_ready[order] = set(shown), seen[OrderFeature.IS_READY]
        action = rng.integers(len(shown)) + 1 if rng.random() < 0.07 else 0
        if action:
            del last_shown[order]
            for drivers in last_shown.values():
                drivers.discard(shown[action - 1])
        observation, _, terminated, _, _ = env.step(action)
    assert contested > 50
