"""Cost and thickness by hour."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from baselines import MAR, simulate
from baselines.report.hourly import MAX_PERIODS, hourly, period_edges
from ofd_gym.rendering.replay import replay
from tests.markets import day_of, on_a_line, random_trace
from tests.random_trips import random_trips


def test_orders_count_in_the_hour_of_their_placing():
    day = day_of(on_a_line([(3600, 0, 1800), (3 * 3600 + 900, 0, 0)], [(0, 10), (0, 20)]))
    logs = [simulate(MAR(), day)] * 2
    edges = period_edges(logs)
    assert_allclose(edges / 3600, [1, 2, 3, 4])
    assert_allclose(hourly(logs, day.rules, edges), [[70, np.nan, 140], [0.5, 0, 0], [1.5, 1, 1]])


@pytest.mark.parametrize(
    "settings", [{}, {"fleet": "closed"}, None, {"idle_cap": {"seconds": 900}}]
)
def test_thickness_is_what_the_market_held(settings):
    if settings is None:
        day, log = random_trips(span=7000)
    else:
        day = day_of(random_trace(3, 30, 40, span=7000, patience=5000), **settings)
        log = simulate(MAR(), day)
    edges = period_edges([log])
    times = np.linspace(edges[1], log.placed_at.max(), 300)
    scenes = list(replay(day, log, times))
    held = [(sum(not o.has_driver for o in s.orders), len(s.idle)) for s in scenes]
    _, open_orders, idle_drivers = hourly([log], day.rules, edges)
    assert_allclose([open_orders[1], idle_drivers[1]], np.mean(held, axis=0), atol=0.05)


def test_the_hours_add_up_to_the_day_with_its_moves():
    day, log = random_trips(span=7000)
    edges = period_edges([log])
    total = hourly([log], day.rules, edges).cost @ np.histogram(log.placed_at, edges)[0]
    assert total == pytest.approx(log.total_cost)


def test_a_very_long_day_gets_longer_periods():
    log = simulate(MAR(), day_of(on_a_line([(0, 0, 1), (1e7, 0, 1)], [(0, 1), (0, 1)])))
    edges = period_edges([log])
    assert len(edges) <= MAX_PERIODS + 1 and edges[-1] > 1e7
