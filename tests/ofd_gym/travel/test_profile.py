"""Travel time that depends on the hour."""

import numba
import numpy as np
import pytest

from baselines import KT, Greedy, simulate
from ofd_gym.travel.profile import SpeedProfile, Traffic, drive_from, expiration
from tests.markets import assert_follows, day_of, on_a_line
from tests.reference import travel

PROFILE = SpeedProfile([1, 0.01, 30, 0.5, 2], period=700)


@numba.njit
def arrival_and_departure(traffic, time, free_flow):
    return time + drive_from(traffic, time, free_flow), expiration(traffic, time, free_flow)


@pytest.mark.parametrize("free_flow", [0.0, 0.3, 140.0, 4691.4, 20_000.0])
def test_drives_and_expirations_are_exact_and_leaving_later_arrives_later(free_flow):
    times, traffic = np.arange(-800, 1500, 3.5), Traffic(PROFILE)
    arrivals, departures = np.transpose(
        [arrival_and_departure(traffic, t, free_flow) for t in times]
    )
    assert arrivals == pytest.approx([travel(PROFILE, t, free_flow) for t in times], abs=1e-6)
    assert [travel(PROFILE, t, free_flow) for t in departures] == pytest.approx(times, abs=1e-6)
    assert (np.diff(arrivals) > 0).all()


def test_the_pace_changes_in_mid_drive():
    # 40 m are covered in the last 80 s at half speed, and the other 20 m before 100 s.
    profile = {"factors": [1, 0.5], "period": 200}
    day = day_of(on_a_line([(70, 0, 110)], [(0, 60)]), speed_profile=profile)
    assert_follows(simulate(KT(1, 500), day), [(0, 80, 100)])
    assert simulate(Greedy(), day).drive == pytest.approx([30 + 60])
