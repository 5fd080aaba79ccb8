"""What differs between two banks, or two states of one."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from ..common.arrays import Array, Ints, Mask, find
from ..common.numbers import NUMBER, exact
from ..databank.bank import Bank
from ..databank.data_sets import records_of
from ..databank.matrices import Matrix
from ..databank.network.attributes import NetworkView
from ..databank.network.scenario import IDS, KINDS, POSITIONS, Kind, Scenario
from ..databank.network.shapes import bends_of, link_ends
from ..databank.storage.catalogue import Key
from ..databank.storage.checkpoints import BOOKKEEPING
from ..databank.storage.objects import Stored
from ..databank.storage.records import fingerprint
from ..databank.tables import Table

_EXAMPLES = 3
_ARRAYS = "columns", "shapes", "outlines", "paths", "strategies"  # of a scenario


class Differences:
    """Yields a line for each difference between two banks.

    A number differs if it does by more than the tolerance: relatively, or absolutely below 1.
    """

    def __init__(self, first: Bank, second: Bank, tolerance: float) -> None:
        self.largest = 0.0  # of the differences so far, in the tolerance's terms
        self._banks, self._tolerance = (first, second), tolerance

    def __iter__(self) -> Iterator[str]:
        of_scenarios = any(bank.storage.visited is not None for bank in self._banks)
        first, second = (dict(_records(bank, of_scenarios)) for bank in self._banks)
        for key in sorted({*first, *second}, key=lambda k: (k[0], len(k[1]), k[1])):
            old, old_hash = first.get(key, (None, None))
            new, new_hash = second.get(key, (None, None))
            if (old_hash and old_hash == new_hash) or key[0] in BOOKKEEPING or old is new:
                continue
            name = " ".join(key).strip()
            if isinstance(record := new or old, Matrix):
                name = f"{name} {record.name}".strip()
            if old is None or new is None:
                yield f"{name}: only in the {'second' if old is None else 'first'}"
            else:
                yield from (f"{name}: {text}" for text in self._of_records(old, new))

    def _of_records(self, old: Any, new: Any) -> Iterator[str]:
        if isinstance(old, Matrix):
            yield from _of_fields(old, new, "name", "description", "default", "protected")
            yield from self._of_matrices(old, new)
            for bank, matrix in zip(self._banks, (old, new), strict=True):
                if matrix.cells and bank.storage.objects.holds(matrix.cells):
                    bank.storage.objects.release(matrix.cells)
        elif isinstance(old, Scenario):
            plain = [each.name for each in fields(old) if each.name not in ("number", *_ARRAYS)]
            yield from _of_fields(old, new, *plain)
            for kind in KINDS:
                yield from self._of_elements(kind, old, new)
            yield from self._of_shapes(old, new)
            if not all(map(np.array_equal, _outline_arrays(old), _outline_arrays(new))):
                yield "the outlines of the zones"
        elif isinstance(old, Table):
            yield from self._of_tables(old, new)
        else:
            yield f"{old}, then {new}" if isinstance(old, str | int | float) else "it differs"

    def _differing(self, old: Array, new: Array) -> tuple[Mask, int]:
        """Return where values differ, and the flat position of the largest difference."""
        if old.dtype.kind == "U":
            return old != new, int((old != new).argmax())
        with np.errstate(over="ignore"):
            apart = np.abs(new.astype(np.float64) - old)
        size = np.maximum(np.maximum(np.abs(old), np.abs(new)), 1)
        differ: Mask = apart > self._tolerance * size
        self.largest = max(self.largest, float((apart / size).max(initial=0)))
        return differ, int(np.where(differ, apart, -1).argmax())

    def _of_matrices(self, old: Matrix, new: Matrix) -> Iterator[str]:
        own = [matrix.zones.array for matrix in (old, new) if matrix.zones]
        zones = own[0] if own else np.zeros(1, int)
        if own and not np.array_equal(own[0], own[-1]):
            zones = np.intersect1d(own[0], own[1])
            yield f"{len(own[0])} zones, then {len(own[1])}; {len(zones)} are in both"
        before, after = np.broadcast_arrays(*(_cells(matrix, zones) for matrix in (old, new)))
        if before.size and (found := self._differing(before, after))[0].any():
            cell = np.unravel_index(found[1], before.shape)
            pair = "-".join(map(str, zones[list(cell)]))
            where = f"{found[0].sum()} of {before.size} cells, most at {pair}: "
            yield f"{where if own else ''}{exact(before[cell])}, then {exact(after[cell])}"

    def _of_elements(self, kind: Kind, old: Scenario, new: Scenario) -> Iterator[str]:
        views = [NetworkView(each, np.dtype(np.float64)) for each in (old, new)]
        keys = [view.keys(kind) for view in views]
        _, *shared = np.intersect1d(keys[0], keys[1], assume_unique=True, return_indices=True)
        for view, rows, which in zip(views, shared, ("first", "second"), strict=True):
            if len(alone := np.setdiff1d(np.arange(view.scenario.count(kind)), rows)):
                names = ", ".join(view.describe(kind, row) for row in alone[:_EXAMPLES].tolist())
                more = ", ..." if len(alone) > _EXAMPLES else ""
                yield f"{len(alone)} {kind}(s) only in the {which}: {names}{more}"
        columns: list[Mapping[str, Stored]] = [old.columns[kind], new.columns[kind]]
        for name in dict.fromkeys([*columns[0], *columns[1]]):
            if name not in columns[0] or name not in columns[1]:
                which = "first" if name in columns[0] else "second"
                yield f"{name} of {kind}s is only in the {which}"
            elif name not in (*IDS[kind], *POSITIONS[kind]) and len(shared[0]):
                before = _column(old, kind, name)[shared[0]]
                after = _column(new, kind, name)[shared[1]]
                differ, worst = self._differing(before, after)
                if differ.any():
                    where = views[0].describe(kind, shared[0][worst])
                    yield (
                        f"{name} on {differ.sum()} of {len(differ)} {kind}s, most on {where}: "
                        f"{_spelt(before[worst])}, then {_spelt(after[worst])}"
                    )

    def _of_shapes(self, old: Scenario, new: Scenario) -> Iterator[str]:
        links = np.intersect1d(old.link_keys, new.link_keys, assume_unique=True)
        counts = bends_of(old.shapes, links)[0]
        differ = counts != bends_of(new.shapes, links)[0]
        owners = np.repeat(np.flatnonzero(~differ), counts[~differ])
        if len(owners):
            before, after = (bends_of(each.shapes, links[~differ])[1] for each in (old, new))
            differ[owners[self._differing(before, after)[0].any(axis=1)]] = True
        if differ.any():
            i, j = link_ends(links[differ])
            yield f"the shapes of {differ.sum()} of {len(links)} links, first of link {i[0]}-{j[0]}"

    def _of_tables(self, old: Table, new: Table) -> Iterator[str]:
        if list(old.columns) != list(new.columns):
            yield f"the columns {', '.join(old.columns)}, then {', '.join(new.columns)}"
        if len(old.rows) != len(new.rows):
            yield f"{len(old.rows)} rows, then {len(new.rows)}"
        rows = min(len(old.rows), len(new.rows))
        for column in (each for each in old.columns if each in new.columns and rows):
            cells = [[row[t.position(column)] for row in t.rows[:rows]] for t in (old, new)]
            is_numeric = all(NUMBER.fullmatch(cell) for own in cells for cell in own)
            before, after = np.array(cells, float if is_numeric else str)
            differ, worst = self._differing(before, after)
            if differ.any():
                where = f"{differ.sum()} of {rows} rows, most in row {worst + 1}"
                yield f"{column} in {where}: {cells[0][worst]}, then {cells[1][worst]}"


def _records(bank: Bank, of_scenario: bool) -> Iterator[tuple[Key, tuple[Any, str | None]]]:
    """Yield a bank's records, each with its hash if that is known.

    Those `of_scenario` are only what the current one sees, by keys that are alike for all.
    """
    storage = bank.storage
    keys = {key: key for key in storage.entries}
    if of_scenario:
        keys = {key: bank.key(*key) for key, _ in records_of(storage, bank.data)}
        keys["scenario", ""] = "scenario", str(bank.scenario.number)
    for key, stored in keys.items():
        # What a bank of format 1 holds in memory is not all in the entry of the same name.
        entry = None if stored in storage.migrated else storage.entries.get(stored)
        yield key, (storage.section(stored[0]).get(stored[1]), fingerprint(entry))


def _of_fields(old: object, new: object, *names: str) -> Iterator[str]:
    for name in names:
        before, after = getattr(old, name), getattr(new, name)
        if before != after:
            if isinstance(before, str | int | float):
                yield f"{name} {before!r}, then {after!r}"
            else:
                yield f"{name.replace('_', ' ')}: not the same"


def _cells(matrix: Matrix, zones: Ints) -> Array:
    if matrix.cells is None or matrix.zones is None:
        return np.array(matrix.fill)
    cells, own = matrix.cells.array, matrix.zones.array
    return cells if len(own) == len(zones) else cells[np.ix_(*[find(own, zones)] * cells.ndim)]


def _column(scenario: Scenario, kind: Kind, name: str) -> Array:
    values = scenario.column(kind, name)
    return values[scenario.segments] if kind == "segment" else values


def _spelt(value: Any) -> str:
    return f"'{value}'" if isinstance(value, str) else exact(value)


def _outline_arrays(scenario: Scenario) -> tuple[Array, Array]:
    own = scenario.outlines
    return (own.rings.array, own.points.array) if own else (np.zeros(0), np.zeros(0))
