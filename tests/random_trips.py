"""A day full of shared trips and moves, for the tests of what shows them."""

from dataclasses import replace

import gymnasium as gym
import numpy as np

from ofd_gym import When
from tests.markets import random_trace


def random_trips(seed=0, span=1800, steps=None, **settings):
    """A day of three restaurants, and its log under random plans."""
    trace = random_trace(seed, 30, 12, span=span, side=1500, patience=3 * span, steps=steps)
    shop = np.arange(30) % 3
    trace = replace(trace, orders=replace(trace.orders, x=500.0 * shop, y=0.0 * shop))
    env = gym.make("OFDPlan-v0", data=trace, fleet="trips", period=200, **settings).unwrapped
    rng, terminated = np.random.default_rng(seed), False
    env.reset(seed=0)
    while not terminated:
        view = env.view()
        shops, couriers = view.orders.restaurant, rng.permutation(view.drivers.is_idle.nonzero()[0])
        drivers, stops = np.full(len(shops), -1), np.zeros(len(shops), int)
        moves = np.full(len(view.drivers.rows), -1)
        if len(couriers):
            load = rng.permutation(np.flatnonzero(shops == rng.choice(shops)))[:3]
            drivers[load], stops[load] = couriers[0], range(len(load))
        moves[couriers[1:2]] = rng.integers(len(view.restaurants))
        terminated = env.step(env.make_action(drivers, rng.choice(When), stops, moves))[2]
    day, log = env.day, env.match_log()
    assert log.stop.max() == 2 and len(log.moves.driver) > 2
    return day, log
