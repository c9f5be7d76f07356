"""Advantages along each order's chain, against a plain loop."""

import numpy as np
from numpy.testing import assert_allclose

from agents.credit import chain_advantages


def test_advantages_follow_each_orders_own_decisions():
    rng = np.random.default_rng(0)
    chains = rng.integers(12, size=(60, 3)) + 100 * np.arange(3)
    rewards, values = rng.normal(size=(2, 60, 3))
    ends, expected = np.zeros((60, 3), bool), np.zeros((60, 3))
    for chain in np.unique(chains):
        steps = list(zip(*np.nonzero(chains == chain), strict=True))
        ends[steps[-1]] = chain % 2  # the others are cut off by the rollout's end
        advantage, following = 0.0, rewards[steps[-1]] if chain % 2 else values[steps[-1]]
        for step in reversed(steps):
            advantage = np.clip(following - values[step], -2, 2) + 0.8 * advantage
            expected[step], following = advantage, values[step]
    assert_allclose(chain_advantages(chains, ends, rewards, values, 0.8, 2), expected, atol=1e-5)
