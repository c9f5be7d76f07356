"""Sharing a compiled loop among threads.

These are Python's threads, running code that releases the GIL. Numba's own pool would abort a
process that was forked after any use of it, the user's included.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache


def in_parts(loop: Callable[[int, int, int], int], address: int, count: int, threads: int) -> int:
    """The sum of `loop(address, start, stop)` over parts that cover `range(count)`."""
    if threads == 1:
        return loop(address, 0, count)
    pool, ends = _pool(os.getpid()), [count * part // threads for part in range(threads + 1)]
    others = [pool.submit(loop, address, *ends[part : part + 2]) for part in range(1, threads)]
    return loop(address, 0, ends[1]) + sum(other.result() for other in others)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads, and so needs a pool of its own."""
    return ThreadPoolExecutor(thread_name_prefix="ofd-gym")
