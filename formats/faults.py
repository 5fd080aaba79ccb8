"""Collecting the faults of a file, so that the user hears of them all at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..common.errors import MapochoError, Place


@contextmanager
def noting(faults: list[MapochoError], place: Place) -> Iterator[None]:
    """Add a fault that ends the block to a list, with its place, and go on after the block."""
    try:
        yield
    except MapochoError as fault:
        faults.append(fault.at(place))
