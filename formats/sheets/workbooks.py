"""Excel workbooks. A sheet is read by turning it into CSV, so that both are treated alike."""

import csv
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from ...common.errors import MapochoError, Place, suggestion
from ...common.numbers import exact, is_quantity
from ..listings import SpeltRows
from ..text_files import Content, replacing
from .csv_export import guarded

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
# The format that `write_workbook` gives a number with final zeros. A user's own 0.00 is not this.
_DECIMALS_SHOWN = re.compile(r"0\.(0{1,15});-0\.\1")
_FINAL_ZEROS = re.compile(r"-?(?:0|[1-9][0-9]*)\.([0-9]*0)")


def _value(cell: Any) -> Any:
    """Return a cell's value. A number keeps the final zeros shown, which may tell 1.10 from 1.1."""
    value = cell.value
    if type(value) in (int, float) and (shown := _DECIMALS_SHOWN.fullmatch(cell.number_format)):
        padded = Decimal(f"{value:.{len(shown[1])}f}")
        return padded if float(padded) == value else value
    return value


def _values(source: Content, computed: bool) -> dict[str, list[tuple[Any, ...]]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and the like
            book = openpyxl.load_workbook(io.BytesIO(source.data), True, data_only=computed)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs write wrong ones
            return {
                sheet.title: [tuple(map(_value, row)) for row in sheet.iter_rows()]
                for sheet in book.worksheets
            }
    except MemoryError:
        raise
    except Exception as error:  # damage can show as nearly any fault within the library
        raise MapochoError(f"the workbook cannot be read: {error}") from None


def _spelt(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, float):
        return exact(value)
    text = "" if value is None else " ".join(str(value).splitlines())
    return guarded(text) if text.startswith("'") else text  # reading CSV takes one off


def read_sheets(source: Content, only: str | None) -> Iterator[Content]:
    """Yield each sheet that holds anything as a CSV file, or `only` the one named.

    One sheet alone is named as the file is, and several by their titles.
    """
    values, formulas = _values(source, True), _values(source, False)
    titles = [title for title, rows in formulas.items() if any(map(any, rows))]
    if only and (len(titles) > 1 or only in titles):
        if only not in titles:
            raise MapochoError(f"it has no sheet {only}", suggestion(only, titles))
        titles = [only]
    if not titles:
        raise MapochoError("the workbook is empty")
    for title in titles:
        is_alone = len(titles) == 1 and title != only
        name = source.name if is_alone else f"{source}/{title}.xlsx"
        for line, rows in enumerate(zip(values[title], formulas[title], strict=True), 1):
            if any(value is None and cell for value, cell in zip(*rows, strict=True)):
                hint = "open the workbook in a spreadsheet, and save it"
                raise MapochoError("a formula has no stored value", hint, Place(name, line))
        csv.writer(text := io.StringIO()).writerows(map(_spelt, row) for row in values[title])
        # Beside true fractions, a comma in a cell of text is no decimal mark.
        cells = chain.from_iterable(values[title])
        has_fractions = any(isinstance(cell, float | Decimal) and cell % 1 for cell in cells)
        decimal_mark = "." if has_fractions else None
        yield Content(name, text.getvalue().encode(errors="replace"), decimal_mark)


def check_fits(listing: SpeltRows) -> None:
    """Refuse rows or columns that are too many for a sheet."""
    if listing.size >= _MOST_ROWS or len(listing.columns) > _MOST_COLUMNS:
        raise MapochoError(
            f"{listing.size:,} rows of {len(listing.columns):,} columns do not fit a sheet",
            "name a .csv file or, for a matrix, try --square",
        )


def _reads_back(text: str) -> bool:
    """Whether a text comes back as it is from a cell that holds it as a number."""
    return is_quantity(text) and exact(float(text)) == text


def _final_zeros(text: str) -> int:
    """Return the decimals of a number such as 1.10, which a format can keep; else 0."""
    found = _FINAL_ZEROS.fullmatch(text)
    return len(found[1]) if found and len(text) <= 16 and not re.fullmatch(r"-[0.]+", text) else 0


def _contents(listing: SpeltRows) -> list[str]:
    """Return what each column holds. A table's is numbers if each would come back as written."""
    if "either" not in listing.contents:
        return list(listing.contents)
    columns = list(zip(*listing.rows, strict=True)) or [()] * len(listing.columns)
    return [
        "table number" if all(not c or _reads_back(c) or _final_zeros(c) for c in own) else "either"
        for own in columns
    ]


def write_workbook(path: Path, title: str, listing: SpeltRows) -> None:
    """Write rows as a workbook of one sheet, in which text stays text."""
    write_sheets(path, {title: listing})


def write_sheets(path: Path, sheets: Mapping[str, SpeltRows]) -> None:
    """Write a workbook with a sheet for each title, in which text stays text."""
    book, packed = openpyxl.Workbook(write_only=True), io.BytesIO()
    with replacing(path) as partial:
        for title, listing in sheets.items():
            _fill(book.create_sheet(re.sub(r"\W", "_", title)[:31]), listing)
        book.save(packed)
        partial.write_bytes(packed.getbuffer())


def _fill(sheet: Any, listing: SpeltRows) -> None:
    def cell(text: str, content: str) -> object:
        is_number = content.endswith("number") or (content == "either" and _reads_back(text))
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text) or None)
        # Stated outright: the library takes =... for a formula, and cuts numbers to 16 digits.
        made.data_type = "n" if is_number else "s"
        if content == "table number" and (decimals := _final_zeros(text)):
            made.number_format = "0.{0};-0.{0}".format("0" * decimals)
        if not is_number and text.startswith(tuple("=+-@")):
            made.quotePrefix = True
        return made

    contents = _contents(listing)
    try:
        sheet.append([cell(name, "text") for name in listing.columns])
        for row in listing.rows:
            sheet.append(list(map(cell, row, contents)))
        sheet.close()
    except OSError:  # of the library's temporary file, which it would complain of again later
        for stream in (sheet._rows, sheet._writer):
            with suppress(Exception):
                stream.close()
        raise
