"""A networkx graph, with attributes as OSMnx names them, as arrays."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ofd_gym.checks import InputError
from ofd_gym.trace import Floats
from ofd_gym.travel.geography import to_metres
from ofd_gym.travel.places import Indices, Places

MAX_NODES = 1_000_000
KPH = 3.6  # kilometres an hour in a metre a second

# The usual ways to name a coordinate system in degrees. A projected system's full text also
# mentions the one that it projects, so only the beginning counts.
GEOGRAPHIC = re.compile(
    r"\W*(init\W+)?(epsg\W+)?(4326|4269|4258|4283|4490)\b"
    r"|\W*(proj\W+(longlat|latlong)|geog|wgs\W?84$)|[\w:.]*crs84$",
    re.IGNORECASE,
)

_LIST = re.compile(r"\[([^\[\]]*)\]")
_WRAPPING = re.compile(r"np\.\w+|['\"()]")  # as in [np.float64(30.0), '50']

Mask = NDArray[np.bool_]
Merge = Callable[[list[float]], float]


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes, and one value per directed edge in each array.

    Attributes:
        places: Where the nodes are.
        tails, heads: The node that an edge leaves, and the one that it reaches.
        seconds: Its own drive time, or NaN if it has none.
        metres: Its length.
    """

    places: Places
    tails: Indices
    heads: Indices
    seconds: Floats
    metres: Floats

    @classmethod
    def of(cls, graph: nx.Graph, max_snap: float) -> "Network":
        """Read the graph's attributes, which may be numbers or text."""
        if not isinstance(graph, nx.Graph):
            raise InputError(f"a road network must be a networkx graph, not {type(graph).__name__}")
        if not 0 < len(graph) <= MAX_NODES:
            raise InputError(f"a road network needs 1 to {MAX_NODES:,} nodes, not {len(graph):,}")
        places = _places(graph, max_snap)
        number = {node: index for index, node in enumerate(graph)}
        edges = list(graph.edges(data=True))
        tails, heads = (np.array([number[edge[end]] for edge in edges], np.int32) for end in (0, 1))
        defaults, every = graph.graph.get("edge_default", {}), np.ones(len(edges), bool)
        seconds = _edge_values(edges, "travel_time", defaults, every, sum)
        kph = _edge_values(edges, "speed_kph", defaults, np.isnan(seconds), fmean)
        metres = _edge_values(edges, "length", defaults, np.isnan(seconds), sum)
        metres = np.where(np.isnan(metres), _straight(places, tails, heads), metres)
        at_own_speed = np.divide(metres * KPH, kph, out=np.full(len(kph), np.inf), where=kph != 0)
        seconds = np.where(np.isnan(seconds), at_own_speed, seconds)
        if not graph.is_directed():
            tails, heads = np.append(tails, heads), np.append(heads, tails)
            seconds, metres = np.tile(seconds, 2), np.tile(metres, 2)
        return cls(places, tails, heads, seconds, metres)

    def parts(self) -> Indices:
        """Each node's strongly connected component, in which every node can reach every other."""
        size, passable = len(self.places.points), ~np.isposinf(self.seconds)
        ends = self.tails[passable], self.heads[passable]
        links = csr_array((np.ones(passable.sum()), ends), (size, size))
        return np.asarray(connected_components(links, connection="strong")[1])

    def adjacency(self, speed: float) -> csr_array:
        """Seconds from each node to its neighbours, by the fastest of any parallel edges."""
        seconds = np.where(np.isnan(self.seconds), self.metres / speed, self.seconds)
        size = len(self.places.points)
        by_time = np.argsort(seconds)
        pairs = self.tails.astype(np.int64) * size + self.heads
        kept = by_time[np.unique(pairs[by_time], return_index=True)[1]]
        return csr_array((seconds[kept], (self.tails[kept], self.heads[kept])), (size, size))


def _places(graph: nx.Graph, max_snap: float) -> Places:
    metres, degrees = _node_pairs(graph, "x", "y"), _node_pairs(graph, "lat", "lon")
    if metres is None and degrees is None:
        node = next(n for n, data in graph.nodes(data=True) if not {"x", "y"} <= data.keys())
        raise InputError(f"every node needs x and y, or lat and lon; node {node!r} lacks them")
    if metres is not None and GEOGRAPHIC.match(str(graph.graph.get("crs", "")).strip()):
        degrees = metres[:, ::-1]
        metres = None
    return Places("the road network", metres, degrees, max_snap)


def _node_pairs(graph: nx.Graph, *names: str) -> Floats | None:
    """Two attributes of every node, or None if some node lacks one."""
    if not all(name in data for data in graph.nodes.values() for name in names):
        return None
    pairs = np.array([[_number(data[name]) for name in names] for data in graph.nodes.values()])
    if not np.isfinite(pairs).all():
        row, column = np.argwhere(~np.isfinite(pairs))[0]
        node, name = list(graph)[row], names[column]
        raise InputError(
            f"{name} of node {node!r} must be a number, not {graph.nodes[node][name]!r}"
        )
    return pairs


def _edge_values(
    edges: list[Any], name: str, defaults: Mapping[str, Any], needed: Mask, merge: Merge
) -> Floats:
    """An attribute of every edge; NaN where it is missing, or is unreadable and not needed."""
    given = [data.get(name, defaults.get(name)) for _, _, data in edges]
    values = np.array([_number(value, merge) for value in given], float)
    values[(values < 0) & ~needed] = np.nan
    if (values < 0).any():
        row = int(np.argmax(values < 0))
        raise InputError(
            f"{name} of the edge from {edges[row][0]!r} to {edges[row][1]!r} must be a number of "
            f"at least 0, not {given[row]!r}"
        )
    return values


def _number(value: Any, merge: Merge = fmean) -> float:
    """NaN for a blank, and minus infinity, which nothing accepts, for what is not a number.

    Where OSMnx joins edges or nodes into one, it lists their values. `merge` makes one of those.
    """
    if listed := _LIST.fullmatch(value.strip()) if isinstance(value, str) else None:
        value = [_WRAPPING.sub("", part) for part in listed[1].split(",")]
    if isinstance(value, list | tuple | set):
        known = [part for part in map(_number, value) if not math.isnan(part)]
        return math.nan if not known else merge(known)
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan if str(value).strip() in ("", "None") else -math.inf


def _straight(places: Places, tails: Indices, heads: Indices) -> Floats:
    points = places.points
    if places.metres is None:
        points = np.column_stack(to_metres(points[:, 0], points[:, 1], tuple(np.median(points, 0))))
    return np.linalg.norm(points[heads] - points[tails], axis=1)
