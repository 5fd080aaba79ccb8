"""Adjusting demand to counts by Spiess's (1990) gradient method.

It lowers half the weighted sum of (volume - count)^2. Each cell changes in proportion to its own
size, so that an empty cell stays empty and the matrix keeps its pattern.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats


class Adjustable(NamedTuple):
    """One class's demand, and how it bears on the counts as long as its paths stay as they are."""

    demand: Floats  # by origin and destination, as are the bounds
    lowest: Floats | float
    highest: Floats | float
    along_paths: Callable[[Floats], Floats]  # from a value for each count to its sum for each pair
    load: Callable[[Floats], Floats]  # from trips of either sign to the volume at each count


def gradient_step(classes: Sequence[Adjustable], excess: Floats, weights: Floats) -> list[Floats]:
    """Return each class's demand after one step. `excess` is volume less count, by count."""
    gradients = []
    for each in classes:
        gradient = each.along_paths(weights * excess)
        is_held = np.where(gradient > 0, each.demand <= each.lowest, each.demand >= each.highest)
        gradients.append(np.where(is_held | (each.demand == 0), 0.0, gradient))
    pairs = list(zip(classes, gradients, strict=True))
    fall = sum((each.load(each.demand * own) for each, own in pairs), np.zeros(len(excess)))
    length = float(np.sum(weights * fall * excess) / (np.sum(weights * fall * fall) or 1))
    if (steepest := max(float(own.max(initial=0)) for own in gradients)) > 0:
        length = min(length, 1 / steepest)  # beyond this a cell would become negative
    return [np.clip(c.demand * (1 - length * own), c.lowest, c.highest) for c, own in pairs]
