"""Noticing that an iterative method has stopped getting anywhere."""

import math


class Progress:
    """Watches an iterative method's error, to end a run that is getting nowhere.

    The method has stalled once its error has not fallen by the share `gain` in `patience`
    iterations.
    """

    def __init__(self, patience: int, gain: float) -> None:
        self._patience, self._gain = patience, gain
        self._mark, self._idle = math.inf, 0

    def has_stalled(self, error: float, iterations: int = 1) -> bool:
        """Take the error after some further iterations, and say whether to give up."""
        if error < (1 - self._gain) * self._mark:
            self._mark, self._idle = error, 0
        else:
            self._idle += iterations
        return self._idle >= self._patience
