"""Transit assignment: `run_transit` does the work, and `assign_transit` offers it to Python."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...common.arrays import NO_PATH, Floats
from ...common.journal import Form
from ...databank.bank import Bank
from ...databank.network.function_values import functions_of
from ...databank.network.functions import full_name
from ...databank.network.setups import TransitAnalysis, TransitSetup
from ...databank.network.transit import Transit, active_segments, segment_times
from ...engines.transit.strategies import Volumes, assign, assign_and_keep
from ..declaration import operation
from ..trips import demand_of
from ..workspace import Workspace
from .crowded_request import Riders, store_own_volumes
from .saved_classes import AssignedClass, Totals, pretend_classes, store_classes, store_skims
from .transit_request import (
    Auxiliary,
    Level,
    LogitChoice,
    Pair,
    StrategyAnalysis,
    TransitClass,
    read_class,
)

# Zones times nodes. Strategies take up to about 30 bytes for each, and larger ones are not held:
# an analysis finds them again.
_MOST_TO_HOLD = 30_000_000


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
    wait_weight: float | str = 1.0,
    auxiliary_weight: float | str = 1.0,
    boarding_weight: float | str = 1.0,
    ride_weight: float | str = 1.0,
    spread: float | str = 1.0,
    costs: Mapping[str, Pair] | None = None,
    add: bool = False,
    analysis: StrategyAnalysis | None = None,
    name: str | None = None,
    boarding_times: Sequence[Pair] | None = None,
    boarding_costs: Sequence[Pair] | None = None,
    auxiliary_modes: Mapping[str, Auxiliary] | None = None,
    levels: Sequence[Level] | None = None,
    logit: LogitChoice | None = None,
    connector_paths: bool = True,
    lines_by_time: bool = False,
) -> Totals:
    """Assign trips to optimal strategies, and save those (modules 5.11, 5.31, 5.32 and 5.37).

    A text in place of a number is an attribute. `costs` gives "boarding", "ride" or "walk" a cost
    and its weight. `boarding_times` and `boarding_costs` list further such pairs, which add up.
    `auxiliary_modes` gives a mode's letter its own "time", "weight" and "cost".

    `skims` names a matrix for any of impedance, travel_time, boardings, distance, first_wait,
    total_wait, in_vehicle_time, auxiliary_time, boarding_time, first_boarding_time, and the last
    four with _cost for _time. Before a wait, such a time or a cost, perceived_ adds its weights.

    `levels` lists the journey levels, each a dictionary with "rules" such as {"bm": 1}, and any of
    description, reachable, boarding_times, boarding_costs, headway, wait_factor, wait_weight and
    spread. `logit` has the "scale" and "truncation" of a choice among an origin's connectors.
    Without `connector_paths` no trip is made of two connectors alone. `lines_by_time` only warns:
    riders are always shared among lines by frequency.

    `add` keeps the volumes and the saved classes that are there. `name` is that of this class.
    """
    keywords = TransitClass(
        demand=demand,
        modes=modes,
        skims=skims,
        skim_modes=skim_modes,
        headway=headway,
        longest_headway=longest_headway,
        boarding_time=boarding_time,
        wait_factor=wait_factor,
        wait_weight=wait_weight,
        auxiliary_weight=auxiliary_weight,
        boarding_weight=boarding_weight,
        ride_weight=ride_weight,
        spread=spread,
        costs=costs,
        add=add,
        analysis=analysis,
        name=name,
        boarding_times=boarding_times,
        boarding_costs=boarding_costs,
        auxiliary_modes=auxiliary_modes,
        levels=levels,
        logit=logit,
        connector_paths=connector_paths,
        lines_by_time=lines_by_time,
    )
    # Steps of an earlier form saved no strategies, and their replay must not either.
    keep = work.bank.storage.journal.form >= Form.STRATEGIES
    return run_transit.run(work, read_class(work, keywords), keep)


def _pretend(work: Workspace, setup: TransitSetup, keep: bool) -> None:
    pretend_classes(work, [setup], keep)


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

    With `keep` the strategies are saved, so that they can be skimmed and analysed later.
    """
    bank = work.bank
    bank.check_unprotected(bank.scenario.number)  # before any matrix is written
    assigned = _assign_class(work, setup, keep)
    if setup.analysis:
        volumes = _additional_options(bank, assigned.transit, setup.analysis, assigned.demand)
        assigned = assigned._replace(volumes=volumes)
    return store_classes(work, [assigned], keep)[0]


@operation(
    reads={"riders.setup.demand": "matrix"},
    writes={
        "riders.setup.results": "mf",
        "riders.segment_volumes": "segment",
        "riders.segment_boardings": "segment",
        "riders.link_volumes": "link",
    },
)
def run_aside(work: Workspace, riders: Riders) -> None:
    """Assign trips for their skims and own volumes. The scenario's results and classes stay."""
    assigned = _assign_class(work, riders.setup, keep=False)
    store_own_volumes(work.bank, riders, assigned)
    store_skims(work, [assigned])


def _assign_class(work: Workspace, setup: TransitSetup, keep: bool) -> AssignedClass:
    """Assign one class to its optimal strategies, and store nothing yet."""
    bank, view = work.bank, work.bank.view()
    view.scenario.check_assignable("transit")
    demand = demand_of(bank, setup.demand)
    for name in setup.results.values():
        bank.matrices.get(name)
    times = segment_times(bank, active_segments(view, setup.modes), work.warn)
    transit = Transit(view, setup, times)
    request = transit.network, demand if demand.any() else None, transit.skims(), transit.logit
    if keep and len(demand) * len(transit.nodes) <= _MOST_TO_HOLD:
        return AssignedClass(transit, demand, *assign_and_keep(*request))
    return AssignedClass(transit, demand, *assign(*request))


def _additional_options(
    bank: Bank, transit: Transit, analysis: TransitAnalysis, demand: Floats
) -> Volumes:
    """Store the two matrices, and return the volumes of the active demand alone."""
    from ...databank.network.saved_paths import engine_rule, limiting_paths
    from ...engines.transit.strategy_analysis import Attributes, analyse

    attributes = Attributes(*transit.attributes(analysis.items))
    rule = engine_rule(analysis.rule, merge=not analysis.by_path)
    with limiting_paths():
        value, selected, volumes = analyse(transit.network, attributes, rule, demand, transit.logit)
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
