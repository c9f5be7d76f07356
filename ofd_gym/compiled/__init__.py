"""Internal: how this project uses numba."""

from ofd_gym.compiled.kernels import entry_point, inline, kernel
from ofd_gym.compiled.structs import Array, Struct, record, struct_at

__all__ = ["Array", "Struct", "entry_point", "inline", "kernel", "record", "struct_at"]
