"""Stepping many episodes in one call, on several cores if they are to be had."""

import os
import threading
from typing import Any

import numba
import numpy as np

from ofd_gym.compiled import Array, entry_point, int64, kernel, parallel_entry_point, record
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.envs.episode import episode_at, step

STEP = record(
    reward=np.float64,
    terminated=np.bool_,
    time=np.float64,
    elapsed=np.float64,
    order=np.int64,
    driver=np.int64,  # who was matched in this step
    masked_action=np.bool_,
)

# Numba's thread pools abort the process if they are used after a fork, or by two threads at once.
_POOL_LOCK = threading.Lock()
_POOL_OWNER = os.getpid()


def step_all(threads: int, addresses: Array, actions: Array, *outputs: Array) -> bool:
    """Step every episode into `steps, observations, masks`, unless some action is invalid."""
    if not _are_valid(actions, outputs[-1].shape[1]):
        return False
    threads = min(threads, numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    if threads > 1 and os.getpid() == _POOL_OWNER and _POOL_LOCK.acquire(blocking=False):
        try:
            _step_in_parallel(threads, addresses, actions, *outputs)
        finally:
            _POOL_LOCK.release()
    else:
        _step_in_turn(addresses, actions, *outputs)
    return True


@entry_point
def _are_valid(actions: Array, choices: int) -> bool:
    valid = True
    for action in actions:
        valid &= 0 <= action < choices
    return valid


@entry_point
def _step_in_turn(
    addresses: Array, actions: Array, steps: Array, observations: Array, masks: Array
) -> None:
    for index in range(len(addresses)):
        _step_one(addresses[index], actions[index], steps[index], observations[index], masks[index])


@parallel_entry_point
def _step_in_parallel(
    threads: int, addresses: Array, actions: Array, steps: Array, observations: Array, masks: Array
) -> None:
    for thread in numba.prange(threads):
        part = int64(thread)
        for index in range(
            part * len(addresses) // threads, (part + 1) * len(addresses) // threads
        ):
            _step_one(
                addresses[index], actions[index], steps[index], observations[index], masks[index]
            )


@kernel
def _step_one(address: int, action: int, row: Any, observation: Array, mask: Array) -> None:
    episode = episode_at(address)
    order, outcomes = episode.offers.order, episode.offers.market.outcomes
    row.reward, row.terminated, row.time, row.elapsed, row.order, row.masked_action = step(
        address, action
    )
    row.driver = NOBODY if order == NOBODY else outcomes[order].driver
    seen, allowed = episode.observation, episode.mask
    for feature in range(len(observation)):
        observation[feature] = seen[feature]
    for choice in range(len(mask)):
        mask[choice] = allowed[choice]
