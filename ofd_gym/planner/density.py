"""How many of something there are around a point, at three scales, in constant time."""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel, record

WIDTHS = (120.0, 360.0, 1080.0)  # of a cell, in seconds of straight driving
SCALES = len(WIDTHS)
ACROSS = 128  # cells, after which the plane wraps around: 77 km at the finest scale and 5 m/s

_CELL = record(weight=np.float64, era=np.int64)


class Density(Struct):
    """Weights on square grids. Each point is shared among the four corners around it.

    Attributes:
        speed: Metres a second.
        era: Cells that were written in an earlier era are empty, so adding 1 clears all.
    """

    speed: float
    era: int
    cells: Annotated[Array, _CELL, 3]

    def __init__(self, speed: float) -> None:
        super().__init__(speed=speed, cells=np.zeros((SCALES, ACROSS, ACROSS), _CELL))


@inline
def _corner(density: Density, spot: Any, scale: int) -> tuple[int, int, float, float]:
    metres = WIDTHS[scale] * density.speed
    x, y = spot.x / metres, spot.y / metres
    return math.floor(x), math.floor(y), x - math.floor(x), y - math.floor(y)


@kernel
def put(density: Density, spot: Any, weight: float) -> None:
    """Add a weight at a spot."""
    for scale in range(SCALES):
        column, row, east, north = _corner(density, spot, scale)
        for corner in range(4):
            right, up = corner & 1, corner >> 1
            cell = density.cells[scale, (row + up) % ACROSS, (column + right) % ACROSS]
            share = (east if right else 1 - east) * (north if up else 1 - north)
            cell.weight = cell.weight * (cell.era == density.era) + share * weight
            cell.era = density.era


@kernel
def around(density: Density, spot: Any, scale: int) -> float:
    """The weight within about one cell's area of a spot."""
    column, row, east, north = _corner(density, spot, scale)
    total = 0.0
    for corner in range(4):
        right, up = corner & 1, corner >> 1
        cell = density.cells[scale, (row + up) % ACROSS, (column + right) % ACROSS]
        share = (east if right else 1 - east) * (north if up else 1 - north)
        total += share * cell.weight * (cell.era == density.era)
    return max(total, 0.0)
