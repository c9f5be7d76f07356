"""A generated street grid."""

import math
from itertools import pairwise, product

import networkx as nx

from ofd_gym.checks import InputError, check_number
from ofd_gym.scenarios import Scenario

MAX_BLOCKS = 500  # along each side


def street_grid(
    side: float = Scenario.side, block: float = 100.0, one_way: bool = True
) -> nx.DiGraph:
    """Streets over the square from (0, 0) to (`side`, `side`), at most `block` metres apart.

    With `one_way`, the inner streets alternate in direction. The outermost always go both ways, so
    every crossing can be reached. Edges have a `length` and no speed, so the day's speed applies.

    Args:
        side: The square's side in metres.
        block: The most metres between two streets.
        one_way: Whether the inner streets are one-way.
    """
    check_number("side", side, above=True)
    check_number("block", block, above=True)
    if side / block > MAX_BLOCKS:
        raise InputError(
            f"a street grid has at most {MAX_BLOCKS} blocks a side; for side={side:g}, use "
            f"street_grid with a block of {math.ceil(side / MAX_BLOCKS)} m or more"
        )
    blocks = math.ceil(side / block)
    length, streets = side / blocks, range(blocks + 1)
    graph = nx.DiGraph()
    for row, column in product(streets, streets):
        graph.add_node(row * len(streets) + column, x=column * length, y=row * length)
    for street in streets:
        west_to_east = range(street * len(streets), (street + 1) * len(streets))
        south_to_north = range(street, len(graph), len(streets))
        both_ways = not one_way or street in (0, blocks)
        directions = (1, -1) if both_ways else (1,) if street % 2 else (-1,)
        for crossings, direction in product((west_to_east, south_to_north), directions):
            graph.add_edges_from(pairwise(crossings[::direction]), length=length)
    return graph
