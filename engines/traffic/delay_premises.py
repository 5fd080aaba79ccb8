"""Whether delay functions were, at the volumes reached, what an equilibrium needs them to be."""

import numpy as np

from ...common.arrays import Floats, Ints
from ...expressions.opcodes import Op
from .delays import END_LINE, FIRST_LINE, Delays, new_registers, refresh, times_and_slopes

_HIGHER_CEILING = 1e300  # nearly the largest double
# Where a function is sampled for a fall; each costs one evaluation of all arcs.
_SHARES_OF_VOLUME = np.arange(8) / 8
_LEAST_FALL = 1e-6  # as a share of the time; less may be rounding in single precision


def overflowing_arcs(delays: Delays, volume: Floats, time: Floats) -> Ints:
    """Return the arcs whose time is not their function's value, since the ceiling has cut it."""
    higher = times_and_slopes(delays._replace(ceiling=_HIGHER_CEILING), volume)[0]
    return np.flatnonzero(higher != time)


def undefined_arcs(delays: Delays, volume: Floats, time: Floats) -> Ints:
    """Return the arcs whose time rests on an undefined value at this volume, and not when empty.

    Such a time changes when another number stands for what is undefined.
    """
    other = delays._replace(undefined=0.5)
    arcs = np.flatnonzero(times_and_slopes(other, volume)[0] != time)
    if not len(arcs):
        return arcs
    usual, changed = (times_and_slopes(each, 0 * volume)[0] for each in (delays, other))
    return np.setdiff1d(arcs, np.flatnonzero(usual != changed))


def falling_arcs(delays: Delays, volume: Floats, time: Floats) -> Ints:
    """Return the arcs that would be slower with less traffic, the greatest fall first."""
    slowest = np.zeros(len(time))
    for share in _SHARES_OF_VOLUME:
        np.maximum(slowest, times_and_slopes(delays, share * volume)[0], out=slowest)
    arcs = np.flatnonzero(time < (1 - _LEAST_FALL) * slowest)
    return arcs[np.argsort(time[arcs] / slowest[arcs], kind="stable")]


def is_past_singularity(delays: Delays, arc: int, volume: Floats) -> bool:
    """Whether a divisor, or what a root or logarithm is taken of, has lost its sign since 0."""

    def registers_at(volumes: Floats) -> Floats:
        registers, (time, slope) = new_registers(delays), np.empty((2, len(volumes)))
        refresh(delays, np.array([arc], np.uint32), volumes, time, slope, registers)
        return registers[:, 0]

    empty, loaded = registers_at(np.zeros(len(volume))), registers_at(volume)
    op, first, second, _ = delays.code[slice(*delays.program[arc, [FIRST_LINE, END_LINE]])].T
    is_root_or_pole = (op == Op.POW) & ((loaded[second] < 0) | (loaded[second] % 1 != 0))
    needs_sign = is_root_or_pole | np.isin(op, (Op.SQRT, Op.LN, Op.LOG10))
    watched = np.append(second[op == Op.DIV], first[needs_sign])
    return bool(((empty[watched] != 0) & (np.sign(empty) != np.sign(loaded))[watched]).any())
