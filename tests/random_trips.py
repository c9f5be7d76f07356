"""Days full of shared trips, routes and moves, played at random."""

from dataclasses import replace

import gymnasium as gym
import numpy as np

from ofd_gym import When
from tests.markets import fleet_trace, random_trace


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


def platform_trace(seed, **shape):
    """A day of a few restaurants, with promises for most orders and a vehicle for each courier."""
    trace, rng = fleet_trace(seed, 30, 5, **{"side": 1500} | shape), np.random.default_rng(seed)
    promised_at = trace.orders.ready_at + rng.choice([300, 900, 1500, np.nan], 30)
    vehicles = np.resize(["bicycle", "car", "motorcycle"], len(trace.drivers))
    return replace(
        trace,
        orders=replace(trace.orders, promised_at=promised_at),
        drivers=replace(trace.drivers, vehicle=vehicles),
    )


def random_route(view, driver, rng, free):
    """The courier's route with some of these open orders put in, and now and then two swapped."""
    route = view.route(driver)
    fixed = int(view.routes.is_fixed[view.routes.driver == driver].sum())
    for _ in range(min(rng.integers(3), len(free), (16 - len(route)) // 2)):
        row = free.pop()
        for _ in range(2):
            route.insert(rng.integers(fixed, len(route) + 1), row)
    if route and rng.random() < 0.3:
        first, second = rng.integers(len(route), size=2)
        route[first], route[second] = route[second], route[first]
    return route


def random_routes(seed=0, trace=None, **settings):
    """An environment after a day of random routes and moves, and its rewards."""
    data = trace or platform_trace(seed)
    sizes = {"max_orders": 32, "max_drivers": 8, "period": 150}
    env = gym.make("OFDPlan-v0", data=data, fleet="routes", **sizes, **settings).unwrapped
    rng, rewards, terminated = np.random.default_rng(seed), [], False
    env.reset(seed=seed)
    while not terminated:
        view = env.view()
        free, couriers = rng.permutation(view.orders.rows).tolist(), len(view.drivers)
        routes = {
            c: random_route(view, c, rng, free) for c in range(couriers) if rng.random() < 0.6
        }
        moves = np.where(rng.random(couriers) < 0.1, rng.integers(len(view.restaurants)), -1)
        action = env.make_action(-1, when=rng.choice(When), moves=moves, routes=routes)
        _, reward, terminated, _, _ = env.step(action)
        rewards.append(reward)
    return env, rewards
