"""Lookahead, and its plan against scipy's assignment."""

import numba
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from baselines import Lookahead, simulate
from baselines.policies.plan import benefit
from ofd_gym import make_world
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.market.epochs import Epochs, decide
from ofd_gym.market.setup import open_market
from tests.markets import EXAMPLE_1, assert_follows, assert_same_matches, day_of, play, random_trace

MARKETS = {
    "plain": ({}, {}),
    "scarce": ({"drivers": 10, "patience": 900}, {}),
    "ties": ({"steps": 6}, {}),
    "pay and traffic": (
        {},
        {"driver_pay": True, "speed_profile": {"factors": [1, 0.5], "period": 900}},
    ),
    "closed": ({"drivers": 8, "patience": 5000}, {"fleet": "closed"}),
}


def test_it_finds_the_optimum_of_example_1():
    assert_follows(simulate(Lookahead(), day_of(EXAMPLE_1)), [(1, 2, 1), (0, 4, 1)])


@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("market", MARKETS)
def test_it_makes_the_same_matches_in_a_gymnasium_loop(market, fpt):
    shape, settings = MARKETS[market]
    for seed in range(2):
        world = make_world(data=random_trace(seed, **shape), fpt=fpt, **settings)
        assert_same_matches(play(Lookahead(), world)[0], simulate(Lookahead(), world.day(0)))


@numba.njit
def fill_benefits(plan, orders, drivers, table):
    for row, order in enumerate(orders):
        for column, driver in enumerate(drivers):
            table[row, column] = benefit(plan, order, driver)


@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("market", MARKETS)
def test_the_plan_has_the_greatest_benefit_at_every_epoch(market, fpt):
    shape, settings = MARKETS[market]
    day, policy = day_of(random_trace(0, side=1500, **shape), fpt=fpt, **settings), Lookahead()
    epochs = Epochs(open_market(day), policy._review, every_edge=False)
    policy._begin(day, epochs)
    plan, largest = policy._state.plan, 0
    while not epochs.market.closed:
        pair = policy._next_pair(epochs)
        orders, drivers = epochs.market.open.listed(), epochs.market.idle.listed()
        table = np.empty((len(orders), len(drivers)))
        fill_benefits(plan, orders, drivers, table)
        mates = plan.orders.nodes["mate"][orders]
        planned = mates[:, None] == drivers
        assert planned.sum() == len(set(mates) - {NOBODY})
        gains = table.clip(0)
        best = gains[linear_sum_assignment(gains, maximize=True)].sum()
        assert table[planned].sum() == pytest.approx(best, abs=1e-4), epochs.market.now
        largest = max(largest, planned.sum())
        decide(epochs, *pair)
    assert largest >= 2
