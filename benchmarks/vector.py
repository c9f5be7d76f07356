"""The native vector environment: against one environment and CartPole, and the dense reward."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np

import ofd_gym
from benchmarks.timing import Row, rates
from ofd_gym.observations.features import ORDER_FEATURES

NEAREST_IS_DUE = ORDER_FEATURES + ofd_gym.CandidateFeature.READY_CHANCE
POLE_ANGLE = 2
WARM_UP = 7000  # steps of each copy, by which the market has filled
ROUNDS, TURNS = 9, 10_000  # which with the warm-up make a day


def playing(
    count: int, turns: int, env_id: str = "OFDMatch-v0", **keywords: Any
) -> Callable[[], float]:
    """A task that plays on under a one-line policy, and returns how many steps it took."""
    envs = gym.make_vec(env_id, count, **keywords)
    observations = envs.reset(seed=0)[0]
    feature = POLE_ANGLE if env_id == "CartPole-v1" else NEAREST_IS_DUE

    def run(turns: int = turns) -> float:
        nonlocal observations
        for _ in range(turns):
            observations = envs.step((observations[:, feature] > 0).astype(np.int64))[0]
        return turns * count

    run(WARM_UP)
    return run


def _playing_alone(**keywords: Any) -> Callable[[], float]:
    env = gym.make("OFDMatch-v0", **keywords)
    observation = env.reset(seed=0)[0]

    def run(turns: int = TURNS) -> float:
        nonlocal observation
        for _ in range(turns):
            observation, _, terminated, _, _ = env.step(int(observation[NEAREST_IS_DUE] > 0))
            if terminated:
                observation = env.reset()[0]
        return turns

    run(WARM_UP)
    return run


def _ratio(what: str, ours: float, theirs: float, target: float | None = None) -> Row:
    return Row(what, f"{ours:,.0f} / {theirs:,.0f}", ours / theirs, target, True)


def vector() -> Iterator[Row]:
    alone, default, raw, cartpole = rates(
        _playing_alone(),
        playing(64, TURNS),
        playing(64, TURNS, observation="raw"),
        playing(64, TURNS, "CartPole-v1"),
        rounds=ROUNDS,
    )
    yield _ratio("Vector of 64, steps/s over gym.make's", default, alone)
    yield _ratio("Vector of 64, steps/s over CartPole's", default, cartpole)
    yield _ratio("The same with the raw observation", raw, cartpole)


def dense() -> Iterator[Row]:
    """The dense reward's cost in speed, and its time per step in a city 10 times the size."""
    for what, task in (("gym.make", _playing_alone), ("vector of 64", partial(playing, 64, 2000))):
        ours, plain = rates(task(reward="dense"), task(), rounds=ROUNDS)
        yield _ratio(f"Dense reward, steps/s over the default's: {what}", ours, plain, 0.5)

    def hour(size: int, reward: str) -> Callable[[], float]:
        city = ofd_gym.Scenario(hours=(11, 12)).scaled(size)
        env = gym.make("OFDMatch-v0", scenario=city, reward=reward)

        def run() -> float:
            observation, steps, terminated = env.reset(seed=0)[0], 0, False
            while not terminated:
                observation, _, terminated, _, _ = env.step(int(observation[NEAREST_IS_DUE] > 0))
                steps += 1
            return steps

        return run

    sizes = [hour(size, reward) for reward in ("dense", "match") for size in (1, 10)]
    small, large, plain_small, plain_large = rates(*sizes, rounds=3)
    for what, base, ten, target in (
        ("Dense reward", small, large, 1.3),
        ("Default reward", plain_small, plain_large, None),
    ):
        measured = f"{1e6 / ten:.1f} µs / {1e6 / base:.1f} µs"
        yield Row(f"{what}, time per step at 10 times the size", measured, base / ten, target)
