"""Moving flow between paired segments until they cost the same.

Many origins have the same pair, and are served by one Newton step. Each step changes the times
that the next one sees, so this part runs on one thread.
"""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.kernels import inlined_kernel, inner_kernel, kernel, unsigned, wide
from .alternatives import SegmentPairs
from .choices import Choices
from .delays import Delays, Loads, refresh

# A choice is passed over if all such together would keep only this share of the target, unless
# its step is of so many vehicles: on nearly flat links, many may be misplaced at almost no cost.
_NEGLECTED, _STEP_WORTH_TAKING = 0.2, 0.05
# As shares of the cost of both sides: a difference that is only rounding, before a step and after.
_ROUNDING, _OVERSHOOT_ROUNDING = 1e-15, 1e-14
# Rough costs, in arcs visited: of looking at a choice at all, of moving flow along one arc, and of
# running one delay function. They are counted, not timed, so that results are repeatable.
_WORK_TO_VISIT, _WORK_TO_MOVE, _WORK_TO_REFRESH = 10, 4, 20
# In each cycle of passes so many take all choices, since those left out may have come to matter.
_CYCLE, _FULL_PASSES = 8, 2
# The momentum stays below 1, so that it dies away. With it the excess does not fall in every
# pass, so it is dropped only when the excess is this many times its least.
_MOST_MOMENTUM, _SETBACK = 0.95, 1.2
# A side that gave all that was asked may have more. Its estimate keeps this share of the step.
_STILL_HELD = 1e-3
# A step is bisected until this share of the difference is left, of either sign: any share below
# 1 is progress. Fifty halvings use up nearly all the digits of a double.
_MOST_LEFT, _BISECTIONS = 0.7, 50


class _TimeModel(NamedTuple):
    """What keeps the arcs' times up to date while flow moves.

    An arc's time follows its slope until its volume has changed by the share `trust`.
    """

    delays: Delays
    registers: Floats
    loads: Loads
    anchor: Floats  # per arc: the volume at which its time was last worked out
    stale: Ints  # room for a list of arcs
    trust: float


@kernel
def equalise(
    choices: Choices,
    pairs: SegmentPairs,
    flows: Floats,
    delays: Delays,
    registers: Floats,
    loads: Loads,
    target: float,
    work: float,
    trust: float,
) -> None:
    """Update flows and loads until the excess cost is within the target, or the work is spent.

    The excess is what the flows on the dearer sides would save on the others, in vehicle-minutes.
    `flows` is by entry. `trust` is as in _TimeModel.

    Work is counted in arcs visited. Most passes leave out the choices with flow on one side only.
    Overlapping choices undo one another's steps, and creep; so while the excess falls, each pass
    first repeats most of the last one, as in Nesterov's method.
    """
    bounds, held = choices.bounds, choices.held
    stale = np.empty(len(loads.volume), np.uint32)
    times = _TimeModel(delays, registers, loads, loads.volume.copy(), stale, trust)
    active, count = np.empty(len(held), np.int32), 0
    drift = np.zeros(len(held))  # what the last pass moved from side 0 to side 1
    negligible = _NEGLECTED * target / max(len(held), 1)
    passes, is_full, good_passes, least = 0, True, 0, np.inf
    while work > 0:
        momentum = min(max(good_passes - 2, 0) / (good_passes + 1), _MOST_MOMENTUM)
        for choice in active[:count]:
            push, drift[choice] = momentum * drift[choice], 0.0
            if push != 0:
                moved = _move(choices, choice, wide(push < 0), abs(push), pairs, flows)
                drift[choice] = math.copysign(moved, push)
                work -= _WORK_TO_MOVE * (bounds[2 * choice + 2] - bounds[2 * choice])
                work -= _WORK_TO_REFRESH * _carry(choices, choice, drift[choice], times)
        if is_full:
            count = len(held)
            for choice in range(count):
                active[choice] = choice
        excess, kept = 0.0, 0
        for choice in active[:count]:
            length = bounds[2 * choice + 2] - bounds[2 * choice]
            work -= length + _WORK_TO_VISIT
            difference, scale, curvature = _compare(choices, choice, loads)
            dear = wide(difference < 0)
            cost = abs(difference) * held[choice, dear]
            excess += cost
            is_long_step = abs(difference) > _STEP_WORTH_TAKING * curvature
            matters = cost > negligible or (cost > 0 and is_long_step)
            if matters and abs(difference) > _ROUNDING * scale:
                step = abs(difference) / curvature if curvature > 0 else np.inf
                moved = _move(choices, choice, dear, step, pairs, flows)
                refreshed = _carry(choices, choice, math.copysign(moved, difference), times)
                work -= _WORK_TO_MOVE * length + _WORK_TO_REFRESH * refreshed
                step = _retreat(choices, choice, difference, moved, times) if refreshed else 0.0
                if step > 0:
                    moved -= _move(choices, choice, 1 - dear, step, pairs, flows)
                drift[choice] += math.copysign(moved, difference)
            if held[choice, 0] > 0 and held[choice, 1] > 0:
                active[kept] = choice
                kept += 1
            else:
                drift[choice] = 0.0
        passes += 1
        if excess <= target and is_full:
            break
        if excess < _SETBACK * least:
            good_passes, least = good_passes + 1, min(excess, least)
        else:
            good_passes, least = 0, excess
        count, is_full = kept, excess <= target or passes % _CYCLE < _FULL_PASSES


@inlined_kernel
def _carry(choices: Choices, choice: int, moved: float, times: _TimeModel) -> int:
    """Enter in the loads a move from side 0 to side 1. Returns the count of times worked out."""
    if moved == 0:
        return 0
    delays, registers, (volume, time, slope), anchor, stale, trust = times
    middle, count = choices.bounds[2 * choice + 1], 0
    for place in range(choices.bounds[2 * choice], choices.bounds[2 * choice + 2]):
        arc, change = choices.arcs[place], -moved if place < middle else moved
        volume[arc] = max(volume[arc] + change, 0.0)
        time[arc] += slope[arc] * change
        stale[count] = arc
        count += abs(volume[arc] - anchor[arc]) >= trust * anchor[arc]
    if count:
        refresh(delays, stale[:count], volume, time, slope, registers)
        for arc in stale[:count]:
            anchor[arc] = volume[arc]
    return count


@inlined_kernel
def _compare(choices: Choices, choice: int, loads: Loads) -> tuple[float, float, float]:
    """Return the cost of side 0 less that of side 1, their sum, and the sum of their slopes."""
    bounds, arcs = choices.bounds, choices.arcs
    one = other = curvature = 0.0
    for place in range(bounds[2 * choice], bounds[2 * choice + 1]):
        one += loads.time[arcs[place]]
        curvature += loads.slope[arcs[place]]
    for place in range(bounds[2 * choice + 1], bounds[2 * choice + 2]):
        other += loads.time[arcs[place]]
        curvature += loads.slope[arcs[place]]
    return one - other + choices.charge[choice], one + other, curvature


@inlined_kernel
def _move(
    choices: Choices, choice: int, side: int, step: float, pairs: SegmentPairs, flows: Floats
) -> float:
    """Take up to so much off one side, origin after origin. Returns how much there was."""
    pair, moved = unsigned(choices.member[choice]), 0.0
    while True:
        source = unsigned(side ^ choices.flipped[pair])
        entry, part = unsigned(pairs.last[pair, source]), step - moved
        for _ in range(pairs.length[pair, source]):
            part = min(part, flows[entry])
            if part <= 0:
                break
            entry = unsigned(entry + pairs.back[entry, source])
        if part > 0:
            for own in range(2):
                entry, change = unsigned(pairs.last[pair, own]), -part if own == source else part
                for _ in range(pairs.length[pair, own]):
                    flows[entry] += change
                    entry = unsigned(entry + pairs.back[entry, own])
            is_done = part == step - moved
            moved += part
            if is_done:
                left = choices.held[choice, side] - moved
                choices.held[choice, side] = max(left, _STILL_HELD * moved)
                break
        pair = unsigned(choices.following[pair])
        if pair == choices.member[choice]:
            choices.held[choice, side] = 0.0
            break
    choices.member[choice] = pair
    choices.held[choice, 1 - side] += moved
    return moved


@inner_kernel
def _retreat(
    choices: Choices, choice: int, difference: float, moved: float, times: _TimeModel
) -> float:
    """Shorten a step that has overshot, in the loads alone, and return how much to move back.

    At a kink or a steep rise, Newton's steps could overshoot to and fro for ever.
    """
    delays, registers, loads, anchor, _, _ = times
    bounds, (volume, time, slope) = choices.bounds, loads
    arcs = choices.arcs[bounds[2 * choice] : bounds[2 * choice + 2]]
    middle, sign = bounds[2 * choice + 1] - bounds[2 * choice], np.sign(difference)
    step, too_little, too_much = moved, 0.0, moved
    for _ in range(_BISECTIONS):
        left, scale, _ = _compare(choices, choice, loads)
        if sign * left < -_MOST_LEFT * abs(difference) - _OVERSHOOT_ROUNDING * scale:
            too_much = step
        elif sign * left > _MOST_LEFT * abs(difference) and step < too_much:
            too_little = step
        else:
            break
        back, step = step - (too_little + too_much) / 2, (too_little + too_much) / 2
        for index, arc in enumerate(arcs):
            volume[arc] = max(volume[arc] + (sign if index < middle else -sign) * back, 0.0)
            anchor[arc] = volume[arc]
        refresh(delays, arcs, volume, time, slope, registers)
    return moved - step
