"""A binary heap of vertices whose keys can fall."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.kernels import kernel, lean_kernel


class Heap(NamedTuple):
    """The vertices that wait in a search, the one of least key on top.

    The caller keeps the size, which each operation takes and returns.
    """

    keys: Floats  # per place in the heap
    vertices: Ints  # per place in the heap
    slot: Ints  # per vertex: its place; -1 if it is not in the heap


@kernel
def new_heap(vertices: int) -> Heap:
    """Return an empty heap with room for every vertex."""
    slot = np.empty(vertices, np.int32)
    slot[:] = -1
    return Heap(np.empty(vertices), np.empty(vertices, np.int32), slot)


@lean_kernel
def lower(heap: Heap, size: int, vertex: int, key: float) -> int:
    """Add a vertex, or lower its key. Return the new size."""
    keys, vertices, slot = heap
    at = int(slot[vertex])
    if at < 0:
        at, size = size, size + 1
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], vertices[at] = keys[parent], vertices[parent]
        slot[vertices[at]] = at
        at = parent
    keys[at], vertices[at], slot[vertex] = key, vertex, at
    return size


@lean_kernel
def pop(heap: Heap, size: int) -> tuple[int, int]:
    """Return the vertex of least key, and the new size."""
    keys, vertices, slot = heap
    first = int(vertices[0])
    size -= 1
    key, vertex = keys[size], vertices[size]
    at, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]  # at worst the entry being moved, still in place
        if keys[child] >= key:
            break
        keys[at], vertices[at] = keys[child], vertices[child]
        slot[vertices[at]] = at
        at, child = child, 2 * child + 1
    keys[at], vertices[at], slot[vertex] = key, vertex, at
    slot[first] = -1
    return first, size
