"""Helpers are used while they pay, on a simulated clock."""

from types import SimpleNamespace

import pytest

from ofd_gym.envs import threads


@pytest.mark.parametrize(("first", "then"), [(0.6, 3.0), (3.0, 0.6), (1.0, 0.5)])
def test_the_pace_stays_near_the_better_way_when_the_load_changes(first, then, monkeypatch):
    clock = SimpleNamespace(now=1.0)
    monkeypatch.setattr(threads, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    helpers, alone, steps = threads.Helpers(0), 1e-3, 5000
    for helped in (first * alone, then * alone):
        start = clock.now
        for _ in range(steps):
            clock.now += helped if helpers.call(print, None) else alone
        assert clock.now - start < 1.15 * steps * min(alone, helped)
