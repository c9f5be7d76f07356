"""Measuring on a machine that may be doing other things: take turns, and take medians."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from baselines import simulate
from ofd_gym import Day


class Row(NamedTuple):
    """One line of the result: a measured figure, and the target that it is held to, if any."""

    what: str
    measured: str
    figure: float
    target: float | None = None
    higher_is_better: bool = False

    def cells(self) -> tuple[str, ...]:
        """The row as the table shows it."""
        figure = f"{self.figure:,.0f}" if self.figure >= 1000 else f"{self.figure:.3g}"
        if self.target is None:
            return self.what, self.measured, figure, "", ""
        holds = self.figure >= self.target if self.higher_is_better else self.figure <= self.target
        target = f"{'≥' if self.higher_is_better else '≤'} {self.target:g}"
        return self.what, self.measured, figure, target, "holds" if holds else "missed"


def rates(*tasks: Callable[[], float], rounds: int = 5) -> list[float]:
    """Each task's median units a second, after a round to warm up. A task returns its units."""
    measured: list[list[float]] = [[] for _ in tasks]
    for _ in range(rounds + 1):
        for task, own in zip(tasks, measured, strict=True):
            start = time.perf_counter()
            own.append(task() / (time.perf_counter() - start))
    return [statistics.median(own[1:]) for own in measured]


def playing(policy: Any, day: Day, repeats: int = 1) -> Callable[[], float]:
    """A task for `rates` whose units are orders."""
    return lambda: sum(len(simulate(policy, day).cost) for _ in range(repeats))


def in_new_process(code: str) -> list[str]:
    """The words that this code prints."""
    return subprocess.check_output([sys.executable, "-c", code], text=True).split()


def peak_memory(code: str) -> tuple[float, list[str]]:
    """The most gigabytes that a new process held for this code (on Linux), and its words."""
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    *words, kilobytes = in_new_process(f"{code}\n{report}")
    return int(kilobytes) * 1024 / 1e9, words
