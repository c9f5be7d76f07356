"""The candidates' prices against scipy's assignment."""

import gymnasium as gym
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from tests.markets import MATCH, random_trace


def cost_table(contest):
    """A row for each rival; a column for each driver, and then for each rival's holding out."""
    costs = np.full((contest.size, contest.lot_count + contest.size), np.inf)
    for number, rival in enumerate(contest.rivals[: contest.size]):
        bids = contest.bids[number, : rival["bids"]]
        costs[number, bids["lot"]] = bids["cost"]
        costs[number, contest.lot_count + number] = rival["fallback"]
    return costs


def least(costs):
    return costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("shape", [{"drivers": 20}, {"drivers": 50}, {"drivers": 35, "steps": 6}])
def test_a_price_is_what_the_rivals_lose_without_the_driver(shape, fpt):
    env = gym.make(MATCH, data=random_trace(0, 40, side=2000, **shape), fpt=fpt, review=300)
    env.reset(seed=0)
    contest, rng = env.unwrapped._episode.contest, np.random.default_rng(0)
    positive, terminated = 0, False
    while not terminated:
        terminated = env.step(int(rng.random() < 0.07))[2]
        if contest.lot_count:
            costs, prices = cost_table(contest), contest.lots["price"][: contest.lot_count]
            losses = [least(np.delete(costs, lot, axis=1)) for lot in range(len(prices))]
            assert prices == pytest.approx(np.array(losses) - least(costs), abs=1e-5)
            positive += np.sum(prices > 0)
    assert positive > 100
