"""Reading the JSON with which OSRM's table service answers."""

import json
from pathlib import Path

import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.tables.loading import read_bytes
from ofd_gym.trace import Floats

MAX_BYTES = 200_000_000  # about 5,000 points; parsing takes six times that in memory


def read_osrm(path: Path) -> tuple[Floats, Floats]:
    """Latitude and longitude of the points, and the seconds from each to each."""
    content = read_bytes(path, MAX_BYTES)
    try:
        answer = json.loads(content.decode(json.detect_encoding(content), "replace"))
        if "durations" not in answer and answer.get("code", "Ok") != "Ok":
            raise ValueError(f"OSRM answered {answer['code']!r}")
        seconds = np.array(answer["durations"], float)
        starts, ends = (
            np.array([point["location"] for point in answer[name]], float)[:, [1, 0]]
            for name in ("sources", "destinations")
        )
        if seconds.shape != (len(starts), len(ends)):
            raise ValueError("it needs a duration from each source to each destination")
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path} is not an answer of OSRM's table service, with durations, sources and "
            f"destinations: {cause}"
        ) from error
    # OSRM moves each point to the nearest road, where two may meet.
    points, rows = np.unique(starts, axis=0, return_index=True)
    others, columns = np.unique(ends, axis=0, return_index=True)
    if not np.array_equal(points, others):
        raise InputError(
            f"{path} has other sources than destinations; ask OSRM for the drives between all the "
            "points, by leaving out its options sources and destinations"
        )
    return points, np.where(np.isnan(seconds), np.inf, seconds)[np.ix_(rows, columns)]
