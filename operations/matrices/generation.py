"""Trip generation: each zone's productions and attractions, from its data and a table of rates."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ...common.arrays import Floats, find
from ...common.errors import MapochoError, some, suggestion
from ...common.numbers import NUMBER, exact
from ...databank.bank import Bank
from ...databank.tables import Table
from ...formats.faults import Findings
from ...formats.model_folder.tables import LAYOUTS, Column, free_text, name, number, one_of, whole
from ...formats.sheets.csv_reading import NUMERIC, CsvFile, column_name
from ...formats.sheets.given_tables import Row, Shape, read_given
from .. import arguments
from ..bank.tables import table_of
from ..declaration import operation
from ..workspace import Workspace

_ENDS = {"production": "mo", "attraction": "md"}
_SUMMARY = ["purpose", "productions", "attractions", "scaled_by"]
_Key = tuple[str, str, str]  # an end, a purpose and a class


def _datum(file: CsvFile, text: str, column: str) -> str:
    is_number = NUMERIC.fullmatch("".join(text.split()))
    return number(file, text, column) if is_number else free_text(file, text, column)


_ZONE_DATA = Shape(
    "zone data",
    {"zone": Column(whole), "group": Column(free_text, "")},
    needs_one_of=("zone",),
    further=Column(_datum, "0"),
)
_RATES = Shape(
    "rates",
    {
        "purpose": Column(name),
        "class": Column(name, ""),
        "end": Column(one_of(*_ENDS, *(f"{end}s" for end in _ENDS))),
        "variable": Column(lambda _, text, __: column_name(text)),
        "rate": Column(number),
        "group": Column(free_text, ""),
    },
    needs_one_of=("rate",),
)


def _pretend(work: Workspace, *_: object, **__: object) -> None:
    work.bank.put_table(Table("generation", _SUMMARY))


@operation(stand_in=_pretend, python=True)
def generate_trips(
    work: Workspace,
    zones: str,
    rates: str,
    *,
    hold: Literal["productions", "attractions", "neither"] = "productions",
) -> None:
    """Work out productions and attractions from zone data and rates (module 3.32).

    Both are files or tables. `rates` has the columns purpose, class, end, variable and rate. Each
    purpose gets two vectors, and its rows in the tables `productions` and `attractions`. The end
    that is not held is scaled to the other's total.
    """
    bank = work.bank
    arguments.one_of(hold, "hold", dict.fromkeys(("productions", "attractions", "neither")))
    data, rows = (
        read_given(bank, *each, work.warn) for each in ((zones, _ZONE_DATA), (rates, _RATES))
    )
    trips, summary, vectors = _trips(work, data, rows), [], dict[tuple[str, str], Floats]()
    for purpose in dict.fromkeys(key[1] for key in trips):
        own = {end: [v for k, v in trips.items() if k[:2] == (end, purpose)] for end in _ENDS}
        totals = {end: float(np.sum(each)) for end, each in own.items()}
        factor = 1.0
        if hold != "neither" and all(own.values()):
            held, other = _ENDS if hold == "productions" else reversed(_ENDS)
            if not totals[other] and totals[held]:
                raise MapochoError(f"purpose {purpose} has {held}s, and no {other}s to scale")
            factor = totals[held] / (totals[other] or 1)
            for vector in own[other]:
                vector *= factor
        summary.append(dict(zip(_SUMMARY, [purpose, *totals.values(), factor], strict=True)))
        vectors |= {(end, purpose): np.sum(each, axis=0) for end, each in own.items() if each}
    with bank.all_or_nothing() as draft:
        for (end, purpose), vector in vectors.items():
            matrix = draft.matrices.for_result(f"{end}s_{purpose}", _ENDS[end])
            matrix = draft.matrices.put(replace(matrix, description=f"Generated {end}s"))
            draft.matrices.write(matrix, vector)
        for end in _ENDS:
            _replace_rows(draft, f"{end}s", {k[1:]: v for k, v in trips.items() if k[0] == end})
        draft.put_table(table_of("generation", summary))


def _trips(work: Workspace, data: Sequence[Row], rates: Sequence[Row]) -> dict[_Key, Floats]:
    """A zone may have several rows of data, such as one for each group, and they add up."""
    bank, found, trips = work.bank, Findings(), dict[_Key, Floats]()
    positions = find(bank.zones, np.array([int(row.cells["zone"]) for row in data]))
    for at in np.flatnonzero(positions < 0).tolist():
        found.fault(data[at].place, f"there is no zone {data[at].cells['zone']}")
    known = [each for each in dict.fromkeys(c for row in data for c in row.cells) if each != "zone"]
    groups = np.array([row.cells["group"] for row in data])
    times = Counter((row.cells["zone"], row.cells["group"]) for row in data)
    if twice := [*dict.fromkeys(zone for (zone, _), rows in times.items() if rows > 1)]:
        work.warn(f"{len(twice)} zone(s) have several rows of data, which add up: {some(twice)}")
    for place, cells in rates:
        variable, end = cells["variable"], cells["end"].removesuffix("s")
        texts = [row.cells.get(variable, "0") for row in data]
        if variable not in known:
            found.fault(
                place, f"the zone data have no column {variable}", suggestion(variable, known)
            )
        elif wrong := [
            row for row, text in zip(data, texts, strict=True) if not NUMBER.fullmatch(text)
        ]:
            found.fault(
                wrong[0].place, f"{variable} must be a number, not '{wrong[0].cells[variable]}'"
            )
        elif cells["group"] and cells["group"] not in groups:
            found.fault(place, f"no zone is in the group {cells['group']}")
        elif fault := _class_fault(bank, end, cells):
            found.fault(place, fault)
        elif not found.faults:
            values = np.array(texts, float) * (groups == cells["group"] if cells["group"] else 1)
            key = end, cells["purpose"], cells["class"] or "all"
            own = trips.setdefault(key, np.zeros(len(bank.zones)))
            own += float(cells["rate"]) * np.bincount(positions, values, len(own))
    found.raise_faults("in the zone data and the rates")
    for (end, purpose, _), own in trips.items():
        if own.min() < 0:
            zone = bank.zones[own.argmin()]
            raise MapochoError(
                f"the {end}s of {purpose} are negative in zone {zone}: {own.min():g}"
            )
    table = bank.tables.get("zones")
    lots = (
        [int(row["zone"]) for row in table.select() if row.get("kind") == "parking"]
        if table
        else []
    )
    if len(absent := np.setdiff1d(bank.zones, [*bank.zones[positions], *lots])):
        work.warn(f"{len(absent)} zone(s) have no data, and get no trips: {some(absent.tolist())}")
    return trips


def _class_fault(bank: Bank, end: str, cells: Mapping[str, str]) -> str:
    """Where the bank holds a model, the trips must be those of its purposes and classes."""
    if end == "attraction" and cells["class"]:
        return "attractions are not by class"
    table = bank.tables.get("classes")
    if not (table and {"purpose", "class"} <= set(table.columns)):
        return ""
    if not (classes := [row["class"] for row in table.select({"purpose": [cells["purpose"]]})]):
        return f"the model has no purpose {cells['purpose']}"
    if end == "production" and (cells["class"] or "all") not in classes:
        return f"the class must be one of {some(classes)}"
    return ""


def _replace_rows(bank: Bank, name: str, trips: Mapping[tuple[str, ...], Floats]) -> None:
    """Other purposes keep their rows."""
    if not trips:
        return
    purposes, needed = {purpose for purpose, _ in trips}, list(LAYOUTS[name].columns)
    table = bank.tables.get(name) or Table(name, needed)
    if not set(needed) <= set(table.columns):
        raise MapochoError(f"the bank's table {name} lacks some of the columns {', '.join(needed)}")
    if any(row.get("period") for row in table.select({"purpose": purposes})):
        raise MapochoError(f"the table {name} is by period, and generated trips are not")
    rows = [row for row in table.rows if row[table.position("purpose")] not in purposes]
    for (purpose, travellers), vector in trips.items():
        for zone, value in zip(bank.zones[vector > 0], vector[vector > 0], strict=True):
            cells = {
                "purpose": purpose,
                "class": travellers,
                "zone": str(zone),
                "trips": exact(value),
            }
            rows.append([cells.get(column, "") for column in table.columns])
    bank.put_table(replace(table, rows=rows))
