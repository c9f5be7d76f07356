"""Decorators for compiled functions.

Kernels allocate nothing, so they are compiled without numba's reference counting, which would
otherwise take much of both the compile time and the run time.
"""

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher

from ofd_gym.checks import InputError
from ofd_gym.compiled.cache import cached

Function = TypeVar("Function", bound=Callable[..., Any])

# Widens a constant or a 32-bit index. Numba would compile a kernel again for each of those types.
int64 = cast(Callable[[Any], int], np.int64)

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True}


class _InnerKernel(CPUDispatcher):
    """It has no wrapper for Python, so numba's own call would crash the interpreter."""

    def __call__(self, *_arguments: Any, **_keywords: Any) -> NoReturn:
        raise TypeError(
            f"only compiled code can call {self.py_func.__name__}; call it from an @entry_point"
        )


def _inner(function: Function, is_inline: bool) -> Function:
    compiled: Any = numba.njit(forceinline=is_inline, **_INNER_OPTIONS)(function)
    if isinstance(compiled, CPUDispatcher):
        compiled.__class__ = _InnerKernel
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return _inner(function, is_inline=False)


def inline(function: Function) -> Function:
    """The same for a short function on a hot path."""
    return _inner(function, is_inline=True)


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
