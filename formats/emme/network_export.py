"""A scenario's parts as batch files, in the columns of EMME's own exports."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from ...common.arrays import Ints
from ...common.numbers import terse
from ...databank.network.attributes import NetworkView
from ...databank.network.scenario import Kind, ModeType, Scenario

_spelt = partial(terse, whole=True)
MARKS = {(0, 0): "+", (0, 1): "<", (1, 0): ">", (1, 1): "#"}  # by noboa and noali


def _columns(view: NetworkView, kind: Kind, rows: Ints, words: str) -> list[list[str]]:
    """Return the text of each attribute, for some rows of the stored columns."""
    columns = (view.scenario.column(kind, word)[rows] for word in words.split())
    return [list(map(_spelt if each.dtype.kind == "f" else str, each)) for each in columns]


def _row(cells: Iterable[str], widths: Sequence[int]) -> str:
    """A negative width aligns to the left. A blank always parts two cells."""
    return "".join(
        f" {cell:{'<' if width < 0 else '>'}{abs(width)}}"
        for cell, width in zip(cells, widths, strict=True)
    ).rstrip()


def mode_records(scenario: Scenario) -> Iterator[str]:
    """Yield the section of the modes."""
    yield "t modes"
    for mode in scenario.modes.values():
        has_costs = mode.type in (ModeType.AUTO, ModeType.AUXILIARY_TRANSIT)
        costs = " ".join(map(_spelt, mode.coefficients)) if has_costs else ""
        record = f"a {mode.letter} '{mode.description}' {mode.type} {mode.plot}"
        yield f"{record} {costs} {mode.speed}".rstrip()


def vehicle_records(scenario: Scenario) -> Iterator[str]:
    """Yield the section of the vehicles."""
    yield "t vehicles"
    for each in scenario.vehicles:
        figures = each.fleet, each.seated, each.capacity, *each.coefficients, each.auto_equivalent
        yield f"a {each.number} '{each.description}' {each.mode} {' '.join(map(_spelt, figures))}"


def node_records(view: NetworkView, nodes: Ints) -> Iterator[str]:
    """Yield the section of the nodes, with those in some rows."""
    yield "t nodes"
    columns = _columns(view, "node", nodes, "ci i xi yi ui1 ui2 ui3 label")
    for centroid, *cells, label in zip(*columns, strict=True):
        label = f"'{label}'" if re.search(r"[\s,=]", label) else label
        yield ("a " if centroid == "0" else "a*") + _row([*cells, label], (6, 16, 16, 7, 7, 7, -4))


def link_records(view: NetworkView, links: Ints) -> Iterator[str]:
    """Yield the section of the links, with those in some rows."""
    yield "t links"
    columns = _columns(view, "link", links, "i j length modes type lanes vdf ul1 ul2 ul3")
    for i, j, length, modes, *cells in zip(*columns, strict=True):
        yield "a" + _row([i, j, length, modes or "''", *cells], (6, 6, 7, -12, 3, 3, 3, 7, 7, 7))


def turn_records(view: NetworkView) -> Iterator[str]:
    """Yield the section of the turns."""
    yield "t turns"
    turns = np.arange(view.scenario.count("turn"))
    for cells in zip(*_columns(view, "turn", turns, "j i k tpf up1 up2 up3"), strict=True):
        yield "a" + _row(cells, (6, 6, 6, 3, 7, 7, 7))


def line_records(view: NetworkView, lines: Ints) -> Iterator[str]:
    """Yield the section of some lines. A node is followed by the segment that leaves it."""
    yield "t lines init"
    owner = view.scenario.column("segment", "line")
    headers = _columns(view, "line", lines, "name mode veh hdwy speed description ut1 ut2 ut3")
    for line, name, mode, *cells in zip(lines, *headers, strict=True):
        cells[3] = f"'{cells[3]}'"
        yield f"a'{name:<6}' {mode}{_row(cells, (3, 6, 6, -22, 6, 6, 6))}"
        yield "  path=no"
        rows = np.arange(*np.searchsorted(owner, [line, line + 1]))
        closed = (view.scenario.column("segment", word)[rows] != 0 for word in ("noboa", "noali"))
        marks = [MARKS[stop] for stop in zip(*closed, strict=True)]
        columns = _columns(view, "segment", rows, "i lay dwt dwfac ttf us1 us2 us3")
        for mark, node, lay, dwt, factor, *rest in zip([*marks[1:], ""], *columns, strict=True):
            settings = [f"lay={lay}"] if lay != "0" or not mark else []
            if mark:
                settings.append(f"dwt={mark}{dwt}" if factor == "0" else f"dwt={mark}*{dwt}")
                settings += map("{}={}".format, ("ttf", "us1", "us2", "us3"), rest)
            yield f"  {node:>7}   {'   '.join(settings)}"
