"""The native vector environment: against one environment, CartPole, its own size, and load."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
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


def _playing_alone() -> Callable[[], float]:
    env = gym.make("OFDMatch-v0")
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


def _ratio(what: str, ours: float, theirs: float, target: float) -> Row:
    return Row(what, f"{ours:,.0f} / {theirs:,.0f}", ours / theirs, target, True)


def vector() -> Iterator[Row]:
    alone, one_thread, default, raw, cartpole = rates(
        _playing_alone(),
        playing(64, TURNS, threads=1),
        playing(64, TURNS),
        playing(64, TURNS, observation="raw"),
        playing(64, TURNS, "CartPole-v1"),
        rounds=ROUNDS,
    )
    yield _ratio("Vector of 64 on one thread, steps/s over gym.make's", one_thread, alone, 1.5)
    yield _ratio("Vector of 64, steps/s over CartPole's", default, cartpole, 0.5)
    yield _ratio("The same with the raw observation", raw, cartpole, 1)


def copies() -> Iterator[Row]:
    few, many = rates(playing(16, 2000), playing(256, 2000), rounds=ROUNDS)
    yield Row(
        "Time per step with 256 copies over that with 16",
        f"{1e6 / many:.1f} µs / {1e6 / few:.1f} µs",
        few / many,
        1.3,
    )


def busy() -> Iterator[Row]:
    tasks = playing(64, 2000), playing(64, 2000, threads=1)
    with ExitStack() as stack:
        for _ in range(os.cpu_count() or 1):
            rival = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: 0"]))
            stack.callback(rival.kill)
        default, one_thread = rates(*tasks, rounds=ROUNDS)
    yield _ratio("Every core busy: steps/s over those of one thread", default, one_thread, 0.8)
