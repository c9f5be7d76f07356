"""How many of something there are around a point, at four scales, in constant time."""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel

WIDTHS = (40.0, 120.0, 360.0, 1080.0)  # of a cell, in seconds of straight driving
SCALES = len(WIDTHS)
ACROSS = 128  # cells, after which the plane wraps around: 26 km at the finest scale and 5 m/s
LAYERS = 9  # kinds of thing. A cell also has a mark of being in use


class Density(Struct):
    """Layers of weights on square grids. Each point is shared among the four corners around it.

    Attributes:
        speed: Metres a second.
        used: The first `used_count` are the cells that were ever written.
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
    weights = density.cells
    for scale in range(SCALES):
        cells, shares = corners(density, spot, scale)
        for corner in range(4):
            weights[cells[corner], layer] += shares[corner] * weight
            if not weights[cells[corner], LAYERS]:
                weights[cells[corner], LAYERS] = 1.0
                density.used[density.used_count] = cells[corner]
                density.used_count += 1


@kernel
def clear(density: Density, first: int, last: int) -> None:
    """Empty the layers from `first` to `last`."""
    weights = density.cells
    for layer in range(first, last + 1):
        for cell in density.used[: density.used_count]:
            weights[np.uint32(cell), layer] = 0.0


@inline
def around(density: Density, layer: int, near: tuple[Any, Any]) -> float:
    """The weight within about one cell's area of the spot that has these `corners`."""
    (cells, shares), total = near, 0.0
    for corner in range(4):
        total += shares[corner] * density.cells[cells[corner], layer]
    return max(total, 0.0)
