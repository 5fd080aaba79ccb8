"""Attributes of a network's elements, from rows that name the elements."""

import csv
import io
import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.network.attributes import Attribute, NetworkView, check_values
from ...databank.network.scenario import DATA, FIELD_NAME, TEXTS, Extra, Kind, Scenario, is_field
from ..emme.batch import ENGINEERING, fields, read_batch_number, unquoted
from ..faults import noting
from ..job import Import
from ..text_files import Content
from .csv_export import guarded
from .csv_reading import ROWS_TO_FIND_HEADER, CsvFile, find_header

_SPELLINGS = {"inode": "i", "jnode": "j", "knode": "k", "loop_idx": "loop", "loop_index": "loop"}
_KEY_WORDS = {"line", *"ijk", *_SPELLINGS}
# The most specific first.
KEYS: dict[Kind, tuple[str, ...]] = {
    "segment": ("line", "i", "j"),
    "line": ("line",),
    "turn": ("i", "j", "k"),
    "link": ("i", "j"),
    "node": ("i",),
}
# A line may use a link several times. These say which: by its place in the line, or among the uses.
_WHICH_USE = ("segment", "loop")
_FIXED = ("ci", "veh")
_MODELLER_HEADER = re.compile(r"\s*(line|[ijk]node)[\s,][^;|]*[@#]\w.*", re.IGNORECASE)
_BETWEEN_COMMAS = re.compile(r"""\s*(?:"((?:[^"]|"")*)"|('.*?'|[^,]*?))\s*(?:,|$)""")
Key = tuple[object, ...]


def _is_attribute(job: Import, kind: Kind, name: str) -> bool:
    if is_field(name):
        return job.bank.has_fields and FIELD_NAME.fullmatch(name) is not None
    return name.startswith("@") or (name in DATA[kind] and name not in _FIXED)


def with_commas(lines: Sequence[str], quotes_texts: bool = False) -> Sequence[str]:
    """Return Modeller's layout, of blanks and single quotes, as CSV. Other text stays as it is.

    With commas it looks like any CSV, so the caller must know whether it `quotes_texts`.
    """
    header = next(filter(_MODELLER_HEADER.fullmatch, lines[:ROWS_TO_FIND_HEADER]), None)
    if header is None:
        return lines
    if not quotes_texts and ("," in header or ("\t" in header and " " not in header)):
        return lines
    split = _comma_cells if "," in header else fields
    texts = [at for at, name in enumerate(split(header)) if is_field(name)]
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    for line in lines:
        cells = split(line) if "'" in line or "," in header else line.split()
        for at in texts:
            cells[at : at + 1] = [guarded(unquoted(cell)) for cell in cells[at : at + 1]]
        writer.writerow(cells)
    return text.getvalue().split("\n")[:-1]


def _comma_cells(line: str) -> list[str]:
    return [doubled.replace('""', '"') or plain for doubled, plain in _BETWEEN_COMMAS.findall(line)]


def keyed_kind(columns: Collection[str]) -> Kind | None:
    """Return the kind of element that some columns name, if they name any."""
    return next((kind for kind, keys in KEYS.items() if set(keys) <= set(columns)), None)


def attribute_kind(job: Import, lines: Sequence[str]) -> Kind | None:
    """Return the kind of element whose attributes a sheet holds, if it holds any."""
    names = {_SPELLINGS.get(name, name) for name in find_header(lines, _KEY_WORDS).columns}
    kind = keyed_kind(names)
    return kind if kind and any(_is_attribute(job, kind, name) for name in names) else None


def read_keyed(job: Import, source: Content, lines: Sequence[str], start: int = 0) -> CsvFile:
    """Read rows that name elements. The header is at the line `start`, from 0, or soon after."""
    body = with_commas(lines[start:])
    header = find_header(body, _KEY_WORDS)
    columns = [_SPELLINGS.get(name, name) for name in header.columns]
    header = header._replace(line=start + header.line, columns=columns)
    return job.csv(source, [*lines[:start], *body], header)


def element_keys(scenario: Scenario, kind: Kind) -> list[Key]:
    """Return what names each stored row. A line's hidden segment ends at node 0."""
    if kind == "line":
        columns = [scenario.column("line", "name")]
    elif kind == "segment":
        i, link = scenario.column(kind, "i"), scenario.column(kind, "link")
        names = scenario.column("line", "name")[scenario.column(kind, "line")]
        columns = [names, i, np.where(link < 0, 0, np.roll(i, -1))]
    else:
        columns = [scenario.column(kind, word) for word in KEYS[kind]]
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _number(file: CsvFile, text: str, what: str) -> float:
    return read_batch_number(text, what) if ENGINEERING.fullmatch(text) else file.number(text, what)


class _Elements:
    """Finds the element that each row of a file names, once."""

    def __init__(self, view: NetworkView, kind: Kind, file: CsvFile) -> None:
        self._kind, self._file = kind, file
        self._by_key: dict[Key, list[int]] = {}
        for element, key in enumerate(element_keys(view.scenario, kind)):
            self._by_key.setdefault(key, []).append(element)
        self._numbers = view.stored(Attribute("segment", "segno"))
        self.taken: set[int] = set()

    def _part(self, word: str, text: str) -> object:
        if word == "line":
            return unquoted(text)
        number = 0.0 if text == "None" else self._file.number(text, "a node")
        return int(number) if number.is_integer() else number

    def named_by(self, row: Mapping[str, str]) -> int:
        key = tuple(self._part(word, row[word]) for word in KEYS[self._kind])
        what, uses = f"{self._kind} {' '.join(map(str, key))}", self._by_key.get(key, [])
        if self._kind == "segment" and row.get("loop"):
            loop = read_integer(self._file.plain_number(row["loop"], "loop"), "loop", 1)
            what, uses = f"{what} in loop {loop}", uses[loop - 1 : loop]
        elif self._kind == "segment" and row.get("segment") and len(uses) > 1:
            number = self._file.number(row["segment"], "segment")
            what = f"{what} as number {number:g}"
            uses = [use for use in uses if self._numbers[use] == number]
        if not (free := [use for use in uses if use not in self.taken]):
            raise MapochoError(f"{what} was given before" if uses else f"there is no {what}")
        return free[0]


def set_attributes(job: Import, file: CsvFile, kind: Kind, targets: Mapping[str, str]) -> int:
    """Store some columns of a file in the current scenario, and return how many rows were read.

    `targets` has the attribute for each column. A blank changes nothing. A line that uses a link
    several times takes its rows in turn, unless they say which use.
    """
    bank, scenario = job.bank, job.bank.scenario
    if missing := [word for word in KEYS[kind] if word not in file.columns]:
        raise MapochoError(f"the column {missing[0]} is missing", place=file.header)
    given_texts: dict[str, dict[int, str]] = {name: {} for name in targets if is_field(name)}
    targets = {column: name for column, name in targets.items() if not is_field(name)}
    for name in given_texts:
        scenario = scenario.with_field(kind, name)
    for name in targets.values():
        if name.startswith("@") and name not in scenario.extras:
            scenario = scenario.with_extra(scenario.new_extra_name(name), Extra(kind), bank.dtype)
        if name not in scenario.columns[kind]:
            raise MapochoError(f"{name} is not an attribute of a {kind}", place=file.header)
    elements = _Elements(bank.view(), kind, file)
    columns = {name: scenario.column(kind, name).astype(np.float64) for name in targets.values()}
    texts = {
        name: scenario.column(kind, name)
        for name in (*TEXTS[kind], *_FIXED)
        if name in file.columns and name in scenario.columns[kind]
    }
    unread = [c for c in file.filled_columns() if c not in (*targets, *KEYS[kind], *_WHICH_USE)]
    unread = [name for name in unread if name not in scenario.columns[kind]]
    for place, row in file.rows:
        with noting(job.faults, place):
            element = elements.named_by(row)
            values = {name: _number(file, row[c], name) for c, name in targets.items() if row[c]}
            for name, value in values.items():
                check_values(name, value)
            for name, value in values.items():
                columns[name][element] = value
            for name in filter(row.get, given_texts):
                given_texts[name][element] = row[name]
            elements.taken.add(element)
            unread += (name for name, own in texts.items() if _is_edited(row[name], own[element]))
    job.leave_unread(file.header, "columns", dict.fromkeys(unread), [*DATA[kind], *scenario.extras])
    rounded = {name: bank.view().rounded(column) for name, column in columns.items()}
    # An attribute that stays as it is must not void the results.
    changed = {n: new for n, new in rounded.items() if (new != scenario.column(kind, n)).any()}
    for name, own_texts in given_texts.items():
        scenario = scenario.with_texts(kind, name, list(own_texts), own_texts.values())
    bank.put_scenario(scenario.with_columns(kind, changed))
    return len(elements.taken)


def _is_edited(cell: str, stored: np.generic) -> bool:
    """An export has columns that an import cannot set, which matters only if one was changed."""
    return bool(cell) and cell != (stored if isinstance(stored, str) else f"{stored:g}")


def import_attributes(job: Import, source: Content, lines: Sequence[str], kind: Kind) -> list[str]:
    """Read a sheet of attributes into the current scenario, and return what was read."""
    return [store_attributes(job, read_keyed(job, source, lines), kind)]


def store_attributes(job: Import, file: CsvFile, kind: Kind) -> str:
    """Set every attribute that a file has a column for, and return what was read."""
    job.require({f"{kind}s": job.bank.scenario.count(kind)})
    names = [name for name in file.columns if _is_attribute(job, kind, name)]
    count = set_attributes(job, file, kind, dict(zip(names, names, strict=True)))
    others = [name for name in file.columns if name not in (*names, *KEYS[kind], *_WHICH_USE)]
    left = f"; not read: {', '.join(others)}" if others else ""
    return f"{', '.join(names)} of {count:,} {kind}s{left}"
