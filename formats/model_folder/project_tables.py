"""A project's CSV files, which add, change and delete the rows of its base's tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from ...common.errors import MapochoError, Place, suggestion
from ...databank.tables import Table
from ..faults import Findings, guess, noting
from ..sheets.csv_reading import CsvFile
from .tables import LAYOUTS, Line, Sheet, sheet_of

ACTION = "action"
_ACTIONS = {"add": "a", "modify": "m", "delete": "d"}
_Key = tuple[str, ...]


def stored_sheet(table: Table, source: str, faults: list[MapochoError]) -> Sheet:
    """Return a table of the bank as if it were read from a file, with its cells checked."""
    where = f"table {table.name} of {source}"
    rows = [(Place(f"{where}, row {n}"), row) for n, row in enumerate(table.select(), 1)]
    file = CsvFile(Place(where), list(table.columns), rows, [], ",", ".")
    return sheet_of(file, table.name, faults)


class RowChanges:
    """Applies a file's rows to one of the model's tables, by the columns that identify a row.

    The file needs only those columns and the ones that change. A blank cell changes nothing. Where
    rows of one key add up, the file's rows take the place of all the base's.
    """

    def __init__(self, name: str, base: Sheet | None, file: CsvFile, found: Findings) -> None:
        self._name, self._file, self._found = name, file, found
        self._layout = layout = LAYOUTS[name]
        readers = {**layout.columns, **layout.optional}
        self._blanks = {column: reader.blank for column, reader in readers.items()}
        self._known = base.columns if base else list(layout.columns)
        self._columns = list(dict.fromkeys([*self._known, *_without_action(file.columns)]))
        self._keys = layout.key_columns(self._columns)
        more = self._with_blanks({}, self._columns[len(self._known) :])
        self._lines = defaultdict[_Key, list[Line]](list)
        for place, cells in base.lines if base else ():
            self._lines[self._key(cells)].append(Line(place, cells | more))
        self._given: dict[_Key, Place] = {}  # the rows that the file has written so far
        self._has_told_of_blanks = False
        self.counts = Counter[str]()

    def _key(self, cells: dict[str, str]) -> _Key:
        return tuple(cells.get(column, "").casefold() for column in self._keys)

    def applied(self) -> Sheet:
        """Return the table with the file's changes, less those at fault."""
        file = self._file
        if self._has_sound_header():
            for (_, row), line in zip(file.rows, self._read_lines(), strict=True):
                with noting(self._found.faults, line.place):
                    self._apply(row, line)
        kept = (lines for key, lines in self._lines.items() if key not in self._given)
        self.counts["kept"] = sum(map(len, kept))
        return Sheet(self._name, file.header, self._columns, [*chain(*self._lines.values())])

    def _has_sound_header(self) -> bool:
        file, before = self._file, len(self._found.faults)
        for column in self._keys:
            # Without the base's column of periods, a row would silently join those of the base.
            is_needed = self._blanks[column] is None or column in self._layout.optional
            if is_needed and column not in file.columns:
                hint = f"a row is found by {', '.join(self._keys)}"
                self._found.fault(file.header, f"the column {column} is missing", hint)
        absent = sorted({*self._known, *self._blanks, ACTION} - {*file.columns})
        for column in self._columns[len(self._known) :]:
            # Here a slip in a column's name would leave the base's values in force.
            if column not in self._blanks and (hint := guess(column, absent, cutoff=0.75)):
                self._found.fault(file.header, f"the table has no column {column}", hint)
        return len(self._found.faults) == before

    def _read_lines(self) -> list[Line]:
        """Return each row's filled cells as the table would hold them, less those at fault."""
        file, faults = self._file, list[MapochoError]()
        rows = [
            (place, {column: text for column, text in row.items() if text and column != ACTION})
            for place, row in file.rows
        ]
        columns = _without_action(file.columns)
        sheet = sheet_of(replace(file, columns=columns, rows=rows), self._name, faults)
        # The header's faults are only that columns are left out.
        self._found.faults += (fault for fault in faults if fault.place != file.header)
        self._found.warnings += sheet.remarks
        return sheet.lines

    def _apply(self, row: dict[str, str], line: Line) -> None:
        action = _read_action(row.get(ACTION, ""))
        filled = _without_action(column for column, text in row.items() if text)
        if any(column not in line.cells for column in filled):
            return  # that cell's fault has been noted
        given = {column: line.cells[column] for column in filled}
        key = self._key(self._with_blanks(given, self._keys))
        what = f"the row {', '.join(given[column] for column in self._keys if column in given)}"
        if key in self._given and (action == "d" or not self._layout.adds_up):
            raise MapochoError(f"{what} is already on line {self._given[key].line}")
        old = [] if key in self._given else self._lines.get(key, [])
        if action == "a" and old:
            raise MapochoError(f"{what} already exists", "write modify, or leave the action blank")
        if action in ("m", "d") and not (old or key in self._given):
            raise MapochoError(f"the base lacks {what}")
        if action == "d":
            self.counts["deleted"] += len(self._lines.pop(key))
            return
        if len(old) == 1:
            self._tell_of_blanks(row, old[0], line.place)
            cells = old[0].cells | {name: given[name] for name in given if name not in self._keys}
        elif old and given.keys() <= set(self._keys):
            raise MapochoError(f"{what} stands for {len(old)} rows of the base, and has no value")
        else:
            cells = self._with_blanks(given, self._columns, "" if old else what)
        earlier = self._lines[key] if key in self._given else []
        self._lines[key] = [*earlier, Line(line.place, cells)]
        self._given[key] = line.place
        self.counts["modified" if old else "added"] += 1

    def _with_blanks(
        self, given: dict[str, str], columns: list[str], new: str = ""
    ) -> dict[str, str]:
        """Return some columns' cells, with what a blank stands for where the row gives none."""
        cells = {column: given.get(column, self._blanks.get(column, "")) for column in columns}
        if missing := ", ".join(column for column, cell in cells.items() if cell is None):
            cause = f"{new} is not in the base, and as a new row it" if new else "the row"
            raise MapochoError(f"{cause} needs {missing}")
        return {column: cell or "" for column, cell in cells.items()}

    def _tell_of_blanks(self, row: dict[str, str], old: Line, place: Place) -> None:
        """In a model folder such a cell would stand for another value, so say so once."""
        for column, blank in self._blanks.items():
            kept = old.cells.get(column)
            if row.get(column) == "" and blank not in (None, kept) and not self._has_told_of_blanks:
                cause = f"a blank cell keeps the base's value: {column} stays {kept}"
                self._found.warn(place, cause)
                self._has_told_of_blanks = True


def _without_action(columns: Iterable[str]) -> list[str]:
    return [column for column in columns if column != ACTION]


def _read_action(text: str) -> str:
    word = text.lower()
    if word and word not in (*_ACTIONS, *_ACTIONS.values()):
        raise MapochoError(f"unknown action '{text}'", suggestion(word, _ACTIONS))
    return word[:1]
