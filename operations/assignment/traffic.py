"""Traffic assignment: `run_traffic` does the work, and `assign_traffic` offers it to Python."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import NotRequired, TypedDict

import numpy as np

from ...common.arrays import Floats
from ...common.errors import MapochoError
from ...common.journal import Form
from ...common.numbers import read_number
from ...databank.bank import Bank
from ...databank.basis import note_traffic
from ...databank.network.attributes import NetworkView
from ...databank.network.road_checks import check_times, endless_costs
from ...databank.network.roads import Roads
from ...databank.network.saved_paths import (
    AssignedPaths,
    bushes_of,
    is_shared_at,
    put_away,
    stored_bushes,
)
from ...databank.network.setups import (
    AutoAnalysis,
    AutoClass,
    AutoSetup,
    Background,
    SavedPaths,
    StoppingRule,
)
from ...engines.paths.distances import least_costs
from ...engines.traffic import origins
from ...engines.traffic.elastic import equilibrate_elastic
from ...engines.traffic.equilibrium import SELECTIVE, THOROUGH, Equilibrium, Stop, equilibrate
from ..arguments import Convergence, amount, checked_keys, count, item, reference, result_or_none
from ..declaration import operation
from ..trips import analysed_demand, check_trips, demand_of
from ..workspace import Workspace
from .demand_functions import DemandFunctions, read_demand_function
from .requests import Content, read_class_mode, volume_attribute
from .road_times import naming_arcs
from .stand_ins import pretend_traffic
from .upgrades import warn_of_changed_functions
from .watching import Watch

# A relative gap below this is rounding error.
_ROUNDING = 1e-13


class TrafficClass(TypedDict):
    """One class of `assign_traffic`. `cost` is a link attribute, of `cost_weight` minutes a unit.

    `times` is a matrix for its least costs, and the volumes are @attributes. `function` makes the
    demand variable: it is a function such as fa1, or a matrix of such functions' numbers.
    `matrices` are then its mat1 to mat3, and `demand` gets the result.
    """

    demand: str
    mode: NotRequired[str]
    cost: NotRequired[str]
    cost_weight: NotRequired[float]
    times: NotRequired[str]
    link_volumes: NotRequired[str]
    turn_volumes: NotRequired[str]
    function: NotRequired[str]
    matrices: NotRequired[Sequence[str]]


@operation(python=True)
def assign_traffic(
    work: Workspace,
    demand: str | Sequence[TrafficClass],
    *,
    times: str | None = None,
    gap: float = 1e-6,
    iterations: int = 500,
    warm: bool = True,
    transit_vehicles: bool = False,
    background: str | None = None,
) -> Convergence:
    """Assign vehicles to their user equilibrium (modules 5.11 and 5.21 to 5.25).

    `demand` is a matrix for the auto mode, whose least costs `times` gets; or several classes.
    Transit vehicles, and the link attribute `background`, become `volad`. A warm assignment starts
    from the saved paths, if the roads are the same.
    """
    if isinstance(demand, str):
        classes = [read_traffic_class(work, {"demand": demand, "times": times})]
    elif times or not demand:
        raise MapochoError("give one class or more, each with its own times")
    else:
        given = [demand] if isinstance(demand, Mapping) else demand
        classes = [read_traffic_class(work, each) for each in given]
    stop = StoppingRule(count(iterations, "iterations"), amount(gap, "gap"))
    additional = Background(bool(transit_vehicles), item(work.bank, background, "link"))
    setup = AutoSetup(classes, additional, stop, bool(warm))
    last = run_traffic.run(work, setup, "5.25").iterations[-1]
    if not (has_converged := bool(last.relative_gap <= stop.relative_gap)):
        work.warn(f"the gap is still {last.relative_gap:.3g} after {last.number} iteration(s)")
    return Convergence(last.number, float(last.relative_gap), has_converged)


def read_traffic_class(work: Workspace, traffic: object) -> AutoClass:
    """Return a class of traffic from a `TrafficClass`. Its results are created if need be."""
    bank, given = work.bank, checked_keys(traffic, TrafficClass, "a class")
    cost, weight = given.get("cost"), given.get("cost_weight")
    if weight is not None and not cost:
        work.warn(f"the cost_weight of {given['demand']} has no effect without a cost")
    weight = 1.0 if weight is None else read_number(str(weight), "cost_weight")
    function, matrices = given.get("function"), given.get("matrices", ())
    matrices = [matrices] if isinstance(matrices, str) else matrices
    if len(matrices) > (3 if function else 0):
        raise MapochoError("matrices are for a demand function, which reads at most three")
    demand = given["demand"]
    return AutoClass(
        str(bank.matrices.for_result(demand, "mf") if function else bank.matrices.get(demand)),
        read_class_mode(work, given.get("mode", "*")),
        cost_item=item(bank, cost, "link"),
        cost_weight=weight if cost else 0.0,
        link_volumes=volume_attribute(bank, given.get("link_volumes"), "link"),
        turn_volumes=volume_attribute(bank, given.get("turn_volumes"), "turn"),
        times=reference(result_or_none(bank, given.get("times"), "mf")),
        demand_function=read_demand_function(bank, function) if function else "",
        function_matrices=[str(bank.matrices.get(each)) if each else "" for each in matrices],
    )


@operation(
    reads={
        "setup.classes.demand": "matrix",
        "setup.classes.occupancy": "matrix",
        "setup.classes.additional_demand": "matrix",
        "setup.classes.function_matrices": "matrix",
        # The results' headers, which may have been deleted since the set-up was prepared.
        "setup.classes.times": "mf",
        "setup.classes.analyses.result": "mf",
    },
    writes={
        "setup.classes.times": "mf",
        "setup.classes.analyses.result": "mf",
        "setup.classes.link_volumes": "link",
        "setup.classes.turn_volumes": "turn",
    },
    stand_in=lambda work, setup, module, counted=0: pretend_traffic(work.bank, setup, module),
)
def run_traffic(work: Workspace, setup: AutoSetup, module: str, counted: int = 0) -> Equilibrium:
    """Bring the road classes to user equilibrium, and store volumes, times, skims and paths.

    The paths are saved in the name of `module`, with `counted` earlier iterations added to theirs.
    """
    bank, warn = work.bank, work.warn
    bank.check_unprotected(bank.scenario.number)  # before any matrix is written
    roads = Roads(view := bank.view())
    background = roads.background(setup.background)
    classes = [
        origins.TrafficClass(_vehicles(bank, each), roads.fixed_cost(each))
        for each in setup.classes
    ]
    variable = DemandFunctions(work, setup.classes, [each.demand for each in classes])
    skims = [bank.matrices.get(each.times) if each.times else None for each in setup.classes]
    signature, saved = roads.signature([each.fixed for each in classes]), view.scenario.paths
    restart = None
    if setup.resume and saved and saved.graph == signature:
        restart = bushes_of(saved)
    stop = Stop(**asdict(setup.stop))
    put_away(bank, saved)
    by_class = len(classes) > 1 and any(c.link_volumes or c.turn_volumes for c in setup.classes)
    will_share = by_class and is_shared_at(bank, stop.relative_gap)
    watch = Watch(work, stop, sum(each.demand.nbytes for each in classes), will_share)
    with naming_arcs(roads), watch:
        delays = roads.delays(bank, background)
        if variable.indices:
            fixed, start = [each.fixed for each in classes], variable.start(restart)
            result, trips = equilibrate_elastic(
                roads.graph, delays, fixed, variable, stop, start, watch
            )
        else:
            tactics = SELECTIVE if bank.storage.form >= Form.MAP else THOROUGH
            result = equilibrate(roads.graph, delays, classes, stop, restart, watch, tactics)

    volume = result.class_volumes.sum(axis=0)
    check_times(roads, delays, volume, result.time, warn)
    _check_ending(roads, classes, result, stop, warn)
    scenario = roads.with_results(volume, result.time, background)
    last, bushes = result.iterations[-1], stored_bushes(bank, result.bushes)
    result = result._replace(bushes=[])  # the scenario alone holds them, so that it can free them
    paths = SavedPaths(
        setup, signature, bushes, counted + last.number, module, last.relative_gap, last.objective
    )
    class_volumes = list(result.class_volumes)
    if by_class:
        found = AssignedPaths(Roads(NetworkView(scenario, bank.dtype)), paths)
        if (shared := found.in_proportion(bank, warn)) is not found:
            class_volumes = list(map(shared.volumes, range(len(classes))))
            scenario = shared.with_turn_totals(bank, scenario)
    for each, volumes in zip(setup.classes, class_volumes, strict=True):
        scenario = roads.with_volumes(scenario, (each.link_volumes, each.turn_volumes), volumes)
    if variable.indices:
        variable.store(trips)
    for matrix, traffic in zip(skims, classes, strict=True):
        if matrix:
            bank.matrices.write(matrix, least_costs(roads.graph, result.time + traffic.fixed))
    bank.put_scenario(replace(scenario, paths=paths))
    roads.check_functions(bank, warn)
    for index, each in enumerate(setup.classes):
        for analysis in each.analyses:
            _analyse(work, paths, index, analysis)
    note_traffic(bank, setup)
    warn_of_changed_functions(bank, "auto", warn)
    if result.unassigned:
        warn(unassigned_note(result))
    return result


def _vehicles(bank: Bank, traffic: AutoClass) -> Floats:
    if traffic.demand_function:  # its matrix is a result, and may hold anything
        return np.zeros((0, 0))
    vehicles = demand_of(bank, traffic.demand)
    if traffic.occupancy:
        occupancy = demand_of(bank, traffic.occupancy)
        if vehicles[occupancy == 0].any():
            raise MapochoError(f"{traffic.occupancy} is 0 where {traffic.demand} has trips")
        with np.errstate(over="ignore"):
            vehicles = vehicles / np.where(occupancy == 0, 1, occupancy)
        check_trips(bank, vehicles, f"{traffic.demand} over {traffic.occupancy}")
    if traffic.additional_demand:
        vehicles = vehicles + demand_of(bank, traffic.additional_demand)
    return vehicles


def _check_ending(
    roads: Roads,
    classes: list[origins.TrafficClass],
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


def _analyse(work: Workspace, saved: SavedPaths, index: int, analysis: AutoAnalysis) -> None:
    bank = work.bank
    paths = AssignedPaths(Roads(bank.view()), saved)
    demand = analysed_demand(bank, analysis.demand) if analysis.demand else None
    has_volumes = any(analysis.volumes)
    if analysis.rule.selects:
        needs_proportion = has_volumes or analysis.rule.selected_only
    else:
        needs_proportion = has_volumes and demand is None and len(paths.classes) > 1
    if needs_proportion:
        paths = paths.in_proportion(bank, work.warn)
    result = paths.analyse(index, analysis.items, analysis.rule, demand)
    if analysis.result:
        value = np.nan_to_num(result.value)
        if analysis.content == Content.PRODUCT:
            value *= result.demand / np.where(result.selected > 0, result.selected, 1)
        cells = result.demand if analysis.content == Content.ACTIVE_DEMAND else value
        bank.matrices.write(bank.matrices.get(analysis.result), cells)
    bank.put_scenario(paths.roads.with_volumes(bank.scenario, analysis.volumes, result.volume))


def unassigned_note(result: Equilibrium) -> str:
    """Say how many vehicles were left out, for the warning and for the report."""
    return f"{result.unassigned:.6g} vehicles have no path, and were not assigned"
