"""Holding what the surveys of all batches find in common arrays, as the shifts take it."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Floats, Ints, Mask
from .alternatives import SegmentPairs, Survey
from .bushes import Changes

# Room is made for so many times the rows expected. What is never written takes no memory.
_SLACK = 2


class _Columns:
    """Arrays of one length, to which each batch adds its rows."""

    def __init__(self, batches: int) -> None:
        self._batches, self._lock = batches, threading.Lock()
        self._size, self.arrays = 0, list[Array]()
        self.rows: dict[int, slice] = {}  # by batch

    def add(self, batch: int, parts: Sequence[Array]) -> int:
        """Append a part to each array, from any thread. Return its first row."""
        with self._lock:
            first = self._size
            rows = self.rows[batch] = slice(first, first + len(parts[0]))
            if not self.arrays or rows.stop > len(self.arrays[0]):
                mean, to_come = rows.stop // len(self.rows), self._batches - len(self.rows)
                self._make_room(rows.stop + _SLACK * mean * to_come, parts)
            for whole, part in zip(self.arrays, parts, strict=True):
                whole[rows] = part
            self._size = rows.stop
        return first

    def filled(self) -> list[Array]:
        """Return the arrays without their room to spare, and without a copy."""
        return [each[: self._size] for each in self.arrays]

    def _make_room(self, room: int, like: Sequence[Array]) -> None:
        self.arrays = self.arrays or list(like)
        for index, old in enumerate(self.arrays):
            self.arrays[index] = np.empty((room, *old.shape[1:]), old.dtype)
            self.arrays[index][: self._size] = old[: self._size]


class Pooled(NamedTuple):
    """The pairs and the entries of all batches."""

    bounds: Ints  # per batch: its first pair, and the one after its last
    pairs: SegmentPairs
    owner: Ints  # per pair: its class
    flipped: Mask  # per pair: whether its USED segment ends with the arc of the higher number
    held: Floats  # per pair and side: the flow on its last arc
    arcs: Ints  # per entry
    flows: Floats  # per entry


class Pool:
    """Takes in each batch's survey as soon as a thread has made it, so that it is copied once.

    Where a batch's rows lie thus varies from run to run. They are always read in the order of the
    batches, so no result does.
    """

    def __init__(self, batches: int) -> None:
        self._entries, self._pairs = _Columns(batches), _Columns(batches)
        self._starts: dict[int, Ints] = {}  # by batch: as in its Changes

    def add(self, batch: int, class_index: int, found: Survey) -> None:
        """Take in a survey, from any thread. Batches count from 0."""
        (self._starts[batch], arcs, slots, flows), pairs = found.changes, found.pairs
        first = self._entries.add(batch, (arcs, slots, flows, pairs.back))
        owner, ends = np.full(len(pairs.key), class_index, np.int32), arcs.take(pairs.last)
        own = owner, ends[:, 0] > ends[:, 1], flows.take(pairs.last)
        self._pairs.add(batch, (pairs.last + first, pairs.length, pairs.key, *own))

    def changes(self, batch: int) -> Changes:
        """Return a batch's entries, without a copy. All batches must have been added."""
        arcs, slots, flows, _ = (each[self._entries.rows[batch]] for each in self._entries.arrays)
        return Changes(self._starts[batch], arcs, slots, flows)

    def whole(self) -> Pooled:
        """Return all that was added."""
        arcs, _, flows, back = self._entries.filled()
        last, length, key, owner, flipped, held = self._pairs.filled()
        bounds = np.array([(own.start, own.stop) for _, own in sorted(self._pairs.rows.items())])
        pairs = SegmentPairs(last, length, key, back)
        return Pooled(bounds, pairs, owner, flipped, held, arcs, flows)
