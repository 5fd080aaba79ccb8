"""The bends of links. Only maps need them, so they are kept in a table beside the scenario."""

from collections.abc import Iterator

from ...common.errors import MapochoError
from ...common.numbers import exact, read_integer, read_number
from ...databank.bank import Bank
from ...databank.network.editing import LinkId, ScenarioEditor
from ..job import Import
from .batch import Record, Section, fields

Bends = dict[LinkId, list[tuple[float, float]]]


def stored_bends(bank: Bank) -> Bends:
    bends: Bends = {}
    if table := bank.tables.get(f"vertices_{bank.scenario.number}"):
        for row in table.rows:
            i, j, x, y = (read_number(row[table.position(name)], name) for name in "ijxy")
            bends.setdefault((int(i), int(j)), []).append((x, y))
    return bends


def store_bends(job: Import, bends: Bends) -> None:
    rows = [list(map(exact, (*link, *point))) for link, own in bends.items() for point in own]
    job.put_scenario_table("vertices", "i j x y", rows)


def vertex_section(editor: ScenarioEditor, bends: Bends) -> dict[str, Section]:
    def apply(record: Record) -> None:
        given = fields(record.text)
        if len(given) != (5 if record.code == "a" else 2) or record.code == "m":
            raise MapochoError("the record cannot be read", "write: a i j number x y, or: r i j")
        i, j = (read_integer(text, "a node") for text in given[:2])
        editor.link(i, j)
        if record.code == "a":
            point = read_number(given[3], "x"), read_number(given[4], "y")
            bends.setdefault((i, j), []).insert(read_integer(given[2], "its number", 1) - 1, point)
        else:
            bends.pop((i, j), None)

    return {"linkvertices": Section(apply, bends.clear, removes=True)}


def vertex_records(bank: Bank) -> Iterator[str]:
    yield "t linkvertices"
    links = set(zip(*(bank.scenario.column("link", end).tolist() for end in "ij"), strict=True))
    for (i, j), points in stored_bends(bank).items():
        if (i, j) in links:
            yield f"r {i} {j}"
            for number, (x, y) in enumerate(points, 1):
                yield f"a {i} {j} {number} {exact(x)} {exact(y)}"
