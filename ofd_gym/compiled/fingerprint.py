"""A digest of everything that numba freezes into a function's machine code.

Numba's own cache checks only the file of the cached function, and so goes on running old code after
an edit to a function that it calls, or to a constant. The fingerprint follows the names that the
function uses: it covers the bytecode of each kernel reached, the value of each constant and the
layout of each struct. No other edit changes it, and neither does the folder that holds the source.

A value of an unknown kind makes it depend on all of our source. Typing or lowering rules that are
registered with numba have no name to follow, and so belong in `structs.py`, which always counts.
"""

import dis
import enum
import hashlib
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

from ofd_gym.compiled import structs
from ofd_gym.support.source import digest_of, source_digest

_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_INTRINSIC = type(structs.struct_at(structs.Struct))
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")


def fingerprint(function: Any, argument_types: Iterable[Any] = ()) -> str:
    """The digest of a compiled function, when it is called with these numba types."""
    reached = [function]
    parts = [_toolchain(), *(_describe(kind, (), reached) for kind in argument_types)]
    for kernel in reached:  # which grows as we go
        description, callees = _kernel(kernel)
        parts.append(description)
        reached += [callee for callee in dict.fromkeys(callees) if callee not in reached]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


@cache
def _toolchain() -> str:
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    return repr((versions, settings, digest_of([Path(structs.__file__)])))


@cache
def _kernel(compiled: Any) -> tuple[str, list[Any]]:
    """One compiled function or intrinsic as text, and those that it calls."""
    function, callees = compiled.__wrapped__, list[Any]()
    code = list(_nested_code(function.__code__))
    names = list(dict.fromkeys(name for part in code for name in part.co_names))
    constants = [
        [value for value in part.co_consts if not isinstance(value, CodeType)] for part in code
    ]
    if function.__doc__:
        constants[0] = constants[0][1:]
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    if any(isinstance(value, FunctionType) for value in used.values()):
        # The name may be only an attribute's. Telling the two apart is too slow to do always.
        steps = [step for part in code for step in dis.get_instructions(part)]
        loaded = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
        used = {name: value for name, value in used.items() if name in loaded}
    contents = (
        [(part.co_code, part.co_names, part.co_argcount, part.co_exceptiontable) for part in code],
        constants,
        used,
        [cell.cell_contents for cell in function.__closure__ or ()],
        function.__defaults__,
        function.__kwdefaults__,
        getattr(compiled, "targetoptions", None),
        getattr(compiled, "locals", None),
    )
    return _name(function) + _describe(contents, names, callees), callees


def _nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_code(constant)


def _describe(value: Any, names: Iterable[str], callees: list[Any]) -> str:
    """A value as text. Of a module, only the attributes in `names` count."""

    def listed(values: Iterable[Any]) -> str:
        return f"[{','.join(_describe(item, names, callees) for item in values)}]"

    if value is None or isinstance(value, int | float | complex | str | bytes | enum.Enum):
        return repr(value)
    if isinstance(value, tuple | list):
        return f"{getattr(value, '_fields', '')}{listed(value)}"
    if isinstance(value, dict | frozenset):
        return listed(value.items() if isinstance(value, dict) else sorted(value, key=repr))
    if isinstance(value, np.ndarray | np.generic):
        return repr((value.dtype, value.shape, value.tolist()))
    if is_jitted(value) or isinstance(value, _INTRINSIC):
        callees.append(value)
        return _name(value)
    if isinstance(value, np.dtype | numba.types.Type):
        parts = [value.kind] if isinstance(value, structs.StructType) else []
        return repr(value) + listed([*parts, *getattr(value, "types", ())])
    if isinstance(value, ModuleType):
        used = () if _is_library(value.__name__) else [n for n in names if n in vars(value)]
        others = [name for name in names if name not in used]
        return value.__name__ + _describe({n: vars(value)[n] for n in used}, others, callees)
    if isinstance(value, type) and issubclass(value, structs.Struct):
        return _name(value) + listed(value._fields.items())
    if isinstance(value, type) and issubclass(value, enum.Enum):
        return _name(value) + listed(value.__members__.items())
    if isinstance(value, type) and issubclass(value, tuple):
        return _name(value) + listed(getattr(value, "_fields", ()))
    if hasattr(value, "__name__") and _is_library(getattr(value, "__module__", None) or ""):
        return _name(value)
    return source_digest()


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _name(value: Any) -> str:
    return f"{value.__module__}.{getattr(value, '__qualname__', value.__name__)}"
