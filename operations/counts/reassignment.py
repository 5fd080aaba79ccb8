"""Assigning other demand matrices in the way that the scenario was last assigned."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...common.errors import MapochoError, some
from ...databank.network.setups import AutoClass, AutoSetup, StoppingRule, TransitSetup
from ..assignment.traffic import run_traffic
from ..assignment.transit import run_transit
from ..assignment.transit_request import TransitClass, read_class
from ..workspace import Workspace

_MOST_ITERATIONS = 500


def _replaced(work: Workspace, assigned: Sequence[str], renamed: Mapping[str, str]) -> list[str]:
    """Return the classes' demands with the new ones in place. An only class takes any demand."""
    demands = [renamed.get(each, each) for each in assigned]
    if len(demands) == len(renamed) == 1:
        if demands[0] not in renamed.values() and (last := work.bank.matrices.find(demands[0])):
            said = f"The demand was assigned alone, in place of {last.label} and with its settings."
            work.remark(f"in place of {last}", lambda: said)
        return list(renamed.values())
    for old, new in renamed.items():
        if demands.count(new) != 1:
            label, find = work.bank.matrices.get(old).label, work.bank.matrices.find
            cause = f"{label} is not the demand of one class of the last assignment"
            names = some([each.name or each.key for each in map(find, assigned) if each])
            raise MapochoError(cause, f"choose from {names}, or first assign the classes you want")
    return demands


def _tell_of_dropped(work: Workspace, results: Sequence[str]) -> None:
    if names := [each for each in results if each]:
        work.warn(f"the last assignment also wrote {', '.join(names)}, which are not renewed")


def traffic_setup(work: Workspace, renamed: Mapping[str, str]) -> AutoSetup:
    """Return the last traffic assignment's set-up, or else the prepared one, or a plain one.

    `renamed` gives, by a demand's key, the matrix to assign in its place.
    """
    scenario = work.bank.scenario
    setup = scenario.paths.setup if scenario.paths else scenario.auto_setup
    if not setup and scenario.has_results("auto"):
        work.warn("how the traffic was assigned is not known, so a plain assignment replaces that")
    setup = setup or AutoSetup([AutoClass(each) for each in renamed])
    if any(each.demand_function for each in setup.classes):
        raise MapochoError("a variable demand cannot be adjusted", "assign it as a fixed one first")
    demands, classes = _replaced(work, [each.demand for each in setup.classes], renamed), []
    for each, demand in zip(setup.classes, demands, strict=True):
        analysed = [own.result for own in each.analyses]
        _tell_of_dropped(work, [each.times, each.link_volumes, each.turn_volumes, *analysed])
        without_results = replace(each, times="", link_volumes="", turn_volumes="", analyses=())
        classes.append(replace(without_results, demand=demand))
    return AutoSetup(classes, setup.background, resume=True)


def reassign_traffic(work: Workspace, renamed: Mapping[str, str], gap: float) -> None:
    """Repeat the traffic assignment with other demands, to a relative gap."""
    again = replace(traffic_setup(work, renamed), stop=StoppingRule(_MOST_ITERATIONS, gap))
    last = run_traffic.run(work, again, "5.25").iterations[-1]
    if last.relative_gap > gap:
        work.warn(f"an assignment stopped at a relative gap of {last.relative_gap:.3g}")


def _unsaved_riders() -> MapochoError:
    return MapochoError(
        "the transit volumes add up assignments that were not saved, as STGO's do",
        "assign all the riders first as classes, in module 5.37 or with bank.assign_transit",
    )


def _unsaved_setups(work: Workspace, demands: Sequence[str]) -> list[TransitSetup]:
    """Module 5.31 saves no strategies, but its set-up stays in the scenario."""
    scenario = work.bank.scenario
    prepared, has_volumes = scenario.transit_setup, scenario.has_results("transit")
    if prepared and prepared.add and has_volumes:
        raise _unsaved_riders()
    if prepared:
        return [prepared]
    if has_volumes:
        work.warn("how the riders were assigned is not known, so a plain assignment replaces that")
    return [read_class(work, TransitClass(demand=each)) for each in demands]


def transit_setups(work: Workspace, renamed: Mapping[str, str]) -> list[TransitSetup]:
    """Return the saved classes' set-ups, or else the prepared one, or plain ones."""
    saved = work.bank.scenario.strategies
    records = list(saved.classes.values()) if saved else []
    if any(each.crowding for each in records):
        cause = "the last transit assignment was a crowded one, which is not repeated unasked"
        raise MapochoError(cause, "give assign=MACRO, with a macro that assigns the result")
    if records and records[0].setup.add and records[0].network.has_results("transit"):
        raise _unsaved_riders()
    setups = [each.setup for each in records] or _unsaved_setups(work, list(renamed))
    demands = _replaced(work, [each.demand for each in setups], renamed)
    # A plain assignment's skims do not depend on the demand, so they stay right.
    return [
        replace(setup, demand=demand, add=index > 0, results={}, analysis=None)
        for index, (setup, demand) in enumerate(zip(setups, demands, strict=True))
    ]


def reassign_transit(work: Workspace, renamed: Mapping[str, str]) -> None:
    """Repeat the transit assignment with other demands, and save its strategies."""
    for setup in transit_setups(work, renamed):
        run_transit.run(work, setup, True)
