"""Network attributes in columns: the network calculator's punch, and reading such files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ...common.arrays import Array
from ...common.errors import MapochoError, Place
from ...common.numbers import NUMBER, terse
from ..text_files import read_lines
from .batch import fields, read_batch_number, unquoted

ID_TITLES = {"line": "line", "i": "inode", "j": "jnode", "k": "knode"}


def punch_columns(ids: Mapping[str, Array], columns: Sequence[tuple[str, Array]]) -> Iterator[str]:
    """Yield the lines of a table of elements and their values, with a row of titles.

    Agencies' scripts read these lines by position: ids in 7 characters, values in 22.
    """
    cells = [[ID_TITLES[word], *map(_spell_id, values.tolist())] for word, values in ids.items()]
    cells += [[title, *map(terse, values)] for title, values in columns]
    widths = [6] * len(ids) + [21] * len(columns)
    for row in zip(*cells, strict=True):
        yield "".join(f" {cell:>{width}}" for cell, width in zip(row, widths, strict=True))


def _spell_id(value: object) -> str:
    return f"'{value}'" if re.search(r"[\s,]", str(value)) else str(value)


def read_column(
    path: Path, ids: Mapping[str, Array], positions: Sequence[int]
) -> tuple[dict[int, float], list[int]]:
    """Return the value for each element found, and the lines of data that name no element.

    `positions` count from 1: those of the ids, then that of the value. A line that uses a link
    several times takes its records in turn.
    """
    elements: dict[tuple[object, ...], list[int]] = {}
    for element, key in enumerate(zip(*(column.tolist() for column in ids.values()), strict=True)):
        elements.setdefault(key, []).append(element)
    values: dict[int, float] = {}
    skipped = []
    for number, line in enumerate(read_lines(path), 1):
        given = [unquoted(text) for text in fields(line)]
        picked = [given[at - 1] if at <= len(given) else "" for at in positions]
        key = tuple(
            float(text) if word != "line" and NUMBER.fullmatch(text) else text
            for word, text in zip(ids, picked, strict=False)
        )
        if key not in elements:
            is_heading = not NUMBER.fullmatch(picked[-1]) and (not values or line[:1] in "cC")
            if given and not is_heading:
                skipped.append(number)
            continue
        element = next((each for each in elements[key] if each not in values), elements[key][-1])
        try:
            values[element] = read_batch_number(picked[-1], f"field {positions[-1]}")
        except MapochoError as fault:
            raise fault.at(Place(str(path), number)) from None
    return values, skipped
