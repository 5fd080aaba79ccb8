"""Batch records of the shapes of links: the section `t linkvertices`."""

from collections.abc import Iterator, Sequence
from functools import partial

from ...common.arrays import Ints
from ...common.errors import MapochoError
from ...common.numbers import exact, read_integer, read_number
from ...databank.network import vertex_tables
from ...databank.network.editing import ScenarioEditor
from ...databank.network.scenario import Scenario
from ...databank.network.shapes import LinkId, Point, bends_of
from ...databank.tables import Table
from .batch import Record, Section, fields

_ALL = slice(None)


class VertexTable:
    """The shapes as a step of an earlier form kept them, for its replay: in a table of the bank."""

    def __init__(self, table: Table | None) -> None:
        self._bends: dict[LinkId, Sequence[Point]] = {}
        for row in table.select() if table else ():
            i, j, x, y = (read_number(row.get(name, ""), name) for name in vertex_tables.COLUMNS)
            self.put_shape(int(i), int(j), [*self.shape(int(i), int(j)), (x, y)])

    def shape(self, i: int, j: int) -> Sequence[Point]:
        """As the editor's."""
        return self._bends.get((i, j), ())

    def put_shape(self, i: int, j: int, bends: Sequence[Point]) -> None:
        """As the editor's. A link that is made straight loses its place among the rows."""
        self._bends[i, j] = bends
        if not bends:
            del self._bends[i, j]

    def clear_shapes(self) -> None:
        """As the editor's."""
        self._bends.clear()

    def rows(self) -> list[list[str]]:
        """Return the table's new rows."""
        bends = self._bends.items()
        return [list(map(exact, (*link, *point))) for link, own in bends for point in own]


def vertex_section(editor: ScenarioEditor, table: VertexTable | None = None) -> Section:
    """Return the reader of the section. The shapes go to the editor, unless there is a table."""
    shapes = table or editor
    return Section(partial(_vertex, editor, shapes), shapes.clear_shapes, removes=True)


def _vertex(editor: ScenarioEditor, shapes: ScenarioEditor | VertexTable, record: Record) -> None:
    given = fields(record.text)
    if len(given) != (5 if record.code == "a" else 2) or record.code == "m":
        raise MapochoError("the record cannot be read", "write: a i j number x y, or: r i j")
    i, j = (read_integer(text, "a node") for text in given[:2])
    editor.link(i, j)
    bends: list[Point] = []
    if record.code == "a":
        point = read_number(given[3], "x"), read_number(given[4], "y")
        bends += shapes.shape(i, j)
        bends.insert(read_integer(given[2], "its number", 1) - 1, point)
    shapes.put_shape(i, j, bends)


def vertex_records(scenario: Scenario, links: Ints | slice = _ALL) -> Iterator[str]:
    """Yield the section, with every link that bends; or only with those in some rows."""
    yield "t linkvertices"
    counts, bends = bends_of(scenario.shapes, scenario.link_keys[links])
    ends = (scenario.column("link", end)[links][counts > 0].tolist() for end in "ij")
    points = iter(bends.tolist())
    for i, j, count in zip(*ends, counts[counts > 0].tolist(), strict=True):
        yield f"r {i} {j}"
        for number in range(1, count + 1):
            x, y = next(points)
            yield f"a {i} {j} {number} {exact(x)} {exact(y)}"
