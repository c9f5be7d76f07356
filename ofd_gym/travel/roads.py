"""Travel along a road network."""

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra

from ofd_gym.checks import InputError, check_number
from ofd_gym.support.files import PathLike
from ofd_gym.trace import Floats, Trace
from ofd_gym.travel.graphml import read_graphml
from ofd_gym.travel.network import Network
from ofd_gym.travel.places import MAX_SNAP, Indices, Stops
from ofd_gym.travel.routes import Routes

CACHE_BYTES = 256_000_000  # of shortest paths, kept from day to day
BATCH_CELLS = 2_000_000  # drive times that one call of Dijkstra's algorithm returns


class Roads:
    """Drivers take the fastest path from the node nearest to them to the one nearest the pickup.

    An edge takes its `travel_time` in seconds, or else its `length` in metres at its `speed_kph`,
    or else at the day's speed. Without a length it is straight. Undirected edges go both ways.

    Args:
        graph: Its nodes have `x` and `y`, in metres unless the graph's `crs` is in degrees, or
            `lat` and `lon`. Later changes to the graph have no effect.
        max_snap: A day with a point more metres than this from every node is refused.
        avoid_dead_ends: Let no point stand at a node that is cut off from the main network, which
            is each strongly connected component with at least half the nodes of the largest.

    Attributes:
        dead_ends: How many nodes are avoided for that reason.
        has_gaps: Whether some node that is used cannot be reached from another.

    Example:
        >>> from ofd_gym.travel import Roads, street_grid
        >>> Roads(street_grid(side=1000, block=250)).has_gaps
        False
    """

    def __init__(
        self, graph: nx.Graph, max_snap: float = MAX_SNAP, avoid_dead_ends: bool = False
    ) -> None:
        network = Network.of(graph, max_snap)
        parts = network.parts()
        sizes = np.bincount(parts)
        usable = np.flatnonzero(sizes[parts] >= avoid_dead_ends * sizes.max() / 2)
        self.dead_ends = len(parts) - len(usable)
        self.has_gaps = bool(np.ptp(parts[usable]))
        self._network = replace(network, places=replace(network.places, usable=usable))
        self._cache: OrderedDict[tuple[int, bool, float], Floats] = OrderedDict()

    @classmethod
    def from_graphml(
        cls, path: PathLike, max_snap: float = MAX_SNAP, avoid_dead_ends: bool = True
    ) -> "Roads":
        """The network in a GraphML file, such as `osmnx.save_graphml` writes.

        Args:
            path: The file, which may be gzipped.
            max_snap: As for `Roads`.
            avoid_dead_ends: As for `Roads`, but on by default: a network that was cut out of a map
                has one-way streets at its edge that lead nowhere.
        """
        graph = read_graphml(path)
        try:
            return cls(graph, max_snap, avoid_dead_ends)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_cache": OrderedDict()}

    def routes(self, trace: Trace, speed: float, deliveries: bool) -> Routes:
        check_number("speed", speed, above=True)
        stops = self._network.places.stops(trace, deliveries)
        rows, columns = stops.rows, stops.columns
        table = np.empty((len(rows), len(columns)))
        for row, seconds in self._searches(rows, speed, inbound=True):
            table[row] = seconds[columns]
        return stops.routes(table, speed, self._deliveries(stops, speed))

    def _deliveries(self, stops: Stops, speed: float) -> Floats | None:
        """One-way streets make the way out of a restaurant differ from the way in."""
        if stops.customers is None:
            return None
        rows, by_pickup = stops.rows, np.argsort(stops.pickups)
        orders = np.split(by_pickup, np.searchsorted(stops.pickups[by_pickup], rows[1:]))
        legs = np.empty(len(by_pickup))
        for row, seconds in self._searches(rows, speed, inbound=False):
            legs[orders[row]] = seconds[stops.customers[orders[row]]]
        return legs

    def _searches(
        self, nodes: Indices, speed: float, inbound: bool
    ) -> Iterator[tuple[int, Floats]]:
        """Each node's position in `nodes`, with the seconds to it (or from it) for every node."""
        keys = [(int(node), inbound, speed) for node in nodes]
        missing = [row for row, key in enumerate(keys) if key not in self._cache]
        # What is cached goes first, before new searches can push it out.
        for row, key in enumerate(keys):
            if key in self._cache:
                self._cache.move_to_end(key)
                yield row, self._cache[key]
        if not missing:
            return
        graph = self._network.adjacency(speed)
        graph = graph.T.tocsr() if inbound else graph
        batch = max(BATCH_CELLS // graph.shape[0], 1)
        for start in range(0, len(missing), batch):
            rows = missing[start : start + batch]
            for row, seconds in zip(rows, dijkstra(graph, indices=nodes[rows]), strict=True):
                self._remember(keys[row], seconds)
                yield row, seconds

    def _remember(self, key: tuple[int, bool, float], seconds: Floats) -> None:
        self._cache[key] = seconds.copy()  # a view would keep its whole batch alive
        while len(self._cache) * seconds.nbytes > CACHE_BYTES:
            self._cache.popitem(last=False)
