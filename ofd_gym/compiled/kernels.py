"""Decorators for compiled functions.

Kernels allocate nothing, so they are compiled without numba's reference counting, which would
otherwise take much of both the compile time and the run time.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ofd_gym.checks import InputError
from ofd_gym.compiled.cache import cached

Function = TypeVar("Function", bound=Callable[..., Any])

# Widens a constant or a 32-bit index. Numba would compile a kernel again for each of those types.
int64 = cast(Callable[[Any], int], np.int64)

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
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, _refuse_without_jit)
    return cast(Function, cached(numba.njit(nogil=True, **_OPTIONS)(function)))


def _refuse_without_jit(*_arguments: Any) -> None:
    raise InputError(
        "ofd-gym cannot simulate with NUMBA_DISABLE_JIT set, because its kernels reach their state "
        "by address; unset it, and use NUMBA_BOUNDSCHECK=1 to find a wrong index"
    )
