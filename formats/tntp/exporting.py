"""A bank's roads, trips and flows as TNTP files."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...common.arrays import Array, Ints
from ...common.errors import NotBuiltError
from ...common.numbers import exact
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...databank.network.scenario import ModeType
from ..listings import spelt
from .files import COLUMNS
from .network import DELAY

_NET = ("ul2", "length", "ul1", "@b", "@power", "@speed", "@toll", "type")


def _rows(titles: Sequence[str], columns: Sequence[Array]) -> Iterator[str]:
    yield "\t".join(titles)
    yield from ("\t".join([*row, ";"]) for row in zip(*map(spelt, columns), strict=True))


def _roads(bank: Bank) -> tuple[Ints, list[Array]]:
    """Return the links and their ends: those of the file, if the network came from one."""
    scenario = bank.scenario
    is_imported = "@tntp_i" in scenario.extras
    ends = [scenario.column("link", f"@tntp_{end}" if is_imported else end) for end in "ij"]
    links = np.flatnonzero(scenario.links_with(scenario.letters(ModeType.AUTO)) & (ends[0] > 0))
    return links, [end[links].astype(np.int64) for end in ends]


def net_lines(bank: Bank) -> list[str]:
    """Return the lines of a net file, for a network that was imported from one."""
    scenario, (links, ends) = bank.scenario, _roads(bank)
    functions = {bank.functions.get(f"fd{n:g}") for n in np.unique(scenario.column("link", "vdf"))}
    if functions != {DELAY} or "@tntp_i" not in scenario.extras:
        raise NotBuiltError(
            "a TNTP file of a network that did not come from one",
            "TNTP has one form of delay function; name a .nwp or .in file",
        )
    zones = len(bank.zones)
    added = (scenario.column("link", "@tntp_i") == 0) & (scenario.column("link", "i") <= zones)
    crossable = scenario.column("link", "i")[added]
    header = {
        "NUMBER OF ZONES": zones,
        "NUMBER OF NODES": int(scenario.column("node", "ui1").max()),
        "FIRST THRU NODE": crossable.min(initial=zones + 1),
        "NUMBER OF LINKS": len(links),
    }
    columns = [*ends, *(scenario.column("link", word)[links] for word in _NET)]
    rows = _rows(["~", *COLUMNS["net"]], columns)
    return [*(f"<{key}> {value}" for key, value in header.items()), "<END OF METADATA>", *rows]


def flow_lines(bank: Bank) -> list[str]:
    """Return the lines of a flow file: each road's assigned volume and time."""
    links, ends = _roads(bank)
    results = [bank.view().values(word, "link")[links] for word in ("volau", "timau")]
    return list(_rows(COLUMNS["flow"], [*ends, *results]))


def node_lines(bank: Bank) -> list[str]:
    """Return the lines of a node file, without the nodes that an import added."""
    scenario = bank.scenario
    columns = [scenario.column("node", word) for word in ("i", "xi", "yi")]
    if "@tntp_i" in scenario.extras:
        columns = [column[columns[0] == scenario.column("node", "ui1")] for column in columns]
    return list(_rows(COLUMNS["node"], columns))


def trip_lines(bank: Bank, matrix: Matrix) -> Iterator[str]:
    """Yield the lines of a trips file, which leaves out the cells that are 0."""
    zones, cells = bank.zones, bank.matrices.read(matrix)
    yield f"<NUMBER OF ZONES> {len(zones)}"
    yield f"<TOTAL OD FLOW> {exact(cells.sum(dtype=float))}"
    yield "<END OF METADATA>"
    for origin, row in zip(zones.tolist(), cells, strict=True):
        yield f"Origin {origin}"
        yield " ".join(map("{} : {};".format, zones[row != 0].tolist(), spelt(row[row != 0])))


PARTS = {"network": net_lines, "nodes": node_lines, "flows": flow_lines}
