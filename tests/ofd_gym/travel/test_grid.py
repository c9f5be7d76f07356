import networkx as nx
import numpy as np
import pytest

from ofd_gym import InputError, Scenario
from ofd_gym.scenarios import generate
from ofd_gym.travel.grid import street_grid
from ofd_gym.travel.roads import Roads


def test_on_two_way_streets_drives_are_manhattan_to_within_a_block_each_way():
    scenario = Scenario(hours=(7, 9), side=3000)
    day = generate(scenario, 0)
    routes = Roads(street_grid(3000, 100, one_way=False), max_snap=71).routes(day, 5, False)
    metres = 5 * routes.table[np.ix_(routes.order_rows, routes.driver_columns)]
    orders, drivers = day.orders, day.drivers
    manhattan = abs(orders.x[:, None] - drivers.x) + abs(orders.y[:, None] - drivers.y)
    assert abs(metres - manhattan).max() <= 200


@pytest.mark.parametrize("side", [50, 200, 300, 750])
def test_one_way_streets_still_reach_every_corner(side):
    graph = street_grid(side)
    assert nx.is_strongly_connected(graph)
    assert max(x for _, x in graph.nodes(data="x")) == pytest.approx(side)
    assert (nx.reciprocity(graph) < 1) == (side > 100)


def test_too_fine_a_grid_is_refused():
    with pytest.raises(InputError, match="block of 2000 m or more"):
        street_grid(1e6)
