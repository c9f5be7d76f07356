"""A day full of shared trips and moves, for the tests of what shows them."""

from dataclasses import replace

import numpy as np

from ofd_gym.market.rounds import Plan, Rounds, When, follow
from ofd_gym.market.setup import match_log, open_market
from tests.markets import day_of, random_trace


def random_trips(seed=0, span=1800, steps=None, **settings):
    """A day of three restaurants, and its log under random plans."""
    trace = random_trace(seed, 30, 12, span=span, side=1500, patience=3 * span, steps=steps)
    shop = np.arange(30) % 3
    trace = replace(trace, orders=replace(trace.orders, x=500.0 * shop, y=0.0 * shop))
    day, rng = day_of(trace, fleet="trips", **settings), np.random.default_rng(seed)
    rounds = Rounds(open_market(day), 200.0)
    while not (market := rounds.market).closed:
        plan, couriers = Plan(3, 1), rng.permutation(market.idle.listed())
        orders = rng.permutation(market.open.listed())
        load = orders[shop[orders] == shop[orders[0]]][:3] if len(couriers) else []
        for stop, order in enumerate(load):
            plan.assignments[stop] = order, couriers[0], rng.choice(When), stop
        plan.size = len(load)
        if len(couriers) > 1:
            plan.moves[0] = couriers[1], rng.integers(market.fleet.restaurants.count)
            plan.move_count = 1
        follow(rounds, plan)
    log = match_log(day, market)
    assert log.stop.max() == 2 and len(log.moves.driver) > 2
    return day, log
