"""Reading users' data into traces, and writing traces, tables and solutions.

The names below load on first use, so that a command's `--help` does not wait for pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ofd_gym.data.options import ReadOptions

if TYPE_CHECKING:
    from ofd_gym.data.dataset import Dataset
    from ofd_gym.data.reader import read
    from ofd_gym.data.solution import write_solution
    from ofd_gym.data.stored import write_trace
    from ofd_gym.data.writing import write_csv

__all__ = ["Dataset", "ReadOptions", "read", "write_csv", "write_solution", "write_trace"]

_MODULES = {
    "Dataset": "dataset",
    "read": "reader",
    "write_csv": "writing",
    "write_solution": "solution",
    "write_trace": "stored",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
