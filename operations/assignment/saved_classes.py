"""Storing what a transit assignment found for its classes of riders, and getting it back.

An assignment that adds to the volumes keeps the classes that were saved before it. One that
replaces the volumes drops them.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from ...common.arrays import NO_PATH, Floats
from ...common.errors import AbsentError, MapochoError, suggestion
from ...common.journal import Form
from ...databank.bank import Bank
from ...databank.basis import basis_of, note_transit
from ...databank.network.attributes import NetworkView
from ...databank.network.journey_levels import check_levels
from ...databank.network.scenario import SavedStrategies, Scenario
from ...databank.network.setups import SavedCrowding, TransitSetup
from ...databank.network.transit import Transit, active_segments, with_results
from ...databank.storage.objects import Stored
from ...engines.transit.strategies import Strategies, Volumes, assign_and_keep
from ..results.loads import overload_notice
from ..trips import demand_of
from ..workspace import Workspace
from .stand_ins import pretend_transit
from .upgrades import warn_of_changed_functions


class Totals(NamedTuple):
    """The trips of a transit assignment, and their boardings."""

    assigned: float
    intrazonal: float
    without_path: float
    boardings: float


class AssignedClass(NamedTuple):
    """What an assignment found for one class."""

    transit: Transit  # after a crowded assignment, what `Transit.crowded` returned
    demand: Floats
    skims: Floats  # the values of `transit.skims()`
    volumes: Volumes
    strategies: Strategies | None = None  # without them, an analysis finds them again


class CrowdedRun(NamedTuple):
    """What a crowded assignment has to store, besides its classes."""

    timtr: Floats  # per segment: the time that the scenario is to show
    period: float  # hours
    iterations: int
    relative_gap: float
    inputs: Sequence[str] = ()  # further parts that it read, as databank/basis.py names them


class SavedClass(NamedTuple):
    """A saved class as the engines take it, with the costs and frequencies that its riders felt."""

    transit: Transit
    strategies: Strategies
    demand: Floats


def check_names(setups: Sequence[TransitSetup]) -> None:
    """Refuse classes of one assignment that are given the same name."""
    names = [setup.name for setup in setups if setup.name]
    for name in names:
        if names.count(name) > 1:
            raise MapochoError(f"two classes are named {name}", "give each a name of its own")


def store_classes(
    work: Workspace,
    classes: Sequence[AssignedClass],
    keep: bool = True,
    crowded: CrowdedRun | None = None,
) -> list[Totals]:
    """Store the skims, the sum of the volumes and, with `keep`, the strategies. Give the warnings.

    The first class says whether the volumes add to those that are there.
    """
    bank, setups = work.bank, [each.transit.setup for each in classes]
    before = bank.scenario
    is_added = setups[0].add and before.has_results("transit")
    basis = basis_of(bank, "transit") if is_added else None
    totals = store_skims(work, classes)
    timtr = crowded.timtr if crowded else classes[-1].transit.timtr
    bank.put_scenario(with_results([(each.transit, each.volumes) for each in classes], timtr))
    note_transit(bank, setups, basis, crowded.inputs if crowded else ())
    work.remark(f"overloads of {before.number}", partial(_overloads, bank, before.number))
    if bank.storage.journal.form >= Form.CLASSES:
        saved = [_record(each, crowded) for each in classes] if keep else []
        _put_classes(work, before if is_added else None, saved)
    elif keep:  # as the release that noted the step did
        old = SavedStrategies(setups[0], replace(bank.scenario, paths=None))
        bank.put_scenario(replace(bank.scenario, strategies=old))
    return totals


def store_skims(work: Workspace, classes: Sequence[AssignedClass]) -> list[Totals]:
    """Store the classes' skims, and give the warnings of their assignment."""
    matrices, totals = work.bank.matrices, [_totals(each) for each in classes]
    for each in classes:
        for name, cells in zip(each.transit.setup.results.values(), each.skims, strict=False):
            matrices.write(matrices.get(name), cells)
    _warn(work, classes, totals)
    return totals


def pretend_classes(work: Workspace, setups: Sequence[TransitSetup], keep: bool = True) -> None:
    """Stand in for an assignment in a dry run: check the classes, and save only their names."""
    bank, before = work.bank, work.bank.scenario
    for setup in setups:
        check_levels(setup, before)
    pretend_transit(bank, active_segments(bank.view(), "".join(setup.modes for setup in setups)))
    network = replace(bank.scenario, paths=None)
    saved = [SavedStrategies(setup, network) for setup in setups] if keep else []
    _put_classes(work, before if setups[0].add else None, saved)


def _totals(assigned: AssignedClass) -> Totals:
    demand = assigned.demand
    intrazonal = float(np.trace(demand))
    without_path = float(demand[assigned.skims[0] == NO_PATH].sum())
    trips = float(demand.sum()) - intrazonal - without_path
    return Totals(trips, intrazonal, without_path, float(assigned.volumes.boardings.sum()))


def _warn(work: Workspace, classes: Sequence[AssignedClass], totals: Sequence[Totals]) -> None:
    warn_of_changed_functions(work.bank, "transit", work.warn)
    transits = [each.transit for each in classes]
    for note in dict.fromkeys(note for each in transits for note in (*each.closures, *each.notes)):
        work.warn(note)
    results = Counter(name for each in transits for name in each.setup.results.values())
    for name in (name for name, skims in results.items() if skims > 1):
        work.warn(f"{name} is named for several skims, and holds only the last")
    if any(each.setup.lines_by_time for each in transits):
        work.warn(
            "flow between lines by time has no public formula, so riders are shared by frequency;"
            " that differs only where a stop's attractive lines differ in their remaining cost"
        )
    for transit, own in zip(transits, totals, strict=True):
        if own.without_path:
            whose = f" of {transit.setup.name or transit.setup.demand}" if len(classes) > 1 else ""
            work.warn(f"{own.without_path:.6g} trips{whose} have no path, and were not assigned")


def _overloads(bank: Bank, number: int) -> str | None:
    """Return the line on a scenario's segments over capacity, if it still has such results."""
    scenario = next((each for each in bank.scenarios if each.number == number), None)
    if scenario is None or not scenario.has_results("transit"):
        return None
    notice = overload_notice(NetworkView(scenario, bank.dtype))
    return notice and f"Scenario {number}: {notice}"


def _record(assigned: AssignedClass, run: CrowdedRun | None) -> SavedStrategies:
    transit, crowding = assigned.transit, None
    if run:
        assert transit.crowding is not None
        headways = None if transit.headways is None else Stored(transit.headways.copy())
        minutes = Stored(transit.crowding.copy())
        crowding = SavedCrowding(minutes, headways, run.period, run.iterations, run.relative_gap)
    return SavedStrategies(
        transit.setup,
        replace(transit.view.scenario, paths=None, strategies=None).with_columns(
            "segment", {"timtr": _timtr_column(transit)}
        ),
        Stored(transit.timtr.copy()),
        Stored(np.ascontiguousarray(assigned.demand)),
        [Stored(array) for array in assigned.strategies or ()],
        crowding,
    )


def _put_classes(
    work: Workspace, added_to: Scenario | None, new: Iterable[SavedStrategies]
) -> None:
    """Save some classes, after those of the scenario whose volumes they were added to."""
    bank = work.bank
    classes = added_to.strategies.classes if added_to and added_to.strategies else {}
    for saved in new:
        name = saved.setup.name or _free_name(bank, saved.setup.demand, classes)
        if classes.pop(name, None):
            work.warn(
                f"the class {name} was saved before; its earlier riders stay in the volumes, but "
                "can no longer be analysed"
            )
        classes[name] = replace(saved, setup=replace(saved.setup, name=name))
    if classes:
        *earlier, last = classes.values()
        bank.put_scenario(replace(bank.scenario, strategies=replace(last, earlier=earlier)))


def _free_name(bank: Bank, demand: str, taken: Iterable[str]) -> str:
    """Return the name of a class that was given none: its demand's, with a number if need be."""
    stem = bank.matrices.get(demand).name or demand
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name not in taken)


def saved_class(bank: Bank, name: str | None = None) -> SavedStrategies:
    """Return the record of a class of the current scenario; by default, the last one assigned."""
    if (saved := bank.scenario.strategies) is None:
        raise AbsentError(
            f"scenario {bank.scenario.number} has no saved strategies", "assign with module 5.32"
        )
    if name and name not in saved.classes:
        raise AbsentError(
            f"scenario {bank.scenario.number} has no saved class {name}",
            suggestion(name, saved.classes),
        )
    return saved.classes[name] if name else replace(saved, earlier=())


def transit_of(bank: Bank, saved: SavedStrategies) -> Transit:
    """Return the network of a saved class, with the costs and frequencies that its riders felt."""
    view = NetworkView(saved.network, bank.dtype)
    times = saved.times.array if saved.times else view.doubles("timtr", "segment")
    transit = Transit(view, saved.setup, times)
    if (crowding := saved.crowding) is None:
        return transit
    headways = crowding.headways.array if crowding.headways else None
    return transit.crowded(crowding.minutes.array, headways)


def load_class(work: Workspace, name: str | None = None, with_demand: bool = True) -> SavedClass:
    """Return a saved class, by default the last one. Without `with_demand` its demand is empty."""
    bank = work.bank
    transit = transit_of(bank, saved := saved_class(bank, name))
    if not with_demand:
        demand = np.zeros((0, 0))
    elif saved.demand:
        demand = saved.demand.array
    else:
        demand = demand_of(bank, saved.setup.demand)
        work.warn(
            "an earlier release saved these strategies without their demand, so "
            f"{saved.setup.demand} is read as it is now"
        )
    if saved.arrays:
        # Kernels are compiled for arrays that can be written, and stored ones cannot.
        strategies = Strategies(*(each.array.copy() for each in saved.arrays))
    else:
        strategies = assign_and_keep(transit.network, None, [], transit.logit)[2]
    return SavedClass(transit, strategies, demand)


def _timtr_column(transit: Transit) -> Floats:
    """Return the real times as the scenario stores them, with a row for each line's last stop."""
    column = np.zeros(transit.view.scenario.rows("segment"))
    column[transit.view.scenario.segments] = transit.timtr
    return column
