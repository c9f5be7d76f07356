"""Internal: how this project uses numba."""

from ofd_gym.compiled.kernels import entry_point, inline, int64, kernel, parallel_entry_point
from ofd_gym.compiled.structs import Array, Struct, record, struct_at

__all__ = [
    "Array",
    "Struct",
    "entry_point",
    "inline",
    "int64",
    "kernel",
    "parallel_entry_point",
    "record",
    "struct_at",
]
