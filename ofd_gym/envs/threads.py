"""Sharing a step among threads, when that pays.

A step of many episodes takes about as long as waking a thread does. So a helper watches for work in
compiled code, and gives up once steps stop coming. The caller takes any part that no helper has
begun, and so never waits for one to wake. Numba's own pool cannot do that, and it aborts a process
that was forked after any use of it, the user's included.
"""

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from enum import IntEnum
from functools import cache
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ofd_gym.compiled import Array, inline, int64

LOOKS = 400_000  # for work, before a helper gives up: about a quarter of a millisecond
STRETCH = 0.02  # seconds over which the pace of steps is measured
RETRY = 16  # one stretch in this many tries the way that seemed slower
LEAD = 1.1  # by which helpers must be faster, since they occupy other cores


class Part(IntEnum):
    """The state of one part of a step."""

    DONE = 0
    OPEN = 1
    TAKEN = 2


@intrinsic
def _exchange(_context: Any, address: Any, expected: Any, new: Any) -> Any:
    """Atomically replace a word if it holds `expected`. True if it did."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        word = builder.inttoptr(arguments[0], arguments[1].type.as_pointer())
        return builder.extract_value(builder.cmpxchg(word, *arguments[1:], "seq_cst"), 1)

    return types.boolean(types.int64, types.int64, types.int64), generate


@intrinsic
def _read(_context: Any, address: Any) -> Any:
    """Atomically read a word."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        word = builder.inttoptr(arguments[0], cgutils.intp_t.as_pointer())
        return builder.load_atomic(word, "acquire", 8, typ=cgutils.intp_t)

    return types.int64(types.int64), generate


@inline
def is_in_state(states: Array, part: int, state: Part) -> bool:
    """Whether a part is in this state. Each has a row of `states`, and so its own cache line."""
    return _read(int64(states[part].ctypes.data)) == state.value  # type: ignore[call-arg]


@inline
def change_state(states: Array, part: int, old: Part, new: Part) -> bool:
    """Move a part from one state to another. False if it was not in the first."""
    return _exchange(int64(states[part].ctypes.data), old.value, new.value)  # type: ignore[call-arg, return-value]


class Helpers:
    """Keeps helper threads at work for as long as steps go faster with them than without.

    They do not when other programs, or the learner's own threads, keep every core busy.
    """

    def __init__(self, count: int) -> None:
        self._count, self._process = count, 0
        self._running: dict[int, Future[None]] = {}
        self._paces = {False: 0.0, True: math.inf}  # steps a second, without and with helpers
        self._are_used, self._stretches, self._steps, self._since = False, 0, 0, 0.0

    def call(self, helper: Callable[[Any, int], None], work: Any) -> bool:
        """Before a step: have `helper(work, part)` running for parts 1 on. False if not wanted."""
        now = time.perf_counter()
        if now - self._since > STRETCH:
            self._end_stretch(now)
        self._steps += 1
        if self._are_used:
            for part in range(1, self._count + 1):
                if part not in self._running or self._running[part].done():
                    with suppress(RuntimeError):  # no thread can be started
                        self._running[part] = _pool(self._process).submit(helper, work, part)
        return self._are_used

    def _end_stretch(self, now: float) -> None:
        if self._process != os.getpid():  # a forked child has none of its parent's threads
            self._process, self._running = os.getpid(), {}
        if self._steps:
            pace, before = self._steps / (now - self._since), self._paces[self._are_used]
            # Helpers are dropped after one bad stretch. The pace without them is a running mean.
            self._paces[self._are_used] = (
                pace if self._are_used else (3 * (before or pace) + pace) / 4
            )
            self._stretches += 1
            seem_faster = self._paces[True] > LEAD * self._paces[False]
            self._are_used = seem_faster != (self._stretches % RETRY == 0)
        self._steps, self._since = 0, now

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Helpers, (self._count,)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="ofd-gym")
