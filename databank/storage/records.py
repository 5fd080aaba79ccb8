"""Records to and from the JSON of the catalogue.

A replay compares the hash of that text, so a record with the same values must always have the same
text. `_RECORDS` therefore fixes the fields of format 1 and their order. A field that a class gains
later needs a default, and is written only where it has another value: so it is with a scenario's
`fields`, `shapes` and `crs`, which came with format 2, and with the journey levels and the saved
classes of riders of format 3, and the zones' outlines of format 4.
"""

import dataclasses
import hashlib
import json
import re
from collections.abc import Mapping
from typing import Any

from ..ensembles import Ensemble
from ..matrices import Matrix
from ..network.scenario import Extra, Field, Mode, SavedStrategies, Scenario, Vehicle
from ..network.setups import (
    AutoAnalysis,
    AutoClass,
    AutoSetup,
    AuxiliaryMode,
    Background,
    ConnectorChoice,
    JourneyLevel,
    PathRule,
    Penalty,
    SavedCrowding,
    SavedPaths,
    Source,
    StoppingRule,
    TransitAnalysis,
    TransitSetup,
)
from ..network.shapes import Outlines, Shapes
from ..provenance import Origin
from ..tables import Table
from .catalogue import Entry
from .objects import ObjectStore, Stored

_RECORDS: dict[str, tuple[Any, str]] = {
    "auto analysis": (AutoAnalysis, "demand items rule result content volumes"),
    "auto class": (
        AutoClass,
        "demand mode occupancy additional_demand cost_item cost_weight link_volumes turn_volumes"
        " times analyses",
    ),
    "auto setup": (AutoSetup, "classes background stop resume"),
    "auxiliary mode": (AuxiliaryMode, "time weight cost"),
    "background": (Background, "transit_vehicles link_item turn_item"),
    "connector choice": (ConnectorChoice, "scale truncation"),
    "ensemble": (Ensemble, "description zones groups"),
    "extra": (Extra, "kind description default"),
    "field": (Field, "description type"),
    "journey level": (
        JourneyLevel,
        "description reachable rules boarding_times boarding_costs headway wait_factor wait_weight"
        " spread",
    ),
    "matrix": (
        Matrix,
        "kind number name description default stamp fill cells zones protected origin",
    ),
    "mode": (Mode, "letter description type plot coefficients speed"),
    "origin": (Origin, "step place text sources"),
    "outlines": (Outlines, "rings points"),
    "path rule": (PathRule, "op low high combine selected_only"),
    "penalty": (Penalty, "amount weight"),
    "saved crowding": (SavedCrowding, "minutes headways period iterations relative_gap"),
    "saved paths": (SavedPaths, "setup graph bushes iterations module relative_gap objective"),
    "saved strategies": (SavedStrategies, "setup network"),
    "scenario": (
        Scenario,
        "number title modes vehicles columns extras auto_setup transit_setup paths strategies"
        " protected",
    ),
    "shapes": (Shapes, "links points"),
    "source": (Source, "constant items"),
    "stopping rule": (StoppingRule, "iterations relative_gap best_relative_gap normalised_gap"),
    "table": (Table, "name columns rows"),
    "transit analysis": (TransitAnalysis, "items rule by_path attribute active_demand"),
    "transit setup": (
        TransitSetup,
        "demand modes results component_modes headway longest_headway boarding_time wait_factor"
        " wait_weight spread auxiliary_weight boarding_weight add ride_weight costs cost_weights"
        " analysis",
    ),
    "vehicle": (
        Vehicle,
        "number description mode fleet seated capacity coefficients auto_equivalent",
    ),
}
# Within a JSON text every quote is escaped, so no name can look like this. The origin is last.
_WHEN_AND_WHO = re.compile(r'"stamp": "[^"]*", |, "origin": .*(?=}$)')
_TAGS = {record: tag for tag, (record, _) in _RECORDS.items()}


def _is_default(record: Any, field: dataclasses.Field[Any]) -> bool:
    default = field.default_factory() if callable(field.default_factory) else field.default
    as_decoded = list(default) if isinstance(default, tuple) else default
    return getattr(record, field.name) in (default, as_decoded)


def _written_fields(record: Any) -> list[str]:
    original = _RECORDS[_TAGS[type(record)]][1].split()
    later = [
        field.name
        for field in dataclasses.fields(record)
        if field.name not in original and not _is_default(record, field)
    ]
    return [*sorted(later), *original]


def arrays_of(record: object) -> list[Stored]:
    """Return the arrays that a record holds, at any depth."""
    found: list[Stored] = []

    def opened(value: object) -> list[object]:
        if isinstance(value, Stored):
            found.append(value)
            return []
        return [getattr(value, name) for name in _written_fields(value)]

    json.dumps(record, default=opened)
    return found


def encode(record: object, store: ObjectStore) -> Entry:
    """Return a record as an entry of the catalogue, and save the arrays that it holds."""
    objects: list[str] = []

    def spell(value: object) -> Mapping[str, object]:
        if isinstance(value, Stored):
            objects.append(store.save(value))
            return {"$": "array", "digest": objects[-1]}
        fields = {name: getattr(value, name) for name in _written_fields(value)}
        return {"$": _TAGS[type(value)], **fields}

    return Entry.sealed(json.dumps(record, default=spell, allow_nan=False), objects)


def fingerprint(entry: Entry | None) -> str | None:
    """Return a hash of what an entry holds, whenever and by whom it was written."""
    if entry is None:
        return None
    is_matrix = entry.record.startswith('{"$": "matrix"')
    record = _WHEN_AND_WHO.sub("", entry.record) if is_matrix else entry.record
    return hashlib.sha256(record.encode(errors="replace")).hexdigest()[:32]


def decode(entry: Entry, store: ObjectStore) -> Any:
    """Return an entry's record. Raises ValueError, KeyError or TypeError if it is damaged."""
    if not entry.is_whole:
        raise ValueError

    def revive(fields: dict[str, Any]) -> object:
        if (tag := fields.pop("$", None)) is None:
            return fields
        return store.handle(fields["digest"]) if tag == "array" else _RECORDS[tag][0](**fields)

    return json.loads(entry.record, object_hook=revive)
