"""Latitude and longitude as metres on a local plane."""

import numpy as np
from numpy.typing import ArrayLike

from ofd_gym.trace import Floats

EARTH_RADIUS = 6_371_008.8  # metres, the mean radius


def to_metres(
    latitude: ArrayLike, longitude: ArrayLike, origin: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Metres east and north of `origin` (latitude, longitude), accurate at the scale of a city."""
    east = (np.asarray(longitude, float) - origin[1] + 180) % 360 - 180
    north = np.asarray(latitude, float) - origin[0]
    parallel = EARTH_RADIUS * np.cos(np.radians(origin[0]))
    return parallel * np.radians(east), EARTH_RADIUS * np.radians(north)


def to_degrees(x: ArrayLike, y: ArrayLike, origin: tuple[float, float]) -> tuple[Floats, Floats]:
    """The inverse of `to_metres`: latitude and longitude."""
    parallel = EARTH_RADIUS * np.cos(np.radians(origin[0]))
    east = np.degrees(np.asarray(x, float) / parallel)
    north = np.degrees(np.asarray(y, float) / EARTH_RADIUS)
    return origin[0] + north, (origin[1] + east + 180) % 360 - 180
