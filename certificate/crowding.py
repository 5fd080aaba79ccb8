"""The conditions on riders who crowd each other.

They may use several strategies between two zones, so loading the optimal ones would not give their
volumes. The strategies that the run saved are followed instead. They must give the stored volumes,
and cost no more than the optimal ones at the felt times of those volumes.
"""

import numpy as np

from ..common.arrays import UNREACHABLE, Floats
from ..databank.network.attributes import NetworkView
from ..databank.network.transit import Transit
from ..engines.transit.strategies import Strategies as Saved
from ..engines.transit.strategies import follow_saved
from .residuals import Residuals
from .solution import MissingResultError, Solution, number
from .supply import Loads, Strategies, TransitSkims, loads_of, skims_for, with_infinity

# Those of Cepeda, Cominetti and Florian, as the standard macro takes them.
_BETA, _LONGEST_HEADWAY = 0.2, 999.0


def added_minutes(solution: Solution, timtr: Floats, riders: Floats) -> Floats:
    """Return how much longer than its real time each segment feels with some riders."""
    view, added = solution.bank.view(), np.zeros(len(riders))
    modes = view.scenario.column("line", "mode")[view.positions(view.attribute("hdwy"), "segment")]
    for row in solution.rows("crowding"):
        if weight := number(row, "weight"):
            own = (modes == row["mode"]) & (timtr < UNREACHABLE)
            load = riders[own] / view.doubles("capt", "segment")[own]
            added[own] = timtr[own] * weight * load ** number(row, "exponent")
    return added


def _effective_headways(view: NetworkView, riders: Floats, boarders: Floats) -> Floats:
    headways, free = view.doubles("hdwy", "segment"), view.doubles("capt", "segment") - riders
    with np.errstate(all="ignore"):
        taken = (boarders / (free + boarders)) ** _BETA
        lengthened = np.where(free > 0, headways / (1 - taken), np.inf)
    return np.asarray(np.minimum(lengthened, np.maximum(headways, _LONGEST_HEADWAY)))


def _saved(solution: Solution, name: str, transit: Transit) -> tuple[Saved, Floats | None]:
    """Return an assignment's saved strategies, and the headways that share their riders."""
    bank = solution.bank
    saved = bank.scenario.strategies.classes.get(name) if bank.scenario.strategies else None
    if saved and saved.crowding and saved.arrays:
        # On another network their numbers would lead anywhere.
        then = Transit(NetworkView(saved.network, bank.dtype), saved.setup, transit.timtr)
        parts = "segments", "walks", "nodes"
        if all(np.array_equal(getattr(then, part), getattr(transit, part)) for part in parts):
            headways = saved.crowding.headways
            arrays = (each.array.copy() for each in saved.arrays)
            return Saved(*arrays), headways.array if headways else None
    raise MissingResultError(bank, f"the saved strategies of {name}")


def check_crowded(
    solution: Solution, strategies: Strategies, found: Residuals
) -> tuple[dict[str, TransitSkims], list[Loads]]:
    """Note the residuals of crowding. Return each assignment's skims, and its loads."""
    view, stored = solution.bank.view(), solution.attribute
    riders, boarders = stored("segment", "voltr"), stored("segment", "board")
    added = added_minutes(solution, strategies.timtr, riders)
    headways = _effective_headways(view, riders, boarders) if solution.is_strict else None
    places = view.doubles("capt", "segment")
    factors = np.divide(riders, places, out=np.zeros(len(riders)), where=places > 0)
    for name, values in (("@ccost", added), ("@load_factor", factors)):
        found.of_network("costs", "segment", name, stored("segment", name), values)

    skims, loads, paid, least = {}, [], 0.0, 0.0
    for name, row in solution.assignments.items():
        transit, demand = strategies.transit(row), solution.matrix(f"demand_{name}")
        saved, shared_by = _saved(solution, name, transit)
        felt = transit.crowded(added, shared_by)
        means, volumes = follow_saved(felt.network, saved, demand, skims_for(felt))
        best = strategies.riding(row, None, added, headways)[0].impedance
        skims[name] = TransitSkims(best, *map(with_infinity, means[1:]))
        loads.append(loads_of(transit, volumes))
        has_trips = (demand != 0) & (best < np.inf)
        paid += demand[has_trips] @ means[0][has_trips]
        least += demand[has_trips] @ best[has_trips]
        if headways is not None and shared_by is not None:
            waits = loads[-1]["board"] * shared_by
            error = loads[-1]["board"] @ np.abs(headways - shared_by) / (waits.sum() or 1)
            found.note("crowding", float(error), f"the headways that share the riders of {name}")
    found.note("crowding", abs(paid - least) / (max(paid, least) or 1))
    _check_riders(solution, strategies.timtr, found)
    return skims, loads


def _check_riders(solution: Solution, timtr: Floats, found: Residuals) -> None:
    """Compare the riders with those at which trips were chosen, wherever they change a cost."""
    chosen = solution.attribute("segment", "@stgo_riders")
    counts = solution.is_strict | (added_minutes(solution, np.ones(len(timtr)), chosen + 1) > 0)
    if (moved := np.abs(solution.attribute("segment", "voltr") - chosen) * counts).any():
        where = f"most on {solution.bank.view().describe('segment', int(moved.argmax()))}"
        found.note("flows", moved.sum() / total if (total := chosen @ counts) else 1, where)
