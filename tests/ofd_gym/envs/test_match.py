"""What is particular to `OFDMatch-v0`."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

from ofd_gym import CandidateFeature, InputError, OrderFeature, split_observation, to_seconds
from tests.markets import MATCH, on_a_line, random_trace

ONE_ORDER = on_a_line([(0, 0, 100)], [(0, 30), (0, -10), (0, 20)], predicted_prep_time=[150])


def waited_through(trace, **options):
    env = gym.make(MATCH, data=trace, **options)
    offers, terminated = [env.reset(seed=0)], False
    while not terminated:
        observation, _, terminated, _, info = env.step(0)
        offers.append((observation, info))
    return offers[:-1]


def test_action_n_sends_the_nth_nearest_driver():
    env = gym.make(MATCH, data=ONE_ORDER, candidates=4)
    observation, info = env.reset(seed=0)
    order, candidates = split_observation(observation)
    assert to_seconds(order[OrderFeature.REMAINING]) == pytest.approx(100)
    assert to_seconds(candidates[:, CandidateFeature.DRIVE]) == pytest.approx([10, 20, 30, 0])
    assert to_seconds(candidates[:, CandidateFeature.SLACK]) == pytest.approx([90, 80, 70, 0])
    assert info["action_mask"].tolist() == [True, True, True, True, False]
    assert env.step(2)[1:3] == (-100, True)
    assert env.unwrapped.match_log().driver.tolist() == [2]


def test_a_waiting_order_is_offered_at_each_expiration_and_review_until_closing():
    times = [info["time"] for _, info in waited_through(ONE_ORDER, review=1000)]
    assert times == [0, 70, 80, 90, 100, 1100, 2100, 3100]


def test_with_predicted_fpt_reviews_begin_at_once():
    times = [info["time"] for _, info in waited_through(ONE_ORDER, fpt="predicted")]
    assert times[:6] == [0, 30, 60, 90, 100, 130]


def test_without_early_matches_only_due_ones_are_offered():
    offers = waited_through(ONE_ORDER, early_matches=False, candidates=3)[:4]
    assert [(info["time"], np.flatnonzero(info["action_mask"]).tolist()) for _, info in offers] == [
        (70, [0, 3]),
        (80, [0, 2]),
        (90, [0, 1, 2, 3]),  # the last chance to be on time, so every match is due
        (100, [0, 1, 2, 3]),
    ]


@pytest.mark.parametrize("settings", [{}, {"fpt": "predicted", "driver_pay": True}])
def test_the_raw_observation_is_the_default_without_the_auctions_features(settings):
    trace = random_trace(0, 8, 10)
    default, raw = (
        np.array([seen for seen, _ in waited_through(trace, observation=kind, **settings)])
        for kind in ("auction", "raw")
    )
    order, candidates = split_observation(default)
    assert candidates[..., CandidateFeature.PRICE].any()
    order[:, [OrderFeature.RIVALS, OrderFeature.READY_RIVALS]] = 0
    for feature in (CandidateFeature.PRICE, CandidateFeature.REGRET, CandidateFeature.GOING_RATE):
        candidates[..., feature] = 0
    assert np.array_equal(raw, default)


def test_observations_mean_the_same_wherever_the_city_lies():
    trace = random_trace(0, 8, 10, steps=6)
    sides = {name: getattr(trace, name) for name in ("orders", "drivers")}
    turned = {name: replace(side, x=1e6 - side.y, y=side.x - 5e5) for name, side in sides.items()}
    here, there = (waited_through(data, review=900) for data in (trace, replace(trace, **turned)))
    assert np.array_equal([offer[0] for offer in here], [offer[0] for offer in there])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("candidates", 0),
        ("review", 0),
        ("reach", np.nan),
        ("early_matches", "no"),
        ("observation", "plain"),
        ("reward", None),
        ("protection", [0.5, 2]),
        ("render_mode", "x"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*render_mode")
def test_a_bad_option_is_named(name, value):
    with pytest.raises(InputError, match=name):
        gym.make(MATCH, **{name: value})
