"""A replay is the day that was played."""

import numpy as np
import pytest

from baselines import KT, Batching, simulate
from ofd_gym import InputError
from ofd_gym.rendering.replay import replay
from ofd_gym.rendering.scene import Activity
from tests.markets import day_of, on_a_line, random_trace
from tests.random_trips import random_trips

SETTINGS = [
    {},
    {"fpt": "predicted", "driver_pay": True},
    {"fpt": "predicted", "fleet": "closed"},
    {"congestion": {"low": 0, "high": 1}, "delays": {"chance": 0.5}},
    {"idle_cap": {"seconds": 300}, "speed_profile": {"factors": [1, 0.5], "period": 900}},
]


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("policy", [KT(2, 400), Batching(300)])
@pytest.mark.parametrize("steps", [None, 3])
def test_the_cost_rises_to_the_logs(settings, policy, steps):
    day = day_of(random_trace(1, patience=2000, steps=steps), **settings)
    log = simulate(policy, day)
    totals = [scene.costs.total for scene in replay(day, log, range(0, 12_000, 150))]
    assert totals == pytest.approx(sorted(totals))
    assert totals[-1] == pytest.approx(log.total_cost)


@pytest.mark.parametrize("settings", [{}, {"fpt": "predicted", "driver_pay": True}, {"steps": 3}])
def test_trips_and_moves_are_shown_while_the_log_has_them_under_way(settings):
    day, log = random_trips(**settings)
    scenes, moves = list(replay(day, log, range(0, 12_000, 70))), log.moves
    totals = [scene.costs.total for scene in scenes]
    assert totals == pytest.approx(sorted(totals))
    assert totals[-1] == pytest.approx(log.total_cost)
    is_shared = np.isin(log.trip, log.trip[log.stop == 1])
    for scene in scenes:
        is_moving = (moves.started_at <= scene.now) & (scene.now < moves.started_at + moves.drive)
        is_carried = (log.matched_at <= scene.now) & (scene.now < log.delivered_at)
        assert scene.count(Activity.MOVING) == is_moving.sum()
        assert len(scene.trips) == is_moving.sum() + len(set(log.trip[is_carried]))
        rows = sorted(
            np.flatnonzero(is_carried & is_shared), key=lambda r: (log.driver[r], log.stop[r])
        )
        doors = [(day.trace.orders.customer_x[r], day.trace.orders.customer_y[r]) for r in rows]
        assert [door for route in scene.routes for door in route[1:]] == doors


def test_the_decision_is_the_latest_match_with_the_candidates_it_had():
    day = day_of(on_a_line([(0, 0, 100), (500, 0, 1)], [(0, 30), (0, 10), (0, 60)]))
    before, after, later = replay(day, simulate(KT(2, 600), day), [60, 80, 100])
    assert before.decision is later.decision is None
    assert [candidate.drive for candidate in after.decision.candidates] == [10, 30, 60]
    assert (after.decision.sent.label, after.decision.remaining) == ("0", 30)


@pytest.mark.parametrize("other", [random_trace(2), random_trace(1, drivers=5)])
def test_another_days_log_is_refused(other):
    log = simulate(KT(2, 400), day_of(random_trace(1)))
    with pytest.raises(InputError, match="not made on this day"):
        list(replay(day_of(other), log, [9000]))
