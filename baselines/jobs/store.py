"""Finished jobs on disk, one file each."""

import hashlib
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

from baselines.jobs.keys import job_keys
from ofd_gym import InputError
from ofd_gym.support.files import PathLike, atomic_path, check_writable

FORMAT = b"ofd-gym job 1\n"


def check_folder(folder: PathLike) -> None:
    """Refuse, before any work, a place in which results could not be kept."""
    if Path(folder).is_file():
        raise InputError(f"cannot keep finished jobs in {folder}: it is a file, not a folder")
    check_writable(Path(folder, "any.job"))


class Store:
    """The results of these jobs. A file is the format, a checksum and the pickled result."""

    def __init__(
        self, folder: PathLike, function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]]
    ) -> None:
        self._paths = [Path(folder, f"{key}.job") for key in job_keys(function, jobs)]

    def load(self) -> dict[int, Any]:
        """The results that are there, by job. A damaged file is no result, and will be replaced."""
        results = {}
        for index, path in enumerate(self._paths):
            with suppress(OSError, ImportError, AttributeError):
                content = path.read_bytes()
                packed = content[len(_header(path, b"")) :]
                if content.startswith(_header(path, packed)):
                    results[index] = pickle.loads(packed)
        return results

    def save(self, index: int, result: Any) -> None:
        """Keep a job's result."""
        try:
            packed = cloudpickle.dumps(result)
        except (TypeError, pickle.PickleError) as error:
            raise InputError(f"a result cannot be kept, as it does not pickle: {error}") from error
        with atomic_path(self._paths[index]) as scratch:
            scratch.write_bytes(_header(self._paths[index], packed) + packed)


def _header(path: Path, packed: bytes) -> bytes:
    return FORMAT + hashlib.sha256(path.name.encode() + packed).digest()
