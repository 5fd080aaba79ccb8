"""Putting TNTP files into a bank."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.arrays import find, repeats
from ...common.errors import MapochoError, Place
from ...common.memory import check_room_for_matrix
from ...common.numbers import exact
from ...databank.bank import Bank
from ...databank.matrices import check_kind, typed_id
from ...databank.network.scenario import Extra, Scenario
from .files import RowsError, TntpFile
from .network import DELAY, scenario_of

_DEMAND = "demand"
_WEIGHTS = {"DISTANCE FACTOR": "length_weight", "TOLL FACTOR": "toll_weight"}


def import_tntp(
    bank: Bank,
    files: Sequence[TntpFile],
    name: str | None,
    warn: Callable[[str], None],
    skip: Callable[[Iterable[MapochoError]], None] | None = None,
) -> list[str]:
    """Store TNTP files in a bank, the network first, and return a line on what each held.

    `name` is for the trips, and may replace a matrix. With `skip`, lines at fault are handed to it
    and left out.
    """
    by_content: dict[str, TntpFile] = {}
    for file in files:
        if other := by_content.get(file.content):
            cause = f"{other.name} and {file.name} are both {file.content} files"
            raise MapochoError(cause, "import them one at a time")
        by_content[file.content] = file
    readers: dict[str, Callable[[TntpFile], str]] = {
        "net": lambda file: _network(bank, file, warn),
        "node": lambda file: _coordinates(bank, file),
        "flow": lambda file: _flows(bank, file),
        "trips": lambda file: _trips(bank, file, name, warn),
    }
    in_order = [file for content in readers for file in files if file.content == content]

    def read(file: TntpFile) -> str:
        while True:
            try:
                return readers[file.content](file)
            except RowsError as fault:
                if skip is None:
                    raise
                skip(MapochoError(fault.cause, place=Place(file.name, n)) for n in fault.lines)
                file = file.without(fault.lines)

    for remark in (remark for file in files for remark in file.remarks()):
        warn(remark)
    return [f"{file.name}: {read(file)}" for file in in_order]


def _network(bank: Bank, file: TntpFile, warn: Callable[[str], None]) -> str:
    """Store a net file as the current scenario: a new one, unless the present one is empty."""
    number = bank.free_scenario_number()
    scenario = scenario_of(file, number, bank.add_function("fd", DELAY), bank.dtype)
    bank.put_scenario(replace(scenario, title=Path(file.name).stem))
    bank.select_scenario(number)
    for key, option in _WEIGHTS.items():
        if weight := file.number(key, 0):
            warn(f"{file.place(key)}: to apply <{key}>, run assign with {option}={exact(weight)}")
    links = np.count_nonzero(scenario.column("link", "@tntp_i"))
    nodes = np.count_nonzero(scenario.column("node", "ui1") == scenario.column("node", "i"))
    summary = f"{len(scenario.centroids):,} zones, {nodes:,} nodes, {links:,} links"
    if added := scenario.rows("link") - links:
        summary += f"; added {scenario.rows('node') - nodes} nodes and {added} free links"
    return f"{summary}; in scenario {number}"


def _lack(bank: Bank, file: TntpFile, what: str) -> MapochoError:
    cause = f"scenario {bank.scenario.number} has no {what}"
    return MapochoError(cause, "import the net file with it, or first", Place(file.name))


def _imported(bank: Bank, file: TntpFile) -> Scenario:
    if "@tntp_i" not in bank.scenario.extras:
        raise _lack(bank, file, "TNTP network")
    return bank.scenario


def _coordinates(bank: Bank, file: TntpFile) -> str:
    scenario, rows = _imported(bank, file), file.rows()
    nodes, places = rows.ids("node"), scenario.column("node", "ui1")
    rows.refuse(repeats(nodes) > 0, "this node was given before")
    rows.refuse(~np.isin(nodes, places), "the network has no such node")
    order = np.argsort(nodes)
    position = find(nodes[order], places)
    columns = {}
    for axis in "xy":
        column = columns[f"{axis}i"] = scenario.column("node", f"{axis}i").copy()
        column[position >= 0] = rows.columns[axis][order[position[position >= 0]]]
    bank.put_scenario(scenario.with_columns("node", columns))
    return f"coordinates of {len(nodes):,} nodes"


def _flows(bank: Bank, file: TntpFile) -> str:
    """Store a flow file in two extra attributes. Parallel links are matched in their order."""
    scenario, rows = _imported(bank, file), file.rows()
    i, j = (scenario.column("link", end).astype(np.int64) for end in ("@tntp_i", "@tntp_j"))
    known, given = i << 32 | j, rows.ids("from") << 32 | rows.ids("to")
    order = np.argsort(known, kind="stable")
    position = np.searchsorted(known[order], given) + repeats(given)
    is_unmatched = position >= np.searchsorted(known[order], given, "right")
    rows.refuse(is_unmatched, "the network has no such link, or it was given before")
    for word in ("volume", "cost"):
        name, column = f"@tntp_{word}", np.zeros(len(known))
        column[order[position]] = rows.columns[word]
        scenario = scenario.described(name, Extra("link", f"The {word} in the TNTP flow file"))
        scenario = scenario.with_columns("link", {name: bank.view().rounded(column)})
    bank.put_scenario(scenario)
    return f"@tntp_volume and @tntp_cost of {len(given):,} links"


def _trips(bank: Bank, file: TntpFile, name: str | None, warn: Callable[[str], None]) -> str:
    matrices, zones, rows = bank.matrices, bank.zones, file.trips()
    if not len(zones):
        raise _lack(bank, file, "zones")
    ends = []
    for end in ("origin", "destination"):
        ends.append(position := find(zones, numbers := rows.ids(end)))
        if (position < 0).any():
            unknown = numbers[position.argmin()]
            rows.refuse(numbers == unknown, f"the {end} {unknown} is not a zone")
    rows.refuse(repeats(ends[0] * len(zones) + ends[1]) > 0, "a destination was given before")
    check_room_for_matrix(len(zones), copies=2)
    if (stated := file.number("NUMBER OF ZONES", len(zones))) != len(zones):
        warn(f"{file.place('NUMBER OF ZONES')}: there are {len(zones)} zones, not {stated:g}")
    cells = np.zeros((len(zones),) * 2)
    cells[ends[0], ends[1]] = rows.amounts("trips")
    total = float(cells.sum())
    if abs((stated := file.number("TOTAL OD FLOW", total)) - total) > 1e-4 * total + 0.5:
        warn(f"{file.place('TOTAL OD FLOW')}: the trips add up to {total:.10g}, not {stated:.10g}")

    wanted = typed_id(name or _DEMAND, "mf")
    if (matrix := matrices.find(wanted)) and not name:
        hint = f"--as {_DEMAND} replaces it, and another name keeps both"
        raise MapochoError(f"the bank already has a matrix {_DEMAND}", hint)
    check_kind(matrix := matrix or matrices.new(wanted), ("mf",))
    matrix = matrices.write(matrices.put(replace(matrix, description=Path(file.name).name)), cells)
    return f"{total:,.10g} trips, of which {np.trace(cells):,.10g} intrazonal; in {matrix.label}"
