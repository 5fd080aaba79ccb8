"""Auto times at volumes that no single assignment gave, and least-cost skims of the roads."""

from ...databank.network.roads import Roads
from ...engines.paths.distances import least_costs
from ..arguments import item
from ..declaration import operation
from ..workspace import Workspace


@operation(reads={"links": "link", "turns": "turn"}, writes={"result": "mf"}, python=True)
def skim_roads(work: Workspace, *, links: str, turns: str | None = None, result: str) -> None:
    """Store the least sums of attributes between zones, by the auto mode (module 5.29)."""
    bank = work.bank
    items = item(bank, links, "link"), item(bank, turns, "turn")
    matrix, roads = bank.matrices.for_result(result, "mf"), Roads(bank.view())
    bank.matrices.write(matrix, least_costs(roads.graph, roads.attribute_on_arcs(*items)))
