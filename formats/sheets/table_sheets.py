"""Any other CSV file or sheet, as a table."""

import re

from ...common.errors import MapochoError
from ...databank.tables import Table, check_table_name
from ..job import Import
from ..model_folder.tables import LAYOUTS, read_sheet
from ..text_files import Content, read_lines
from .csv_reading import NUMERIC, CsvFile, find_header

_THOUSANDS_GAP = re.compile("[\u00a0\u202f]")


def import_table(job: Import, source: Content) -> list[str]:
    check_table_name(name := job.name_for(re.sub(r"\W+", "_", source.stem.lower())))
    job.takes("table decimal")
    if name in job.bank.tables:
        job.check_replaceable(f"a table {name}")
    if name in LAYOUTS and "settings" in job.bank.tables:  # STGO will read it
        sheet = read_sheet(source, name, job.faults, job.decimal_mark)
        sheet.lines = [line for line in sheet.lines if len(line.cells) == len(sheet.columns)]
        table = sheet.table()
        job.warnings += map(str, sheet.remarks)
    else:
        lines = read_lines(source)
        table = _table(job, name, job.csv(source, lines, find_header(lines, ())))
    job.bank.put_table(table)
    return [f"table {name}: {len(table.rows):,} rows of {', '.join(table.columns)}"]


def _table(job: Import, name: str, file: CsvFile) -> Table:
    """In a column of numbers, those that a macro could not read are spelt anew."""
    numeric = {
        column
        for column in file.columns
        if all(
            NUMERIC.fullmatch(_THOUSANDS_GAP.sub("", row[column]) or "0") for _, row in file.rows
        )
    }

    def cell(text: str, column: str) -> str:
        return file.plain_number(text, column) if text and column in numeric else text

    rows = []
    for place, row in file.rows:
        try:
            rows.append([cell(row[column], column) for column in file.columns])
        except MapochoError as fault:
            job.faults.append(fault.at(place))
    return Table(name, file.columns, rows)
