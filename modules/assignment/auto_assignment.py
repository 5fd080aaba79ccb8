"""Module 5.21: run the auto assignment prepared in 5.11. Module 5.25 shares its work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from operator import attrgetter

import numpy as np

from ...common.arrays import Floats
from ...common.errors import AbsentError, MapochoError
from ...databank.bank import Bank
from ...databank.basis import note_traffic
from ...databank.network.road_checks import check_times, endless_costs
from ...databank.network.roads import Roads, bushes_of
from ...databank.network.setups import AutoAnalysis, AutoClass, AutoSetup, SavedPaths
from ...databank.storage.objects import Stored
from ...engines.paths.distances import least_costs
from ...engines.traffic.equilibrium import Equilibrium, NegativeTimeError, Stop, equilibrate
from ...engines.traffic.origins import TrafficClass
from ...operations.assignment.upgrades import warn_of_changed_functions
from ...operations.dry_work import pretend_traffic
from ...operations.trips import check_trips, demand_of
from ..dialog.session import Session
from ..registry import module

# A relative gap below this is rounding error.
_ROUNDING = 1e-13


@module("5.21", "Auto assignment")
def run(session: Session) -> None:
    if (setup := session.bank.scenario.auto_setup) is None:
        raise AbsentError("no auto assignment is prepared", "prepare it with module 5.11")
    assign_and_report(session, setup)


def assign_and_report(session: Session, setup: AutoSetup, counted: int = 0) -> None:
    """`counted` iterations of an earlier run come before this one's."""
    with session.report() as report:
        if session.bank.is_dry:
            return pretend_traffic(session.bank, setup, session.module)
        result = assign_traffic(session.bank, setup, session.warn, session.module, counted)
        report.add("iteration          objective  relative gap  best gap, %  normalised gap")
        for number, objective, relative, best, normalised in result.iterations:
            report.add(
                f"{counted + number:>9} {objective:>18.12g} "
                f"{relative:>13.6g} {best:>12.6g} {normalised:>15.6g}"
            )
        if result.unassigned:
            report.add(_unassigned(result))


def _unassigned(result: Equilibrium) -> str:
    return f"{result.unassigned:.6g} vehicles have no path, and were not assigned"


@contextmanager
def naming_arcs(roads: Roads) -> Iterator[None]:
    try:
        yield
    except NegativeTimeError as fault:
        raise MapochoError(
            f"the time on {roads.describe(fault.arc)} is negative: {fault.time:g}",
            f"check {roads.function_of(fault.arc)} and the attributes that it reads",
        ) from None


def _vehicles(bank: Bank, traffic: AutoClass) -> Floats:
    vehicles = demand_of(bank, traffic.demand)
    if traffic.occupancy:
        occupancy = demand_of(bank, traffic.occupancy)
        if vehicles[occupancy == 0].any():
            raise MapochoError(f"{traffic.occupancy} is 0 where {traffic.demand} has trips")
        with np.errstate(over="ignore"):
            vehicles = vehicles / np.where(occupancy == 0, 1, occupancy)
        check_trips(bank, vehicles, f"{traffic.demand} over {traffic.occupancy}")
    return (
        vehicles + demand_of(bank, traffic.additional_demand)
        if traffic.additional_demand
        else vehicles
    )


def assign_traffic(
    bank: Bank, setup: AutoSetup, warn: Callable[[str], None], module: str, counted: int = 0
) -> Equilibrium:
    """Store volumes, times, the matrices asked for, and the paths to restart from."""
    bank.check_unprotected(bank.scenario.number)  # before any matrix is written
    roads = Roads(view := bank.view())
    background = roads.background(setup.background)
    classes = [
        TrafficClass(_vehicles(bank, each), roads.fixed_cost(each)) for each in setup.classes
    ]
    skims = [bank.matrices.get(each.times) if each.times else None for each in setup.classes]
    signature, saved = roads.signature([each.fixed for each in classes]), view.scenario.paths
    restart = None
    if setup.resume and saved and saved.graph == signature:
        restart = bushes_of(saved)
    with naming_arcs(roads):
        delays, stop = roads.delays(bank, background), Stop(*attrgetter(*Stop._fields)(setup.stop))
        result = equilibrate(roads.graph, delays, classes, stop, restart)

    volume = result.class_volumes.sum(axis=0)
    check_times(roads, delays, volume, result.time, warn)
    _check_ending(roads, classes, result, stop, warn)
    scenario = roads.with_results(volume, result.time, background)
    for each, volumes in zip(setup.classes, result.class_volumes, strict=True):
        scenario = roads.with_volumes(scenario, (each.link_volumes, each.turn_volumes), volumes)
    last, bushes = result.iterations[-1], list(map(Stored, result.bushes))
    paths = SavedPaths(
        setup, signature, bushes, counted + last.number, module, last.relative_gap, last.objective
    )
    for matrix, traffic in zip(skims, classes, strict=True):
        if matrix:
            bank.matrices.write(matrix, least_costs(roads.graph, result.time + traffic.fixed))
    bank.put_scenario(replace(scenario, paths=paths))
    roads.check_functions(bank, warn)
    for index, each in enumerate(setup.classes):
        for analysis in each.analyses:
            _analyse(bank, paths, index, analysis)
    note_traffic(bank, setup)
    warn_of_changed_functions(bank, "auto", warn)
    if result.unassigned:
        warn(_unassigned(result))
    return result


def _check_ending(
    roads: Roads,
    classes: list[TrafficClass],
    result: Equilibrium,
    stop: Stop,
    warn: Callable[[str], None],
) -> None:
    last, costs = result.iterations[-1], result.time + np.array([each.fixed for each in classes])
    if endless := endless_costs(roads, result.class_volumes, costs):
        if last.meets(stop) or result.has_stalled:
            hint = "to close a link, take its mode off; or else check the capacity and the demand"
            raise MapochoError(endless, hint)
        warn(endless)  # later iterations might have moved them
    if result.has_stalled and last.relative_gap > _ROUNDING:
        warn(
            f"the relative gap no longer falls: it is {last.relative_gap:.3g} after "
            f"{last.number} iterations, and the assignment has stopped. A delay function that "
            "jumps may have no equilibrium"
        )
    elif result.has_stalled and stop.relative_gap:
        warn("the relative gap no longer falls, since it is down to rounding error")


def _analyse(bank: Bank, saved: SavedPaths, index: int, analysis: AutoAnalysis) -> None:
    from ...databank.network.saved_paths import AssignedPaths

    paths = AssignedPaths(Roads(bank.view()), saved)
    demand = demand_of(bank, analysis.demand) if analysis.demand else None
    result = paths.analyse(index, analysis.items, analysis.rule, demand)
    if analysis.result:
        value = np.nan_to_num(result.value)
        if analysis.content == 4:
            value *= result.demand / np.where(result.selected > 0, result.selected, 1)
        cells = result.demand if analysis.content == 3 else value
        bank.matrices.write(bank.matrices.get(analysis.result), cells)
    bank.put_scenario(paths.roads.with_volumes(bank.scenario, analysis.volumes, result.volume))
