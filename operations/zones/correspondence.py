"""A correspondence between old zones and new ones, and what it does to matrices and tables."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod

import numpy as np
from scipy import sparse

from ...common.arrays import NO_PATH, Array, Floats, Ints, find, has_path
from ...common.errors import MapochoError, some
from ...common.limits import check_zones
from ...common.memory import check_room_for_matrix
from ...common.numbers import exact, read_integer, read_number
from ...databank.tables import Table
from ...formats.faults import Findings
from ...formats.model_folder.tables import Column, amount, names, number, whole
from ...formats.sheets.given_tables import Row, Shape, read_given
from ..workspace import Workspace

_SHAPE = Shape(
    "zones",
    {
        "from": Column(whole),
        "to": Column(whole),
        "weight": Column(amount, "1"),
        "origin_weight": Column(amount, ""),
        "destination_weight": Column(amount, ""),
        "x": Column(number, ""),
        "y": Column(number, ""),
        "nodes": Column(names, ""),
    },
    needs_one_of=("to",),
    aliases={
        **dict.fromkeys(("old", "old_zone", "from_zone", "zone"), "from"),
        **dict.fromkeys(("new", "new_zone", "to_zone"), "to"),
        "share": "weight",
    },
)


class Correspondence:
    """The share of each old zone that goes to each new one. A zone that is not listed stays.

    `shares` has a matrix, by old zone and new zone, for origins ("p") and for destinations ("q").
    Each of its rows adds up to 1, which is why every total is kept.
    """

    def __init__(self, work: Workspace, source: str) -> None:
        self.old: Ints = work.bank.zones
        self.rows = read_given(work.bank, source, _SHAPE, work.warn)
        _check(work, self.rows)
        listed = np.array([[row.cells["from"], row.cells["to"]] for row in self.rows], np.int64)
        self.unlisted = np.setdiff1d(self.old, listed[:, 0])
        self.pairs = np.vstack([listed, np.column_stack([self.unlisted] * 2)])
        self.new: Ints = np.unique(self.pairs[:, 1])
        check_zones(len(self.new))
        if len(taken := np.intersect1d(self.unlisted, listed[:, 1])):
            work.warn(f"zone(s) {some(taken.tolist())} have no row, stay, and take in other zones")
        self.shares = {"p": self._shares("origin_weight"), "q": self._shares("destination_weight")}

    def _shares(self, column: str) -> sparse.csr_array:
        weights = [float(row.cells[column] or row.cells["weight"]) for row in self.rows]
        weights += [1.0] * len(self.unlisted)
        old, new = find(self.old, self.pairs[:, 0]), find(self.new, self.pairs[:, 1])
        if not (totals := np.bincount(old, weights)).all():
            cause = f"the weights of zone {self.old[totals.argmin()]} add up to 0"
            raise MapochoError(cause, "its trips would be lost; give it a weight above 0")
        return sparse.csr_array((weights / totals[old], (old, new)), (len(self.old), len(self.new)))

    def sums(self, cells: Array, dimensions: str) -> Floats:
        """Return a matrix or a vector of amounts, such as trips, on the new zones."""
        if len(dimensions) == 2:
            check_room_for_matrix(max(len(self.old), len(self.new)), copies=3)
        values = np.asarray(cells, np.float64)
        for dimension in dimensions:
            values = (self.shares[dimension].T @ values).T
        return values

    def means(self, cells: Array, dimensions: str, weights: Floats | None) -> Floats:
        """Return values such as times on the new zones. Cells without a path are left out.

        Where the weights are all 0, or there are none, the cells count alike.
        """
        is_real, result = has_path(cells), np.full((len(self.new),) * len(dimensions), NO_PATH)
        for own in [is_real] if weights is None else [is_real, is_real * weights]:
            total, weight = (self.sums(each, dimensions) for each in (own * cells, own))
            np.divide(total, weight, out=result, where=weight > 0)
        return result

    def table(
        self,
        table: Table,
        zones: Mapping[str, str],
        keys: Sequence[str],
        values: Sequence[str],
        is_mean: bool = False,
    ) -> Table:
        """Return a table on the new zones. `zones` gives each column of zones its dimension.

        Rows that come to have the same zones and `keys` become one, whose `values` are added up
        or averaged. Its other cells are those of the first.
        """
        merged: dict[tuple[str, ...], tuple[dict[str, str], Floats]] = {}
        for row in table.select():
            numbers = np.array([1, *(read_number(row[each] or "0", each) for each in values)])
            parts = [list(self._parts(table, row[each], side)) for each, side in zones.items()]
            for choice in product(*parts):
                new = row | dict(zip(zones, (zone for zone, _ in choice), strict=True))
                key = tuple(new[each] for each in (*zones, *keys))
                sums = merged.setdefault(key, (new, np.zeros(len(numbers))))[1]
                sums += prod(share for _, share in choice) * numbers
        rows = []
        for cells, sums in merged.values():
            numbers = sums[1:] / (sums[0] or 1) if is_mean else sums[1:]
            cells |= dict(zip(values, map(exact, numbers), strict=True))
            rows.append([cells[column] for column in table.columns])
        return Table(table.name, table.columns, rows)

    def _parts(self, table: Table, zone: str, side: str) -> Iterator[tuple[str, float]]:
        if (at := int(find(self.old, np.array(read_integer(zone, "a zone"))))) < 0:
            raise MapochoError(f"zone {zone} of table {table.name} is not a centroid")
        shares = self.shares[side]
        for place in range(shares.indptr[at], shares.indptr[at + 1]):
            yield str(self.new[shares.indices[place]]), float(shares.data[place])


def _check(work: Workspace, rows: Sequence[Row]) -> None:
    found, seen = Findings(), set[tuple[int, int]]()
    zones, nodes = (
        set(x.tolist()) for x in (work.bank.zones, work.bank.scenario.column("node", "i"))
    )
    for place, cells in rows:
        old, new = int(cells["from"]), int(cells["to"])
        if old not in zones:
            found.fault(place, f"there is no zone {old}")
        elif new in nodes and new not in zones:
            found.fault(place, f"{new} is a node of the network", "give the zone a free number")
        elif (old, new) in seen:
            found.fault(place, f"zone {old} goes to zone {new} twice")
        elif bool(cells["x"]) != bool(cells["y"]):
            found.fault(place, "x and y need each other")
        seen.add((old, new))
    found.raise_faults("in the correspondence")
