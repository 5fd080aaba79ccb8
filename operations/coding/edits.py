"""What all the edits share: their result, their draft, and the reading of their arguments."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import MapochoError, some, suggestion
from ...common.numbers import read_integer, read_moderate
from ...databank.network import vertex_tables
from ...databank.network.attributes import keyword
from ...databank.network.coding.draft import Draft
from ...databank.network.editing import LinkId, Row
from ...databank.network.scenario import DATA, TEXTS, Assignment, Kind, field_text, is_field
from ...databank.tables import Table
from ..workspace import Workspace

Values = Mapping[str, float | str] | None  # attributes by name
Point = Sequence[float]  # x and y
BOTH: tuple[Assignment, ...] = ("auto", "transit")
_NOT_GIVEN = ("ci", "name")


class Edit(NamedTuple):
    """What an edit has done, in a sentence, and the numbers of the nodes that it has added."""

    summary: str
    nodes: Sequence[int] = ()


@contextmanager
def drafting(work: Workspace, *voids: Assignment) -> Iterator[Draft]:
    """Yield a draft of the current scenario, and store it without some results if all goes well."""
    bank = work.bank
    bank.check_unprotected(bank.scenario.number)
    yield (draft := Draft(bank, bank.scenario, work.warn))
    bank.put_scenario(draft.scenario.without_results(*voids))


def node_number(given: object) -> int:
    """Return a node's number."""
    return read_integer(str(given), "a node", minimum=1)


def node_numbers(given: Sequence[int] | int | None) -> list[int]:
    """Return the numbers of some nodes, or of one."""
    return [] if given is None else list(map(node_number, np.ravel(given)))


def link_id(given: Sequence[int]) -> LinkId:
    """Return the two nodes of a link."""
    if len(ends := node_numbers(given)) != 2:
        raise MapochoError(f"a link is two nodes, not {given}")
    return ends[0], ends[1]


def points_of(given: Sequence[Point]) -> Floats:
    """Return rows of x and y."""
    if any(np.shape(point) != (2,) for point in given):
        raise MapochoError("a point is two numbers, x and y")
    numbers = [read_moderate(str(each), "a coordinate") for point in given for each in point]
    return np.array(numbers).reshape(-1, 2)


def given_values(draft: Draft, kind: Kind, values: Values) -> Row:
    """Check the attributes that a user gives an element. A text attribute is made if it is new."""
    row: Row = {}
    for word, value in (values or {}).items():
        name = word.lower()
        texts = [each for each in TEXTS[kind] if len(name) > 2 and each.startswith(name)]
        name = texts[0] if texts else found.column if (found := keyword(name)) else name
        extras = [each for each, extra in draft.scenario.extras.items() if extra.kind == kind]
        known = [each for each in (*TEXTS[kind], *DATA[kind], *extras) if each not in _NOT_GIVEN]
        if is_field(name):
            draft.scenario = draft.scenario.with_field(kind, name)
        elif name not in known or (not texts and (found := keyword(word.lower())) and found.form):
            hint = "module 2.42 makes an extra attribute" if name.startswith("@") else ""
            raise MapochoError(f"a {kind} has no {word} to set", hint or suggestion(name, known))
        is_text = is_field(name) or name in TEXTS[kind]
        row[name] = field_text(str(value)) if is_text else read_moderate(str(value), name)
    return row


def listed(links: Sequence[LinkId]) -> str:
    """Return some links in words, such as "links 10-11 and 11-10"."""
    names = [f"{i}-{j}" for i, j in links]
    if len(names) > 2:
        return f"{len(names)} links ({some(names)})"
    return f"links {' and '.join(names)}" if len(names) == 2 else f"link {names[0]}"


def follow_in_tables(work: Workspace, successors: Mapping[LinkId, LinkId | None]) -> None:
    """Let the rows of tables that name links, as tolls do, name their successors instead.

    Where that cannot be done, or would change another scenario's table too, the user is told.
    """
    bank, names = work.bank, {(str(i), str(j)): new for (i, j), new in successors.items()}
    others = [each.number for each in bank.scenarios if each is not bank.scenario]
    is_shared = any(bank.data_of(number) == bank.data for number in others)
    for table in list(bank.tables.values()):
        if not {"i", "j"} <= set(table.columns) or vertex_tables.owner_of(table):
            continue
        i, j = table.position("i"), table.position("j")
        rows = {at: (row[i], row[j]) for at, row in enumerate(table.rows)}
        if not (rows := {at: link for at, link in rows.items() if link in names}):
            continue
        old = list(dict.fromkeys(rows.values()))
        new = [names[link] for link in old]
        which = f"the table {table.name} names link {some(['-'.join(link) for link in old])}"
        if is_shared or None in new or len(set(new)) < len(new) or "k" in table.columns:
            work.warn(f"{which}, which this scenario no longer has; change those rows")
        else:
            bank.put_table(_renamed(table, {at: names[link] for at, link in rows.items()}))
            work.warn(f"{which}; those rows now name {listed(list(filter(None, new)))}")


def _renamed(table: Table, links: Mapping[int, LinkId | None]) -> Table:
    for end, column in enumerate("ij"):
        table = table.with_cells(column, {at: str(new[end]) for at, new in links.items() if new})
    return table
