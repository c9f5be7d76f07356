"""Reading users' data into traces, and writing traces, tables and solutions.

The names below load on first use, so that a command's `--help` does not wait for pandas.
"""

from typing import TYPE_CHECKING

from ofd_gym.data.options import ReadOptions
from ofd_gym.support.lazy import lazy_exports

if TYPE_CHECKING:
    from ofd_gym.data.dataset import Dataset
    from ofd_gym.data.reader import read
    from ofd_gym.data.solution import write_solution
    from ofd_gym.data.stored import write_trace
    from ofd_gym.data.writing import write_csv

__all__ = ["Dataset", "ReadOptions", "read", "write_csv", "write_solution", "write_trace"]
__getattr__ = lazy_exports(
    __name__,
    Dataset="dataset",
    read="reader",
    write_csv="writing",
    write_solution="solution",
    write_trace="stored",
)
