"""Measuring on a machine that may be doing other things: take turns, and keep each side's best."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """One line of the result: a measured figure, and the target that it is held to."""

    what: str
    measured: str
    figure: float
    target: float
    higher_is_better: bool = False

    @property
    def holds(self) -> bool:
        return self.figure >= self.target if self.higher_is_better else self.figure <= self.target


def rates(*tasks: Callable[[], float], rounds: int = 3) -> list[float]:
    """Units a second for each task, which returns how many it did. Each is warmed up first."""
    best = [0.0] * len(tasks)
    for turn in range(rounds + 1):
        for index, task in enumerate(tasks):
            start = time.perf_counter()
            rate = task() / (time.perf_counter() - start)
            best[index] = max(best[index], rate) if turn else 0.0
    return best


def in_new_process(code: str) -> list[str]:
    """The words that this code prints."""
    return subprocess.check_output([sys.executable, "-c", code], text=True).split()


def peak_memory(code: str) -> tuple[float, list[str]]:
    """The most gigabytes that a new process held for this code (on Linux), and its words."""
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    *words, kilobytes = in_new_process(f"{code}\n{report}")
    return int(kilobytes) * 1024 / 1e9, words
