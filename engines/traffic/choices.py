"""Bringing together the pairs that all origins have found, so that equal ones count as one."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Mask
from ...common.kernels import kernel, lean_kernel
from ...common.threads import in_parallel, interruptible, spans
from .pool import Pooled

_CHOICES_A_PIECE = 4000  # fewer are not worth a thread's waking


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
    flipped: Mask  # per pair: whether its USED segment is side 1


def gather(pool: Pooled, fixed: Floats) -> Choices:
    """Group the pairs of all origins that have the same key. `fixed` is by class and arc."""
    choices = interruptible(lambda: _group(pool))
    # NumPy asks the system for large pages, and numba does not.
    choices = choices._replace(arcs=np.empty(choices.bounds[-1], np.uint32))
    in_parallel(
        lambda own: _list_arcs(choices, own.start, own.stop, pool, fixed),
        spans(len(choices.member), _CHOICES_A_PIECE),
    )
    return choices


@kernel
def _group(pool: Pooled) -> Choices:
    """Return the choices, yet without their arcs and charges."""
    pairs, total, size = pool.pairs, len(pool.pairs.key), 16
    while size < 2 * total:
        size *= 2
    # A hash table, at most half full, of choice + 1. A choice's founder is its first pair.
    table, keys = np.zeros(size, np.int32), np.empty(total, np.int64)
    founder, latest = np.empty(total, np.int32), np.empty(total, np.int32)
    following, held = np.empty(total, np.int32), np.empty((total, 2))
    bounds, count = np.empty(2 * total + 1, np.uint32), 0
    bounds[0] = 0
    for batch in range(len(pool.bounds)):
        for pair in range(pool.bounds[batch, 0], pool.bounds[batch, 1]):
            key, flip = pairs.key[pair], pool.flipped[pair]
            at = (key >> 8) & (size - 1)
            while table[at] and keys[table[at] - 1] != key:
                at = (at + 1) & (size - 1)
            if not table[at]:
                keys[count], founder[count], latest[count] = key, pair, pair
                for side in range(2):
                    end, held[count, side] = 2 * count + side, 0.0
                    bounds[end + 1] = bounds[end] + pairs.length[pair, side ^ flip]
                table[at] = count = count + 1
            choice = table[at] - 1
            following[latest[choice]], following[pair] = pair, founder[choice]
            latest[choice] = pair
            for side in range(2):
                held[choice, side ^ flip] += pool.held[pair, side]
    listed, charge = np.empty(0, np.uint32), np.empty(count)
    bounds = bounds[: 2 * count + 1]
    return Choices(bounds, listed, charge, held[:count], founder[:count], following, pool.flipped)


@lean_kernel
def _list_arcs(choices: Choices, first: int, end: int, pool: Pooled, fixed: Floats) -> None:
    """Fill in the arcs and the charges of some choices."""
    pairs, owner, arcs = pool.pairs, pool.owner, pool.arcs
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
