"""Excel workbooks. A sheet is read by turning it into CSV, so that both are treated alike."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from ..common.errors import MapochoError, Place, suggestion
from ..common.numbers import exact, is_quantity
from ..formats.csv_export import guarded
from ..formats.listings import SpeltRows
from ..formats.text_files import Content, replacing

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384


def _values(source: Content, computed: bool) -> dict[str, list[tuple[Any, ...]]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and the like
            book = openpyxl.load_workbook(io.BytesIO(source.data), True, data_only=computed)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs write wrong ones
            return {sheet.title: list(sheet.values) for sheet in book.worksheets}
    except Exception as error:  # damage can show as nearly any fault within the library
        raise MapochoError(f"the workbook cannot be read: {error}") from None


def _spelt(value: object) -> str:
    if isinstance(value, float):
        return exact(value)
    text = "" if value is None else " ".join(str(value).splitlines())
    return guarded(text) if text.startswith("'") else text  # reading CSV takes one off


def read_sheets(source: Content, only: str | None) -> Iterator[Content]:
    """One sheet alone is named as the file is, and several by their titles."""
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
        yield Content(name, text.getvalue().encode(errors="replace"))


def check_fits(listing: SpeltRows) -> None:
    if listing.size >= _MOST_ROWS or len(listing.columns) > _MOST_COLUMNS:
        raise MapochoError(
            f"{listing.size:,} rows of {len(listing.columns):,} columns do not fit a sheet",
            "name a .csv file or, for a matrix, try --square",
        )


def write_workbook(path: Path, title: str, listing: SpeltRows) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet(re.sub(r"\W", "_", title)[:31])

    def cell(text: str, content: str) -> object:
        is_number = content == "number" or (content == "either" and is_quantity(text))
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text) or None)
        # Stated outright: the library takes =... for a formula, and cuts numbers to 16 digits.
        made.data_type = "n" if is_number else "s"
        if not is_number and text.startswith(tuple("=+-@")):
            made.quotePrefix = True
        return made

    with replacing(path) as partial, partial.open("wb") as file:
        heading = [(listing.columns, ["text"] * len(listing.columns))]
        for row, contents in chain(heading, ((row, listing.contents) for row in listing.rows)):
            sheet.append(list(map(cell, row, contents)))
        book.save(file)
