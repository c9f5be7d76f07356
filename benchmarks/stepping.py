"""How fast the environments step, against CartPole and ride-gym, and how fast PPO trains."""

import importlib.util
import sys
from collections.abc import Callable, Iterator
from typing import Any

import gymnasium as gym
import numpy as np

import baselines
import ofd_gym
from benchmarks.timing import Row, in_new_process, rates
from benchmarks.vector import NEAREST_IS_DUE

KT = "kt:k=3,limit=600"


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
        print(
            "ride-gym is not installed, so its row is left out: pip install '.[bench]'",
            file=sys.stderr,
        )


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
    from agents.ppo import make_model
    from agents.prices import DayPool, training_days

    torch.set_num_threads(1)
    for fpt in ("known", "predicted"):
        settings = TrainingSettings(days=4)
        model: Any = make_model(
            DayPool(tuple(training_days(ofd_gym.make_world(fpt=fpt), settings))), settings
        )
        steps = settings.envs * settings.rollout

        def learn(model: Any = model, steps: int = steps) -> float:
            model.learn(steps, reset_num_timesteps=False)
            return steps

        yield Row(f"PPO's training steps/s, {fpt} FPT", "one core", rates(learn)[0])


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
