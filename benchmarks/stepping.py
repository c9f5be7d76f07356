"""How fast the environments step, against CartPole, ride-gym and PPO's own work."""

import importlib.util
import time
from collections.abc import Callable, Iterator
from typing import Any

import gymnasium as gym
import numpy as np

import baselines
import ofd_gym
from benchmarks.timing import Row, in_new_process, rates
from ofd_gym.observations.features import ORDER_FEATURES

KT = "kt:k=3,limit=600"
NEAREST_IS_DUE = ORDER_FEATURES + ofd_gym.CandidateFeature.READY_CHANCE


def _recorded_day() -> list[int]:
    """A whole day's actions of a sensible policy, so that the market is as thick as in real use."""
    env, actions, terminated = gym.make("OFDMatch-v0"), [], False
    observation, _ = env.reset(seed=0)
    while not terminated:
        actions.append(int(observation[NEAREST_IS_DUE] > 0))
        observation, _, terminated, _, _ = env.step(actions[-1])
    return actions


def _single(env_id: str, actions: list[int]) -> Callable[[], float]:
    env = gym.make(env_id)

    def run() -> float:
        env.reset(seed=0)
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return len(actions)

    return run


def _cartpole() -> Callable[[], float]:
    return _single("CartPole-v1", np.random.default_rng(0).integers(2, size=100_000).tolist())


def single() -> Iterator[Row]:
    ours, theirs = rates(_single("OFDMatch-v0", _recorded_day()), _cartpole())
    yield Row(
        "gym.make steps/s over CartPole's", f"{ours:,.0f} / {theirs:,.0f}", ours / theirs, 0.7, True
    )


def vector() -> Iterator[Row]:
    """Both play every environment through at least one reset, each under a one-line policy."""
    ours, theirs = gym.make_vec("OFDMatch-v0", 64), gym.make_vec("CartPole-v1", 64)
    observations = {env: env.reset(seed=0)[0] for env in (ours, theirs)}
    seconds, steps, resets = {ours: 0.0, theirs: 0.0}, 0, -1
    while resets < 64:
        for env, feature in ((ours, NEAREST_IS_DUE), (theirs, 2)):
            observation, start = observations[env], time.perf_counter()
            for _ in range(2000):
                observation, _, terminated, _, _ = env.step(
                    (observation[:, feature] > 0).astype(np.int64)
                )
                ended = np.count_nonzero(terminated)
                resets += ended * (env is ours)
            seconds[env] += (time.perf_counter() - start) * (steps > 0)  # the first turn compiles
            observations[env] = observation
        steps, resets = steps + 2000 * 64, max(resets, 0)
    speeds = [(steps - 2000 * 64) / seconds[env] for env in (ours, theirs)]
    yield Row(
        "Vector of 64, steps/s over CartPole's",
        "{:,.0f} / {:,.0f}".format(*speeds),
        speeds[0] / speeds[1],
        0.5,
        True,
    )


def evaluator() -> Iterator[Row]:
    def run() -> float:
        comparison = baselines.evaluate(ofd_gym.make_world(), [KT], episodes=20, bound=False)
        return comparison.policies[KT].sample.orders.sum()

    has_rival = importlib.util.find_spec("ride_gym") is not None
    ours, cartpole, *rival = rates(run, _cartpole(), *[_ride_gym] * has_rival)
    yield Row(
        "KT orders/s over CartPole's steps/s",
        f"{ours:,.0f} / {cartpole:,.0f}",
        ours / cartpole,
        1,
        True,
    )
    if rival:
        yield Row(
            "KT orders/s over ride-gym's",
            f"{ours:,.0f} / {rival[0]:,.0f}",
            ours / rival[0],
            40,
            True,
        )
    else:
        print("ride-gym is not installed, so its row is left out: pip install '.[bench]'")


def _ride_gym() -> float:
    """An hour of 2,880 orders and 300 vehicles under ride-gym's own random policy."""
    from ride_gym import RidePoolEnv
    from ride_gym.order_generator import RandomOrderGenerator
    from ride_gym.policies import RandomConflictFreePolicy
    from ride_gym.road_network import ManhattanNetwork

    orders = RandomOrderGenerator(area=(0, 0, 10, 10), horizon=60, num_orders=2880)
    env = RidePoolEnv(
        num_drivers=300,
        horizon=60,
        order_timeout=3,
        order_generator=orders,
        road_network=ManhattanNetwork(speed=1),
    )
    policy, (observations, _), done = RandomConflictFreePolicy(seed=0), env.reset(seed=0), False
    while not done:
        observations, _, ended, _ = env.step(policy.act(observations))
        done = ended["__all__"]
    return 2880


def training() -> Iterator[Row]:
    import torch

    from agents import TrainingSettings
    from agents.prices import DayPool, training_days
    from agents.training import make_model

    torch.set_num_threads(1)
    for fpt in ("known", "predicted"):
        settings = TrainingSettings(days=4)
        model: Any = make_model(
            DayPool(tuple(training_days(ofd_gym.make_world(fpt=fpt), settings))), settings
        )
        model.learn(4 * settings.envs * settings.rollout)
        step, in_env = model.env.step, [0.0]

        def timed_step(actions: Any, step: Any = step, in_env: list[float] = in_env) -> Any:
            start = time.perf_counter()
            result = step(actions)
            in_env[0] += time.perf_counter() - start
            return result

        model.env.step, start = timed_step, time.perf_counter()
        model.learn(4 * settings.envs * settings.rollout, reset_num_timesteps=False)
        total = time.perf_counter() - start
        yield Row(
            f"Environment's share of PPO's time, {fpt} FPT",
            f"{in_env[0]:.1f} s / {total:.1f} s",
            in_env[0] / total,
            0.2,
        )


def first_step() -> Iterator[Row]:
    def launch(code: str) -> Callable[[], float]:
        return lambda: len(in_new_process(code)) + 1

    use = "env = gymnasium.make('ofd_gym:OFDMatch-v0'); env.reset(seed=0); env.step(0)"
    ours, imports = rates(
        launch(f"import gymnasium; {use}"), launch("import gymnasium, numba"), rounds=5
    )
    yield Row(
        "First step over importing gymnasium and numba",
        f"{1 / ours:.2f} s / {1 / imports:.2f} s",
        imports / ours,
        3,
    )
