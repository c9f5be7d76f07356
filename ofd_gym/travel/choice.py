"""From what a user passes as `travel` to a travel model."""

import os
from pathlib import Path
from typing import Any

from ofd_gym.checks import InputError, check_choice
from ofd_gym.scenarios import Scenario
from ofd_gym.trace import Trace
from ofd_gym.travel.plane import Manhattan, Straight
from ofd_gym.travel.routes import Travel

NAMES = ("straight", "manhattan", "grid")


def choose_travel(value: Any, source: Scenario | tuple[Trace, ...]) -> Travel:
    """A model from a name, a file, a networkx graph or a model."""
    if isinstance(value, Travel):
        return value
    if isinstance(value, str) and value in ("straight", "manhattan"):
        return Straight() if value == "straight" else Manhattan()

    import networkx as nx

    from ofd_gym.travel import Matrix, Roads, street_grid

    if isinstance(value, nx.Graph):
        return Roads(value)
    if isinstance(value, str | os.PathLike) and Path(value).suffix:
        is_graph = ".graphml" in os.fspath(value).lower()
        return Roads.from_graphml(value) if is_graph else Matrix.from_file(value)
    check_choice("travel", value, (*NAMES, "a .graphml file", "a matrix file"))
    if not isinstance(source, Scenario):
        raise InputError("travel='grid' covers a generated city; with data, give a GraphML file")
    return Roads(street_grid(side=source.side))
