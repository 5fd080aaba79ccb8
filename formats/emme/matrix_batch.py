"""Reading matrices from batch files."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...common.arrays import Floats, Ints, find
from ...common.errors import MapochoError, Place
from ...common.memory import check_room_for_matrix
from ...common.numbers import read_integer
from ...common.threads import spans
from ...databank.bank import Bank
from ...databank.ensembles import GROUP
from ...databank.matrices import Matrix, parse_id
from ...expressions.arithmetic import finite
from ..text_files import Readable
from .batch import (
    BATCH_NUMBER,
    Outcome,
    Record,
    Section,
    read_batch,
    read_batch_number,
    unquoted,
    without_comment,
)

_HEADER = re.compile(r'\s*(?:matrix\s*=\s*)?([^\s",]*"[^"]*"|[^\s,]+)[\s,]*(.*)', re.IGNORECASE)
_NAME = re.compile(r"(?i:name\s*=\s*)?('.*?'(?=[\s,]|$)|[^\s,]+)[\s,]*(.*)")
_DEFAULT = re.compile(
    rf"(?i:def\w*\s*=\s*)?(?P<value>{BATCH_NUMBER.pattern}|(?i:incr))"
    r"(?:\s+|$|,(?![0-9])\s*)(?P<rest>.*)"
)
# Where the default stands, this is a slip in it rather than the start of a description.
_NO_DEFAULT = re.compile(r"(?i)def\w*\s*=\S*|[-+.]?[0-9][-+.,0-9]*(?=\s|$)|[^\s']+(?=\s+'.*'$)")
_CELL = re.compile(r"\s*(\w+)\s*:\s*([^\s:]+)")
_PLAIN_LINES = re.compile(r"(?: *+[0-9]++(?: ++[0-9]++ *+: *+[-+.0-9eE]++)++ *+\n)++")
_LINES_AT_ONCE = 20_000
_DATA = re.compile(r"\s*(\w+)((?:\s+\w+\s*:\s*[^\s:]+)+)\s*")


def read_matrices(
    path: Readable, bank: Bank, creates: bool = False, replaces: bool = False
) -> Outcome:
    """Read a batch file of matrices into a bank.

    With `creates`, an m record may make a matrix. With `replaces`, an a record may overwrite one.
    """
    reader = _Reader(bank, creates, replaces)
    section = Section(reader.apply, bank.matrices.delete_all, continued=True)
    return read_batch(path, {"matrices": section}, reader.outcome)


class _Reader:
    def __init__(self, bank: Bank, creates: bool, replaces: bool) -> None:
        self._bank, self._matrices = bank, bank.matrices
        self._creates, self._replaces = creates, replaces
        self._members: dict[str, Ints] = {}
        self._zones = {str(zone): position for position, zone in enumerate(bank.zones.tolist())}
        self.outcome = Outcome()

    def apply(self, record: Record) -> None:
        if not (header := _HEADER.fullmatch(record.text.rstrip())):
            raise MapochoError("the record lacks the matrix")
        matrix = self._matrices.find(header[1])
        if record.code == "d":
            if record.more:
                raise MapochoError("data follow a d record", "put an a record between them")
            if matrix is not None:
                self._matrices.delete(matrix)
            return
        if matrix is None and self._creates:
            record.code = "a"
        if not (self._replaces and record.code == "a"):
            record.check_code(matrix is not None, f"matrix {header[1]}")
        matrix, adding = _with_header(matrix or self._matrices.new(header[1]), header[1], header[2])
        matrix = self._matrices.put(matrix.reset(matrix.default) if record.code == "a" else matrix)
        if record.more:
            if matrix.kind == "mf":
                check_room_for_matrix(len(self._zones), copies=2)
            cells = np.array(self._matrices.grid(matrix), np.float64, ndmin=2)
            with np.errstate(over="ignore"):
                self._fill(matrix, cells, record, adding)
            shape = self._matrices.read(matrix).shape
            self._matrices.write(matrix, finite(cells.reshape(shape), cells.dtype))

    def _fill(self, matrix: Matrix, cells: Floats, record: Record, adding: bool) -> None:
        has_rows, has_columns = ("p" in matrix.dimensions, "q" in matrix.dimensions)
        unknown, first_unknown = 0, None
        for place, line in self._unusual_lines(matrix, cells, record, adding):
            try:
                if not (data := _DATA.fullmatch(without_comment(line).replace(",", " "))):
                    raise MapochoError("the data cannot be read", "write: origin destination:value")
                row = self._index(data[1], has_rows)
                entries = [
                    (self._index(zone, has_columns), read_batch_number(value))
                    for zone, value in _CELL.findall(data[2])
                ]
            except MapochoError as fault:
                self.outcome.faults.append(fault.at(place))
                continue
            for column, value in entries:
                if row is None or column is None:
                    unknown, first_unknown = unknown + 1, first_unknown or place
                else:
                    at = row if isinstance(row, int | slice) else row[:, None], column
                    cells[at] = value + (cells[at] if adding else 0)
        if unknown:
            cause = f"{unknown} value(s) skipped, from here on, for zones that do not exist"
            self.outcome.faults.append(MapochoError(f"{matrix}: {cause}", place=first_unknown))

    def _unusual_lines(
        self, matrix: Matrix, cells: Floats, record: Record, adding: bool
    ) -> Iterator[tuple[Place, str]]:
        """Store each block of lines that holds only known zones and numbers; yield the others."""
        for block in spans(len(record.more), _LINES_AT_ONCE):
            lines = record.more[block]
            texts = [line for _, line in lines]
            plain = _plain_cells(texts, self._bank.zones) if matrix.kind == "mf" else None
            if not plain:
                yield from lines
            elif adding:
                np.add.at(cells, plain[:2], plain[2])
            else:
                cells[plain[:2]] = plain[2]

    def _index(self, word: str, applies: bool) -> int | slice | Ints | None:
        """Return the positions that a zone, a group or `all` names; None for an unknown zone."""
        if applies and word in self._zones:
            return self._zones[word]
        if word.lower() == "all":
            return slice(None)
        if applies and GROUP.fullmatch(word):
            if word not in self._members:
                self.outcome.ensembles.add(word[:2].lower())
                self._members[word] = np.flatnonzero(self._bank.zones_between(word, word))
            return self._members[word]
        zone = read_integer(word, "a zone")
        if not applies:
            raise MapochoError(f"zone {zone} stands where this type of matrix takes 'all'")
        return self._zones.get(str(zone))


def _plain_cells(lines: list[str], zones: Ints) -> tuple[Ints, Ints, Floats] | None:
    """Return the rows, columns and values; None if any line needs a closer look."""
    if not _PLAIN_LINES.fullmatch(text := "\n".join([*lines, ""])):
        return None
    try:
        numbers = np.array(text.replace(":", " ").split(), np.float64)
    except ValueError:
        return None
    counts = np.array([line.count(":") for line in lines])
    starts = np.cumsum(2 * counts + 1) - (2 * counts + 1)
    destinations, values = np.delete(numbers, starts).reshape(-1, 2).T
    rows, columns = find(zones, np.repeat(numbers[starts], counts)), find(zones, destinations)
    is_sound = min(rows.min(), columns.min()) >= 0 and np.isfinite(values).all()
    return (rows, columns, values) if is_sound else None


def _with_header(matrix: Matrix, id_text: str, rest: str) -> tuple[Matrix, bool]:
    """Return the matrix with the header fields given, and whether its data are to be added."""
    named = parse_id(id_text).name is not None or re.match(r"(?i)def\w*\s*=", rest)
    if not named and (name := _NAME.fullmatch(rest)):
        matrix, rest = replace(matrix, name=unquoted(name[1])), name[2]
    elif matrix.name and (name := _NAME.fullmatch(rest)) and unquoted(name[1]) == matrix.name:
        rest = name[2] if _DEFAULT.fullmatch(name[2]) else rest  # the name is given again
    adding = False
    if default := _DEFAULT.fullmatch(rest):
        adding, rest = default["value"].lower() == "incr", default["rest"]
        if not adding:
            matrix = replace(matrix, default=read_batch_number(default["value"], "the default"))
    elif slip := _NO_DEFAULT.match(rest):
        raise MapochoError(f"the default must be a number, not '{slip[0]}'")
    description = unquoted(re.sub(r"(?i)^desc\w*\s*=\s*", "", rest))
    return replace(matrix, description=description or matrix.description), adding
