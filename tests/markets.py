"""Small markets for the tests, and an ordinary Gymnasium loop to play them in."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from ofd_gym import Drivers, Orders, Trace, make_world
from ofd_gym.forecast import ForecastErrors
from ofd_gym.trace import Service

MATCH, FULL, PLAN = "OFDMatch-v0", "OFDMatchFull-v0", "OFDPlan-v0"
SMALL_CITY = {
    "hours": (11, 11.25),
    "order_rate": 60,
    "prep_time": 400,
    "opening_drivers": 4,
    "driver_tail": 300,
}


def on_a_line(orders, drivers, **order_columns):
    """A trace at speed 1, from (placed at, x, FPT) and (arrives at, x, optional leaves at)."""
    placed_at, shop, prep_time = np.reshape(orders, (-1, 3)).T
    drivers = [(*row, np.inf)[:3] for row in drivers]
    arrives_at, start, leaves_at = np.reshape(drivers, (-1, 3)).T
    return Trace(
        Orders(placed_at, shop, 0 * shop, prep_time, **order_columns),
        Drivers(arrives_at, start, 0 * start, leaves_at),
        speed=1,
    )


EXAMPLE_1 = on_a_line([(0, 3, 3), (2, 0, 3)], [(0, 1), (1, 4)], ids=["1", "2"])


def with_drivers(trace, **columns):
    return replace(trace, drivers=replace(trace.drivers, **columns))


def day_of(trace, seed=0, **settings):
    return make_world(data=trace, **settings).day(seed)


def random_trace(
    seed, orders=20, drivers=24, *, span=1800, side=3000, prep=900, patience=None, steps=None
):
    """Unsorted rows. With `steps`, times and places take only that many values, and so tie."""
    rng = np.random.default_rng(seed)

    def draw(size, high, unit):
        values = rng.uniform(0, high, size)
        return values // (unit / steps) * (unit / steps) if steps and unit else values

    arrives_at = draw(drivers, span, span / 2)
    prep_time, predicted = draw((2, orders), prep, span / 2)
    return Trace(
        Orders(
            draw(orders, span, span / 2),
            *draw((2, orders), side, side),
            prep_time,
            predicted_prep_time=predicted,
            customer_x=draw(orders, side, side),
            customer_y=draw(orders, side, side),
        ),
        Drivers(
            arrives_at,
            *draw((2, drivers), side, side),
            arrives_at + draw(drivers, patience, span / 2) if patience else None,
            crowdsourced=rng.random(drivers) < 0.4,
        ),
        errors=ForecastErrors.measure([300, 600, 900], [600, 600, 600]),
        service=Service(pickup=120, dropoff=60),
    )


def fleet_trace(seed, orders=40, couriers=6, restaurants=4, **shape):
    """A random day whose orders share a few restaurants, with couriers on shifts."""
    trace = random_trace(seed, orders, couriers, **{"span": 3600, "patience": 20_000} | shape)
    shop = np.arange(orders) % restaurants
    return replace(
        trace, orders=replace(trace.orders, x=trace.orders.x[shop], y=trace.orders.y[shop])
    )


def play(policy, world, seed=0, **options):
    """The log and the rewards of one episode, as a user would get them."""
    env_id, keywords = policy.env_id, policy.env_kwargs
    if hasattr(policy, "env_for"):
        env_id, keywords = policy.env_for(world.rules)
    if env_id != MATCH:
        options = {"max_orders": 256, "max_drivers": 256} | options
    env = gym.make(env_id, world=world, **keywords | options)
    policy.set_env(env)
    observation, info = env.reset(seed=seed)
    rewards, terminated = [], False
    while not terminated:
        action, _ = policy.predict(observation, action_masks=info.get("action_mask"))
        observation, reward, terminated, _, info = env.step(action)
        rewards.append(reward)
    return env.unwrapped.match_log(), rewards


def assert_same_matches(log, other):
    assert_array_equal(log.driver, other.driver)
    assert_array_equal(log.matched_at, other.matched_at)
    assert_array_equal(log.cost, other.cost)


def assert_follows(log, matches, note=""):
    """The log has the (driver, time, cost) of each order."""
    drivers, times, costs = np.reshape(matches, (-1, 3)).T
    assert_array_equal(log.driver, drivers, err_msg=note)
    assert_allclose(log.matched_at, times, rtol=0, atol=1e-5, err_msg=note)
    assert_allclose(log.cost, costs, rtol=0, atol=1e-4, err_msg=note)
