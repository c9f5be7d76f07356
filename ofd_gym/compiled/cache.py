"""Machine code on disk: one file for each entry point, named after its fingerprint.

A file is written atomically and has a checksum. One that cannot be used is compiled again. There is
no index, so any number of processes and copies of the source can share the folder.
"""

import hashlib
import multiprocessing
import os
import pickle
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import event

from ofd_gym.checks import InputError
from ofd_gym.compiled.fingerprint import fingerprint
from ofd_gym.support.files import atomic_path, check_writable
from ofd_gym.support.source import PACKAGES, source_digest

QUIET_SECONDS = 3600  # after one process has said that it compiles, in which no other does
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cached(compiled: Any) -> Any:
    """Make a function from `numba.njit` keep its machine code."""
    if _has_private_interfaces(compiled):
        compiled._cache = _Cache(compiled)
        return compiled
    # Numba's own cache, in a folder that any edit renames.
    if not (folder := cache_folder()):
        return compiled
    config: Any = numba.config
    users_folder = config.CACHE_DIR
    config.CACHE_DIR = str(folder / f"{source_digest()[:16]}-{config.BOUNDSCHECK}")
    try:
        return numba.jit(cache=True, **compiled.targetoptions)(compiled.py_func)
    finally:
        config.CACHE_DIR = users_folder


@cache
def cache_folder() -> Path | None:
    """The first folder that can be written: under `NUMBA_CACHE_DIR`, or the user's cache."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    for root in filter(None, (chosen, platformdirs.user_cache_dir("ofd-gym"))):
        with suppress(InputError, OSError):
            (folder := Path(root, "ofd-gym-kernels")).mkdir(parents=True, exist_ok=True)
            check_writable(folder / "any")
            return folder
    return None


def _has_private_interfaces(compiled: Any) -> bool:
    """Whether this numba has all that `_Cache` uses, none of which it promises to keep."""
    try:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys
        from numba.core.serialize import dumps

        hooks = compiled._cache.load_overload, compiled._cache.save_overload, rtsys.initialize
        return all(map(callable, (*hooks, dumps, CompileResult._reduce, CompileResult._rebuild)))
    except (ImportError, AttributeError):
        return False


class _Cache:
    """What numba asks before it compiles a function, and tells afterwards."""

    def __init__(self, compiled: Any) -> None:
        self.compiled = compiled

    @property
    def cache_path(self) -> Path | None:
        return cache_folder()

    def load_overload(self, types: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        with suppress(Exception):  # whatever is wrong with the file, compiling mends it
            path = self._path(types, context)
            content = path.read_bytes()
            checksum, packed = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(path, packed):
                # Numba would import all of its compiler here, which is a third of a start.
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(packed))
        return None

    def save_overload(self, types: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        # Dynamic globals are addresses, which mean nothing to another process.
        if cache_folder() and not result.library.has_dynamic_globals:
            path, packed = self._path(types, result.target_context), dumps(result._reduce())
            with suppress(InputError), atomic_path(path) as scratch:  # a full disk only costs time
                scratch.write_bytes(_checksum(path, packed) + packed)

    def flush(self) -> None:
        """Nothing to do, since no file can be out of date."""

    def _path(self, types: Any, context: Any) -> Path:
        processor = context.codegen().magic_tuple()
        key = f"{fingerprint(self.compiled, getattr(types, 'args', types))}{processor}"
        name = f"{self.compiled.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.bin"
        return Path(cache_folder() or os.devnull, name)


def _checksum(path: Path, packed: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + packed).digest()


class _CompileNotice(event.Listener):
    """Tells the user why nothing seems to happen."""

    has_compiled = False
    depth = 0  # of the compilations in progress, each called for by the one before

    def on_start(self, started: Any) -> None:
        self.depth += 1
        package = started.data["dispatcher"].py_func.__module__.partition(".")[0]
        if package in PACKAGES and not self.has_compiled:
            self.has_compiled = True
            _tell_once()

    def on_end(self, ended: Any) -> None:
        self.depth -= 1


def is_compiling() -> bool:
    """Whether some thread of this process is compiling."""
    return _NOTICE.depth > 0


def _tell_once() -> None:
    """A command, its workers and the command after it share one note, through a file."""
    if folder := cache_folder():
        advice, told = "Later runs reuse them.", folder / "last-note"
        with suppress(OSError):
            if time.time() - told.stat().st_mtime > QUIET_SECONDS:
                told.unlink()
        try:
            told.touch(exist_ok=False)
        except OSError:
            return
    elif multiprocessing.current_process().name == "MainProcess":
        advice = "Set NUMBA_CACHE_DIR to a writable folder to keep them."
    else:
        return
    print(
        "ofd-gym: compiling the simulator and the policies as each is first used, "
        f"which takes up to a minute. {advice}",
        file=sys.stderr,
    )


_NOTICE = _CompileNotice()
event.register("numba:compile", _NOTICE)
