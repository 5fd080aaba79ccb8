"""The commands that list what a bank holds, and those that show values as they are."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from ...common.arrays import Array, total_of
from ...common.errors import suggestion
from ...databank.bank import Bank
from ...databank.network.scenario import DATA, KINDS, RESULTS, Kind
from ...modules.dialog.session import Session
from .display import figure, show_table
from .pager import Pager
from .subjects import Elements, MatrixCells, TableRows

_USUAL: dict[Kind, str] = {
    "node": "xi yi ci inboa fiali label ui1 ui2 ui3",
    "link": "length modes type lanes vdf volau timau volad volax ul1 ul2 ul3",
    "turn": "tpf pvolau ptimau up1 up2 up3",
    "line": "mode veh hdwy speed description ut1 ut2 ut3",
    "segment": "ttf dwt voltr board timtr us1 us2 us3",
}
# A total of these would mean nothing.
_CODES = {"xi", "yi", "type", "lanes", "vdf", "tpf", "veh", "hdwy", "speed", "ttf", "zone", "loop"}


def _found(session: Session, text: str, titles: Sequence[str], rows: list[Sequence[str]]) -> None:
    """Every word must be in the row; * and ? are wildcards."""
    patterns = [f"*{word.replace('[', '[[]')}*" for word in text.casefold().split()]
    found = [row for row in rows if all(fnmatchcase(" ".join(row).casefold(), p) for p in patterns)]
    if found:
        show_table(session.screen, dict(zip(titles, np.array(found, str).T, strict=True)))
    else:
        hint = suggestion(text, [cell for row in rows for cell in row[:2]]) if text else ""
        session.screen.write(f"There is none{f'; {hint}' * hint.startswith('did')}")


def list_matrices(session: Session, text: str) -> None:
    matrices = session.bank.matrices
    rows: list[Sequence[str]] = [
        (
            each.key if each.number > 0 else each.kind,
            each.name,
            f"= {figure(float(matrices.value(each)))}  " * (each.kind == "ms") + each.description,
        )
        for each in matrices
    ]
    _found(session, text, ("matrix", "name", "description"), rows)


def list_attributes(session: Session, text: str) -> None:
    scenario = session.bank.scenario
    rows: list[Sequence[str]] = []
    for kind in KINDS:
        rows += [(name, kind, "") for name in DATA[kind]]
        for assignment, results in RESULTS.items():
            names = results.get(kind, ()) if scenario.has_results(assignment) else ()
            rows += [(name, kind, f"result of the {assignment} assignment") for name in names]
        rows += [
            (n, kind, each.description) for n, each in scenario.extras.items() if each.kind == kind
        ]
    _found(session, text, ("attribute", "of", "description"), rows)


def list_tables(session: Session, text: str) -> None:
    tables = sorted(session.bank.tables.items())
    rows: list[Sequence[str]] = [
        (name, str(len(t.rows)), ", ".join(t.columns)) for name, t in tables
    ]
    _found(session, text, ("table", "rows", "columns"), rows)


def usual_attributes(bank: Bank, kind: Kind) -> list[str]:
    own = [word for word in _USUAL[kind].split() if word in bank.scenario.columns[kind]]
    return own + [name for name, each in bank.scenario.extras.items() if each.kind == kind]


def title_of(bank: Bank, text: str) -> str:
    """A matrix alone is given its number, name and description."""
    is_word = text.replace("_", "").replace('"', "").isalnum() and text.count('"') in (0, 2)
    if (
        is_word
        and (not text.count('"') or text.endswith('"'))
        and (matrix := bank.matrices.find(text))
    ):
        return "  ".join(filter(None, (str(matrix), matrix.name, matrix.description)))
    return text


def grid_pager(
    title: str, origins: Array, destinations: Array, grid: Array, totals: bool = True
) -> Pager:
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
    """Scalars need none, and are shown at once."""
    title = f"{elements.count} {elements.noun.removesuffix('s' * (elements.count == 1))}"
    if isinstance(elements, MatrixCells) and not elements.dimensions:
        for text in texts:
            session.screen.write(f"{text} = {figure(float(elements.grid(text)[0, 0]))}")
        return None
    if isinstance(elements, MatrixCells) and len(texts) == 1 and elements.chosen is None:
        title = title_of(session.bank, texts[0])
        if elements.dimensions == "pq":
            return grid_pager(
                title, elements.origins, elements.destinations, elements.grid(texts[0])
            )
    if isinstance(elements, TableRows):
        title = f"{elements.table.name}: {title}"
        texts = elements.table.columns if texts == [elements.table.name] else texts
    columns = [elements.values(text) for text in texts]
    totals = [
        total_of(column)
        if column.dtype.kind == "f" and len(column) and text not in _CODES
        else np.nan
        for text, column in zip(texts, columns, strict=True)
    ]
    return Pager(title, elements.count, elements.labels, texts, columns, np.array(totals))
