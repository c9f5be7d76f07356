"""Decorators for compiled functions, and their cache.

Kernels allocate nothing, so they are compiled without numba's reference counting, which would
otherwise take much of both the compile time and the run time.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Widens a constant or a 32-bit index. Numba would compile a kernel again for each of those types.
int64 = cast(Callable[[Any], int], np.int64)

_OWN_PACKAGES = ("ofd_gym", "baselines", "agents")
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, numba.njit(forceinline=False, **_INNER_OPTIONS)(function))


def inline(function: Function) -> Function:
    """The same for a short function on a hot path."""
    return cast(Function, numba.njit(forceinline=True, **_INNER_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk if there is a place."""
    return _cached(function, **_OPTIONS)


def parallel_entry_point(function: Function) -> Function:
    """The same for a function with a `prange` loop, whose scheduler does allocate."""
    return _cached(function, parallel=True)


def _cached(function: Function, **options: Any) -> Function:
    folder = _cache_folder(function.__module__.partition(".")[0])
    users_folder = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = folder  # type: ignore[attr-defined]
    try:
        compiled = numba.njit(cache=bool(folder), nogil=True, **options)(function)
        if folder and not options.get("parallel"):
            compiled._cache = _QuickCache(function)
        return cast(Function, compiled)
    finally:
        numba.config.CACHE_DIR = users_folder  # type: ignore[attr-defined]


class _QuickCache(FunctionCache):
    """Loads machine code without first importing all of numba's compiler and scipy.linalg.

    Those imports would be a third of a program's start. A cache miss still makes them.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


@cache
def _cache_folder(package: str) -> str:
    """A writable folder named after the source of every kernel, or "" if there is none.

    Numba checks only the file of the cached function itself, so after an edit to a kernel that the
    function calls it would go on running the old code.
    """
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for name in sorted({"ofd_gym", package}):
        for path in sorted(Path(sys.modules[name].__path__[0]).rglob("*.py")):
            if b"ofd_gym.compiled" in (source := path.read_bytes()):
                digest.update(source)
    for root in (os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("ofd-gym")):
        if root and _is_writable(folder := Path(root, digest.hexdigest()[:16])):
            return str(folder)
    return ""


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class _CompileNotice(event.Listener):
    """Tells the user, once, why nothing seems to happen."""

    told = False

    def on_start(self, started: Any) -> None:
        package = started.data["dispatcher"].py_func.__module__.partition(".")[0]
        if package in _OWN_PACKAGES and not self.told:
            self.told = True
            kept = (
                "Later runs reuse it."
                if _cache_folder("ofd_gym")
                else "Set NUMBA_CACHE_DIR to a writable folder to keep it."
            )
            print(
                f"ofd-gym: compiling the event loop, up to half a minute. {kept}", file=sys.stderr
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
