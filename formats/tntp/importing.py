"""Putting TNTP files into a bank."""

from collections.abc import Callable, Sequence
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
from ..gis.coordinates import move_nodes
from ..job import Import
from .files import RowsError, TntpFile
from .network import DELAY, scenario_of

_DEMAND = "demand"
_WEIGHTS = {"DISTANCE FACTOR": "length_weight", "TOLL FACTOR": "toll_weight"}


def import_tntp(job: Import, files: Sequence[TntpFile]) -> list[str]:
    """Store TNTP files in a bank, the network first, and return a line on what each held."""
    by_content: dict[str, TntpFile] = {}
    for file in files:
        if (other := by_content.setdefault(file.content, file)) is not file:
            cause = f"{other.name} and {file.name} are both {file.content} files"
            raise MapochoError(cause, "import them one at a time")
        job.warnings += file.remarks()
    readers: dict[str, Callable[[Import, TntpFile], str]]
    readers = {"net": _network, "node": _coordinates, "flow": _flows, "trips": _trips}

    def read(file: TntpFile) -> str:
        while True:
            try:
                return f"{file.name}: {readers[file.content](job, file)}"
            except RowsError as fault:
                if not job.options.skip_faults:
                    raise
                places = (Place(file.name, line) for line in fault.lines)
                job.faults += (MapochoError(fault.cause, place=place) for place in places)
                file = file.without(fault.lines)

    return [read(by_content[content]) for content in readers if content in by_content]


def _network(job: Import, file: TntpFile) -> str:
    """Store a net file as the current scenario: a new one, unless the present one is empty."""
    bank, number = job.bank, job.bank.free_scenario_number()
    scenario = scenario_of(file, number, bank.add_function("fd", DELAY), bank.dtype)
    job.put_current(replace(scenario, title=Path(file.name).stem))
    for key, option in _WEIGHTS.items():
        if weight := file.number(key, 0):
            job.warn(file.place(key), f"to apply <{key}>, run assign with {option}={exact(weight)}")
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


def _coordinates(job: Import, file: TntpFile) -> str:
    scenario, rows = _imported(job.bank, file), file.rows()
    nodes, places = rows.ids("node"), scenario.column("node", "ui1")
    rows.refuse(repeats(nodes) > 0, "this node was given before")
    rows.refuse(~np.isin(nodes, places), "the network has no such node")
    points = np.column_stack([rows.columns[axis] for axis in "xy"])
    move_nodes(job.bank, places, nodes, points)
    return f"coordinates of {len(nodes):,} nodes"


def _flows(job: Import, file: TntpFile) -> str:
    """Store a flow file in two extra attributes. Parallel links are matched in their order."""
    scenario, rows = _imported(job.bank, file), file.rows()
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
        scenario = scenario.with_columns("link", {name: job.bank.view().rounded(column)})
    job.bank.put_scenario(scenario)
    return f"@tntp_volume and @tntp_cost of {len(given):,} links"


def _trips(job: Import, file: TntpFile) -> str:
    """Store a trips file as a matrix. It replaces another only with --as or --replace."""
    matrices, zones, rows = job.bank.matrices, job.bank.zones, file.trips()
    if not len(zones):
        raise _lack(job.bank, file, "zones")
    ends = []
    for end in ("origin", "destination"):
        ends.append(position := find(zones, numbers := rows.ids(end)))
        if (position < 0).any():
            unknown = numbers[position.argmin()]
            rows.refuse(numbers == unknown, f"the {end} {unknown} is not a zone")
    rows.refuse(repeats(ends[0] * len(zones) + ends[1]) > 0, "a destination was given before")
    check_room_for_matrix(len(zones), copies=2)
    if (stated := file.number("NUMBER OF ZONES", len(zones))) != len(zones):
        job.warn(file.place("NUMBER OF ZONES"), f"there are {len(zones)} zones, not {stated:g}")
    cells = np.zeros((len(zones),) * 2)
    cells[ends[0], ends[1]] = rows.amounts("trips")
    total = float(cells.sum())
    if abs((stated := file.number("TOTAL OD FLOW", total)) - total) > 1e-4 * total + 0.5:
        job.warn(
            file.place("TOTAL OD FLOW"), f"the trips add up to {total:.10g}, not {stated:.10g}"
        )

    wanted = typed_id(job.name_for(_DEMAND), "mf")
    if (matrix := matrices.find(wanted)) and not (job.options.name or job.options.replace):
        hint = f"--as {_DEMAND} replaces it, and another name keeps both"
        raise MapochoError(f"the bank already has a matrix {_DEMAND}", hint)
    check_kind(matrix := matrix or matrices.new(wanted), ("mf",))
    matrix = matrices.write(matrices.put(replace(matrix, description=Path(file.name).name)), cells)
    return f"{total:,.10g} trips, of which {np.trace(cells):,.10g} intrazonal; in {matrix.label}"
