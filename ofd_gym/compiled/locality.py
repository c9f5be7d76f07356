"""Keeping the processor from waiting on memory.

When many days are stepped in turn, each day's state has left the caches by its next turn. A step
follows a chain of pointers, and would wait for main memory at every link.
"""

import mmap
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ofd_gym.compiled import Array, Struct, inline

LINE = 64  # bytes that the caches fetch at once
SMALL = 256  # bytes of an array that is kept among the headers
HUGE_PAGE = 2**21

_Field = tuple[Struct, str, Any]


@intrinsic
def _prefetch(_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        pointer, flag = cgutils.voidptr_t, ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        fetch = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        for_reading, keep, is_data = flag(0), flag(3), flag(1)
        builder.call(fetch, [builder.inttoptr(arguments[0], pointer), for_reading, keep, is_data])
        return context.get_dummy_value()

    return types.void(types.int64), generate


@inline
def prefetch_bytes(address: int, size: int) -> None:
    """Start fetching some memory, without waiting for it. Any address is harmless."""
    for offset in range(0, size, LINE):
        _prefetch(address + offset)  # type: ignore[call-arg]
    _prefetch(address + size - 1)  # type: ignore[call-arg]


@inline
def prefetch(array: Array, row: int) -> None:
    """Start fetching one row of an array."""
    size = array.strides[0]
    prefetch_bytes(np.int64(array.ctypes.data) + row * size, size)  # type: ignore[arg-type]


def aligned_zeros(shape: Any, dtype: Any) -> Array:
    """`np.zeros` that starts on a cache line, so that a row spans as few lines as it can."""
    block = np.zeros(np.prod(shape) * np.dtype(dtype).itemsize + LINE, np.uint8)
    return np.ndarray(shape, dtype, block, -block.ctypes.data % LINE)


class Block:
    """Memory that holds one struct after another, each with all that it holds.

    Args:
        stagger: A number that differs between blocks, so that they fall in different cache sets.
    """

    def __init__(self, stagger: int) -> None:
        self._stagger, self._size, self._memory = stagger, 0, np.zeros(0, np.uint8)

    def __len__(self) -> int:
        """The bytes that its struct takes."""
        return self._size

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Block, (self._stagger,)  # the struct is copied by itself

    def take(self, root: Struct, shared: Collection[Struct]) -> int:
        """Move a struct in. The one that was here before must not be used again.

        Args:
            root: The struct. References to its old arrays go stale.
            shared: Structs whose large arrays stay where they are, because others use them too.

        Returns:
            The bytes of the headers and small arrays, which start at the struct's new `address`.
        """
        structs, links, arrays = _contents(root)
        small = [entry for entry in arrays if entry[2].nbytes <= SMALL]
        large = [entry for entry in arrays if entry[2].nbytes > SMALL and entry[0] not in shared]
        parts = [struct._header for struct in structs] + [array for *_, array in small + large]
        starts = [0]
        for number, part in enumerate(parts, 1):
            unit = 8 if number < len(structs) + len(small) else LINE
            starts.append(-(-(starts[-1] + part.nbytes) // unit) * unit)
        if len(self._memory) < starts[-1]:
            self._memory = _allocate(starts[-1], self._stagger)
        block, copies, self._size = self._memory, [], starts[-1]
        for part, start in zip(parts, starts, strict=False):
            block[start : start + part.nbytes] = part.reshape(-1).view(np.uint8)
            copies.append(np.ndarray(part.shape, part.dtype, block, start))
        for struct, header in zip(structs, copies, strict=False):
            vars(struct).update(_header=header, address=header.ctypes.data)
        for (struct, name, _), copy in zip(small + large, copies[len(structs) :], strict=True):
            setattr(struct, name, copy)
        for link in links:
            setattr(*link)  # which writes the new address
        return starts[len(structs) + len(small)]


def _allocate(size: int, stagger: int) -> Array:
    """On huge pages if the system has them, since finding a page can cost more than reading it."""
    if size < HUGE_PAGE // 2 or not hasattr(mmap, "MADV_HUGEPAGE"):
        return aligned_zeros(size, np.uint8)
    offset = stagger * 67 % 2048 * LINE
    memory = mmap.mmap(-1, offset + size + 2 * HUGE_PAGE, flags=mmap.MAP_PRIVATE)
    with suppress(OSError):
        memory.madvise(mmap.MADV_HUGEPAGE)
    block = np.frombuffer(memory, np.uint8)
    return block[-block.ctypes.data % HUGE_PAGE + offset :]


def _contents(root: Struct) -> tuple[list[Struct], list[_Field], list[_Field]]:
    """The structs that can be reached, their fields that are structs, and those that are arrays."""
    structs, links, arrays = [root], list[_Field](), list[_Field]()
    for struct in structs:  # which grows as we go
        for name, value in vars(struct).items():
            if isinstance(value, Struct):
                links.append((struct, name, value))
                structs += [value] * (value not in structs)
            elif isinstance(value, np.ndarray) and name != "_header":
                arrays.append((struct, name, value))
    return structs, links, arrays
