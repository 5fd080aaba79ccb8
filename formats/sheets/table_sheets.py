"""Any other CSV file or sheet, as a table."""

import re

from ...databank.tables import Table, check_table_name
from ..faults import noting
from ..job import Import
from ..model_folder.tables import LAYOUTS, read_sheet
from ..text_files import Content, read_lines
from .csv_reading import NUMERIC, CsvFile, find_header

_THOUSANDS_GAP = re.compile("[\u00a0\u202f]")


def import_table(job: Import, source: Content) -> list[str]:
    """Store a CSV file as a table, and return a line on it. One of STGO's is checked first."""
    check_table_name(name := job.name_for(re.sub(r"\W+", "_", source.stem.lower())))
    job.takes("table decimal")
    if name in job.bank.tables:
        job.check_replaceable(f"a table {name}")
    if name in LAYOUTS and "settings" in job.bank.tables:  # STGO will read it
        sheet = read_sheet(source, name, job.faults, job.decimal_mark or source.decimal_mark)
        table = sheet.table()
        job.warnings += map(str, sheet.remarks)
    else:
        lines = read_lines(source)
        table = _table(job, name, job.csv(source, lines, find_header(lines, ())))
    job.bank.put_table(table)
    return [f"table {name}: {len(table.rows):,} rows of {', '.join(table.columns)}"]


def _table(job: Import, name: str, file: CsvFile) -> Table:
    """Return a file as a table, respelling the numbers that a macro could not read."""

    def is_numeric(column: str) -> bool:
        cells = (_THOUSANDS_GAP.sub("", row[column]) or "0" for _, row in file.rows)
        return all(map(NUMERIC.fullmatch, cells))

    def cell(text: str, column: str) -> str:
        return file.plain_number(text, column) if text and column in numeric else text

    rows, numeric = [], set(filter(is_numeric, file.columns))
    for place, row in file.rows:
        with noting(job.faults, place):
            rows.append([cell(row[column], column) for column in file.columns])
    return Table(name, file.columns, rows)
