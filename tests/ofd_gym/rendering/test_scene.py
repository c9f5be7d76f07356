"""Scenes show what has happened, and nothing that has not."""

from dataclasses import replace

import gymnasium as gym
import networkx as nx
import numpy as np
import pytest

from baselines import MAR, Greedy, simulate
from ofd_gym.rendering.replay import replay
from ofd_gym.rendering.scene import Activity
from ofd_gym.trace import Service
from tests.markets import FULL, MATCH, day_of, on_a_line


def scenes(policy, trace, times, **settings):
    day = day_of(trace, **settings)
    return list(replay(day, simulate(policy, day), times))


def test_an_early_driver_drives_waits_and_leaves():
    trace = on_a_line([(0, 0, 100)], [(0, 40)])
    driving, waiting, gone = scenes(Greedy(), trace, [10, 75, 100])
    assert driving.trips == [((30, 0), (0, 0), Activity.DRIVING)]
    assert waiting.trips == [((0, 0), (0, 0), Activity.AT_SHOP)]
    assert [order.share_left for order in waiting.orders] == [0.25]
    assert (gone.trips, gone.orders) == ([], [])
    assert [scene.costs.total for scene in (driving, waiting, gone)] == [10, 75, 100]
    assert gone.costs[1:] == (1, 100, 40, 60, 0)


def test_lateness_accrues_before_and_after_the_match():
    trace = on_a_line([(0, 0, 100)], [(120, 40)])
    seen = scenes(MAR(), trace, [90, 110, 130, 200])
    assert [scene.costs.total for scene in seen] == [0, 60, 10 + 180, 40 + 360]
    assert [[o.is_ready for o in scene.orders] for scene in seen] == [[False], [True], [True], []]


def test_a_courier_delivers_and_is_idle_at_the_door():
    trace = on_a_line([(0, 0, 50), (900, 0, 0)], [(0, 10)], customer_x=[200, 0], customer_y=[0, 0])
    delivering, back = scenes(Greedy(), trace, [100, 300], fleet="closed")
    assert delivering.trips == [((50, 0), (200, 0), Activity.DELIVERING)]
    assert (delivering.idle, back.idle) == ([], [(200, 0)])


@pytest.mark.parametrize("mode", ["rgb_array", "ansi"])
@pytest.mark.parametrize(("env_id", "wait", "send"), [(MATCH, 0, 1), (FULL, [0, 0], [1, 1])])
def test_hidden_facts_change_no_view(env_id, wait, send, mode):
    """The first order is matched and the second is open. Both are overdue by the end."""

    def views(hidden):
        orders = [(0, 0, 400 + hidden), (0, 300, 500 + hidden), (600 + hidden, 0, 10)]
        drivers = [(0, 20), (0, 250, 700 + hidden), (800 + hidden, 100)]
        trace = on_a_line(orders, drivers, predicted_prep_time=[100, 150, 10])
        env = gym.make(env_id, data=trace, fpt="predicted", render_mode=mode, review=100)
        info, unsent = env.reset(seed=0)[1], [send]
        while info["time"] < 400:
            graph = env.unwrapped.graph()
            yield env.render(), graph
            info = env.step(unsent.pop() if unsent and graph.edges else wait)[4]

    pairs = list(zip(views(0), views(77), strict=True))
    assert len(pairs) > 4
    for (frame, graph), (other_frame, other_graph) in pairs:
        assert np.array_equal(frame, other_frame)
        assert nx.utils.graphs_equal(graph, other_graph)


def test_food_is_not_shown_as_late_while_it_is_handed_over():
    trace = on_a_line([(0, 0, 50)], [(0, 10)], customer_x=[200], customer_y=[0])
    (scene,) = scenes(Greedy(), replace(trace, service=Service(pickup=240)), [90], fleet="closed")
    assert (scene.orders, scene.count(Activity.AT_SHOP)) == ([], 1)
