"""The steps of adjusting demand matrices to counts, which the macro `adjust` puts together.

The first step notes the job in two tables, and the others read it from there:

    adjustment_classes   each demand, the matrix that gets its result, and its network
    adjustment_counts    the counts, of which those kept back have the weight 0
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Mask, ratio
from ...common.errors import AbsentError, MapochoError, some
from ...databank.bank import Bank
from ...databank.matrices import Matrix
from ...databank.tables import Table
from ...engines.demand.adjustment import Adjustable, gradient_step
from ...engines.demand.fit import geh, percent_rmse
from ..bank.tables import cell_text, table_of
from ..declaration import operation
from ..trips import demand_of
from ..workspace import Workspace
from .matching import Count, match_counts
from .modelled import Sums, class_of, modelled, tell_of_units
from .reading import counts_in, counts_table, read_counts
from .reassignment import reassign_traffic, reassign_transit, traffic_setup, transit_setups
from .responses import RoadResponse, TransitResponse
from .validation import GOOD_GEH

CLASSES, COUNTS, PROGRESS = "adjustment_classes", "adjustment_counts", "adjustment"
_FIT = ["objective", "geh_under_5", "rmse"]
_CHANGES = {
    "adjustment_totals": "demand trips_before trips_after length_before length_after most_change",
    "adjustment_trip_ends": (
        "demand zone origins_before origins_after destinations_before destinations_after"
    ),
    "adjustment_trip_lengths": "demand from to trips_before trips_after",
}
_LENGTH_BANDS = 10  # about so many


class _Class(NamedTuple):
    demand: Matrix
    result: Matrix
    is_transit: bool


def _name(matrix: Matrix) -> str:
    return matrix.name or matrix.key


def _pretend_start(work: Workspace, *_: object) -> None:
    work.bank.put_table(Table(PROGRESS, ["iteration", "trips", *_FIT]))


@operation(reads={"demands": "mf"}, writes={"results": "mf"}, stand_in=_pretend_start)
def start_adjustment(
    work: Workspace,
    demands: Sequence[str],
    results: Sequence[str],
    counts: str,
    holdout: float,
    seed: int,
    is_assigned_by_user: bool,
) -> None:
    """Copy each demand to its result, read the counts, and keep a random share of them back.

    Unless the user assigns the results, the last assignment must be one that can be repeated.
    """
    bank, matrices = work.bank, work.bank.matrices
    if len(demands) != len(results):
        raise MapochoError(f"{len(demands)} demand(s) need as many results, not {len(results)}")
    if not 0 <= holdout < 1:
        raise MapochoError(f"the share to keep back is from 0 to below 1, not {holdout:g}")
    sources = [matrices.get(each, "mf") for each in demands]
    trips, rows = [demand_of(bank, each) for each in demands], read_counts(work, counts)
    found = match_counts(bank.view(), rows)
    on_transit = [_is_transit(bank, each, found) for each in sources]
    for count in found:
        if count.problem:
            work.warn(f"{count.cells['source']}: {count.where} is not used: {count.problem}")
    usable = _usable(found, set(on_transit))
    tell_of_units(work, usable)
    if others := sum(not (each.problem or each.is_sum) for each in found) - len(usable):
        work.warn(f"{others} row(s) are journey times or count another network, and are not used")
    weighed = [each for each in usable if each.weight > 0]
    kept_back = max(1, round(holdout * len(weighed))) if holdout else 0
    if len(weighed) <= kept_back:
        raise MapochoError(f"{counts} has no count left that this demand could be adjusted to")
    for index in np.random.default_rng(seed).permutation(len(weighed))[:kept_back]:
        weighed[index].cells["weight"] = "0"  # those cells are one of the rows
    with bank.all_or_nothing() as draft:
        targets = [draft.matrices.for_result(each, "mf") for each in results]
        if len({each.key for each in (*sources, *targets)}) < 2 * len(sources):
            cause = "each demand and each result must be a matrix of its own"
            raise MapochoError(cause, "the original is needed to bound and to report the changes")
        classes = []
        for source, target, cells, is_transit in zip(
            sources, targets, trips, on_transit, strict=True
        ):
            target = draft.matrices.put(replace(target, description=f"{_name(source)}, adjusted"))
            draft.matrices.write(target, cells.copy())
            network = "transit" if is_transit else "road"
            classes.append({"demand": str(source), "result": str(target), "network": network})
        draft.put_table(table_of(CLASSES, classes))
        quiet = Workspace(draft, lambda _: None)  # the assignment itself gives the warnings
        for is_transit in () if is_assigned_by_user else sorted(set(on_transit)):
            set_up = transit_setups if is_transit else traffic_setup
            set_up(quiet, _Job(quiet).renamed(is_transit))
        draft.put_table(counts_table(COUNTS, rows))
        has_held = any(each.weight == 0 for each in usable)
        held = [f"held_{each}" for each in _FIT[1:]] if has_held else []
        draft.put_table(Table(PROGRESS, ["iteration", "trips", *_FIT, *held]))


def _is_transit(bank: Bank, demand: Matrix, counts: Sequence[Count]) -> bool:
    """Return whether a demand is of riders: as it was last assigned, or else as the counts are."""
    scenario = bank.scenario
    riders = scenario.strategies.classes.values() if scenario.strategies else ()
    setups = [each.setup for each in riders] or filter(None, [scenario.transit_setup])
    is_ridden = any(each.demand == str(demand) for each in setups)
    cars = scenario.paths.setup.classes if scenario.paths else ()
    if is_ridden != any(each.demand == str(demand) for each in cars):
        return is_ridden
    networks = {each.is_transit for each in _usable(counts, {True, False})}
    if len(networks) > 1:
        cause = f"the counts are of cars and of riders, and {demand.label} could be either"
        raise MapochoError(cause, "assign it first, or give counts of one kind")
    return networks == {True}


def _usable(counts: Sequence[Count], on_transit: set[bool]) -> list[Count]:
    """A screenline that only adds up other counts would make those count twice."""
    flows = (each for each in counts if not (each.problem or each.is_sum or each.kind == "time"))
    return [each for each in flows if each.is_transit in on_transit]


class _Job:
    """An adjustment that has been started."""

    def __init__(self, work: Workspace) -> None:
        self._work, bank = work, work.bank
        if CLASSES not in bank.tables:
            raise AbsentError("no adjustment has been started", "choose 1 in module 3.31")
        get = bank.matrices.get
        self.classes = [
            _Class(get(row["demand"]), get(row["result"]), row["network"] == "transit")
            for row in bank.table(CLASSES).select()
        ]

    def renamed(self, *on_transit: bool) -> dict[str, str]:
        return {str(c.demand): str(c.result) for c in self.classes if c.is_transit in on_transit}

    def compared(self) -> tuple[list[Count], Floats, Floats, Floats]:
        """Return the counts, with their modelled and observed values and their weights."""
        bank = self._work.bank
        found = match_counts(bank.view(), counts_in(bank.table(COUNTS)))
        counts = _usable(found, {each.is_transit for each in self.classes})
        volumes = modelled(self._work, counts, self.renamed(True, False))
        for count in counts:
            if count.problem:
                raise MapochoError(f"{count.cells['source']}: {count.problem}")
        observed, weights = np.array([[each.observed, each.weight] for each in counts], float).T
        return counts, volumes, observed, weights

    def owner(self, own: _Class) -> int | str:
        """Return the assigned class whose demand is a result, as `class_of` would."""
        scenario, demand = self._work.bank.scenario, str(own.result)
        found: list[int | str] = []
        if own.is_transit and scenario.strategies:
            found += (n for n, c in scenario.strategies.classes.items() if c.setup.demand == demand)
        elif scenario.paths and not own.is_transit:
            found += (i for i, c in enumerate(scenario.paths.setup.classes) if c.demand == demand)
        if len(found) != 1:
            cause = f"{own.result.label} is not the demand of one class of the last assignment"
            raise MapochoError(cause, "the assignment must load the result, and save its paths")
        return found[0]

    def response(self, own: _Class, is_unique: bool = False) -> RoadResponse | TransitResponse:
        if isinstance(owner := self.owner(own), str):
            return TransitResponse(self._work, owner)
        return RoadResponse(self._work, owner, is_unique)


@operation()
def assign_adjusted(work: Workspace, gap: float) -> None:
    """Assign the results as their originals were last assigned. Roads go to a relative gap."""
    job = _Job(work)
    if renamed := job.renamed(False):
        reassign_traffic(work, renamed, gap)
    if renamed := job.renamed(True):
        reassign_transit(work, renamed)


@operation()
def record_fit(work: Workspace) -> None:
    """Add a row to the table `adjustment`, on the counts in use and on those kept back."""
    bank, job = work.bank, _Job(work)
    for each in job.classes:
        job.owner(each)  # or else the volumes are those of some other demand
    counts, volumes, observed, weights = job.compared()
    hours = np.array([each.hours for each in counts])

    def fit(own: Mask) -> list[float | None]:
        is_good = geh(volumes / hours, observed / hours)[own] < GOOD_GEH
        return [100 * float(is_good.mean()), percent_rmse(volumes[own], observed[own])]

    table = bank.table(PROGRESS)
    trips = sum(float(bank.matrices.read(each.result).sum(dtype=float)) for each in job.classes)
    objective = float(np.sum(weights * (volumes - observed) ** 2) / 2)
    row = [len(table.rows), trips, objective, *fit(weights > 0)]
    row += fit(weights == 0) if (weights == 0).any() else []
    bank.put_table(table.with_row(list(map(cell_text, row))))


@operation()
def step_to_counts(work: Workspace, most_change: float | None) -> None:
    """Move the results one step down the gradient, on the paths of the last assignment.

    No cell moves further from its original than the share `most_change` of that.
    """
    bank, job = work.bank, _Job(work)
    counts, volumes, observed, weights = job.compared()
    sums, renamed = Sums(counts), job.renamed(True, False)
    owners = [class_of(bank, each, renamed) if each.cells["class"] else None for each in counts]

    def adjustable(own: _Class) -> Adjustable:
        response = job.response(own, is_unique=any(isinstance(each, int) for each in owners))
        owner = job.owner(own)
        bears = np.array([each in (None, owner) for each in owners])

        def along_paths(by_count: Floats) -> Floats:
            return response.along_paths(partial(sums.on_elements, bears * by_count))

        bounds: tuple[Floats | float, Floats | float] = 0.0, np.inf
        if most_change is not None:
            original = demand_of(bank, str(own.demand))
            bounds = original * max(1 - most_change, 0), original * (1 + most_change)
        trips = demand_of(bank, str(own.result))
        return Adjustable(
            trips,
            *bounds,
            along_paths,
            lambda change: bears * sums.at_counts(response.load(change)),
        )

    moved = gradient_step(list(map(adjustable, job.classes)), volumes - observed, weights)
    for own, trips in zip(job.classes, moved, strict=True):
        bank.matrices.write(own.result, trips)


def _pretend_changes(work: Workspace) -> None:
    for name, columns in _CHANGES.items():
        work.bank.put_table(Table(name, columns.split()))


@operation(stand_in=_pretend_changes)
def record_changes(work: Workspace) -> None:
    """Store the totals, trip ends and trip lengths, before the adjustment and after it.

    Both are measured on the present paths. Counts that no trip passes are reported.
    """
    bank, job = work.bank, _Job(work)
    totals, ends, lengths = (list[Sequence[object]]() for _ in _CHANGES)
    for own in job.classes:
        name, both = _name(own.demand), [demand_of(bank, str(each)) for each in own[:2]]
        distances = job.response(own).distances()
        travels = np.isfinite(distances) & ~np.eye(len(distances), dtype=bool) & (both[0] > 0)
        far, trips = distances[travels], [each[travels] for each in both]
        means = [float(np.sum(each * far) / (each.sum() or 1)) for each in trips]
        change = 100 * float(abs(ratio(trips[1] - trips[0], trips[0])).max(initial=0))
        totals.append([name, *(float(each.sum()) for each in both), *means, change])
        by_zone = [each.sum(axis=axis).tolist() for axis in (1, 0) for each in both]
        ends += ([name, *row] for row in zip(bank.zones.tolist(), *by_zone, strict=True))
        width = _round_width(float(far.max(initial=0)) / _LENGTH_BANDS)
        bands = [np.bincount((far // width).astype(int), each).tolist() for each in trips]
        for band, row in enumerate(zip(*bands, strict=True)):
            lengths.append([name, round(band * width, 9), round((band + 1) * width, 9), *row])
    for (name, columns), rows in zip(_CHANGES.items(), (totals, ends, lengths), strict=True):
        bank.put_table(Table(name, columns.split(), [list(map(cell_text, row)) for row in rows]))
    counts, volumes, observed, weights = job.compared()
    if idle := [
        counts[at].where for at in np.flatnonzero((volumes == 0) & (observed * weights > 0))
    ]:
        work.warn(f"no trip passes {len(idle)} count(s), so no change can meet them: {some(idle)}")


def _round_width(least: float) -> float:
    """Return the next width of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** np.floor(np.log10(least or 1))
    return float(next(each * power for each in (1, 2, 5, 10) if each * power >= least))
