"""Any part of a bank as a batch file, with every digit."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

import numpy as np

from ...common.arrays import Ints
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...databank.network.attributes import NetworkView
from ..listings import spelt
from . import network_export as records
from .function_batch import function_records
from .group_batch import punch_groups
from .matrix_punch import header_record
from .vertices import vertex_records

_CELLS_ON_A_LINE = 3


def line_batch(view: NetworkView, lines: Ints) -> Iterator[str]:
    """Yield the section of some lines, and comments with what it cannot say of their two ends."""
    scenario = view.scenario
    yield from records.line_records(view, lines)
    last = np.flatnonzero(scenario.column("segment", "link") < 0)
    first, last = np.append(0, last + 1)[lines], last[lines]
    closed = (scenario.column("segment", word)[first] != 0 for word in ("noboa", "noali"))
    hidden = (spelt(scenario.column("segment", f"us{n}")[last]) for n in (1, 2, 3))
    names = scenario.column("line", "name")[lines]
    for name, noboa, noali, *data in zip(names, *closed, *hidden, strict=True):
        if noboa or noali or set(data) != {"0"}:
            values = "us1={} us2={} us3={}".format(*data)
            yield f"c '{name}' first: dwt={records.MARKS[noboa, noali]}0 hidden: {values}"


PARTS: dict[str, Callable[[Bank], Iterable[str]]] = {
    "modes": lambda bank: records.mode_records(bank.scenario),
    "vehicles": lambda bank: records.vehicle_records(bank.scenario),
    "nodes": lambda bank: records.node_records(bank.view(), np.arange(bank.scenario.count("node"))),
    "links": lambda bank: records.link_records(bank.view(), np.arange(bank.scenario.count("link"))),
    "turns": lambda bank: records.turn_records(bank.view()),
    "lines": lambda bank: line_batch(bank.view(), np.arange(bank.scenario.count("line"))),
    "functions": lambda bank: ["t functions", *function_records(bank.functions)],
}


def network_records(bank: Bank) -> Iterator[str]:
    """Yield the current scenario and the functions as one batch file."""
    yield from chain.from_iterable(part(bank) for part in PARTS.values())
    if bank.scenario.shapes:
        yield from vertex_records(bank.scenario)


def group_records(bank: Bank, names: Iterable[str]) -> Iterator[str]:
    """Yield some zone ensembles as a batch file."""
    for name in names:
        yield from punch_groups(name, bank.ensemble(name), bank)


def matrix_records(bank: Bank, matrices: Iterable[Matrix]) -> Iterator[str]:
    """Yield some matrices as a batch file, without the cells that have their defaults."""
    yield "t matrices"
    zones, everywhere = bank.zones.astype(str), np.array(["all"])
    for matrix in matrices:
        yield header_record(matrix, matrix.default)
        origins, destinations = (zones if end in matrix.dimensions else everywhere for end in "pq")
        for origin, row in zip(origins, np.atleast_2d(bank.matrices.grid(matrix)), strict=True):
            given = row != matrix.default
            cells = list(map("{}:{}".format, destinations[given].tolist(), spelt(row[given])))
            for start in range(0, len(cells), _CELLS_ON_A_LINE):
                yield f" {origin} {' '.join(cells[start : start + _CELLS_ON_A_LINE])}"
