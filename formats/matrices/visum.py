"""Visum's text matrices: $V, which lists every cell in order, and $O, with a row for each pair.

    $V;D3              $O;D3        the format; the letter M adds a line with a mode's number, and
    7.00 8.00          7.00 8.00    N leaves out this line, the period, and the next, a factor
    1.00               1.00
    2                  10 20 5.5    $V: the count of zones, their numbers, and the cells by row
    10 20              20 10 7.0    $O: an origin, a destination and a value
    0 5.5  7.0 0

A line that begins with * is a comment. A last part, $NAMES, gives the zones' names.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile

import numpy as np

from ...common.arrays import Array, Floats, Ints, find, repeats
from ...common.errors import MapochoError, NotBuiltError, Place
from ...common.limits import check_zones
from ...common.memory import check_room_for_matrix
from ...common.numbers import LARGEST_ID, plain, read_number
from ..job import Import
from ..text_files import Content
from .zoned import COPIES_WHILE_IMPORTING, Zoned, store_matrix

_OPENING = re.compile(r"\$([VOES])([MNR]*)(;[A-Z0-9;]*)?", re.IGNORECASE)
_IN_A_LINE = 10
_Line = tuple[int, str]  # with its number


def _opening(lines: Sequence[str]) -> re.Match[str] | None:
    return _OPENING.fullmatch(next((line.strip() for line in lines[:9] if line.strip()), ""))


def opens_visum_matrix(lines: Sequence[str]) -> bool:
    """Whether a text begins as one of Visum's matrices does."""
    return bool(_opening(lines))


def import_visum(job: Import, source: Content, lines: Sequence[str]) -> list[str]:
    """Store the matrix of a $V or $O file, times its factor, and return a line on what was read."""
    opening = _opening(lines)
    assert opening is not None
    form, flags = opening[1].upper(), opening[2].upper()
    if form not in "VO":
        raise NotBuiltError(f"Visum's format ${form}", "save the matrix as $V, as $O or as OMX")
    filled = [(n, line) for n, text in enumerate(lines, 1) if (line := text.strip())][1:]
    data = [each for each in filled if not each[1].startswith("*")]
    body = list(takewhile(lambda each: not each[1].startswith("$"), data))
    if len(body) < len(data):
        job.warn(source, f"the part {data[len(body)][1]} is not read")
    skipped, factor = ("M" in flags) + 2 * ("N" not in flags), 1.0
    if len(body) < skipped:
        raise MapochoError("the file ends within its header")
    if "N" not in flags:
        for (number, line), fields in zip(body[skipped - 2 : skipped], (2, 1), strict=True):
            if len(line.split()) != fields:
                cause = f"this line should hold {'a factor' if fields == 1 else 'the period'}"
                raise MapochoError(cause, place=Place(source.name, number))
        factor = float(_numbers(source, [body[skipped - 1]])[0])
    zones, cells = (_in_order if form == "V" else _by_pair)(job, source, body[skipped:])
    summary = store_matrix(job, source, Zoned(source.stem, ("mf",), [zones] * 2, factor * cells))
    return [summary + ("" if factor == 1 else f", after its factor of {factor:g}")]


def _numbers(source: Content, lines: Sequence[_Line]) -> Floats:
    """Blanks part the numbers, so a comma can only be a decimal mark."""
    words = " ".join(line for _, line in lines).replace(",", ".").split()
    with suppress(ValueError):
        if np.isfinite(values := np.array(words, np.float64)).all():
            return values
    for number, line in lines:
        try:
            for word in line.split():
                read_number(word.replace(",", "."), "each value")
        except MapochoError as fault:
            raise fault.at(Place(source.name, number)) from None
    raise MapochoError("its numbers cannot be read")


def _zones(numbers: Floats) -> Ints:
    if (wrong := (numbers % 1 != 0) | (numbers < 1) | (numbers > LARGEST_ID)).any():
        raise MapochoError(f"{numbers[wrong][0]:g} cannot be the number of a zone")
    return numbers.astype(np.int64)


def _in_order(_: Import, source: Content, lines: Sequence[_Line]) -> tuple[Ints, Floats]:
    first = _numbers(source, lines[:1])
    if not len(first) or first[0] < 1 or first[0] % 1:
        raise MapochoError("the count of its zones is missing, or the matrix is not square")
    check_zones(size := int(first[0]))
    check_room_for_matrix(size, COPIES_WHILE_IMPORTING)
    if len(values := _numbers(source, lines)[1:]) != size + size**2:
        cause = (
            f"its {size:,} zones call for {size + size**2:,} numbers, and it has {len(values):,}"
        )
        raise MapochoError(cause, "is the file cut short?" if len(values) < size + size**2 else "")
    return _zones(values[:size]), values[size:].reshape(size, size)


def _by_pair(job: Import, source: Content, lines: Sequence[_Line]) -> tuple[Ints, Floats]:
    for number, line in lines:
        if len(line.split()) != 3:
            cause = "a row holds an origin, a destination and a value"
            raise MapochoError(cause, place=Place(source.name, number))
    rows = _numbers(source, lines).reshape(-1, 3)
    check_zones(len(zones := np.unique(_zones(rows[:, :2])) if len(rows) else job.bank.zones))
    check_room_for_matrix(size := len(zones), COPIES_WHILE_IMPORTING)
    cell = find(zones, rows[:, 0]) * size + find(zones, rows[:, 1])
    if repeated := np.count_nonzero(repeats(cell)):
        job.warn(source, f"{repeated:,} row(s) repeat a pair, and are added to it")
    return zones, np.bincount(cell, rows[:, 2], size**2).reshape(size, size).astype(np.float64)


def visum_lines(form: str, zones: Ints, cells: Array) -> Iterator[str]:
    """Yield a matrix as a $V or a $O file, with every digit. $O leaves out the cells that are 0."""

    def wrapped(words: Sequence[str]) -> Iterator[str]:
        return (" ".join(words[at : at + _IN_A_LINE]) for at in range(0, len(words), _IN_A_LINE))

    yield from (f"${form};D9", "* From To", "0.00 1.00", "* Factor", "1.00")
    if form == "V":
        yield from ("* Number of zones", str(len(zones)), "* Zones")
        yield from wrapped(list(map(str, zones)))
    for origin, row in zip(zones, cells, strict=True):
        if form == "V":
            yield f"* Origin {origin}"
            yield from wrapped([plain(value, whole=True) for value in row])
        else:
            pairs = zip(zones[row != 0], row[row != 0], strict=True)
            yield from (f"{origin} {zone} {plain(value, whole=True)}" for zone, value in pairs)
