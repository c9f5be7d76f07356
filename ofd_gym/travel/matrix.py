"""Travel by a user's own table of drive times."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ofd_gym.checks import InputError
from ofd_gym.support.files import PathLike
from ofd_gym.trace import MAX_MAGNITUDE, Floats, Trace
from ofd_gym.travel.places import MAX_SNAP, MAX_TABLE_CELLS, Places
from ofd_gym.travel.routes import Routes


@dataclass(frozen=True, eq=False)
class Matrix:
    """Each driver and restaurant stands at the nearest of some points, with known drives between.

    Attributes:
        points: x and y in metres, shape (points, 2).
        seconds: `seconds[a, b]` is the drive from point a to point b. Infinity is unreachable.
        degrees: True if `points` are latitude and longitude instead.
        max_snap: A day with a position more metres than this from every point is refused.
    """

    points: ArrayLike
    seconds: ArrayLike
    degrees: bool = False
    max_snap: float = MAX_SNAP
    _places: Places = field(init=False, repr=False)

    def __post_init__(self) -> None:
        points = _array("points", self.points)
        _check_points(points)
        seconds = _array("seconds", self.seconds)
        _check_seconds(seconds, len(points))
        metres, degrees = (None, points) if self.degrees else (points, None)
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "seconds", seconds)
        object.__setattr__(self, "_places", Places("the matrix", metres, degrees, self.max_snap))

    @classmethod
    def from_file(
        cls,
        path: PathLike,
        max_snap: float = MAX_SNAP,
        *,
        locations: Any = None,
        unit: str | None = None,
    ) -> "Matrix":
        """The matrix in a file (see docs/travel.md).

        Args:
            path: A table with a row for each pair of points or for each point, or a `.json` file
                with an answer of OSRM's table service.
            max_snap: As for `Matrix`.
            locations: If the file knows its points only by ids: a file or DataFrame with their
                positions, a folder that holds one, or a list of those. The file's own folder is
                searched last.
            unit: Of the drives that are numbers: "seconds", "minutes", "hours", "milliseconds" or
                "days". Without it, a file whose drives have an absurd speed is refused.
        """
        from ofd_gym.travel.matrix_file import read_matrix  # pandas is slow to import

        sources = locations if isinstance(locations, list | tuple) else [locations]
        given = [source for source in sources if source is not None]
        points, seconds, degrees = read_matrix(Path(path), given, unit)
        try:
            return cls(points, seconds, degrees, max_snap)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error

    @property
    def has_gaps(self) -> bool:
        """Whether some point cannot be reached from another."""
        return bool(np.isinf(self.seconds).any())

    def routes(self, trace: Trace, speed: float, deliveries: bool) -> Routes:
        stops, seconds = self._places.stops(trace, deliveries), np.asarray(self.seconds)
        table = np.ascontiguousarray(seconds.T[np.ix_(stops.rows, stops.columns)])
        legs = None if stops.customers is None else seconds[stops.pickups, stops.customers]
        return stops.routes(table, speed, legs)


def _array(name: str, values: Any) -> Floats:
    try:
        array = np.array(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the matrix's {name} must be a table of numbers: {error}") from error
    array.flags.writeable = False
    return array


def _check_points(points: Floats) -> None:
    if points.shape[1:] != (2,) or not len(points):
        raise InputError(f"the matrix's points must have shape (points, 2), not {points.shape}")
    if len(points) ** 2 > MAX_TABLE_CELLS:
        raise InputError(
            f"the matrix has {len(points):,} points; the limit is {MAX_TABLE_CELLS:,} pairs"
        )
    if not (valid := (np.abs(points) <= MAX_MAGNITUDE).all(axis=1)).all():
        raise InputError(f"the matrix's point {np.argmin(valid)} is not a pair of coordinates")
    distinct, counts = np.unique(points, axis=0, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"the matrix has the point {distinct[np.argmax(counts)].tolist()} twice")


def _check_seconds(seconds: Floats, size: int) -> None:
    if seconds.shape != (size, size):
        raise InputError(f"{size} points need seconds of shape {size, size}, not {seconds.shape}")
    if not (seconds >= 0).all():
        start, end = np.argwhere(~(seconds >= 0))[0]
        raise InputError(
            f"the matrix's seconds[{start}, {end}] must be at least 0, or infinity for "
            f"unreachable, not {seconds[start, end]}"
        )
