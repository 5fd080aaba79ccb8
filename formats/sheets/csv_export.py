"""Writing CSV that a spreadsheet opens safely."""

import re
from collections.abc import Iterator

from ...common.numbers import NUMBER
from ...databank.tables import Table
from ..listings import SpeltRows, table_listing

# Text that has apostrophes there already gets one more, so that reading can take one off.
_FORMULA = re.compile(r"'*[-=+@\t\r]")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text


def guarded(cell: str) -> str:
    """Return a cell with an apostrophe before it, if a spreadsheet would run it as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not NUMBER.fullmatch(cell) else cell


def csv_lines(listing: SpeltRows) -> Iterator[str]:
    """Yield the lines of a CSV file: the header, and then the rows."""
    yield ",".join(map(_quoted, listing.columns))
    is_numeric = set(listing.contents) == {"number"}
    for row in listing.rows:
        yield ",".join(row if is_numeric else map(_quoted, map(guarded, row)))


def table_lines(table: Table) -> Iterator[str]:
    """Yield the lines of a CSV file that holds one of the bank's tables."""
    return csv_lines(table_listing(table))
