"""Reading a whole network's nodes and links by columns, which is ten times as quick as by records.

It takes only the plainest sections: records that all add, with the same fields by position, to a
scenario that has no such elements yet. At the least doubt it takes nothing. The reader of records
then gives the same result, or says what is wrong.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import MapochoError
from ...common.numbers import LARGEST_ID
from ...databank.network.editing import ScenarioEditor
from ...databank.network.scenario import Kind, Scenario
from .batch import Outcome, has_content
from .network_batch import LINK_FIELDS, NODE_FIELDS, changed_modes

_HEADING = re.compile(r"t +(node|link)s( +init)? *")
_NOT_PLAIN = ",=/'"
# By kind: its fields, and how many of them a record must have.
_FIELDS = {"node": (NODE_FIELDS, 3), "link": (LINK_FIELDS, 4)}
_TYPES = {"code": "U3", "i": np.int64, "j": np.int64, "modes": object, "label": object}


def read_plain_start(
    scenario: Scenario, lines: Sequence[str], dtype: np.dtype[Any], outcome: Outcome
) -> tuple[Scenario, int]:
    """Add the plain sections with which a file begins. Also return how many lines they take."""
    headings = [index for index, line in enumerate(lines) if line.startswith(("t", "T"))]
    if not headings or _records(lines[: headings[0]]):
        return scenario, 0
    for start, end in pairwise([*headings, len(lines)]):
        if not (heading := _HEADING.fullmatch(lines[start])):
            return scenario, start
        kind: Kind = "node" if heading[1] == "node" else "link"
        if scenario.rows(kind) or not (records := _records(lines[start + 1 : end])):
            return scenario, start
        try:
            scenario = ScenarioEditor(scenario, dtype).filled(kind, _columns(kind, records))
        except (ValueError, MapochoError):
            return scenario, start
        outcome.counts[f"{kind}s added"] += len(records)
    return scenario, len(lines)


def _records(lines: Sequence[str]) -> list[str]:
    return list(filter(has_content, lines))


def _columns(kind: Kind, records: Sequence[str]) -> dict[str, Array]:
    """Return the records' fields by name. ValueError unless they are all plain."""
    (names, fewest), count, text = _FIELDS[kind], len(records[0].split()) - 1, "\n".join(records)
    is_plain = text.isascii() and not any(mark in text for mark in _NOT_PLAIN)
    all_add = text[0] == "a" and text.count("\na") == len(records) - 1
    if not (is_plain and all_add and fewest <= count <= len(names)):
        raise ValueError
    types = [(name, _TYPES.get(name, np.float64)) for name in ("code", *names[:count])]
    table = np.loadtxt(records, np.dtype(types), comments=None, ndmin=1)
    columns = {name: table[name] for name in names[:count]}
    is_centroid = (table["code"] == "a*") & (kind == "node")
    checks = [is_centroid | (table["code"] == "a")]
    checks += (np.isfinite(own) for name, own in columns.items() if name not in _TYPES)
    checks += ((columns[end] >= 1) & (columns[end] <= LARGEST_ID) for end in "ij" if end in columns)
    if not np.all(checks):
        raise ValueError
    if kind == "node":
        return columns | {"ci": is_centroid}
    modes = {text: changed_modes("", text) for text in set(columns["modes"])}
    return columns | {"modes": np.array(list(map(modes.get, columns["modes"])))}
