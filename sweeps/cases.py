"""Reading the cases: a row for each, and a column for each thing that differs."""

import csv
import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from ..common.errors import AbsentError, FaultsError, MapochoError, Place, suggestion
from ..common.numbers import NUMBER
from ..databank.bank import Bank
from ..databank.network.attributes import keywords
from ..formats.faults import noting
from ..formats.sheets.csv_reading import NUMERIC, CsvFile, find_header, read_rows
from ..formats.text_files import locate, read_lines, split_words
from ..interpreter.language.macro_files import MacroFile
from ..interpreter.language.options import declared_options

Role = Literal["name", "note", "files", "arguments", "position", "option", "change"]
_ROLES: dict[str, Role] = {
    **dict.fromkeys(("case", "name"), "name"),
    **dict.fromkeys(("note", "notes", "description", "comment"), "note"),
    **dict.fromkeys(("files", "file", "batch"), "files"),
    **dict.fromkeys(("arguments", "args"), "arguments"),
}
_POSITION = re.compile(r"%?([1-9][0-9]?)%?")
_WHERE = re.compile(r"\s+where\s+", re.IGNORECASE)
_RESULT = re.compile(r'@\w+|[\w+-]+\.\w+|m[fods]([0-9]+|"[^"]+")', re.IGNORECASE)
_READS_ARGUMENTS = re.compile(r"%(t0|[1-9][0-9]*)(\.-?[0-9]+)?(_[<>]?[0-9]+)?%|~option")
_DEVICES = re.compile(r"(con|prn|aux|nul|com[0-9]|lpt[0-9])(\..*)?", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum)( general)?:?|suma|totales", re.IGNORECASE)
_LONGEST_FOLDER = 80


class Change(NamedTuple):
    """One edit of a case's bank, as the console's `calc RESULT = VALUE where TEST`."""

    result: str
    value: str
    where: str


class Case(NamedTuple):
    """One row of the cases: how its run differs from the others."""

    name: str
    folder: str  # the name, as any system can spell it
    place: Place
    arguments: list[str]
    files: list[Path]
    changes: list[Change]
    cells: dict[str, str]  # as they were given, without the name


def check_result(bank: Bank, name: str) -> None:
    """Refuse a change to something that the bank lacks.

    The console would create a mistyped name, and the case would then change nothing.
    """
    table, dot, column = name.partition(".")
    if dot and '"' not in name:
        bank.table(table).position(column)
    elif name.startswith("@") or name in keywords():
        bank.view().writable(name)
    else:
        bank.matrices.get(name)


def read_cases(
    path: Path,
    macro: MacroFile,
    common: Sequence[str],
    bank: Bank,
    reserved: Collection[str],
    decimal_mark: str | None,
) -> list[Case]:
    """Read a file of cases, or raise FaultsError with all its faults.

    `common` are the arguments of every case. No case's folder may take a `reserved` name.
    """
    file = _read(path, decimal_mark)
    reader = _Reader(file, macro, common, bank)
    faults, cases, taken = [*file.faults], [], {name.casefold(): "" for name in reserved}

    for column in file.columns:
        with noting(faults, file.header):
            reader.learn(column)
    for number, (place, row) in enumerate(file.rows, 1):
        with noting(faults, place):
            if _is_total(file, number - 1):
                hint = "delete it; if it is a case, give it another name"
                raise MapochoError("this row sums up the others, and is no case", hint)
            cases.append(case := reader.case(number, place, row))
            if (other := taken.get(case.folder.casefold())) is not None:
                owner = f"the case '{other}'" if other else "the sweep itself"
                raise MapochoError(f"{owner} has the name {case.folder} too", "rename this case")
            taken[case.folder.casefold()] = case.name
    if faults:
        raise FaultsError(f"{len(faults)} fault(s); no case was run", faults)
    if not cases:
        raise MapochoError("the file has no cases", "give each a row", file.header)
    return cases


def _is_total(file: CsvFile, index: int) -> bool:
    """Whether a row is a spreadsheet's total: by its label, or as a nameless sum."""
    row, above = file.rows[index][1], [row for _, row in file.rows[:index]]
    names = [column for column in file.columns if _ROLES.get(column.lower()) == "name"]

    def is_sum(column: str) -> bool:
        with suppress(MapochoError):
            own, *parts = (file.number(each[column] or "0", column) for each in (row, *above))
            return math.isclose(own, sum(parts), rel_tol=1e-4)
        return False

    if any(_TOTAL.fullmatch(row[column]) for column in names or file.columns[:1]):
        return bool(above)
    is_nameless = any(not row[name] and all(each[name] for each in above) for name in names)
    filled = [column for column in file.columns if row[column]]
    return is_nameless and len(above) > 1 and all(map(is_sum, filled))


def _read(path: Path, decimal_mark: str | None) -> CsvFile:
    """Read the file. A column's name keeps its case and blanks, since it may hold a selection."""
    lines = read_lines(path)
    found = find_header(lines, _ROLES)
    if not _ROLES.keys() & found.columns:
        found = find_header(lines, ())
    cells = csv.reader(lines[found.line :][:1], delimiter=found.separator, skipinitialspace=True)
    names = [" ".join(cell.split()) or f"#{at}" for at, cell in enumerate(next(cells, []), 1)]
    file = read_rows(str(path), lines, found._replace(columns=names), decimal_mark)
    for name in [name for name in file.columns if re.fullmatch(r"#[0-9]+", name)]:
        if used := [place for place, row in file.rows if row[name]]:
            file.faults.append(MapochoError(f"column {name[1:]} has no name", place=used[0]))
        file.columns.remove(name)
    return file


class _Reader:
    def __init__(self, file: CsvFile, macro: MacroFile, common: Sequence[str], bank: Bank) -> None:
        self._file, self._macro, self._common, self._bank = file, macro, common, bank
        self._options = declared_options(macro.lines)
        self.roles: dict[str, Role] = {}

    def learn(self, column: str) -> None:
        role = self._role(column)
        is_argument = role in ("position", "option", "arguments")
        if is_argument and not any(map(_READS_ARGUMENTS.search, self._macro.lines)):
            raise self._unknown(column, f"{self._macro.name} takes no arguments")
        # Otherwise it may be for something that a case's files add.
        if role == "change" and "files" not in map(_ROLES.get, map(str.lower, self._file.columns)):
            check_result(self._bank, _target(column)[0])
        self.roles[column] = role

    def _role(self, column: str) -> Role:
        word, (result, where) = column.lower(), _target(column)
        if word in self._options and word != "case":
            return "option"
        if word in _ROLES:
            return _ROLES[word]
        if _POSITION.fullmatch(word):
            return "position"
        if where or _RESULT.fullmatch(result) or result in keywords():
            return "change"
        if self._options or not re.fullmatch(r"\w+", word):
            raise self._unknown(column, f"{self._macro.name} has no such option")
        return "option"

    def _unknown(self, column: str, why: str) -> MapochoError:
        tables = self._bank.tables.items()
        known = [f"{name}.{own}" for name, table in tables for own in table.columns]
        close = suggestion(column.lower(), [*self._options, *known, *_ROLES, *keywords()])
        return AbsentError(
            f"the column '{column}' means nothing: {why}",
            close or "name an option, TABLE.COLUMN, an attribute, or: case, note, files, arguments",
        )

    def case(self, number: int, place: Place, row: dict[str, str]) -> Case:
        def given(role: Role) -> dict[str, str]:
            columns = [name for name in self.roles if self.roles[name] == role]
            return {name: row[name] for name in columns if row[name]}

        name = " ".join(" ".join(given("name").values()).split()) or f"case{number}"
        by_position = {int(column.strip("%")): cell for column, cell in given("position").items()}
        if missing := set(range(1, len(by_position) + 1)) - by_position.keys():
            raise MapochoError(f"argument {min(missing)} is blank, and a later one is not")
        arguments = [self._plain(cell, str(at)) for at, cell in sorted(by_position.items())]
        arguments += [word for cell in given("arguments").values() for word in split_words(cell)]
        # Of two values for one option, the later counts.
        arguments += self._common
        arguments += [f"{c.lower()}={self._plain(cell, c)}" for c, cell in given("option").items()]
        files = [file for cell in given("files").values() for file in _files(cell, place)]
        changes = [self._change(column, cell) for column, cell in given("change").items()]
        cells = {column: row[column] for column, role in self.roles.items() if role != "name"}
        return Case(name, _folder_for(name), place, arguments, files, changes, cells)

    def _plain(self, cell: str, column: str) -> str:
        is_number = NUMERIC.fullmatch(cell.replace("\u2212", "-"))
        return self._file.plain_number(cell, column) if is_number else cell

    def _change(self, column: str, cell: str) -> Change:
        (result, where), value = _target(column), self._plain(cell, column)
        name, _, own = result.partition(".")
        if (table := self._bank.tables.get(name)) and own in table.columns:
            at = table.position(own)
            if not all(NUMBER.fullmatch(row[at] or "0") for row in table.rows):
                value = "'{}'".format(value.strip("'"))
        return Change(result, value, where)


def _folder_for(name: str) -> str:
    folder = re.sub(r"[^\w.+%-]|^[.-]|\.$", "_", name[:_LONGEST_FOLDER])
    return f"_{folder}" if _DEVICES.fullmatch(folder) else folder


def _target(column: str) -> tuple[str, str]:
    result, *where = _WHERE.split(column, maxsplit=1)
    return result if '"' in result else result.lower(), "".join(where)


def _files(cell: str, place: Place) -> list[Path]:
    """Return the files that a cell names: beside the cases, or else in the working folder."""

    def found(name: str) -> Path:
        beside = locate(name, Path(place.file).parent)
        return beside if beside.exists() or not locate(name).exists() else locate(name)

    if found(cell).exists():
        return [found(cell)]
    return [found(name) for part in cell.split(";") for name in split_words(part)]
