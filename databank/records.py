"""Records to and from the JSON of the catalogue. Their field names are part of the format."""

import dataclasses
import hashlib
import json
import re
from collections.abc import Mapping
from typing import Any

from .catalogue import Entry
from .ensembles import Ensemble
from .matrices import Matrix
from .objects import ObjectStore, Stored
from .provenance import Origin
from .scenario import Extra, Mode, SavedStrategies, Scenario, Vehicle
from .setups import (
    AutoAnalysis,
    AutoClass,
    AutoSetup,
    Background,
    PathRule,
    SavedPaths,
    Source,
    StoppingRule,
    TransitAnalysis,
    TransitSetup,
)
from .tables import Table

_RECORDS: dict[str, Any] = {
    "auto analysis": AutoAnalysis,
    "auto class": AutoClass,
    "auto setup": AutoSetup,
    "background": Background,
    "ensemble": Ensemble,
    "extra": Extra,
    "matrix": Matrix,
    "mode": Mode,
    "origin": Origin,
    "path rule": PathRule,
    "saved paths": SavedPaths,
    "saved strategies": SavedStrategies,
    "scenario": Scenario,
    "source": Source,
    "stopping rule": StoppingRule,
    "table": Table,
    "transit analysis": TransitAnalysis,
    "transit setup": TransitSetup,
    "vehicle": Vehicle,
}
# Within a JSON text every quote is escaped, so no name can look like this. The origin is last.
_WHEN_AND_WHO = re.compile(r'"stamp": "[^"]*", |, "origin": .*(?=}$)')
_TAGS = {record: tag for tag, record in _RECORDS.items()}


def encode(record: object, store: ObjectStore) -> Entry:
    """Also saves the arrays that the record holds."""
    objects: list[str] = []

    def spell(value: object) -> Mapping[str, object]:
        if isinstance(value, Stored):
            objects.append(store.save(value))
            return {"$": "array", "digest": objects[-1]}
        assert dataclasses.is_dataclass(value), value
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {"$": _TAGS[type(value)], **fields}

    return Entry.sealed(json.dumps(record, default=spell, allow_nan=False), objects)


def fingerprint(entry: Entry | None) -> str | None:
    """Return a hash of what an entry holds, whenever and by whom it was written."""
    if entry is None:
        return None
    record = (
        _WHEN_AND_WHO.sub("", entry.record)
        if entry.record.startswith('{"$": "matrix"')
        else entry.record
    )
    return hashlib.sha256(record.encode(errors="replace")).hexdigest()[:32]


def decode(entry: Entry, store: ObjectStore) -> Any:
    """Raises ValueError, KeyError or TypeError if the entry is damaged."""
    if not entry.is_whole:
        raise ValueError

    def revive(fields: dict[str, Any]) -> object:
        if (tag := fields.pop("$", None)) is None:
            return fields
        return store.handle(fields["digest"]) if tag == "array" else _RECORDS[tag](**fields)

    return json.loads(entry.record, object_hook=revive)
