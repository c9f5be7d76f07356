"""How many of something there are around a point, at four scales, in constant time."""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel

WIDTHS = (40.0, 120.0, 360.0, 1080.0)  # of a cell, in seconds of straight driving
SCALES = len(WIDTHS)
# The usual drive between two points that count as near at each scale, and at a next wider one.
DRIVES = tuple(0.7 * width for width in (*WIDTHS, 3 * WIDTHS[-1]))
OVERLAP = 9 / 4  # a point counts as 1 / OVERLAP at its own spot, on average over the cell
ACROSS = 128  # cells, after which the plane wraps around: 26 km at the finest scale and 5 m/s
LAYERS = 11  # kinds of thing. A cell also has a mark of being in use
BRIEF = 5  # the first layers, which are cleared again and again


class Density(Struct):
    """Layers of weights on square grids. Each point is shared among the four corners around it.

    Attributes:
        speed: Metres a second.
        used: The first `used_count` are the cells that hold weight in a brief layer.
    """

    speed: float
    cells: Annotated[Array, np.float64, 2]
    used: Annotated[Array, np.int32]
    used_count: int

    def __init__(self, speed: float) -> None:
        size = SCALES * ACROSS * ACROSS
        super().__init__(
            speed=speed, cells=np.zeros((size, LAYERS + 1)), used=np.zeros(size, np.int32)
        )


@inline
def corners(density: Density, spot: Any, scale: int) -> tuple[Any, Any]:
    """The four cells around a spot, and the share of each."""
    metres = WIDTHS[scale] * density.speed
    x, y = spot.x / metres, spot.y / metres
    column, row = math.floor(x), math.floor(y)
    east, north = x - column, y - row
    left, right = column & (ACROSS - 1), (column + 1) & (ACROSS - 1)
    low = (scale * ACROSS + (row & (ACROSS - 1))) * ACROSS
    high = (scale * ACROSS + ((row + 1) & (ACROSS - 1))) * ACROSS
    cells = (
        np.uint64(low + left),
        np.uint64(low + right),
        np.uint64(high + left),
        np.uint64(high + right),
    )
    return cells, ((1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north)


@kernel
def put(density: Density, layer: int, spot: Any, weight: float) -> None:
    """Add a weight at a spot."""
    for scale in range(SCALES):
        put_near(density, layer, corners(density, spot, scale), weight)


@inline
def put_near(density: Density, layer: int, near: tuple[Any, Any], weight: float) -> None:
    """Add a weight at one scale, at the spot that has these `corners`."""
    weights, (cells, shares) = density.cells, near
    for corner in range(4):
        weights[cells[corner], layer] += shares[corner] * weight
        if layer < BRIEF and not weights[cells[corner], LAYERS]:
            weights[cells[corner], LAYERS] = 1.0
            density.used[density.used_count] = cells[corner]
            density.used_count += 1


@kernel
def clear(density: Density, first: int, last: int) -> None:
    """Empty the brief layers from `first` to `last`."""
    weights, used, count = density.cells, density.used, 0
    for cell in used[: density.used_count]:
        row, is_used = weights[np.uint32(cell)], False
        for layer in range(BRIEF):
            row[layer] *= not first <= layer <= last
            is_used |= row[layer] != 0
        row[LAYERS], used[count] = is_used, cell
        count += is_used
    density.used_count = count


@inline
def forget(density: Density) -> None:
    """Empty all the other layers."""
    for row in density.cells:
        for layer in range(BRIEF, LAYERS):
            row[layer] = 0.0


@inline
def around(density: Density, layer: int, near: tuple[Any, Any]) -> float:
    """The weight within about one cell's area of the spot that has these `corners`."""
    (cells, shares), total = near, 0.0
    for corner in range(4):
        total += shares[corner] * density.cells[cells[corner], layer]
    return max(total, 0.0)
