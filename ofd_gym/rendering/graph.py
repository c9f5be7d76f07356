"""The market as a bipartite graph."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from ofd_gym.checks import check_integer
from ofd_gym.compiled.pool import Pool
from ofd_gym.day import Day
from ofd_gym.market.state import Market
from ofd_gym.rendering.decision import position
from ofd_gym.view.pairs import match_prices

Node = tuple[str, int]


def market_graph(day: Day, market: Market, offered: int, nearest: int | None) -> nx.Graph:
    """See `MarketEnv.graph`. Both kinds of node have every attribute, as graph networks need."""
    if nearest is not None:
        check_integer("nearest", nearest, 1)
    graph, now = nx.Graph(time=market.now), market.now
    for row in sorted(market.open.listed().tolist()):
        order = market.orders[row]
        graph.add_node(
            ("order", row),
            **_shared(0, day.trace.orders.ids, market.open, row),
            waited=float(now - order["placed_at"]),
            remaining=float(order["expected_at"] - now),
            is_ready=bool(order["is_ready"]),
            on_offer=row == offered,
        )
    for row in sorted(market.idle.listed().tolist()):
        graph.add_node(
            ("driver", row),
            **_shared(1, day.trace.drivers.ids, market.idle, row),
            waited=float(now - market.drivers["arrives_at"][row]),
            remaining=0.0,
            is_ready=False,
            on_offer=False,
        )
    graph.add_edges_from(_edges(day, market, nearest))
    return graph


def _shared(side: int, ids: Any, pool: Pool, row: int) -> dict[str, Any]:
    x, y = position(pool.spots[row])
    return {"bipartite": side, "id": str(row if ids is None else ids[row]), "x": x, "y": y}


def _edges(
    day: Day, market: Market, nearest: int | None
) -> Iterator[tuple[Node, Node, dict[str, float]]]:
    drivers = market.idle.listed()
    prices = match_prices(day, market, market.open.size, len(drivers))
    rows = zip(market.open.listed().tolist(), *prices, strict=True)
    for order, drives, costs in rows:
        remaining = float(market.orders["expected_at"][order] - market.now)
        slots = np.lexsort((drivers, drives))[:nearest]
        for slot in slots[np.isfinite(drives[slots])].tolist():
            drive = drives.item(slot)
            attributes = {"drive": drive, "slack": remaining - drive, "cost": costs.item(slot)}
            yield ("order", order), ("driver", drivers.item(slot)), attributes
