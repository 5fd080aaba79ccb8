"""Which matrices, tables and functions a scenario sees.

A *data set* is a bank's matrices, tables and functions, with the settings and the seal that belong
to them. A bank starts with one set, whose label is empty, and which all its scenarios share as in
EMME. A scenario that is *derived* from another gets a copy of that one's set, under a new label.
Any other new scenario shares the set of its original, or else that of the current scenario.

    scenario    name    set     its matrix mf1 is the entry
    1           base            "matrix", "mf1"
    2           toll    toll    "matrix@toll", "mf1"
    9                   toll    "matrix@toll", "mf1"

Each record is an entry like any other, so that undo, replay and verify need not know of sets.
"""

from collections.abc import Iterator
from typing import Any

from .network.functions import PARAMETER
from .storage.catalogue import Key
from .storage.checkpoints import Storage

# Two sections of the catalogue, by scenario number. A scenario may be in neither.
NAMES, LABELS = "scenario-name", "scenario-data"
# The setting that tells the tables of a model folder from those that macros have made.
OWN_TABLES = "model tables"
_WHOLE_SECTIONS = ("matrix", "table", "function")


def labelled(word: str, label: str) -> str:
    """Return a section's or a record's name as it is in a data set."""
    return f"{word}@{label}" if label else word


def _is_in_each_set(section: str, name: str) -> bool:
    """Whether a record is a set's own, in a section that also holds those of the whole bank."""
    if section == "setting":
        return name == OWN_TABLES or bool(PARAMETER.fullmatch(name))
    return section == "basis" and not name.isdecimal()


def key_in(label: str, section: str, name: str) -> Key:
    """Return the entry that holds a record for the scenarios of a data set."""
    if section in _WHOLE_SECTIONS:
        return labelled(section, label), name
    return section, labelled(name, label) if label and _is_in_each_set(section, name) else name


def label_of(key: Key) -> str | None:
    """Return the label of the data set that an entry is part of; None if it is part of none."""
    section, _, label = key[0].partition("@")
    if section in _WHOLE_SECTIONS:
        return label
    name, _, label = key[1].partition("@")
    return label if _is_in_each_set(section, name) else None


def records_of(storage: Storage, label: str) -> Iterator[tuple[Key, Any]]:
    """Yield the records of a data set, each with the key that it would have in the first set."""
    for section in _WHOLE_SECTIONS:
        for name, record in storage.section(labelled(section, label)).items():
            yield (section, name), record
    for section in ("setting", "basis"):
        for name, record in storage.section(section).items():
            if label_of((section, name)) == label:
                yield (section, name.partition("@")[0]), record
