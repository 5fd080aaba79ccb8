"""The measures of how well modelled values agree with observed ones."""

import numpy as np

from ...common.arrays import Floats, ratio


def geh(volume: Floats, count: Floats) -> Floats:
    """Return the GEH statistic of hourly flows; 0 where both are 0."""
    return np.sqrt(ratio(2 * (volume - count) ** 2, volume + count))


def percent_rmse(volume: Floats, count: Floats) -> float | None:
    """Return the root mean squared error, in per cent of the mean count, unless that is 0."""
    if not count.any():
        return None
    return float(100 * np.sqrt(np.mean((volume - count) ** 2)) / count.mean())


def regression(volume: Floats, count: Floats) -> tuple[float, float, float] | None:
    """Return the slope, intercept and R^2 of the least-squares line of volume on count.

    It takes three points, and counts that differ.
    """
    if len(count) < 3 or not np.ptp(count):
        return None
    x, y = count - count.mean(), volume - volume.mean()
    slope = float(np.sum(x * y) / np.sum(x * x))
    explained = slope * float(np.sum(x * y) / (np.sum(y * y) or 1))
    return slope, float(volume.mean() - slope * count.mean()), explained
