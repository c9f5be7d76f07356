"""Reading and checking what agents and checkpoints hold. No file is trusted to be whole."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from ofd_gym.checks import InputError, check_integer, check_number
from ofd_gym.compiled import Array
from ofd_gym.support.files import PathLike, atomic_path

MAX_BYTES = 10_000_000  # of each file, unpacked


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Report any failure to make sense of a file as bad input that names the file.

    Damage reaches zipfile, numpy and json at so many points that their errors cannot be listed.
    """
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except KeyError as error:
        raise InputError(f"{path} lacks the entry {error}") from error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    except Exception as error:
        raise InputError(f"{path} is damaged: {error}") from error


def write_arrays(path: Path, arrays: dict[str, Array]) -> None:
    """Write an .npz file atomically."""
    with atomic_path(path) as scratch:
        np.savez(scratch, allow_pickle=False, **arrays)


def read_arrays(path: Path) -> dict[str, Array]:
    """Read an .npz file that holds no pickles."""
    with reading(path):
        with ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"it is larger than the limit of {MAX_BYTES:,} bytes")
            # Numpy may stop short of a member's end, which is where zipfile tests its checksum.
            if name := archive.testzip():
                raise ValueError(f"{name} fails its checksum")
        with np.load(path, allow_pickle=False) as arrays:
            return {name: np.asarray(arrays[name]) for name in arrays}


def check_weights(arrays: Mapping[str, Array], shapes: Mapping[str, Sequence[int]]) -> None:
    """Require an array of each name and shape, of numbers that a 32-bit float can hold."""
    for name, shape in shapes.items():
        values = np.asarray(arrays.get(name))
        is_right_kind = values.shape == tuple(shape) and values.dtype.kind == "f"
        if not (is_right_kind and (np.abs(values) <= np.finfo(np.float32).max).all()):
            raise InputError(f"{name} must be {tuple(shape)} finite numbers")


def check_curve(curve: Any, least: int = 0) -> None:
    """Require a learning curve of at least this many points, each with its steps and cost."""
    is_list = isinstance(curve, list) and all(isinstance(point, dict) for point in curve)
    if not is_list or len(curve) < least:
        raise InputError("the learning curve must be a list of evaluations")
    for point in curve:
        check_integer("steps in the learning curve", point["steps"], 0, 2**53)
        check_number("cost in the learning curve", point["cost"])
        check_number("baseline_cost in the learning curve", point.get("baseline_cost", 0))
