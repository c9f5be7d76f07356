"""The market as a networkx graph."""

import gymnasium as gym
import networkx as nx
import numpy as np
import pytest

from ofd_gym import InputError
from tests.markets import FULL, MATCH, on_a_line, random_trace


def test_attributes():
    trace = on_a_line([(10, 0, 100)], [(0, 130), (4, 40)], ids=["a"])
    env = gym.make(MATCH, data=trace).unwrapped
    env.reset(seed=0)
    graph = env.graph()
    assert graph.graph == {"time": 10}
    order = {"bipartite": 0, "id": "a", "x": 0, "y": 0, "waited": 0, "remaining": 100}
    assert graph.nodes["order", 0] == order | {"is_ready": False, "on_offer": True}
    assert graph.nodes["driver", 1].keys() == graph.nodes["order", 0].keys()
    assert graph.nodes["driver", 1]["waited"] == 6
    assert dict(graph["order", 0]) == {
        ("driver", 0): {"drive": 130, "slack": -30, "cost": 130 + 6 * 30},
        ("driver", 1): {"drive": 40, "slack": 60, "cost": 100},
    }
    assert list(env.graph(nearest=1)["order", 0]) == [("driver", 1)]
    with pytest.raises(InputError, match="nearest"):
        env.graph(nearest=0)


def test_edges_are_the_pairs_that_can_be_matched():
    trace = random_trace(0, patience=3000)
    env = gym.make(FULL, data=trace, fleet="closed").unwrapped
    env.reset(seed=0)
    while env.step([0, 0])[4]["time"] < 1500:
        pass
    graph, drives = env.graph(), env.drive_times()
    assert np.isinf(drives).any() and nx.is_bipartite(graph) and len(graph) == sum(drives.shape)
    assert sorted(d for *_, d in graph.edges(data="drive")) == sorted(drives[np.isfinite(drives)])
