"""Numbers that a user's Python code hands over, checked before a bank takes them."""

import numpy as np

from ..common.arrays import NO_PATH, Floats
from ..common.errors import MapochoError


def check_shape(values: Floats, shape: tuple[int, ...], what: str) -> None:
    """Refuse an array of another shape. One number fills any shape."""
    if values.ndim and values.shape != shape:
        raise MapochoError(f"{what} must have the shape {shape}, not {values.shape}")


def storable(values: object, shape: tuple[int, ...] | None, what: str) -> Floats:
    """Return a copy as doubles. Infinity becomes "no path"."""
    try:
        if np.iscomplexobj(values):  # type: ignore[arg-type]
            raise TypeError
        doubles = np.array(values, np.float64)
    except (TypeError, ValueError):
        raise MapochoError(f"{what} must be real numbers") from None
    if shape is not None:
        check_shape(doubles, shape, what)
    if not np.isfinite(doubles).all():
        if undefined := np.count_nonzero(np.isnan(doubles)):
            raise MapochoError(
                f"{undefined:,} of {what} are NaN or missing",
                "a bank holds neither; write 0, or numpy.inf for no path",
            )
        doubles = np.asarray(np.nan_to_num(doubles, posinf=NO_PATH, neginf=-NO_PATH))
    return doubles
