"""Noticing that an iterative method has stopped getting anywhere."""

import math


class Progress:
    """A method has stalled once its error has not gained a share on its mark for so long."""

    def __init__(self, patience: int, gain: float) -> None:
        self._patience, self._gain = patience, gain
        self._mark, self._idle = math.inf, 0

    def has_stalled(self, error: float, iterations: int = 1) -> bool:
        """Take the error after some further iterations."""
        if error < (1 - self._gain) * self._mark:
            self._mark, self._idle = error, 0
        else:
            self._idle += iterations
        return self._idle >= self._patience
