"""GMNS's movements as turns. At a node that has any, those that are not listed are banned."""

from collections.abc import Mapping
from typing import Literal

from ...common.errors import MapochoError, Place
from ...databank.network.editing import LinkId, ScenarioEditor
from ...databank.network.structure import BANNED, FREE
from ..job import Import
from ..sheets.csv_reading import CsvFile
from .files import amount, each_row, plain_id
from .uses import Uses


def add_turns(
    job: Import,
    file: CsvFile,
    editor: ScenarioEditor,
    numbers: Mapping[str, int],
    pieces: Mapping[str, list[LinkId]],
    uses: Uses,
) -> None:
    """Put the turns of movement.csv into a scenario, with each one's minutes in up1.

    `numbers` has the scenario's node for each node_id, and `pieces` its links for each link_id.
    """

    def neighbour(id: str, node: int, way: Literal["starts", "ends"]) -> int:
        for i, j in pieces.get(id, ()):
            if node == (j if way == "ends" else i):
                return i if way == "ends" else j
        raise MapochoError(f"there is no link '{id}' that {way} at this movement's node")

    def read(_: Place, row: dict[str, str]) -> tuple[tuple[int, int, int], float | None]:
        if (at := numbers.get(plain_id(row["node_id"]))) is None:
            raise MapochoError(f"there is no node '{row['node_id']}'")
        i = neighbour(plain_id(row["ib_link_id"]), at, "ends")
        k = neighbour(plain_id(row["ob_link_id"]), at, "starts")
        minutes = (amount(file, row, "penalty") or 0.0) / 60
        return (at, i, k), minutes if "c" in uses.letters(row) else None

    allowed: dict[tuple[int, int, int], float] = {}
    junctions = set()
    for turn, minutes in each_row(job, file, read):
        if minutes is not None:
            junctions.add(turn[0])
            allowed[turn] = min(minutes, allowed.get(turn, minutes))  # it may be listed by lane
    centroids = {at for at in junctions if editor.node(at).get("ci")}
    job.leave_unread(file.header, "movements at the centroids", map(str, sorted(centroids)))
    roads = [link for link, row in editor.links.items() if "c" in row["modes"]]
    leaving: dict[int, list[int]] = {at: [] for at in junctions - centroids}
    for at, k in (link for link in roads if link[0] in leaving):
        leaving[at].append(k)
    turns = [(at, i, k) for i, at in roads for k in leaving.get(at, ())]
    tpf = job.bank.add_function("fp", "up1") if any(allowed.values()) else FREE
    for turn in turns:
        minutes = allowed.get(turn)
        number = BANNED if minutes is None else tpf if minutes else FREE
        editor.put_turn(*turn, {"tpf": float(number), "up1": minutes or 0.0})
    if banned := sum(turn not in allowed and turn[1] != turn[2] for turn in turns):
        which = f"{banned:,} turn(s) that it does not list for cars"
        job.warn(file.header.file, f"at its {len(leaving):,} node(s), {which} are banned")
