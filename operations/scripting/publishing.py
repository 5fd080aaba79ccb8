"""Storing a network that a script has edited in memory, with the results that it holds."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...databank.network.attributes import LIMITS, NetworkView, check_values
from ...databank.network.editing import ScenarioEditor
from ...databank.network.scenario import IDS, KINDS, RESULTS, Kind, Mode, Scenario, Vehicle
from ...databank.network.shapes import Shapes
from ...databank.network.structure import connected
from ...databank.storage.objects import Stored
from ..declaration import operation
from ..workspace import Workspace

# The columns that say which elements a network has.
STRUCTURE: dict[Kind, tuple[str, ...]] = IDS | {"line": ("name",), "segment": ("i", "line")}


@contextmanager
def keeping_results(bank: Bank) -> Iterator[None]:
    """Let a block change attributes without voiding the results, as scripts expect."""
    before = bank.scenario
    yield
    after = bank.scenario
    lost = [of for of in RESULTS if before.has_results(of) and not after.has_results(of)]
    if lost:
        columns = {kind: dict(own) for kind, own in after.columns.items()}
        for kind, names in (pair for of in lost for pair in RESULTS[of].items()):
            columns[kind] |= {name: before.columns[kind][name] for name in names}
        kept = replace(after, columns=columns, paths=before.paths, strategies=before.strategies)
        bank.put_scenario(kept)


@operation(recorded=True)
def publish_network(
    work: Workspace,
    columns: Mapping[Kind, Mapping[str, Array | None]],
    modes: Sequence[Mapping[str, Any]] | None = None,
    vehicles: Sequence[Mapping[str, Any]] | None = None,
    shapes: tuple[Array, Array] | None = None,
) -> None:
    """Replace some of the current scenario's columns; None removes one. No result is voided.

    Rows are in the scenario's order. If the elements change, all their columns must be given.
    `modes` and `vehicles` come together, as the fields of their records. `shapes` are likewise.
    """
    bank, before = work.bank, work.bank.scenario
    scenario = _with_fleet(bank, modes, vehicles) if modes is not None else before
    tables = {kind: dict(own) for kind, own in before.columns.items()}
    for kind, own in columns.items():
        for name, values in own.items():
            if values is None:
                del tables[kind][name]
            else:
                tables[kind][name] = Stored(values)
    if any(name in columns.get(kind, ()) for kind in KINDS for name in STRUCTURE[kind]):
        # `connected` compares each column with an earlier one, so a new one stands for itself.
        known = {kind: {**tables[kind], **before.columns[kind]} for kind in KINDS}
        tables = connected(replace(before, columns=known), tables)
        scenario = replace(scenario, paths=None, strategies=None)
    scenario = replace(scenario, columns={**tables})
    if shapes is not None:
        scenario = replace(scenario, shapes=Shapes.of(*shapes))
    _check_values(NetworkView(scenario, bank.dtype), columns)
    if "modes" in columns.get("link", ()) or columns.get("line", {}).keys() & {"name", "mode"}:
        _check_ridable(NetworkView(scenario, bank.dtype))
    bank.put_scenario(scenario)


def _with_fleet(
    bank: Bank,
    modes: Sequence[Mapping[str, Any]] | None,
    vehicles: Sequence[Mapping[str, Any]] | None,
) -> Scenario:
    """Return the current scenario with other modes and vehicles, which an editor has checked."""
    editor = ScenarioEditor(Scenario(0), bank.dtype)
    for mode in modes or ():
        editor.put_mode(Mode(**mode))
    for vehicle in vehicles or ():
        editor.put_vehicle(Vehicle(**vehicle))
    checked = editor.finish()
    return replace(bank.scenario, modes=checked.modes, vehicles=checked.vehicles)


def _element(view: NetworkView, kind: Kind, row: int) -> str:
    """Return the name of a stored row. A hidden segment goes by the one before it."""
    if kind == "segment":
        row = int(view.scenario.segments.searchsorted(row, "right")) - 1
    return view.describe(kind, row)


def _check_values(view: NetworkView, columns: Mapping[Kind, Mapping[str, Array | None]]) -> None:
    for kind, own in columns.items():
        for name, values in own.items():
            if values is None or values.dtype.kind != "f":
                continue
            if (is_undefined := np.isnan(values)).any():
                where = _element(view, kind, int(is_undefined.argmax()))
                raise MapochoError(f"on {where}, {name} is NaN", "a bank holds only numbers")
            try:
                check_values(name, values)
            except MapochoError as error:
                # The first row that is out of bounds, or else the first that is not whole.
                least, inclusive, _ = LIMITS[name]
                is_low = values < least if inclusive else values <= least
                row = (is_low if is_low.any() else values % 1 != 0).argmax()
                raise MapochoError(f"on {_element(view, kind, int(row))}, {error.cause}") from None


def _check_ridable(view: NetworkView) -> None:
    scenario = view.scenario
    lines, links = (scenario.column("segment", of)[scenario.segments] for of in ("line", "link"))
    letters = scenario.column("line", "mode")[lines]
    if (lacks := np.char.find(scenario.column("link", "modes")[links], letters) < 0).any():
        first = int(lacks.argmax())
        raise MapochoError(
            f"{view.describe('segment', first)} is on a link without its mode {letters[first]}",
            "keep the mode on the link, or delete the line",
        )
