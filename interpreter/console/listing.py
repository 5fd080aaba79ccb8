"""The commands that list what a bank holds, and those that show values as they are."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

import numpy as np

from ...common.arrays import Array, total_of
from ...databank.bank import Bank
from ...databank.network.scenario import DATA, KINDS, RESULTS, Kind, Scenario
from ...modules.dialog.session import Session
from ...operations.bank.subjects import Elements, MatrixCells, TableRows
from .display import figure, show_table
from .pager import Pager

_USUAL: dict[Kind, str] = {
    "node": "xi yi ci inboa fiali label ui1 ui2 ui3",
    "link": "length modes type lanes vdf volau timau volad volax ul1 ul2 ul3",
    "turn": "tpf pvolau ptimau up1 up2 up3",
    "line": "mode veh hdwy speed description ut1 ut2 ut3",
    "segment": "ttf dwt voltr board timtr us1 us2 us3",
}
_ONE_NAME = re.compile(r'\w+|\w*"\w+"')
# A total of these would mean nothing.
_CODES = {"xi", "yi", "type", "lanes", "vdf", "tpf", "veh", "hdwy", "speed", "ttf", "zone", "loop"}


def _found(session: Session, text: str, titles: Sequence[str], rows: list[Sequence[str]]) -> None:
    """Show the rows that hold every word of a text; * and ? are wildcards."""
    patterns = [f"*{word.replace('[', '[[]')}*" for word in text.casefold().split()]
    found = [row for row in rows if all(fnmatchcase(" ".join(row).casefold(), p) for p in patterns)]
    if found:
        show_table(session.screen, dict(zip(titles, np.array(found, str).T, strict=True)))
    elif text and (close := get_close_matches(text, [cell for row in rows for cell in row[:2]])):
        session.screen.write(f"There is none; did you mean {close[0]}?")
    else:
        session.screen.write("There is none")


def list_matrices(session: Session, text: str) -> None:
    """Show the matrices whose number, name or description has a text."""
    matrices = session.bank.matrices
    rows: list[Sequence[str]] = []
    for each in matrices:
        value = f"= {figure(float(matrices.value(each)))}  " if each.kind == "ms" else ""
        key = each.key if each.number > 0 else each.kind
        rows.append((key, each.name, value + each.description))
    _found(session, text, ("matrix", "name", "description"), rows)


def list_attributes(session: Session, text: str) -> None:
    """Show the network's attributes whose name, kind or description has a text."""
    scenario = session.bank.scenario
    rows: list[Sequence[str]] = []
    for kind in KINDS:
        rows += [(name, kind, "") for name in DATA[kind]]
        for assignment, results in RESULTS.items():
            names = results.get(kind, ()) if scenario.has_results(assignment) else ()
            rows += [(name, kind, f"result of the {assignment} assignment") for name in names]
        rows += [(name, kind, about) for name, about in _added(scenario, kind).items()]
    _found(session, text, ("attribute", "of", "description"), rows)


def list_tables(session: Session, text: str) -> None:
    """Show the tables whose name or columns have a text."""
    tables = sorted(session.bank.tables.items())
    rows: list[Sequence[str]] = [
        (name, str(len(t.rows)), ", ".join(t.columns)) for name, t in tables
    ]
    _found(session, text, ("table", "rows", "columns"), rows)


def usual_attributes(bank: Bank, kind: Kind) -> list[str]:
    """Return what `links`, `nodes` and the like show when no attribute is named."""
    own = [word for word in _USUAL[kind].split() if word in bank.scenario.columns[kind]]
    return [*own, *_added(bank.scenario, kind)]


def _added(scenario: Scenario, kind: Kind) -> dict[str, str]:
    """Return the descriptions of a kind's extra attributes, and then of its text attributes."""
    extras = {name: each.description for name, each in scenario.extras.items() if each.kind == kind}
    return extras | {name: each.description for name, each in scenario.fields_of(kind).items()}


def title_of(bank: Bank, text: str) -> str:
    """Return an expression's heading. A matrix alone gets its number, name and description."""
    if _ONE_NAME.fullmatch(text) and (matrix := bank.matrices.find(text)):
        return "  ".join(filter(None, (str(matrix), matrix.name, matrix.description)))
    return text


def grid_pager(
    title: str, origins: Array, destinations: Array, grid: Array, totals: bool = True
) -> Pager:
    """Return a table of origins by destinations, with or without its totals."""
    return Pager(
        title,
        len(origins),
        lambda rows: {"from/to": origins[rows]},
        list(map(str, destinations.tolist())),
        grid.T,
        total_of(grid, 0) if totals else None,
        total_of(grid, 1) if totals else None,
    )


def pager_of(session: Session, elements: Elements, texts: Sequence[str]) -> Pager | None:
    """Return the table of some expressions' values. Scalars need none, and are shown at once."""
    noun = elements.noun.removesuffix("s") if elements.count == 1 else elements.noun
    title = f"{elements.count} {noun}"
    if isinstance(elements, MatrixCells) and not elements.dimensions:
        for text in texts:
            session.screen.write(f"{text} = {figure(float(elements.grid(text)[0, 0]))}")
        return None
    if isinstance(elements, MatrixCells) and len(texts) == 1 and elements.chosen is None:
        title = title_of(session.bank, texts[0])
        if elements.dimensions == "pq":
            grid = elements.grid(texts[0])
            return grid_pager(title, elements.origins, elements.destinations, grid)
    if isinstance(elements, TableRows):
        title = f"{elements.table.name}: {title}"
        texts = elements.table.columns if texts == [elements.table.name] else texts
    columns = [elements.values(text) for text in texts]
    totals = np.array(list(map(_total, texts, columns)))
    return Pager(title, elements.count, elements.labels, texts, columns, totals)


def _total(text: str, column: Array) -> Array | float:
    has_total = column.dtype.kind == "f" and len(column) and text not in _CODES
    return total_of(column) if has_total else np.nan
