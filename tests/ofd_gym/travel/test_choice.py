"""What a world does, and says, about places that cannot be reached."""

import networkx as nx
import pytest

from ofd_gym import InputError, make_world
from ofd_gym.travel import Roads, graphml
from tests.markets import on_a_line

DAY = on_a_line([(0, 300, 60), (0, 0, 60)], [(0, 0), (0, 100)])


def street_with_a_dead_end():
    """Nodes every 100 m. The last can be left, but not entered."""
    graph = nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 1), (3, 2)])
    graph.add_nodes_from((node, {"x": 100.0 * node, "y": 0.0}) for node in range(4))
    return graph


def drives(world):
    routes = world.rules.travel.routes(DAY, 1.0, False)
    return routes.table[routes.order_rows][:, routes.driver_columns].tolist()


def test_points_stand_on_the_main_network(tmp_path):
    nx.write_graphml(street_with_a_dead_end(), tmp_path / "city.graphml")
    for travel in (street_with_a_dead_end(), tmp_path / "city.graphml"):
        world = make_world(data=DAY, travel=travel)
        assert drives(world) == [[200, 100], [0, 100]]
        assert "1 of its nodes" in world.notes[0]
        assert not world.warnings


def test_a_model_that_keeps_its_dead_ends_gets_a_warning():
    (warning,) = make_world(data=DAY, travel=Roads(street_with_a_dead_end())).warnings
    assert "1 of 2 orders cannot be reached by some drivers, and those of 1 by any" in warning


def test_a_huge_graph_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(graphml.nx, "parse_graphml", None)
    (tmp_path / "city.graphml").write_bytes(b'<node id="1"/>' * 1_000_001)
    with pytest.raises(InputError, match="limit of 1,000,000 nodes"):
        make_world(travel=tmp_path / "city.graphml")
