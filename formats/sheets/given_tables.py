"""A table that a command is given: the name of one in the bank, a CSV file or a workbook."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from ...common.errors import MapochoError, Place, suggestion
from ...databank.bank import Bank
from ..faults import Findings, guess, noting
from ..model_folder.tables import Column
from ..text_files import Content, MissingFileError, is_file, locate, read_bytes, read_lines
from .csv_reading import CsvFile, find_header, read_rows

_NOTES = ("note", "notes", "comment", "comments", "description", "name")  # for the eye


class Shape(NamedTuple):
    """The columns that a given table may have. One that is left out counts as blank."""

    what: str  # for messages, such as "counts"
    columns: Mapping[str, Column]
    needs_one_of: Collection[str]  # a sheet without any of these holds something else
    aliases: Mapping[str, str] = {}
    further: Column | None = None  # reads any other column, which is else reported as not read


class Row(NamedTuple):
    """One row, with its cells in the form that a bank's table holds."""

    place: Place
    cells: dict[str, str]


def read_given(
    bank: Bank, source: str, shape: Shape, warn: Callable[[str], None], mark: str | None = None
) -> list[Row]:
    """Return the rows of a table or of all a file's sheets, or raise all their faults at once."""
    files, found, rows = _files(bank, source, shape, mark), Findings(), []
    for file in files:
        names = {name: shape.aliases.get(name, name) for name in file.columns}
        if set(names.values()).isdisjoint(shape.needs_one_of):
            cause = f"there is no column {' or '.join(shape.needs_one_of)}"
            if len(files) == 1:
                raise MapochoError(cause, f"the header has: {', '.join(names)}", file.header)
            warn(f"{file.header.file} is not read: {cause}")
            continue
        rows += _rows(file, names, shape, found)
    found.raise_faults(f"in the {shape.what}")
    for remark in found.warnings:
        warn(f"{remark.place}: {remark.cause}")
    if not rows:
        raise MapochoError(f"{source} holds no {shape.what}")
    return rows


def _files(bank: Bank, source: str, shape: Shape, mark: str | None) -> Sequence[CsvFile]:
    if table := bank.tables.get(source):
        name = f"table {source}"
        rows = [(Place(name, number), row) for number, row in enumerate(table.select(), 1)]
        return [CsvFile(Place(name), list(table.columns), rows, [], ",", ".")]
    if not is_file(path := locate(source)):
        hint = "" if path.suffix else suggestion(source, bank.tables)
        raise MissingFileError(path, hint or "name a CSV file, a workbook or a table of the bank")
    sheets = [Content(str(path), read_bytes(path))]
    if sheets[0].data.startswith(b"PK\x03\x04"):
        from .workbooks import read_sheets

        sheets = list(read_sheets(sheets[0], None))
    files = []
    for sheet in sheets:
        header = find_header(lines := read_lines(sheet), [*shape.columns, *shape.aliases])
        files.append(read_rows(sheet.name, lines, header, mark or sheet.decimal_mark))
    return files


def _rows(file: CsvFile, names: Mapping[str, str], shape: Shape, found: Findings) -> list[Row]:
    found.faults += file.faults
    found.warnings += file.remarks
    known = dict(shape.columns)
    for own, name in names.items():
        if own != name and list(names.values()).count(name) > 1:
            raise MapochoError(f"two columns stand for {name}", f"rename {own}", file.header)
        if name not in (*known, *_NOTES) and shape.further:
            known[name] = shape.further
        elif name not in (*known, *_NOTES):
            hint = guess(name, known, cutoff=0.7)
            found.warn(file.header, f"the column {own} is not read" + (hint and f"; {hint}"))
    for name, column in known.items():
        if column.blank is None and name not in names.values():
            hint = f"the header has: {', '.join(names)}"
            raise MapochoError(f"the column {name} is missing", hint, file.header)
    rows = []
    for place, given in file.rows:
        texts, cells = {names[own]: text for own, text in given.items()}, {}
        with noting(found.faults, place):
            for name, (read, blank) in known.items():
                if not (text := texts.get(name)) and blank is None:
                    raise MapochoError(f"{name} is blank")
                cells[name] = read(file, text, name) if text else blank or ""
            rows.append(Row(place, cells))
    return rows
