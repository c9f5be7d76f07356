"""From what a user passes as `travel` to a travel model, and what to tell them about it."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ofd_gym.checks import InputError, check_choice
from ofd_gym.scenarios import Scenario
from ofd_gym.trace import Trace
from ofd_gym.travel.plane import Manhattan, Straight
from ofd_gym.travel.routes import DEFAULT_SPEED, Travel

NAMES = ("straight", "manhattan", "grid")


def is_matrix_file(value: Any) -> bool:
    """Whether `travel` names a file of drive times."""
    is_file = isinstance(value, str | os.PathLike) and bool(Path(value).suffix)
    return is_file and ".graphml" not in os.fspath(value).lower()


def choose_travel(value: Any, source: Scenario | tuple[Trace, ...], **matrix: Any) -> Travel:
    """A model from a name, a file, a graph or a model. `Matrix.from_file` gets `matrix`."""
    if isinstance(value, Travel):
        return value
    if isinstance(value, str) and value in ("straight", "manhattan"):
        return Straight() if value == "straight" else Manhattan()

    import networkx as nx

    from ofd_gym.travel import Matrix, Roads, street_grid

    if isinstance(value, nx.Graph):
        return Roads(value, avoid_dead_ends=True)
    if isinstance(value, str | os.PathLike) and Path(value).suffix:
        is_matrix = is_matrix_file(value)
        return Matrix.from_file(value, **matrix) if is_matrix else Roads.from_graphml(value)
    check_choice("travel", value, (*NAMES, "a .graphml file", "a matrix file"))
    if not isinstance(source, Scenario):
        raise InputError("travel='grid' covers a generated city; with data, give a GraphML file")
    return Roads(street_grid(side=source.side))


def travel_note(travel: Travel) -> str | None:
    """What was done to a road network, if anything."""
    if not (dead_ends := getattr(travel, "dead_ends", 0)):
        return None
    return (
        f"The road network has dead ends or islands: {dead_ends:,} of its nodes cannot both reach "
        "the main network and be reached from it. Restaurants, drivers and customers stand at the "
        "nearest node of the main network instead."
    )


def travel_warning(travel: Travel, days: Iterable[Trace]) -> str | None:
    """A warning for the first of these days on which some driver cannot reach some restaurant."""
    for day in days if getattr(travel, "has_gaps", False) else ():
        routes = travel.routes(day, DEFAULT_SPEED, deliveries=False)
        cut_off = np.isinf(routes.table).sum(axis=1)[routes.order_rows]
        if some := np.count_nonzero(cut_off):
            every = np.count_nonzero(cut_off == routes.table.shape[1])
            return (
                f"On {day.name or 'a day'}, the restaurants of {some:,} of {len(day.orders):,} "
                f"orders cannot be reached by some drivers, and those of {every:,} by any. Check "
                "for missing roads or drive times; for a graph, try avoid_dead_ends=True or a "
                "larger area."
            )
    return None
