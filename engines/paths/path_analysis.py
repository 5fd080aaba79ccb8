"""Folding an attribute along every path of a bush or a strategy, without listing the paths.

A vertex holds the distinct values that the paths to it have so far, each with its share of them.
So the work grows with the number of distinct values, which for a toll or a flag is small.
"""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.kernels import inner_kernel, kernel
from ...expressions.scalar import operate

# How the values of a pair's paths are combined. Banks store these numbers.
MINIMUM, MAXIMUM, MEAN = 1, 2, 3
# About 500 MB of work arrays.
MOST_MOVES = 8_000_000
_LARGEST = 1e300  # a path's value is clamped to this, so that a mean of several is still finite
# Values this close, as a share, differ only by the order of a sum, and count as one.
_SAME_VALUE = 1e-12
# As a share of a value: a bound of 0.3 must hold a sum of 0.1 and 0.2, even in single precision.
_BOUND_SLACK = 1e-7


class TooManyPathsError(Exception):
    """The paths of one zone have more distinct values than can be held."""


class Rule(NamedTuple):
    """How a path gets a value, which paths are selected, and how a pair's paths are combined."""

    op: int  # the Op that folds a path's attributes into its value
    low: float  # a path is selected if its value is within these
    high: float
    combine: int = MEAN  # makes one value of a pair's paths
    selected_only: bool = False  # combine only the selected paths
    merge: bool = False  # combine at every vertex, as if its paths were one


class Steps(NamedTuple):
    """All the paths from one root, as a graph without cycles. Each array is by step.

    A step leads from a parent to a vertex. Steps are grouped by vertex, and each parent's own
    steps have come before.
    """

    vertex: Ints
    parent: Ints
    share: Floats  # of the vertex's paths that come by this step
    attribute: Floats  # NaN where there is none, which is not the same as 0
    flow: Floats  # set to the selected demand that takes the step


class Ends(NamedTuple):
    """Where the paths from one root end, and what is found there. Each array is by zone.

    Where there is no path, value and selected are left as they were.
    """

    vertex: Ints  # -1 to leave the zone out
    demand: Floats
    value: Floats  # under MEAN, the sum of share times value over the paths considered
    selected: Floats  # the share of the paths that is selected


@kernel
def new_steps(room: int) -> Steps:
    """Return room for so many steps."""
    vertex, parent = np.empty(room, np.int32), np.empty(room, np.int32)
    return Steps(vertex, parent, np.empty(room), np.empty(room), np.empty(room))


@inner_kernel
def fold(op: int, value: float, attribute: float) -> float:
    """Return a path's value after one more attribute. NaN, in either, stands for none."""
    if math.isnan(value) or math.isnan(attribute):
        return attribute if math.isnan(value) else value
    result = operate(op, value, attribute, 0.0)
    return 0.0 if math.isnan(result) else max(-_LARGEST, min(result, _LARGEST))


@inner_kernel
def _combine(how: int, so_far: float, value: float, share: float) -> float:
    """Take one more path into a pair's value. so_far is NaN before the first path."""
    value = 0.0 if math.isnan(value) else value
    if how == MEAN:
        return share * value + (0.0 if math.isnan(so_far) else so_far)
    if math.isnan(so_far):
        return value
    return min(so_far, value) if how == MINIMUM else max(so_far, value)


@kernel
def follow(steps: Steps, count: int, root: int, vertices: int, rule: Rule, ends: Ends) -> bool:
    """Analyse the paths of the first `count` steps, and set steps.flow and the ends' results.

    Return False if there are too many distinct values.
    """
    # Two moves for each step are usually enough. If they run out, start again with more.
    room = 2 * count + 16
    while room <= max(MOST_MOVES, 2 * count + 16):
        if _follow(steps, count, root, vertices, rule, ends, room):
            return True
        room *= 4
    return False


@kernel
def _follow(
    steps: Steps, count: int, root: int, vertices: int, rule: Rule, ends: Ends, room: int
) -> bool:
    """Work as `follow` does, but give up at more than `room` moves.

    A state is one value at one vertex, whose states are those from first[vertex] to before
    end[vertex]. A move takes a state along a step to another state.
    """
    first, end = np.zeros(vertices, np.int32), np.zeros(vertices, np.int32)
    value, share = np.empty(room + 1), np.empty(room + 1)
    source, target = np.empty(room, np.int32), np.empty(room, np.int32)
    by_step, moved_value, moved_share = np.empty(room, np.int32), np.empty(room), np.empty(room)
    value[0], share[0], end[root] = math.nan, 1.0, 1
    states, moves, step = 1, 0, 0
    while step < count:
        vertex, begin = steps.vertex[step], moves
        while step < count and steps.vertex[step] == vertex:
            parent = steps.parent[step]
            if moves + end[parent] - first[parent] > room:
                return False
            for state in range(first[parent], end[parent]):
                source[moves], by_step[moves] = state, step
                moved_value[moves] = fold(rule.op, value[state], steps.attribute[step])
                moved_share[moves] = share[state] * steps.share[step]
                moves += 1
            step += 1
        first[vertex] = states
        if moves - begin == 1:
            value[states], share[states] = moved_value[begin], moved_share[begin]
            target[begin] = states
            states += 1
        elif rule.merge and moves > begin:
            value[states], share[states] = math.nan, 0.0
            has_value = False
            for move in range(begin, moves):
                has_value |= not math.isnan(moved_value[move])
                part = moved_share[move]
                value[states] = _combine(rule.combine, value[states], moved_value[move], part)
                share[states] += part
                target[move] = states
            value[states] = value[states] if has_value else math.nan
            states += 1
        else:
            for move in begin + np.argsort(moved_value[begin:moves]):
                new, old = moved_value[move], value[states - 1]
                both_absent = math.isnan(new) and math.isnan(old)
                is_same = both_absent or abs(new - old) <= _SAME_VALUE * abs(new)
                if states == first[vertex] or not is_same:
                    value[states], share[states] = new, 0.0
                    states += 1
                share[states - 1] += moved_share[move]
                target[move] = states - 1
        end[vertex] = states

    flow = np.zeros(states)
    _select(rule, ends, first, end, value, share, flow)
    steps.flow[:count] = 0.0
    for move in range(moves - 1, -1, -1):
        if flow[target[move]] != 0:
            part = flow[target[move]] * moved_share[move] / share[target[move]]
            steps.flow[by_step[move]] += part
            flow[source[move]] += part
    return True


@inner_kernel
def _select(
    rule: Rule, ends: Ends, first: Ints, end: Ints, value: Floats, share: Floats, flow: Floats
) -> None:
    """Set each zone's results from its states, and put its selected demand in their `flow`."""
    for zone, vertex in enumerate(ends.vertex):
        if vertex < 0 or first[vertex] == end[vertex]:
            continue
        combined, selected, others = math.nan, 0.0, 0.0
        for state in range(first[vertex], end[vertex]):
            own = 0.0 if math.isnan(value[state]) else value[state]
            slack = _BOUND_SLACK * abs(own)
            is_selected = rule.low - slack <= own <= rule.high + slack
            if is_selected:
                selected += share[state]
                flow[state] = ends.demand[zone] * share[state]
            else:
                others += share[state]
            if is_selected or not rule.selected_only:
                combined = _combine(rule.combine, combined, own, share[state])
        ends.value[zone] = 0.0 if math.isnan(combined) else combined
        ends.selected[zone] = selected if others else 1.0
