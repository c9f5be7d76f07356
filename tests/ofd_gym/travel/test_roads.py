import math
import pickle

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from baselines import Greedy, simulate
from ofd_gym import Drivers, InputError, Orders, Trace, make_world
from ofd_gym.travel.geography import to_metres
from ofd_gym.travel.roads import Roads

SPEED, NODES = 4.0, 40
ORIGIN = (48.85, 2.35)


def tangle():
    """One-way streets, parallel edges, loops, free edges and dead ends, with known `seconds`."""
    rng, graph = np.random.default_rng(0), nx.MultiDiGraph()
    graph.add_nodes_from((n, {"x": 100.0 * (n % 8), "y": 100.0 * (n // 8)}) for n in range(NODES))
    pairs = rng.integers(NODES, size=(90, 2)).tolist()
    for number, (tail, head) in enumerate(pairs + pairs[:31]):
        length = float(rng.integers(0, 9) * 50)
        straight = math.dist(*(graph.nodes[node].values() for node in (tail, head)))
        attributes = [
            {"length": length, "speed_kph": 50, "travel_time": length, "seconds": length},
            {"length": str(length), "speed_kph": "36.0", "seconds": length / 10},
            {"length": length, "travel_time": "nan", "seconds": length / SPEED},
            {"seconds": straight / SPEED},
        ]
        graph.add_edge(tail, head, **attributes[number % 4])
    return graph


def day_at(pickups, drivers, customers=None, origin=None):
    pickups, drivers = (np.reshape(points, (-1, 2)) for points in (pickups, drivers))
    x, y = np.reshape(pickups if customers is None else customers, (-1, 2)).T
    zeros = np.zeros(len(pickups))
    orders = Orders(zeros, *pickups.T, zeros, customer_x=x, customer_y=y)
    return Trace(orders, Drivers(np.zeros(len(drivers)), *drivers.T), origin=origin)


def near(graph, nodes):
    return [(graph.nodes[node]["x"] + 20, graph.nodes[node]["y"] - 30) for node in nodes]


def drives(routes, columns=None):
    columns = routes.driver_columns if columns is None else columns
    return routes.table[np.ix_(routes.order_rows, columns)]


@pytest.mark.parametrize("graph", [tangle(), nx.MultiGraph(tangle())])
def test_drives_are_networkxs_shortest_paths(graph, monkeypatch):
    monkeypatch.setattr("ofd_gym.travel.roads.BATCH_CELLS", 7 * NODES)
    pickups, drivers, customers = np.random.default_rng(1).integers(NODES, size=(3, 60))
    day = day_at(near(graph, pickups), near(graph, drivers), near(graph, customers))
    routes = Roads(graph).routes(day, SPEED, deliveries=True)
    expected = np.full((NODES, NODES), np.inf)
    for start, lengths in nx.all_pairs_dijkstra_path_length(graph, weight="seconds"):
        expected[start, list(lengths)] = list(lengths.values())
    assert np.isinf(expected).any() or not graph.is_directed()
    np.testing.assert_allclose(drives(routes), expected[np.ix_(drivers, pickups)].T)
    returns = drives(routes, routes.customer_columns)
    np.testing.assert_allclose(returns, expected[np.ix_(customers, pickups)].T)
    np.testing.assert_allclose(routes.deliveries, expected[pickups, customers])


def test_the_cache_saves_searches_is_bounded_and_stays_out_of_pickles(monkeypatch):
    searched = []

    def counting(graph, indices):
        searched.extend(indices)
        return dijkstra(graph, indices=indices)

    monkeypatch.setattr("ofd_gym.travel.roads.dijkstra", counting)
    monkeypatch.setattr("ofd_gym.travel.roads.CACHE_BYTES", 25 * NODES * 8)
    graph = tangle()
    roads, day = Roads(graph), day_at(near(graph, graph), near(graph, graph))
    size = len(pickle.dumps(roads))
    first, second = (drives(roads.routes(day, SPEED, False)) for _ in range(2))
    assert len(searched) == NODES + (NODES - 25)
    np.testing.assert_array_equal(first, second)
    assert len(pickle.dumps(roads)) == size
    faster = drives(pickle.loads(pickle.dumps(roads)).routes(day, 2 * SPEED, False))
    np.testing.assert_array_equal(drives(roads.routes(day, 2 * SPEED, False)), faster)
    assert (faster < first).any()


def street(crs=None, names=("x", "y"), ends=((0, 0), (500, 0)), **edge):
    graph = nx.DiGraph(crs=crs) if crs else nx.DiGraph()
    graph.add_nodes_from((n, dict(zip(names, end, strict=True))) for n, end in enumerate(ends))
    graph.add_edge(0, 1, **edge)
    return graph


PARIS = ((2.35, 48.86), (2.35, 48.87))  # a hundredth of a degree of latitude is 1,112 m


@pytest.mark.parametrize(
    "graph",
    [
        street("epsg:4326", ends=PARIS),
        street("{'init': 'epsg:4326'}", ends=PARIS),
        street("+proj=longlat +ellps=WGS84", ends=PARIS),
        street(names=("lon", "lat"), ends=PARIS),
        street("EPSG:32631", ("lon", "lat", "x", "y"), [(*PARIS[0], 0, 0), (*PARIS[1], 0, 1112)]),
    ],
)
def test_degrees_line_up_through_the_days_origin(graph):
    start, end = (to_metres(latitude, longitude, ORIGIN) for longitude, latitude in PARIS)
    routes = Roads(graph, max_snap=1).routes(day_at(end, start, origin=ORIGIN), SPEED, False)
    assert drives(routes).item() == pytest.approx(1112 / SPEED, rel=1e-3)


@pytest.mark.parametrize(
    "crs", ["EPSG:32631", "+proj=utm +datum=WGS84", 'PROJCRS[ID["EPSG",4326]]']
)
def test_a_projected_graph_serves_orders_in_the_same_metres(crs):
    ends = ((452_000, 5_411_000), (452_500, 5_411_000))
    routes = Roads(street(crs, ends=ends)).routes(day_at(ends[1], ends[0]), SPEED, False)
    assert drives(routes).item() == 500 / SPEED


@pytest.mark.parametrize(
    ("graph", "day", "message"),
    [
        (street(), day_at((0, 0), [(0, 0), (0, 3000)]), r"driver 1 at \(0, 3000\) is 3,000 m from"),
        (street(), day_at((0, 0), (0, 0), (9e3, 0)), "the customer of order 0"),
        (street(), day_at((0, 0), (0, 0), origin=ORIGIN), "the road network is in metres"),
        (street("epsg:4326", ends=PARIS), day_at((0, 0), (0, 0)), "the orders are in metres"),
        (street("epsg:4326", ends=PARIS), day_at((0, 0), (0, 0), origin=(40, 2)), "latitude 40.0"),
    ],
)
def test_a_day_that_is_off_the_network_is_refused(graph, day, message):
    with pytest.raises(InputError, match=message):
        Roads(graph).routes(day, SPEED, deliveries=True)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.Graph(), "needs 1 to"),
        (nx.path_graph(2), "node 0 lacks them"),
        ("city.graphml", "must be a networkx graph"),
        (street(ends=((0, 0), ("east", 0))), "x of node 1 must be a number, not 'east'"),
        (street(length=-1), "length of the edge from 0 to 1"),
        (street(speed_kph="30 mph"), "speed_kph of the edge .* not '30 mph'"),
        (street("epsg:4326"), "longitude 500"),
    ],
)
def test_a_bad_graph_is_refused(graph, message):
    with pytest.raises(InputError, match=message):
        Roads(graph)


@pytest.mark.parametrize("edge", [{"speed_kph": 0}, {"travel_time": "inf"}])
def test_a_closed_road_is_unreachable(edge):
    routes = Roads(street(**edge)).routes(day_at((500, 0), (0, 0)), SPEED, False)
    assert drives(routes).item() == math.inf


def test_too_large_a_table_is_refused(monkeypatch):
    monkeypatch.setattr("ofd_gym.travel.places.MAX_TABLE_CELLS", 3)
    both = [(0, 0), (500, 0)]
    with pytest.raises(InputError, match="2 pickup points from 2 others; the limit is 3"):
        Roads(street()).routes(day_at(both, both), SPEED, False)


def test_an_empty_day_has_an_empty_table():
    assert Roads(street()).routes(day_at([], []), SPEED, True).table.shape == (0, 0)


def test_the_market_passes_over_a_nearer_driver_on_the_wrong_side_of_a_one_way_street():
    graph = street(ends=((0, 0), (500, 0), (600, 0)))
    graph.add_edge(1, 2)
    day = day_at((500, 0), [(600, 0), (0, 0)])
    log = simulate(Greedy(), make_world(data=day, travel=Roads(graph), speed=SPEED).day(0))
    assert (log.driver.item(), log.drive.item()) == (1, 500 / SPEED)
