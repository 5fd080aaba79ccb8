"""A binary heap of vertices whose keys can fall."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.kernels import kernel, lean_kernel, unsigned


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
    at = int(slot[unsigned(vertex)])
    if at < 0:
        at, size = size, size + 1
    here = unsigned(at)
    while here > 0:
        parent = unsigned((here - 1) >> 1)
        if not keys[parent] > key:
            break
        keys[here], vertices[here] = keys[parent], vertices[parent]
        slot[unsigned(vertices[here])] = here
        here = parent
    keys[here], vertices[here], slot[unsigned(vertex)] = key, vertex, here
    return size


@lean_kernel
def pop(heap: Heap, size: int) -> tuple[int, int]:
    """Return the vertex of least key, and the new size."""
    keys, vertices, slot = heap
    first = int(vertices[0])
    size -= 1
    key, vertex = keys[size], vertices[size]
    at, child = unsigned(0), unsigned(1)
    while child < size:
        # The second child is at worst the entry being moved, which is still in place.
        child = unsigned(child + (keys[unsigned(child + 1)] < keys[child]))
        if keys[child] >= key:
            break
        keys[at], vertices[at] = keys[child], vertices[child]
        slot[unsigned(vertices[at])] = at
        at, child = child, unsigned(2 * child + 1)
    keys[at], vertices[at], slot[vertex] = key, vertex, at
    slot[first] = -1
    return first, size
