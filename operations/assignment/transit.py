"""Transit assignment: `run_transit` does the work, and `assign_transit` offers it to Python."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, TypedDict

import numpy as np

from ...common.arrays import NO_PATH, Floats
from ...common.journal import Form
from ...common.numbers import read_positive
from ...databank.bank import Bank
from ...databank.basis import basis_of, note_transit
from ...databank.network.function_values import functions_of
from ...databank.network.functions import full_name
from ...databank.network.scenario import Kind, SavedStrategies
from ...databank.network.setups import Source, TransitAnalysis, TransitSetup
from ...databank.network.transit import Transit, active_segments, segment_times
from ...engines.transit.strategies import Skim, Volumes, assign
from ..arguments import amount, checked_keys, item, mode_letters, one_of, reference, result_or_none
from ..declaration import operation
from ..trips import demand_of
from ..workspace import Workspace
from .requests import BY_MODE, COMPONENTS, TRANSIT_MODES, Bounds, path_rule
from .stand_ins import pretend_transit
from .upgrades import warn_of_changed_functions

_SKIMS = {component.replace("-", "_").replace(" ", "_"): component for component in COMPONENTS}
_COSTS: dict[str, Kind] = {"boarding": "segment", "ride": "segment", "walk": "link"}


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


class Totals(NamedTuple):
    """The trips of a transit assignment, and their boardings."""

    assigned: float
    intrazonal: float
    without_path: float
    boardings: float


@operation(python=True)
def assign_transit(
    work: Workspace,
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
    bank, costs = work.bank, costs or {}

    def source(value: float | str, level: Kind, name: str) -> Source:
        if isinstance(value, str):
            return Source(items=[item(bank, value, level)])
        return Source(amount(float(value), name))

    if longest_headway is not None:
        longest_headway = read_positive(str(longest_headway), "longest_headway")
    setup = TransitSetup(
        str(bank.matrices.get(demand)),
        mode_letters(work, modes, *TRANSIT_MODES),
        {
            one_of(skim, "a skim", _SKIMS): str(bank.matrices.for_result(name, "mf"))
            for skim, name in (skims or {}).items()
        },
        component_modes=mode_letters(work, skim_modes, *TRANSIT_MODES) if skim_modes else "",
        headway=source(headway, "segment", "headway"),
        longest_headway=longest_headway,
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
        analysis=_read_analysis(bank, analysis) if analysis else None,
    )
    if skim_modes and not BY_MODE & setup.results.keys():
        work.warn("skim_modes has no effect, since none of the skims is counted by mode")
    # Steps of an earlier form saved no strategies, and their replay must not either.
    return run_transit.run(work, setup, keep=bank.storage.journal.form >= Form.STRATEGIES)


def _read_analysis(bank: Bank, analysis: StrategyAnalysis) -> TransitAnalysis:
    given = checked_keys(analysis, StrategyAnalysis, "analysis")
    items = [item(bank, given.get(part), "segment") for part in ("boarding", "riding", "alighting")]
    return TransitAnalysis(
        [*items, item(bank, given.get("walking"), "link")],
        path_rule(given.get("operator", "+"), given.get("bounds", (None, None))),
        bool(given.get("by_path", True)),
        reference(result_or_none(bank, given.get("result"), "mf")),
        reference(result_or_none(bank, given.get("selected_demand"), "mf")),
    )


def _pretend(work: Workspace, setup: TransitSetup, keep: bool) -> None:
    pretend_transit(work.bank, active_segments(work.bank.view(), setup.modes))
    if keep:
        _keep_strategies(work.bank, setup)


@operation(
    # The results' headers may have been deleted since the set-up was prepared.
    reads={"setup.demand": "matrix", "setup.results": "mf"},
    writes={
        "setup.results": "mf",
        "setup.analysis.attribute": "mf",
        "setup.analysis.active_demand": "mf",
    },
    stand_in=_pretend,
)
def run_transit(work: Workspace, setup: TransitSetup, keep: bool) -> Totals:
    """Assign trips to optimal strategies, and store the volumes and the skims.

    With `keep` the strategies are saved, so that module 6.27 can skim them later.
    """
    bank, warn = work.bank, work.warn
    bank.check_unprotected(bank.scenario.number)  # before any matrix is written
    view = bank.view()
    view.scenario.check_assignable("transit")
    demand = demand_of(bank, setup.demand)
    results = [bank.matrices.get(name) for name in setup.results.values()]
    transit = Transit(view, setup, segment_times(bank, active_segments(view, setup.modes), warn))
    is_added = setup.add and view.scenario.has_results("transit")
    earlier = basis_of(bank, "transit") if is_added else None
    # Any one skim also tells which pairs have a path.
    skims = [transit.skim(component) for component in setup.results] or [Skim()]
    values, volumes = assign(transit.network, demand if demand.any() else None, skims)
    intrazonal, without_path = float(np.trace(demand)), float(demand[values[0] == NO_PATH].sum())
    if setup.analysis:
        volumes = _additional_options(bank, transit, setup.analysis, demand)
    for matrix, cells in zip(results, values, strict=False):
        bank.matrices.write(matrix, cells)
    bank.put_scenario(transit.with_results(volumes))
    note_transit(bank, setup, earlier)
    warn_of_changed_functions(bank, "transit", warn)
    for closure in transit.closures:
        warn(closure)
    if without_path:
        warn(f"{without_path:.6g} trips have no path, and were not assigned")
    if keep:
        _keep_strategies(bank, setup)
    assigned = float(demand.sum()) - intrazonal - without_path
    return Totals(assigned, intrazonal, without_path, float(volumes.boardings.sum()))


def _keep_strategies(bank: Bank, setup: TransitSetup) -> None:
    network = replace(bank.scenario, paths=None)
    bank.put_scenario(replace(bank.scenario, strategies=SavedStrategies(setup, network)))


def _additional_options(
    bank: Bank, transit: Transit, analysis: TransitAnalysis, demand: Floats
) -> Volumes:
    """Store the two matrices, and return the volumes of the active demand alone."""
    from ...databank.network.saved_paths import engine_rule, limiting_paths
    from ...engines.transit.strategy_analysis import Attributes, analyse

    attributes = Attributes(*transit.attributes(analysis.items))
    rule = engine_rule(analysis.rule, merge=not analysis.by_path)
    with limiting_paths():
        value, selected, volumes = analyse(transit.network, attributes, rule, demand)
    results = np.nan_to_num(value, nan=NO_PATH), demand * selected
    for name, cells in zip((analysis.attribute, analysis.active_demand), results, strict=True):
        if name:
            bank.matrices.write(bank.matrices.get(name), cells)
    return volumes


def lacks_auto_times(bank: Bank, modes: str) -> bool:
    """Return whether a segment of these modes has a function of timau, but no auto time."""
    view = bank.view()
    timed = active_segments(view, modes) & (view.values("ttf", "segment") > 0)
    if view.scenario.has_results("auto"):
        timed &= view.values("timau", "segment") < 0
    functions = functions_of(bank, view, "segment", np.flatnonzero(timed))
    return any("timau" in map(full_name, expression.operands) for expression, _ in functions)
