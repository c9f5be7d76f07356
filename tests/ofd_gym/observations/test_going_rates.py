"""The going rate against a plain weighted mean of the prices that were observed."""

import gymnasium as gym
import numpy as np
import pytest

from ofd_gym import CandidateFeature, split_observation, to_seconds
from ofd_gym.observations.auction import FADING
from ofd_gym.observations.going_rates import MEMORY, RADIUS
from tests.markets import MATCH, random_trace


@pytest.mark.parametrize("fpt", ["known", "predicted"])
def test_the_going_rate_is_the_mean_of_recent_prices_nearby(fpt):
    trace = random_trace(0, 250, 270, span=3 * MEMORY, side=2500)
    env = gym.make(MATCH, data=trace, fpt=fpt, review=300)
    observation, info = env.reset(seed=0)
    offers, drivers = env.unwrapped._episode.offers, trace.drivers
    sales, first_rates, terminated = np.zeros((0, 4)), {}, False
    while not terminated:
        candidates, now = split_observation(observation)[1], info["time"]
        shown = offers.shown["driver"][: offers.count].tolist()
        for slot, driver in enumerate(shown):
            time, x, y, price = sales.T
            seconds = np.hypot(x - drivers.x[driver], y - drivers.y[driver]) / 5
            weights = np.maximum(1 - seconds / RADIUS, 0) ** 2 * (time > now - MEMORY)
            rate = first_rates.setdefault(driver, weights @ price / (weights.sum() + 1))
            rate *= FADING / (FADING + now - drivers.arrives_at[driver])
            observed = to_seconds(candidates[slot, CandidateFeature.GOING_RATE])
            assert observed == pytest.approx(rate, abs=1)
        action = int(candidates[0, CandidateFeature.IS_DUE])
        if action:
            price = to_seconds(candidates[0, CandidateFeature.PRICE])
            sales = np.vstack([sales, (now, drivers.x[shown[0]], drivers.y[shown[0]], price)])
        observation, _, terminated, _, info = env.step(action)
    assert np.median(list(first_rates.values())) > 10
