"""Transit that fills up: `run_crowded` does the work, and two operations offer it to Python."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.bank import Bank
from ...databank.basis import attribute_parts
from ...databank.dry_bank import unknown
from ...databank.network.attributes import is_scalar
from ...databank.network.scenario import SavedStrategies
from ...databank.network.setups import SavedCrowding, StoppingRule
from ...databank.network.transit import Transit, active_segments, segment_times
from ...databank.storage.objects import Stored
from ...engines.transit.crowded.equilibrium import (
    Equilibrium,
    Iteration,
    RiderClass,
    Target,
    equilibrate,
)
from ...engines.transit.strategies import Strategies, TransitNetwork, assign, follow_saved
from ..arguments import amount, one_of
from ..declaration import operation
from ..trips import demand_of
from ..workspace import Workspace
from .crowded_request import (
    CAPACITY_RESULTS,
    RIDE_RESULTS,
    CrowdedClass,
    CrowdedRequest,
    check_request,
    read_classes,
    read_function,
    read_period,
    result_attributes,
    store_own_volumes,
    store_result,
)
from .load_functions import CROWDING, HEADWAY
from .saved_classes import (
    AssignedClass,
    CrowdedRun,
    Totals,
    pretend_classes,
    store_classes,
    transit_of,
)
from .shared_vehicles import Overload, SharedVehicles

_IS_FELT = {"felt": True, "real": False}
# What must be the same in two networks for the strategies of one to be followed in the other.
_STRUCTURE = ["zones", "start", "end", "opens_line", "can_board", "can_alight"]
_STRUCTURE += ["walk_tail", "walk_head"]


class CrowdedResult(NamedTuple):
    """How a congested or a capacitated assignment ended."""

    iterations: int
    relative_gap: float
    normalised_gap: float  # minutes a trip
    converged: bool
    progress: list[Iteration]  # the gaps at the start, and after each iteration
    classes: list[Totals]
    overloads: list[Overload]  # the segments with more riders than places, the worst first

    def __repr__(self) -> str:
        return (
            f"CrowdedResult(iterations={self.iterations}, relative_gap={self.relative_gap:.3g}, "
            f"converged={self.converged}, overloads=<{len(self.overloads)} segments>)"
        )


@operation(python=True)
def assign_congested(
    work: Workspace,
    demand: str | CrowdedClass | Sequence[CrowdedClass],
    *,
    modes: str | None = None,
    times: str | None = None,
    function: str = "bpr",
    weight: float | str | None = None,
    exponent: float | str | None = None,
    period: float = 1.0,
    gap: float = 1e-6,
    normalised_gap: float = 0.0,
    iterations: int = 500,
    warm: bool = True,
    add: bool = False,
    timtr: str = "felt",
    attributes: Mapping[str, str | None] | None = None,
) -> CrowdedResult:
    """Assign transit trips to an equilibrium in which full vehicles feel slower (module 5.33).

    `demand` is a matrix, for `modes`, whose least felt impedances `times` gets. Or it is a list of
    classes that share the vehicles. Each is a dictionary of `assign_transit`'s parameters, and may
    name attributes for its segment_volumes, segment_boardings and link_volumes.

    A ride of t minutes feels like t (1 + d). The `function` d is "bpr", "conical", or an expression
    of voltr, capacity, seats and any attributes. `weight` (1) and `exponent` (4) are numbers or
    attributes. The demand, the capacity and the seats are for `period` hours.

    A warm assignment starts from the saved strategies, if they fit. With `add`, the riders already
    there stay, and take up room. `timtr` gets the "felt" or the "real" time. `attributes` names
    others, or None, for real_time (@base_timtr), added_time (@ccost), felt_time and crowding (d).
    """
    crowding = read_function(work, CROWDING, function, {"weight": weight, "exponent": exponent})
    if crowding is None:
        raise MapochoError("a congested assignment needs a function", "or use assign_transit")
    request = CrowdedRequest(
        read_classes(work, demand, modes, times, add, wait_factor=0.5),
        crowding,
        period=read_period(str(period)),
        stop=_stopping_rule(iterations, gap, normalised_gap),
        warm=bool(warm),
        felt_timtr=one_of(timtr, "timtr", _IS_FELT),
        attributes=result_attributes(work.bank, RIDE_RESULTS, attributes),
    )
    return run_crowded.run(work, request)


@operation(python=True)
def assign_capacitated(
    work: Workspace,
    demand: str | CrowdedClass | Sequence[CrowdedClass],
    *,
    modes: str | None = None,
    times: str | None = None,
    headway_function: str = "cepeda",
    beta: float | str | None = None,
    function: str | None = None,
    weight: float | str | None = None,
    exponent: float | str | None = None,
    period: float = 1.0,
    gap: float = 1e-3,
    normalised_gap: float = 0.0,
    iterations: int = 500,
    warm: bool = True,
    add: bool = False,
    timtr: str = "felt",
    attributes: Mapping[str, str | None] | None = None,
) -> CrowdedResult:
    """Assign transit trips to an equilibrium in which full vehicles lengthen waits (module 5.34).

    The effective headway is that of Cepeda, Cominetti and Florian, with `beta` (0.2); or else an
    expression of voltr, board, hdwy, capacity, seats and any attributes. It is capped at 999
    minutes. A `function` crowds the ride as well. A class's wait_factor is 1 unless it is given.

    The other parameters are those of `assign_congested`. `attributes` has two more keys, headway
    (@eff_hdwy) and left_behind (@left_behind). The result's `overloads` say where demand does not
    fit.
    """
    if (headway := read_function(work, HEADWAY, headway_function, {"beta": beta})) is None:
        raise MapochoError("a capacitated assignment needs a headway_function")
    request = CrowdedRequest(
        read_classes(work, demand, modes, times, add, wait_factor=1.0),
        read_function(work, CROWDING, function, {"weight": weight, "exponent": exponent}),
        headway,
        period=read_period(str(period)),
        stop=_stopping_rule(iterations, gap, normalised_gap),
        warm=bool(warm),
        felt_timtr=one_of(timtr, "timtr", _IS_FELT),
        attributes=result_attributes(work.bank, CAPACITY_RESULTS, attributes),
    )
    return run_crowded.run(work, request)


def _stopping_rule(iterations: int, gap: float, normalised_gap: float) -> StoppingRule:
    return StoppingRule(
        read_integer(str(iterations), "iterations", minimum=0),
        amount(gap, "gap"),
        normalised_gap=amount(normalised_gap, "normalised_gap"),
    )


def _pretend(work: Workspace, request: CrowdedRequest) -> None:
    check_request(work.bank, request)
    pretend_classes(work, request.setups)
    scenario = work.bank.scenario
    assert scenario.strategies is not None
    none = Stored(np.zeros(scenario.count("segment")))
    crowding = SavedCrowding(none, None, request.period, unknown(), unknown())
    saved = replace(scenario.strategies, crowding=crowding)
    work.bank.put_scenario(replace(scenario, strategies=saved))


@operation(
    reads={"request.classes.setup.demand": "matrix"},
    writes={
        "request.classes.setup.results": "mf",
        "request.classes.segment_volumes": "segment",
        "request.classes.segment_boardings": "segment",
        "request.classes.link_volumes": "link",
        "request.attributes": "segment",
    },
    stand_in=_pretend,
)
def run_crowded(work: Workspace, request: CrowdedRequest) -> CrowdedResult:
    """Bring classes that share the vehicles to equilibrium, and store all that they leave."""
    bank, setups, stop = work.bank, request.setups, request.stop
    bank.check_unprotected(bank.scenario.number)
    view = bank.view()
    view.scenario.check_assignable("transit")
    check_request(bank, request)
    modes = "".join(setup.modes for setup in setups)
    real = segment_times(bank, active_segments(view, modes), work.warn)
    transits = [Transit(view, setup, real) for setup in setups]
    vehicles = SharedVehicles(bank, request, transits)
    classes = [
        RiderClass(
            transit.network,
            demand_of(bank, transit.setup.demand),
            vehicles.positions(transit),
            transit.ride_weights,
            transit.logit,
            _saved_start(bank, transit) if request.warm else None,
        )
        for transit in transits
    ]
    target = Target(stop.relative_gap, stop.normalised_gap, stop.iterations)
    is_warm = all(each.start for each in classes)
    found = equilibrate(classes, vehicles.for_engine(is_warm), target)

    results, overloads = vehicles.results(found)
    headways = vehicles.sharing_headways(found)
    crowded = [each.crowded(results["added_time"], headways) for each in transits]
    assigned = [_with_skims(each, classes[n].demand, found, n) for n, each in enumerate(crowded)]
    last = found.iterations[-1]
    inputs = ["vehicles capacity", "vehicles seated", "line veh", *_parts(bank, request.items)]
    timtr = results["felt_time"] if request.felt_timtr else real
    run = CrowdedRun(timtr, request.period, last.number, float(last.relative_gap), inputs)
    totals = store_classes(work, assigned, crowded=run)
    for key, name in request.attributes.items():
        store_result(bank, name, "segment", results[key], CAPACITY_RESULTS[key].description)
    for riders, own in zip(request.classes, assigned, strict=True):
        store_own_volumes(bank, riders, own)
    work.remark(f"fit of {bank.scenario.number}", partial(_left_behind, request, overloads))
    _warn_of_gap(work, request, found)
    gaps = float(last.relative_gap), float(last.normalised_gap)
    return CrowdedResult(last.number, *gaps, found.converged, found.iterations, totals, overloads)


def _parts(bank: Bank, items: Sequence[str]) -> list[str]:
    scalars = [bank.matrices.get(word, "ms") for word in items if is_scalar(word)]
    own = (f"matrix {each.key}" for each in scalars if each.number > 0)  # scratch ones will be gone
    return [*own, *attribute_parts(bank, (word for word in items if not is_scalar(word)))]


def _saved_start(bank: Bank, transit: Transit) -> Strategies | None:
    """Return the strategies of a crowded class that fit: of that name or demand, if possible."""
    setup, saved = transit.setup, bank.scenario.strategies

    def unlikeness(other: SavedStrategies) -> tuple[bool, bool]:
        return other.setup.name != setup.name, other.setup.demand != setup.demand

    for other in sorted(saved.classes.values() if saved else (), key=unlikeness):
        is_like = set(other.setup.modes) == set(setup.modes) and other.setup.logit == setup.logit
        if not (other.crowding and other.arrays and is_like):
            continue
        if _same_structure(transit_of(bank, other).network, transit.network):
            # Kernels are compiled for arrays that can be written, and stored ones cannot.
            return Strategies(*(each.array.copy() for each in other.arrays))
    return None


def _same_structure(one: TransitNetwork, other: TransitNetwork) -> bool:
    pairs = [(getattr(one, name), getattr(other, name)) for name in _STRUCTURE]
    pairs += [(one.ride < np.inf, other.ride < np.inf), (one.walk < np.inf, other.walk < np.inf)]
    return len(one.wait) == len(other.wait) and all(np.array_equal(*pair) for pair in pairs)


def _with_skims(transit: Transit, demand: Floats, found: Equilibrium, index: int) -> AssignedClass:
    """Skims are means over the strategies in use, but the impedance is the least on offer."""
    network, strategies, least = transit.network, found.strategies[index], found.least[index]
    skims = least[np.newaxis]  # any skim tells which pairs have a path
    if (components := list(transit.setup.results)) and components != ["impedance"]:
        skims = follow_saved(network, strategies, None, transit.skims())[0]
    if "impedance" in components:
        impedance = transit.skim("impedance")
        if transit.logit or not np.array_equal(impedance.wait, network.wait):  # it has a spread
            least = assign(network, None, [impedance], transit.logit)[0][0]
        skims = np.array(skims)
        skims[components.index("impedance")] = least
    return AssignedClass(transit, demand, skims, found.volumes[index], strategies)


def _left_behind(request: CrowdedRequest, overloads: Sequence[Overload]) -> str | None:
    """Return the line that says where the demand of a capacitated assignment does not fit."""
    if not (request.headway and (full := [each for each in overloads if each.left_behind > 0])):
        return None
    worst = max(full, key=lambda each: each.left_behind)
    listed = request.attributes.get("left_behind")
    return (
        f"The demand does not fit: riders are left behind at {len({each.i for each in full}):,}"
        f" stop(s), the most ({worst.left_behind:.6g}) by line {worst.line} at node {worst.i}"
        + (f"; {listed} holds them by segment" if listed else "")
    )


def _warn_of_gap(work: Workspace, request: CrowdedRequest, found: Equilibrium) -> None:
    last, stop = found.iterations[-1], request.stop
    # Without a gap to reach, the request was for so many iterations.
    if not found.converged and (stop.relative_gap or stop.normalised_gap):
        state = "no longer falls: it is" if found.stalled else "is still"
        work.warn(
            f"the relative gap {state} {last.relative_gap:.3g} after {last.number} iteration(s)"
        )
