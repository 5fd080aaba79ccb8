"""A full matrix on the map: one zone's row or column, its largest cells, and its table."""

import numpy as np

from ..common.arrays import Floats, find, has_path
from ..common.errors import MapochoError
from ..common.numbers import read_integer
from ..operations.bank.subjects import MatrixCells
from ..operations.workspace import Workspace
from . import classes
from .desk import Look
from .network import Answer, drawing_key
from .themes import coloured, sized

_MOST_DESIRES, _LARGEST_PART = 5000, 200


def _cells(
    work: Workspace, text: str, origins: str, destinations: str
) -> tuple[MatrixCells, Floats]:
    options = {word: zones for word, zones in (("from", origins), ("to", destinations)) if zones}
    if len(MatrixCells(work, [text], {}).dimensions) != 2:
        raise MapochoError(f"{text} is no full matrix", "a vector goes into the panel of the zones")
    cells = MatrixCells(work, [text], options)
    return cells, np.where(has_path(grid := cells.grid(text)), grid, np.nan).astype(float)


def _grid(look: Look, origins: str = "", destinations: str = "") -> tuple[MatrixCells, Floats]:
    """Return some cells of the page's expression, less those of the base; NaN for no path."""
    text = look.word("matrix")
    cells, grid = _cells(look.work, text, origins, destinations)
    if look.base:
        theirs, base = _cells(look.base, text, origins, destinations)
        rows, columns = (
            find(theirs.origins, cells.origins),
            find(theirs.destinations, cells.destinations),
        )
        grid -= np.pad(base, (0, 1))[np.ix_(rows, columns)]
    return cells, grid


def matrix(look: Look) -> Answer:
    """Return the zones' shades and the desire lines: of one zone if it is named, or else of all."""
    zone, is_column = look.word("zone"), look.word("way") == "column"
    zone = zone and str(read_integer(zone, "a zone"))
    cells, grid = _grid(look, *(("", zone) if is_column else (zone, "")))
    title = f"change in {look.word('matrix')}" if look.base else look.word("matrix")
    if zone:
        shades, about = grid.ravel(), f"{title} {'to' if is_column else 'from'} zone {zone}"
    else:
        shades = np.nansum(grid, axis=0 if is_column else 1)
        about = f"{title}, summed by {'destination' if is_column else 'origin'}"
    sizes = np.nan_to_num(abs(grid)) * (cells.origins[:, None] != cells.destinations)
    most = min(read_integer(look.word("desires") or "0", "the number of lines", 0), _MOST_DESIRES)
    most = min(most, int(np.count_nonzero(sizes)))
    largest = np.argpartition(-sizes, most - 1, axis=None)[:most] if most else np.zeros(0, int)
    rows, columns = np.unravel_index(largest[np.argsort(sizes.flat[largest])], grid.shape)
    return {
        "key": drawing_key(look),
        "colour": coloured(classes.of_numbers(shades, classes.FOR_AREAS, np.zeros(0)), about),
        "values": shades,
        "origins": find(look.bank.zones, cells.origins[rows]),
        "destinations": find(look.bank.zones, cells.destinations[columns]),
        "size": sized(grid[rows, columns], f"the {most:,} largest of {title}"),
        "signs": coloured(classes.of_signs(grid[rows, columns]), title),
        "total": np.nansum(grid),
    }


def cells(look: Look) -> Answer:
    """Return the part of the table that is in view, from the position of its first cell."""
    spans = []
    for first, size in (("top", "rows"), ("left", "columns")):
        start, count = (read_integer(look.word(name), name, 0) for name in (first, size))
        if not len(zones := look.bank.zones[start : start + min(count, _LARGEST_PART)]):
            raise MapochoError("the table has no such part")
        spans.append(f"{zones[0]}-{zones[-1]}")
    found, grid = _grid(look, *spans)
    return {"origins": found.origins, "destinations": found.destinations, "values": grid}
