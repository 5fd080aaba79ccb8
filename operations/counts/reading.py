"""Reading counts and observed journey times, and keeping them in a table of the bank."""

import re
from collections.abc import Sequence
from pathlib import PurePath

from ...common.numbers import exact, read_integer
from ...databank.tables import Table
from ...formats.model_folder.tables import Column, amount, free_text, one_of, positive, whole
from ...formats.sheets.csv_reading import CsvFile
from ...formats.sheets.given_tables import Shape, read_given
from ..workspace import Workspace

Cells = dict[str, str]


def _nodes(_: CsvFile, text: str, __: str) -> str:
    words = re.split(r"[\s,;>-]+", text.strip())
    return " ".join(str(read_integer(word, "each of the nodes", minimum=1)) for word in words)


_NODE, _TEXT = Column(whole, ""), Column(free_text, "")
_COUNTS = Shape(
    "counts",
    {
        "name": _TEXT,
        **dict.fromkeys(("i", "j", "k", "station", "origin", "destination"), _NODE),
        "nodes": Column(_nodes, ""),
        **dict.fromkeys(("screenline", "line", "class"), _TEXT),
        "measure": Column(one_of("vehicles", "riders", "boardings", "alightings"), ""),
        "direction": Column(one_of("one", "both"), ""),
        "count": Column(amount, ""),
        "minutes": Column(amount, ""),
        "hours": Column(positive, ""),
        "weight": Column(amount, ""),
        "source": _TEXT,  # the file and line that the row came from
    },
    needs_one_of=("count", "minutes", "screenline"),
    aliases={
        **dict.fromkeys(("from", "from_node", "inode", "i_node"), "i"),
        **dict.fromkeys(("to", "to_node", "jnode", "j_node"), "j"),
        **dict.fromkeys(("counts", "observed"), "count"),
        **dict.fromkeys(("stop", "node"), "station"),
    },
)


def read_counts(
    work: Workspace, source: str, hours: float = 1.0, mark: str | None = None
) -> list[Cells]:
    """Return the rows of a file or table of counts. `hours` is for those that state none."""
    rows = []
    for place, cells in read_given(work.bank, source, _COUNTS, work.warn, mark):
        where = f"{PurePath(place.file).name}:{place.line}"
        cells["source"] = cells["source"] or where
        cells["hours"] = cells["hours"] or ("" if hours == 1 else exact(hours))
        rows.append(cells)
    return rows


def counts_table(name: str, rows: Sequence[Cells]) -> Table:
    """Return counts as a table, without the columns that are blank."""
    columns = [each for each in _COUNTS.columns if any(row[each] for row in rows)]
    return Table(name, columns, [[row[column] for column in columns] for row in rows])


def counts_in(table: Table) -> list[Cells]:
    """Return the counts that `counts_table` was given."""
    blank = dict.fromkeys(_COUNTS.columns, "")
    return [blank | row for row in table.select()]
