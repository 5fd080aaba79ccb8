"""A file's matrix, with its own zones, put onto those of the bank."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, Array, Ints, find, total_of
from ...common.errors import MapochoError, Place, some
from ...common.limits import check_zones
from ...common.memory import check_room_for_matrix
from ...common.numbers import LARGEST_ID
from ...databank.matrices import Matrix, check_kind, typed_id
from ...databank.network.editing import ScenarioEditor
from ..job import Import
from ..text_files import Content


class Zoned(NamedTuple):
    """A matrix as a file holds it, on the file's own zones."""

    name: str
    kinds: tuple[str, ...]  # that it could be; the first unless --as says otherwise
    zones: Sequence[Ints | None]  # of each dimension; None if the file does not number them
    cells: Array
    description: str = ""


# While it is imported, a matrix is held as it was read, as doubles, and on the bank's zones.
COPIES_WHILE_IMPORTING = 3


def provide_zones(job: Import, wanted: Ints) -> Ints:
    """Return the bank's zones, after adding the wanted ones if that was asked for."""
    bank = job.bank
    job.takes("add_zones")
    if job.options.add_zones and len(new := np.setdiff1d(wanted, bank.zones)):
        check_zones(len(new))
        editor = ScenarioEditor(bank.scenario.without_results("auto", "transit"), bank.dtype)
        for zone in new.tolist():
            if zone in editor.nodes or not 1 <= zone <= LARGEST_ID:
                raise MapochoError(f"{zone} is no free node number, and cannot become a zone")
            editor.put_node(zone, {"ci": 1.0})
        bank.put_scenario(editor.finish())
    job.require({"zones": len(bank.zones)}, "; or let --add-zones make centroids")
    return bank.zones


def _positions(job: Import, source: Content, own: Ints | None, size: int) -> Ints:
    if own is None:
        numbered = np.arange(1, size + 1)
        zones = provide_zones(job, numbered[:0] if len(job.bank.zones) else numbered)
        if size != len(zones):
            cause = f"its {size} zones have no numbers, and the scenario has {len(zones)}"
            raise MapochoError(cause)
        job.warnings.append(f"{source} does not number its zones: they are taken in order")
        return np.arange(size)
    numbers, times = np.unique(own, return_counts=True)
    if (times > 1).any():
        raise MapochoError(f"it repeats zone {some(numbers[times > 1].tolist())}")
    positions = find(provide_zones(job, numbers), own)
    if len(unknown := own[positions < 0]):
        cause = f"{len(unknown)} zone(s) are not in the scenario: {some(unknown.tolist())}"
        job.faults.append(MapochoError(cause, "--add-zones makes them", Place(source.name)))
    return positions


def _target(job: Import, given: Zoned) -> Matrix:
    name, matrices = job.name_for(re.sub(r'["\s]+', "_", given.name)), job.bank.matrices
    id = typed_id(name, given.kinds[0]) if job.options.name else f'{given.kinds[0]}"{name}"'
    if matrix := matrices.find(id, any_case=False):
        job.check_replaceable(f"a matrix {name}")
    check_kind(matrix := matrix or matrices.new(id), given.kinds)
    return matrix


def store_matrix(job: Import, source: Content, given: Zoned) -> str:
    """Put a file's matrix into the bank, and return a line on it. Zones that it lacks get 0."""
    if given.cells.ndim == 2:
        check_room_for_matrix(max(*given.cells.shape, len(job.bank.zones)), copies=2)
    cells = given.cells.astype(np.float64)
    if blanks := np.count_nonzero(undefined := ~np.isfinite(cells)):
        cells[undefined] = NO_PATH
        job.warn(source, f"{blanks:,} missing cell(s) of {given.name} are 'no path'")
    if job.options.add_zones and (known := [own for own in given.zones if own is not None]):
        provide_zones(job, np.concatenate(known))
    sides = [_positions(job, source, *side) for side in zip(given.zones, cells.shape, strict=True)]
    count = len(job.bank.zones)
    if not all(np.array_equal(side, np.arange(count)) for side in sides):
        kept, cells = cells[np.ix_(*(side >= 0 for side in sides))], np.zeros([count] * len(sides))
        cells[np.ix_(*(side[side >= 0] for side in sides))] = kept
    matrices, description = job.bank.matrices, given.description or source.path.name
    total = total_of(cells)
    matrix = matrices.put(replace(_target(job, given), description=description))
    matrices.write(matrix, cells)
    if not sides:
        return f"{matrix.label} = {total:,.13g}"
    fewest = min(int((side >= 0).sum()) for side in sides)
    share = f"{fewest:,} of " if fewest < count else ""
    return f"{matrix.label}: {share}{count:,} zones, total {total:,.13g}"
