"""Sorting values into a few classes, each with a colour that the colour-blind can tell apart."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, Floats
from ..common.errors import MapochoError
from ..common.numbers import plain, read_moderate

# Each ramp only darkens. Okabe and Ito's colours are for texts, and for the two signs.
FOR_BANDS = ("#f0b43c", "#ec7f37", "#d24a64", "#962d8c", "#4f2390", "#191452")
FOR_AREAS = ("#eef5f4", "#cde6e3", "#a3d0d4", "#74b2c9", "#4f8cb8", "#3a63a0")
_BELOW, _AROUND, _ABOVE = (
    ("#9c3d00", "#d55e00", "#f0a868"),
    "#d9dcdf",
    ("#84c1e8", "#2b8cc9", "#08477a"),
)
_DISTINCT = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#333333")
_OTHER, _MOST_CLASSES = "#a3abb2", 12
NO_CLASS = 255


class Classes(NamedTuple):
    """The class of each value, and each class's colour and label."""

    members: Array  # NO_CLASS where there is no value
    colours: Sequence[str]
    labels: Sequence[str]


def figure(value: float) -> str:
    """Return a number as a legend shows it."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def _round(values: Floats) -> Floats:
    return np.unique([float(f"{value:.2g}") for value in values])


def _ramp(colours: Sequence[str], size: int) -> list[str]:
    """Return so many colours along a ramp; a single one is from its middle."""
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    places = np.linspace(0, 1, size) if size > 1 else np.full(size, 0.6)
    mixed = [np.interp(places, np.linspace(0, 1, len(colours)), own) for own in channels]
    return [f"#{bytes(map(round, each)).hex()}" for each in zip(*mixed, strict=True)]


def read_breaks(text: str) -> Floats:
    """Read the values at which one class ends and the next begins."""
    breaks = [read_moderate(word.removesuffix(","), "a break") for word in text.split()]
    if len(breaks) >= _MOST_CLASSES:
        raise MapochoError(f"a legend holds at most {_MOST_CLASSES} classes")
    return np.unique(breaks)


def of_texts(texts: Array) -> Classes:
    """Give the commonest texts a colour each; or, if none is common, all texts those in turn."""
    distinct, which, counts = np.unique(texts, return_inverse=True, return_counts=True)
    order = [at for at in np.argsort(-counts, kind="stable") if distinct[at]]
    named = sorted(order[: len(_DISTINCT)])
    members = np.where(distinct == "", NO_CLASS, len(named))
    if counts[named].sum() < counts[order].sum() / 2:
        members[sorted(order)] = np.arange(len(order)) % len(_DISTINCT)
        return Classes(members[which].astype(np.uint8), _DISTINCT, [])
    members[named] = range(len(named))
    has_others = len(order) > len(named)
    colours, labels = [*_DISTINCT[: len(named)], _OTHER], [*distinct[named].tolist(), "others"]
    return Classes(members[which].astype(np.uint8), colours, labels[: len(named) + has_others])


def of_signs(values: Floats) -> Classes:
    """Colour values by their sign alone."""
    members = np.where(np.isnan(values), NO_CLASS, values < 0).astype(np.uint8)
    labels = ["above 0", "below 0"] if (values < 0).any() else []
    return Classes(members, [_DISTINCT[0], _DISTINCT[3]], labels)


def of_numbers(values: Floats, ramp: Sequence[str], breaks: Floats) -> Classes:
    """Sort numbers by the breaks given, or else by round ones with about as many in each class."""
    known = values[~np.isnan(values)]
    is_signed = bool((known < 0).any())
    if not len(breaks) and not is_signed and len(distinct := np.unique(known)) <= len(ramp):
        members, labels = np.searchsorted(distinct, values), list(map(figure, distinct))
        colours = _ramp(ramp, len(distinct))
    else:
        if not len(breaks) and is_signed:
            sizes = _round(np.quantile(abs(known[known != 0]), [0.4, 0.75, 0.95]))
            breaks = np.concatenate([-sizes[::-1], sizes])
        elif not len(breaks):  # zeros are often most of the values, and would take every break
            breaks = _round(np.quantile(known[known > 0], [0.2, 0.45, 0.7, 0.87, 0.96]))
        members, names = np.searchsorted(breaks, values, "right"), list(map(_break, breaks))
        labels = [f"below {names[0]}", *(f"{a} to {b}" for a, b in pairwise(names))]
        labels.append(f"{names[-1]} or more")
        colours = _ramp(ramp, len(labels))
        if is_signed:
            below, above = int((breaks <= 0).sum()), int((breaks >= 0).sum())
            around = [_AROUND] * (len(labels) - below - above)
            colours = [*_ramp(_BELOW, below), *around, *_ramp(_ABOVE, above)]
    return Classes(np.where(np.isnan(values), NO_CLASS, members).astype(np.uint8), colours, labels)


def _break(value: float) -> str:
    """A user's own break is shown with all its digits."""
    return figure(value) if float(figure(value).replace(",", "")) == value else plain(value)
