"""Auto times at volumes that no single assignment gave, and least-cost skims of the roads."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...common.arrays import UNREACHABLE
from ...common.errors import MapochoError
from ...databank.basis import note_volumes
from ...databank.network.road_checks import check_times
from ...databank.network.roads import Roads
from ...databank.network.setups import Background
from ...engines.paths.distances import least_costs
from ...engines.traffic.equilibrium import NegativeTimeError, checked_times
from ..arguments import item
from ..declaration import operation
from ..workspace import Workspace
from .stand_ins import pretend_auto_times


@contextmanager
def naming_arcs(roads: Roads) -> Iterator[None]:
    """Turn the engine's complaint of a negative time into an error that names the link or turn."""
    try:
        yield
    except NegativeTimeError as fault:
        raise MapochoError(
            f"the time on {roads.describe(fault.arc)} is negative: {fault.time:g}",
            f"check {roads.function_of(fault.arc)} and the attributes that it reads",
        ) from None


@operation(
    reads={"links": "link", "turns": "turn", "background": "link", "turn_background": "turn"},
    stand_in=lambda work, **_: pretend_auto_times(work.bank),
    python=True,
)
def set_volumes(
    work: Workspace,
    *,
    links: str,
    turns: str | None = None,
    transit_vehicles: bool = False,
    background: str | None = None,
    turn_background: str | None = None,
) -> None:
    """Make attributes the auto volumes, with the times that they cause (module 5.29).

    Transit vehicles and the two background attributes become `volad` and `pvolad`. Saved paths
    stay as they are.
    """
    bank = work.bank
    items = item(bank, links, "link"), item(bank, turns, "turn")
    source = Background(
        bool(transit_vehicles), item(bank, background, "link"), item(bank, turn_background, "turn")
    )
    roads = Roads(bank.view())
    additional, volume = roads.background(source), roads.attribute_on_arcs(*items)
    if volume.max(initial=0) >= UNREACHABLE:
        where = roads.describe(int(volume.argmax()))
        raise MapochoError(f"{volume.max():g} on {where} is too large to be a volume")
    with naming_arcs(roads):
        delays = roads.delays(bank, additional)
        time = checked_times(delays, volume)[0]
    check_times(roads, delays, volume, time, work.warn)
    bank.put_scenario(roads.with_results(volume, time, additional))
    roads.check_functions(bank, work.warn)
    note_volumes(bank, source)


@operation(reads={"links": "link", "turns": "turn"}, writes={"result": "mf"}, python=True)
def skim_roads(work: Workspace, *, links: str, turns: str | None = None, result: str) -> None:
    """Store the least sums of attributes between zones, by the auto mode (module 5.29)."""
    bank = work.bank
    items = item(bank, links, "link"), item(bank, turns, "turn")
    matrix, roads = bank.matrices.for_result(result, "mf"), Roads(bank.view())
    bank.matrices.write(matrix, least_costs(roads.graph, roads.attribute_on_arcs(*items)))
