"""Internal: how this project uses numba."""

from ofd_gym.compiled.interrupts import check_interrupt
from ofd_gym.compiled.kernels import entry_point, inline, int64, kernel
from ofd_gym.compiled.structs import Array, Struct, record, struct_at

__all__ = [
    "Array",
    "Struct",
    "check_interrupt",
    "entry_point",
    "inline",
    "int64",
    "kernel",
    "record",
    "struct_at",
]
