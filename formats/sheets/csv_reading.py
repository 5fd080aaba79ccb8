"""Reading CSV files whatever their encoding, separator, decimal mark or title rows."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from ...common.errors import MapochoError, Place
from ...common.numbers import NUMBER, exact, read_number

SEPARATORS = ",;\t|"
ROWS_TO_FIND_HEADER = 20
NUMERIC = re.compile(r"[-+]?[0-9.,]*[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")
# 1,234 and 1.234 may each be a fraction or a thousand and more.
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# What an export puts before text that a spreadsheet would run as a formula.
_GUARD = re.compile(r"^'(?='*[-=+@])")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}([, \u00a0\u202f][0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}([. \u00a0\u202f][0-9]{3})+(,[0-9]*)?"),
}


class Header(NamedTuple):
    """The row of a file that names its columns, and the separator that it shows."""

    line: int  # from 0
    separator: str
    columns: list[str]


@dataclass
class CsvFile:
    """A CSV file's rows as text, and what is needed to read its numbers."""

    header: Place
    columns: list[str]  # in lower case, with _ for blanks
    rows: list[tuple[Place, dict[str, str]]]
    faults: list[MapochoError]  # of rows that were left out
    separator: str
    decimal_mark: str | None  # None if no number in the file settles it
    remarks: list[MapochoError] = field(default_factory=list)  # on what was passed over

    def filled_columns(self) -> list[str]:
        """Return the columns that hold anything."""
        return [name for name in self.columns if any(row[name] for _, row in self.rows)]

    def number(self, text: str, what: str) -> float:
        """Read a cell by the file's decimal mark, refusing one that could be read in two ways."""
        text = text.replace("\u2212", "-")
        doubtful = "," in text or self.separator == ";"
        if self.decimal_mark is None and doubtful and _EITHER.fullmatch(text):
            whole, fraction = re.split("[.,]", text)
            raise MapochoError(
                f"{what} '{text}' is ambiguous: its mark may be for decimals or for thousands",
                f"give --decimal point or comma, or write {whole}{fraction} or {whole}.{fraction}0",
            )
        mark = self.decimal_mark or "."
        if _GROUPED[mark].fullmatch(text):
            text = re.sub(rf"[^-+0-9{mark}]", "", text)
        return read_number(text.replace(mark, "."), what)

    def plain_number(self, text: str, what: str) -> str:
        """Return a number as it is written, unless a macro could not read that."""
        value = self.number(text, what)
        return text if NUMBER.fullmatch(text) and float(text) == value else exact(value)


def read_rows(file: str, lines: Sequence[str], found: Header, decimal_mark: str | None) -> CsvFile:
    """Read the rows below a header that has been found already."""
    start, separator, columns = found
    header = Place(file, start + 1)
    if not any(columns):
        raise MapochoError("the file is empty", "its first row names the columns", header)
    if repeated := [name for name, times in Counter(columns).items() if name and times > 1]:
        raise MapochoError(f"there are two columns named {repeated[0]}", place=header)
    rows, faults, nameless = [], [], dict[int, Place]()
    unnamed = [at for at, name in enumerate(columns) if not name]
    for line, cells in split_rows(file, lines, found):
        place, cells = Place(file, line), [_GUARD.sub("", cell.strip()) for cell in cells]
        for at in (at for at in unnamed if at < len(cells) and cells[at]):
            nameless.setdefault(at, place)
        if any(cells[len(columns) :]):
            hint = "quote any text or number that holds the separator"
            faults.append(MapochoError("the row has more cells than the header", hint, place))
        elif any(cells):
            padded = zip(columns, cells + [""] * len(columns), strict=False)
            rows.append((place, {name: cell for name, cell in padded if name}))
    mark = decimal_mark or _decimal_mark({cell for _, row in rows for cell in row.values()})
    remarks = [
        MapochoError(f"column {at + 1} has no name, and is not read", place=place)
        for at, place in nameless.items()
    ]
    named = [name for name in columns if name]
    return CsvFile(header, named, rows, faults, separator, mark, remarks)


def split_rows(
    file: str, lines: Sequence[str], header: Header, line_end: str = "\n"
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row below the header as its line number and its cells.

    A quoted cell may run over several lines, which `line_end` then joins.
    """
    body = (text + line_end for text in lines[header.line + 1 :])
    reader = csv.reader(body, delimiter=header.separator, skipinitialspace=True)
    line = header.line + 2
    try:
        for cells in reader:
            last = header.line + 1 + reader.line_num
            if line < last == len(lines) and "".join(lines[line - 1 :]).count('"') % 2:
                cause = "a quote opens in this row, and is never closed"
                raise MapochoError(cause, place=Place(file, line))
            yield line, cells
            line = last + 1
    except csv.Error as error:
        raise MapochoError(f"the row cannot be read: {error}", place=Place(file, line)) from None


def column_name(title: str) -> str:
    """Return a column's title in the form by which it is matched: lower case, with _."""
    return re.sub(r"[\s-]+", "_", title.strip().strip('"').strip().lower())


def column_names(line: str, separator: str) -> list[str]:
    """Return the names that a line gives, if it is taken as the header."""
    return list(map(column_name, line.split(separator)))


def find_header(lines: Sequence[str], expected: Collection[str]) -> Header:
    """Return the early row with the most expected columns, or else the first widest."""
    candidates = [
        Header(number, separator, column_names(line, separator))
        for number, line in enumerate(lines[:ROWS_TO_FIND_HEADER] or [""])
        for separator in SEPARATORS
    ]

    def merit(header: Header) -> int:
        if expected:
            return sum(name in expected for name in header.columns)
        # A quoted separator, or a decimal comma, must not make a row of data look wider.
        with suppress(csv.Error):
            line = lines[header.line] if lines else ""
            (cells,) = csv.reader([line], delimiter=header.separator, skipinitialspace=True)
            has_other = header.separator == "," and any(mark in line for mark in ";\t")
            is_data = has_other and any(char.isdigit() for char in line)
            return min(sum(map(bool, map(str.strip, cells))), 1 if is_data else len(cells))
        return 0

    best = max(candidates, key=merit)
    if expected or not any(map(NUMERIC.fullmatch, best.columns)):
        return best
    # A row with numbers may be data, and the widest only because a column has no name.
    above = [row for row in candidates if row.separator == best.separator and row.line < best.line]
    return [best, *filter(_is_row_of_names, above)][-1]


def _is_row_of_names(header: Header) -> bool:
    """Whether a row could name columns. A title does not, since it fills only its first cell."""
    return any(header.columns[1:]) and not any(map(NUMERIC.fullmatch, header.columns))


def _decimal_mark(cells: Collection[str]) -> str | None:
    """Return the decimal mark that a file's numbers show; None if they show none, or both."""
    marks = set()
    for cell in cells:
        used = [mark for mark in cell if mark in ".,"]
        if used and NUMERIC.fullmatch(cell) and not _EITHER.fullmatch(cell):
            last = used[-1]
            marks.add(last if used.count(last) == 1 else {".": ",", ",": "."}[last])
    return marks.pop() if len(marks) == 1 else None
