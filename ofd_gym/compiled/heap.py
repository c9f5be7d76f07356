"""A priority queue of numbered items, each of which can be moved or removed."""

import math
from typing import Annotated

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel, record

ENTRY = record(key=np.float64, rank=np.int64, item=np.int64)
ABSENT = -1


class Heap(Struct):
    """Items in order of `key`, then `rank`. The first is `entries[0]`."""

    entries: Annotated[Array, ENTRY]
    position: Annotated[Array, np.int32]
    size: int

    def __init__(self, items: int) -> None:
        super().__init__(entries=np.zeros(items, ENTRY), position=np.full(items, ABSENT, np.int32))


@inline
def precedes(key: float, rank: int, other_key: float, other_rank: int) -> bool:
    """The heap's order."""
    return (key < other_key) | ((key == other_key) & (rank < other_rank))


@inline
def first_key(heap: Heap) -> tuple[float, int]:
    """The key and rank of the first item; infinity if there is none."""
    return (heap.entries[0].key, heap.entries[0].rank) if heap.size else (math.inf, 0)


@inline
def push(heap: Heap, item: int, key: float, rank: int) -> None:
    """Add an item, or move it if it is there."""
    hole = int64(heap.position[item])
    if hole == ABSENT:
        hole = int64(heap.size)
        heap.size += 1
    _settle(heap, hole, int64(item), key, int64(rank))


@inline
def discard(heap: Heap, item: int) -> None:
    """Remove an item if it is there."""
    hole = int64(heap.position[item])
    if hole != ABSENT:
        heap.position[item] = ABSENT
        heap.size -= 1
        if hole < heap.size:
            last = heap.entries[heap.size]
            _settle(heap, hole, last.item, last.key, last.rank)


@kernel
def _settle(heap: Heap, hole: int, item: int, key: float, rank: int) -> None:
    entries, position, size = heap.entries, heap.position, heap.size
    while hole > 0:
        parent = (hole - 1) >> 1
        if not precedes(key, rank, entries[parent].key, entries[parent].rank):
            break
        entries[hole] = entries[parent]
        position[entries[hole].item] = hole
        hole = parent
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size:
            left, right = entries[child], entries[child + 1]
            child += precedes(right.key, right.rank, left.key, left.rank)
        if not precedes(entries[child].key, entries[child].rank, key, rank):
            break
        entries[hole] = entries[child]
        position[entries[hole].item] = hole
        hole = child
    entry = entries[hole]
    entry.key, entry.rank, entry.item = key, rank, item
    position[item] = hole
