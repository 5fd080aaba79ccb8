"""Attributes of a network's elements, from rows that name the elements."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ..common.errors import MapochoError
from ..databank.attributes import check_values
from ..databank.scenario import DATA, Extra, Kind, Scenario
from ..formats.batch import unquoted
from ..formats.csv_reading import CsvFile, find_header, read_rows
from ..formats.text_files import Content
from .job import Import

_SPELLINGS = {"inode": "i", "jnode": "j", "knode": "k"}
# The most specific first.
_KEYS: dict[Kind, tuple[str, ...]] = {
    "segment": ("line", "i", "j"),
    "line": ("line",),
    "turn": ("i", "j", "k"),
    "link": ("i", "j"),
    "node": ("i",),
}
_FIXED = ("ci", "veh")


def _is_attribute(kind: Kind, name: str) -> bool:
    return name.startswith("@") or (name in DATA[kind] and name not in _FIXED)


def attribute_kind(lines: Sequence[str]) -> Kind | None:
    columns = find_header(lines, {"line", *"ijk", *_SPELLINGS}).columns
    names = {_SPELLINGS.get(name, name) for name in columns}
    kind = next((kind for kind, keys in _KEYS.items() if names.issuperset(keys)), None)
    return kind if kind and any(_is_attribute(kind, name) for name in names) else None


def read_keyed(job: Import, source: Content, lines: Sequence[str]) -> CsvFile:
    header = find_header(lines, {"line", *"ijk", *_SPELLINGS})
    header = header._replace(columns=[_SPELLINGS.get(name, name) for name in header.columns])
    file = read_rows(source.name, lines, header, job.decimal_mark)
    job.faults += file.faults
    return file


def element_keys(scenario: Scenario, kind: Kind) -> list[tuple[object, ...]]:
    """Return what names each stored row. A line's hidden segment ends at node 0."""
    if kind == "line":
        columns = [scenario.column("line", "name")]
    elif kind == "segment":
        i, link = scenario.column(kind, "i"), scenario.column(kind, "link")
        names = scenario.column("line", "name")[scenario.column(kind, "line")]
        columns = [names, i, np.where(link < 0, 0, np.roll(i, -1))]
    else:
        columns = [scenario.column(kind, word) for word in _KEYS[kind]]
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _key(file: CsvFile, row: Mapping[str, str], kind: Kind) -> tuple[object, ...]:
    return tuple(
        unquoted(row[word])
        if word == "line"
        else 0
        if row[word] == "None"
        else _node(file, row[word])
        for word in _KEYS[kind]
    )


def _node(file: CsvFile, text: str) -> float:
    number = file.number(text, "a node")
    return int(number) if number.is_integer() else number


def set_attributes(job: Import, file: CsvFile, kind: Kind, targets: Mapping[str, str]) -> int:
    """`targets` has the attribute for each column. A blank changes nothing. Return the rows read.

    A line that uses a link several times takes its rows in turn, or by the column `segment`.
    """
    bank, scenario = job.bank, job.bank.scenario
    if missing := [word for word in _KEYS[kind] if word not in file.columns]:
        raise MapochoError(f"the column {missing[0]} is missing", place=file.header)
    for name in targets.values():
        if name.startswith("@") and name not in scenario.extras:
            scenario = scenario.with_extra(scenario.new_extra_name(name), Extra(kind), bank.dtype)
        if name not in scenario.columns[kind]:
            raise MapochoError(f"{name} is not an attribute of a {kind}", place=file.header)
    elements: dict[tuple[object, ...], list[int]] = {}
    for element, key in enumerate(element_keys(scenario, kind)):
        elements.setdefault(key, []).append(element)
    columns = {name: scenario.column(kind, name).astype(np.float64) for name in targets.values()}
    rows, seen = file.rows, Counter[tuple[object, ...]]()
    if kind == "segment" and all(row.get("segment", "").isdecimal() for _, row in rows):
        rows = sorted(rows, key=lambda each: float(each[1]["segment"]))
    for place, row in rows:
        try:
            key = _key(file, row, kind)
            if seen[key] >= len(elements.get(key, ())):
                what = f"{kind} {' '.join(map(str, key))}"
                raise MapochoError(
                    f"{what} was given before" if seen[key] else f"there is no {what}"
                )
            values = {name: file.number(row[c], name) for c, name in targets.items() if row[c]}
            for name, value in values.items():
                check_values(name, value)
            for name, value in values.items():
                columns[name][elements[key][seen[key]]] = value
            seen[key] += 1
        except MapochoError as fault:
            job.faults.append(fault.at(place))
    rounded = {name: bank.view().rounded(column) for name, column in columns.items()}
    # An attribute that stays as it is must not void the results.
    changed = {n: new for n, new in rounded.items() if (new != scenario.column(kind, n)).any()}
    bank.put_scenario(scenario.with_columns(kind, changed))
    return seen.total()


def import_attributes(job: Import, source: Content, lines: Sequence[str], kind: Kind) -> list[str]:
    job.require({f"{kind}s": job.bank.scenario.count(kind)})
    file = read_keyed(job, source, lines)
    names = [name for name in file.columns if _is_attribute(kind, name)]
    count = set_attributes(job, file, kind, dict(zip(names, names, strict=True)))
    others = [name for name in file.columns if name not in (*names, *_KEYS[kind], "segment")]
    left = f"; not read: {', '.join(others)}" * bool(others)
    return [f"{', '.join(names)} of {count:,} {kind}s{left}"]
