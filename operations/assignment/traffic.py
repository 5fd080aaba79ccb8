"""Traffic and transit assignments, and what is read from their paths."""

from collections.abc import Mapping, Sequence
from typing import Literal, NotRequired, TypedDict

from ...common.errors import AbsentError, MapochoError
from ...common.numbers import read_number, read_positive
from ...databank.bank import Bank
from ...databank.network.roads import Roads
from ...databank.network.saved_paths import AssignedPaths
from ...databank.network.scenario import Kind, ModeType
from ...databank.network.setups import (
    AutoClass,
    AutoSetup,
    Background,
    PathRule,
    Source,
    StoppingRule,
    TransitAnalysis,
    TransitSetup,
)
from ...modules.assignment import auto_assignment, auto_skims, transit_assignment
from ...modules.assignment.auto_questions import read_class_mode
from ...modules.assignment.transit_assignment import Totals
from ...modules.assignment.transit_setup import BY_MODE
from ...modules.dialog.matrix_questions import reference
from ...modules.dialog.network_questions import mode_letters
from ...modules.dialog.session import Session
from ...modules.results import path_results
from ..arguments import (
    Convergence,
    amount,
    checked_keys,
    count,
    item,
    one_of,
    operation_of,
    result_or_none,
)

_SKIMS = {
    "impedance": "impedance",
    "in_vehicle_time": "in-vehicle time",
    "auxiliary_time": "auxiliary time",
    "total_wait": "total wait",
    "first_wait": "first wait",
    "boarding_time": "boarding time",
    "first_boarding_time": "first boarding time",
    "boardings": "boardings",
}
_COMBINATIONS = {"min": 1, "max": 2, "mean": 3}
_COSTS: dict[str, Kind] = {"boarding": "segment", "ride": "segment", "walk": "link"}
_TRANSIT = ModeType.TRANSIT, ModeType.AUXILIARY_TRANSIT
# The lower and the upper; None for no limit.
Bounds = tuple[float | None, float | None]


class TrafficClass(TypedDict):
    """One class of `assign_traffic`. `cost` is a link attribute, of `cost_weight` minutes a unit.

    `times` is a matrix for its least costs, and the volumes are @attributes.
    """

    demand: str
    mode: NotRequired[str]
    cost: NotRequired[str]
    cost_weight: NotRequired[float]
    times: NotRequired[str]
    link_volumes: NotRequired[str]
    turn_volumes: NotRequired[str]


class StrategyAnalysis(TypedDict, total=False):
    """The additional options of `assign_transit`: four attributes, a rule and two results.

    Only the trips within the bounds are then assigned.
    """

    boarding: str
    riding: str
    alighting: str
    walking: str
    operator: str
    bounds: Bounds
    by_path: bool
    result: str
    selected_demand: str


def _volume_attribute(bank: Bank, name: str | None, kind: Kind) -> str:
    if not name:
        return ""
    bank.provide_extra(name, kind)
    return bank.view().writable(name, kind).column


def _background(bank: Bank, transit_vehicles: bool, link_item: str | None) -> Background:
    return Background(bool(transit_vehicles), item(bank, link_item, "link"))


def _rule(operator: str, bounds: Bounds, combine: str = "mean", only: bool = False) -> PathRule:
    low, high = (None if end is None else read_number(str(end), "a bound") for end in bounds)
    way = one_of(combine, "combine", _COMBINATIONS)
    return PathRule(operation_of(operator), low, high, way, bool(only))


def assign_traffic(
    session: Session,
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
    bank = session.bank

    def read(
        *,
        demand: str,
        mode: str = "*",
        cost: str | None = None,
        cost_weight: float | None = None,
        times: str | None = None,
        link_volumes: str | None = None,
        turn_volumes: str | None = None,
    ) -> AutoClass:
        if cost_weight is not None and not cost:
            session.warn(f"the cost_weight of {demand} has no effect without a cost")
        weight = read_number(str(1.0 if cost_weight is None else cost_weight), "cost_weight")
        return AutoClass(
            str(bank.matrices.get(demand)),
            read_class_mode(session, mode),
            cost_item=item(bank, cost, "link"),
            cost_weight=weight if cost else 0.0,
            link_volumes=_volume_attribute(bank, link_volumes, "link"),
            turn_volumes=_volume_attribute(bank, turn_volumes, "turn"),
            times=reference(result_or_none(bank, times, "mf")),
        )

    if isinstance(demand, str):
        classes = [read(demand=demand, times=times)]
    elif times or not demand:
        raise MapochoError("give one class or more, each with its own times")
    else:
        given = [demand] if isinstance(demand, Mapping) else demand
        classes = [read(**checked_keys(each, TrafficClass, "a class")) for each in given]
    stop = StoppingRule(count(iterations, "iterations"), amount(gap, "gap"))
    setup = AutoSetup(classes, _background(bank, transit_vehicles, background), stop, bool(warm))
    last = auto_assignment.assign_traffic(bank, setup, session.warn, "5.25").iterations[-1]
    if not (has_converged := bool(last.relative_gap <= stop.relative_gap)):
        session.warn(f"the gap is still {last.relative_gap:.3g} after {last.number} iteration(s)")
    return Convergence(last.number, float(last.relative_gap), has_converged)


def set_volumes(
    session: Session,
    *,
    links: str,
    turns: str | None = None,
    transit_vehicles: bool = False,
    background: str | None = None,
) -> None:
    """Make attributes the auto volumes, with the times that they cause (module 5.29)."""
    bank, items = (
        session.bank,
        (item(session.bank, links, "link"), item(session.bank, turns, "turn")),
    )
    source = _background(bank, transit_vehicles, background)
    auto_skims.set_volumes(bank, source, *items, session.warn)


def analyse_paths(
    session: Session,
    *,
    links: str | None = None,
    turns: str | None = None,
    operator: str = "+",
    bounds: Bounds = (None, None),
    combine: Literal["mean", "min", "max"] = "mean",
    selected_only: bool = False,
    traffic_class: int = 1,
    demand: str | None = None,
    result: str | None = None,
    selected_demand: str | None = None,
    link_volumes: str | None = None,
    turn_volumes: str | None = None,
) -> float:
    """Skim attributes along the assigned paths, or select paths by them (module 6.16).

    A path is selected if its value lies within the bounds. Return the trips selected.
    """
    bank = session.bank
    if (saved := bank.scenario.paths) is None:
        raise AbsentError(f"scenario {bank.scenario.number} has no saved paths", "assign first")
    if count(traffic_class, "traffic_class") > len(saved.setup.classes):
        raise AbsentError(f"only {len(saved.setup.classes)} class(es) were assigned")
    request = path_results.ClassAnalysis(
        bank.matrices.get(demand) if demand else None,
        result_or_none(bank, result, "mf"),
        result_or_none(bank, selected_demand, "mf"),
        (
            _volume_attribute(bank, link_volumes, "link"),
            _volume_attribute(bank, turn_volumes, "turn"),
        ),
    )
    items = [item(bank, links, "link"), item(bank, turns, "turn")]
    paths, rule = (
        AssignedPaths(Roads(bank.view()), saved),
        _rule(operator, bounds, combine, selected_only),
    )
    return path_results.analyse(bank, paths, int(traffic_class) - 1, items, rule, request)


def assign_transit(
    session: Session,
    demand: str,
    *,
    modes: str = "*",
    skims: Mapping[str, str] | None = None,
    skim_modes: str | None = None,
    headway: str = "hdwy",
    longest_headway: float | None = None,
    boarding_time: float | str = 0.0,
    wait_factor: float | str = 0.5,
    wait_weight: float = 1.0,
    auxiliary_weight: float = 1.0,
    boarding_weight: float = 1.0,
    ride_weight: float = 1.0,
    spread: float = 1.0,
    costs: Mapping[str, tuple[float | str, float]] | None = None,
    add: bool = False,
    analysis: StrategyAnalysis | None = None,
) -> Totals:
    """Assign trips to optimal strategies (modules 5.11, 5.31, 5.32 and 6.27).

    `skims` names a matrix for any of impedance, in_vehicle_time, auxiliary_time, total_wait,
    first_wait, boarding_time, first_boarding_time and boardings. A text in place of a number is an
    attribute. `costs` gives "boarding", "ride" or "walk" a cost and its weight. `add` keeps the
    volumes that are there.
    """
    bank, costs = session.bank, costs or {}

    def source(value: float | str, level: Kind, name: str) -> Source:
        is_item = isinstance(value, str)
        return (
            Source(items=[item(bank, str(value), level)])
            if is_item
            else Source(amount(float(value), name))
        )

    setup = TransitSetup(
        str(bank.matrices.get(demand)),
        mode_letters(session, modes, *_TRANSIT),
        {
            one_of(skim, "a skim", _SKIMS): str(bank.matrices.for_result(name, "mf"))
            for skim, name in (skims or {}).items()
        },
        component_modes=mode_letters(session, skim_modes, *_TRANSIT) if skim_modes else "",
        headway=source(headway, "segment", "headway"),
        longest_headway=None
        if longest_headway is None
        else read_positive(str(longest_headway), "longest_headway"),
        boarding_time=source(boarding_time, "segment", "boarding_time"),
        wait_factor=source(wait_factor, "node", "wait_factor"),
        wait_weight=amount(wait_weight, "wait_weight"),
        spread=amount(spread, "spread"),
        auxiliary_weight=amount(auxiliary_weight, "auxiliary_weight"),
        boarding_weight=amount(boarding_weight, "boarding_weight"),
        add=bool(add),
        ride_weight=amount(ride_weight, "ride_weight"),
        costs={
            part: source(cost, one_of(part, "a cost", _COSTS), f"the {part} cost")
            for part, (cost, _) in costs.items()
        },
        cost_weights={part: amount(weight, "a weight") for part, (_, weight) in costs.items()},
        analysis=_strategy_analysis(bank, **checked_keys(analysis, StrategyAnalysis, "analysis"))
        if analysis
        else None,
    )
    if skim_modes and not BY_MODE & setup.results.keys():
        session.warn("skim_modes has no effect, since none of the skims is counted by mode")
    totals = transit_assignment.assign_transit(bank, setup, session.warn)
    if bank.storage.journal.form >= 2:
        transit_assignment.keep_strategies(bank, setup)
    return totals


def _strategy_analysis(
    bank: Bank,
    *,
    boarding: str = "",
    riding: str = "",
    alighting: str = "",
    walking: str = "",
    operator: str = "+",
    bounds: Bounds = (None, None),
    by_path: bool = True,
    result: str = "",
    selected_demand: str = "",
) -> TransitAnalysis:
    items = [item(bank, word, "segment") for word in (boarding, riding, alighting)]
    matrices = (reference(result_or_none(bank, name, "mf")) for name in (result, selected_demand))
    return TransitAnalysis(
        [*items, item(bank, walking, "link")], _rule(operator, bounds), bool(by_path), *matrices
    )
