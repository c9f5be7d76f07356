"""Futures drawn from past arrivals, against the Poisson law."""

import numpy as np
import pytest
from scipy import stats

from ofd_gym.planner.arrivals import DRAWN, POOL_SECONDS, Arrivals, draw, remember

HOUR = 3600.0


def after(times, size=1000):
    arrivals = Arrivals(0.0, 0, size)
    return arrivals, {remember(arrivals, time): time for time in times}


def futures(arrivals, now, factor=1.0):
    room = np.zeros(1000, DRAWN)
    return [room[: draw(arrivals, now, now + HOUR, factor, room)].copy() for _ in range(400)]


@pytest.mark.parametrize("hours", [0.25, 5])
def test_arrivals_come_at_the_rate_so_far_however_short_the_day_has_been(hours):
    present_at_the_start = [0.0] * 50
    arrivals, _ = after([*present_at_the_start, *np.arange(30, hours * HOUR, 60)])
    drawn = futures(arrivals, hours * HOUR, factor=0.5)
    counts, times = [len(each) for each in drawn], np.concatenate(drawn)["at"] / HOUR - hours
    assert np.mean(counts) == pytest.approx(30, rel=0.03)
    assert np.var(counts) == pytest.approx(30, rel=0.2)
    assert stats.kstest(times, "uniform").pvalue > 0.01


@pytest.mark.parametrize("size", [1000, 50])
def test_just_the_recent_arrivals_come_again(size):
    times = np.arange(30, 5 * HOUR, 60)
    arrivals, time_of = after(times, size)
    copied = {time_of[place] for place in np.concatenate(futures(arrivals, 5 * HOUR))["like"]}
    assert copied == set(times[times >= 5 * HOUR - POOL_SECONDS][-size:])


def test_nothing_comes_where_nothing_came():
    assert not any(map(len, futures(after([])[0], HOUR)))
