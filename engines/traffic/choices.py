"""Bringing together the pairs that all origins have found, so that equal ones count as one."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Floats, Ints
from ...common.kernels import kernel, lean_kernel
from ...common.threads import in_parallel, interruptible, spans
from .alternatives import NO_PAIRS, SegmentPairs, Survey
from .bushes import Changes

# Less is not worth a thread's waking: choices to list, and entries to copy.
_CHOICES_A_PIECE, _ENTRIES_FOR_THREADS = 4000, 200_000


class Choices(NamedTuple):
    """The distinct segment pairs, each with the ring of origins' pairs that it stands for.

    Side 0 is the segment whose last arc has the lower number.
    """

    bounds: Ints  # the arcs of choice c, side s are arcs[bounds[2c + s]:bounds[2c + s + 1]]
    arcs: Ints
    charge: Floats  # per choice: the fixed cost of side 0 less that of side 1; minutes
    held: Floats  # per choice and side: about the most vehicles that can leave it; 0 if none can
    member: Ints  # per choice: the pair to try first
    following: Ints  # per pair: the next of its choice, in a ring
    flipped: Ints  # per pair: 1 if its USED segment is side 1


class Pool:
    """The pairs and the entries of a survey, batch after batch, as the shifts take them.

    Its arrays grow in place. To join all the batches' at the end would hold them twice.
    """

    def __init__(self) -> None:
        self.pairs, self.flows = NO_PAIRS, np.zeros(0)
        self.arcs = self.slots = np.zeros(0, np.int32)
        self.starts: list[Ints] = []  # per batch: as in its Changes
        self.counts: list[int] = []  # per batch: of its pairs

    def extend(self, surveys: Sequence[Survey]) -> None:
        """Take in what the surveys of the next batches have found."""

        def grown(field: int) -> Array:
            whole, parts = wholes[field], fields[field]
            if is_first:
                return np.concatenate(parts)
            size = len(whole)
            whole.resize((size + sum(map(len, parts)), *whole.shape[1:]), refcheck=False)
            np.concatenate(parts, out=whole[size:])
            return whole

        entries, is_first = len(self.arcs), not self.starts
        for each in surveys:
            each.pairs.last[:] += entries
            entries += len(each.changes.arcs)
            self.starts.append(each.changes.start)
            self.counts.append(len(each.pairs.key))
        wholes: tuple[Array, ...] = (*self.pairs, self.arcs, self.slots, self.flows)
        fields = list(zip(*((*each.pairs, *each.changes[1:]) for each in surveys), strict=True))
        apply = in_parallel if entries >= _ENTRIES_FOR_THREADS else map
        *pairs, self.arcs, self.slots, self.flows = apply(grown, range(len(wholes)))
        self.pairs = SegmentPairs._make(pairs)

    def changes(self) -> Iterator[Changes]:
        """Yield each batch's part of the entries. The pool must not grow after that."""
        end = 0
        for start in self.starts:
            own = slice(end, end := end + int(start[-1]))
            yield Changes(start, self.arcs[own], self.slots[own], self.flows[own])


def gather(pool: Pool, classes: Sequence[int], fixed: Floats) -> Choices:
    """Group the pairs of all origins that have the same key into choices.

    `classes` is each batch's class, and `fixed` is by class and arc.
    """
    pairs, owner = pool.pairs, np.repeat(classes, pool.counts)
    choices = interruptible(lambda: _group(pairs, pool.arcs, pool.flows))
    in_parallel(
        lambda own: _list_arcs(choices, own.start, own.stop, pairs, owner, pool.arcs, fixed),
        spans(len(choices.member), _CHOICES_A_PIECE),
    )
    return choices


@kernel
def _group(pairs: SegmentPairs, arcs: Ints, flows: Floats) -> Choices:
    """Return the choices, with room for their arcs and charges. `arcs` and `flows` are by entry."""
    total, size = len(pairs.key), 16
    while size < 2 * total:
        size *= 2
    # A hash table, at most half full, of choice + 1. A choice's founder is its first pair.
    table, founder = np.zeros(size, np.int32), np.empty(total, np.int32)
    latest, following = np.empty(total, np.int32), np.empty(total, np.int32)
    flipped, held = np.empty(total, np.int8), np.empty((total, 2))
    bounds, count = np.empty(2 * total + 1, np.uint32), 0
    bounds[0] = 0
    for pair in range(total):
        key, flip = pairs.key[pair], arcs[pairs.last[pair, 0]] > arcs[pairs.last[pair, 1]]
        at = (key >> 8) & (size - 1)
        while table[at] and pairs.key[founder[table[at] - 1]] != key:
            at = (at + 1) & (size - 1)
        if not table[at]:
            founder[count], latest[count], held[count, 0], held[count, 1] = pair, pair, 0.0, 0.0
            for side in range(2):
                end = 2 * count + side
                bounds[end + 1] = bounds[end] + pairs.length[pair, side ^ flip]
            table[at] = count = count + 1
        choice = table[at] - 1
        following[latest[choice]], following[pair] = pair, founder[choice]
        latest[choice], flipped[pair] = pair, flip
        for side in range(2):
            held[choice, side ^ flip] += flows[pairs.last[pair, side]]
    listed, charge = np.empty(bounds[2 * count], np.uint32), np.empty(count)
    bounds = bounds[: 2 * count + 1]
    return Choices(bounds, listed, charge, held[:count], founder[:count], following, flipped)


@lean_kernel
def _list_arcs(
    choices: Choices,
    first: int,
    end: int,
    pairs: SegmentPairs,
    owner: Ints,
    arcs: Ints,
    fixed: Floats,
) -> None:
    """Fill in the arcs and the charges of some choices. `owner` is each pair's class."""
    for choice in range(first, end):
        pair, charge = choices.member[choice], 0.0
        for side in range(2):
            own, segment = side ^ choices.flipped[pair], 2 * choice + side
            entry = pairs.last[pair, own]
            for place in range(choices.bounds[segment], choices.bounds[segment + 1]):
                choices.arcs[place] = arcs[entry]
                charge += (1 - 2 * side) * fixed[owner[pair], arcs[entry]]
                entry += pairs.back[entry, own]
        choices.charge[choice] = charge
