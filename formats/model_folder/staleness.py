"""Whether a bank's results still belong to its inputs: an assignment's, and those of STGO."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ...common.errors import MapochoError
from ...databank import basis
from ...databank.bank import Bank
from ...databank.basis import Seal, changed, result_parts
from ...databank.network.scenario import RESULTS, Assignment
from ...databank.storage.history import entries_after
from .tables import LAYOUTS, OWN_TABLES, POLICY_LAYOUTS, REQUIRED

_STGO_MATRIX = re.compile(
    r"(trips|demand|impedance|boardings|logsum|xi|auto_cost|vehicle_demand|aboard_km)_.+"
    r"|(vehicle|walk)_demand|(auto|walk)_time"
)
_STGO_TABLES = ("table mode_totals", "table convergence")
RUN_OPTIONS = "run_options"  # the last table that a run writes, if it reaches its end
_PARTS_NAMED = 4


class _Notice(NamedTuple):
    text: str
    results: Collection[str]  # the parts that it concerns
    is_of_inputs: bool = True  # or else it says that results no longer belong together


def stale_notes(bank: Bank, about: Collection[str] | None = None) -> list[str]:
    """Return a sentence on each way in which the results are out of date.

    `about` limits them to some results, named as in databank/basis.py.
    """
    seal = stgo_seal(bank)
    notices = list(_of_stgo(bank, seal)) if seal else []
    for assignment in RESULTS:
        if not (seal and _are_sealed(bank, seal, assignment)):
            notices += _of_assignment(bank, assignment)
    return [
        f"In {bank.address}, {text}"
        for text, results, _ in notices
        if about is None or set(results) & set(about)
    ]


def volume_notes(bank: Bank, *assignments: Assignment) -> list[str]:
    """Return a sentence on each way in which some assignments' volumes are out of date.

    An assignment that came after STGO's run is judged by its own inputs alone.
    """
    seal, notices = stgo_seal(bank), list[_Notice]()
    for assignment in filter(bank.scenario.has_results, assignments):
        if seal and _are_sealed(bank, seal, assignment):
            notices += (each for each in _of_stgo(bank, seal) if each.is_of_inputs)
        else:
            notices += _of_assignment(bank, assignment)
    return list(dict.fromkeys(f"In {bank.address}, {each.text}" for each in notices))


def _named(bank: Bank, parts: Sequence[str]) -> str:
    def words(part: str) -> str:
        section, _, name = part.partition(" ")
        if section == "matrix":
            return f"matrix {bank.matrices.get(name).name or name}"
        if part in ("segment line", "segment i"):
            return "the itineraries"
        is_column = section in bank.scenario.columns
        return f"the {section}s' {name}" if is_column else part.replace("s ", "s' ")

    names = list(dict.fromkeys(map(words, parts)))
    more = len(names) - _PARTS_NAMED
    return ", ".join(names[:_PARTS_NAMED]) + (f" and {more} more" if more > 0 else "")


def _of_assignment(bank: Bank, assignment: Assignment) -> Iterator[_Notice]:
    if (noted := basis.basis_of(bank, assignment)) is None:
        return
    overwritten = changed(bank, noted.results)
    results = [part for part in noted.results if part not in overwritten]
    inputs, is_void = changed(bank, noted.inputs), not bank.scenario.has_results(assignment)
    if is_void:
        results = [part for part in results if part.startswith("matrix ")]
    if results and (inputs or is_void):
        yield _Notice(
            f"inputs have changed since the {assignment} assignment was run: "
            f"{'the network' if is_void else _named(bank, inputs)}. "
            f"Its {'skims' if is_void else 'results'} are out of date; assign again.",
            results,
        )


def stgo_seal(bank: Bank) -> Seal | None:
    """Return the record of what STGO's last run read and left; None if there is none.

    A run that left no seal, as a private copy of the macro may not, is found in the history.
    """
    if RUN_OPTIONS not in bank.tables:
        return None
    seal, catalogue = basis.stored_seal(bank, "stgo"), bank.storage.catalogue
    run = catalogue.last_change(bank.key("table", RUN_OPTIONS)) if catalogue.path.exists() else None
    if run is None or (seal and seal.step >= run.number):
        return seal
    with suppress(MapochoError):  # that state is no longer kept
        past = bank.as_it_was(entries_after(catalogue, run.number))
        if past.data != bank.data:
            past.visit(bank.scenario.number)
        return basis.seal_of_state(past, run.number)
    return None


def _sealed(seal: Seal, parts: Collection[str]) -> dict[str, str]:
    """A part that did not exist then, such as a new function, counts as changed."""
    return {part: seal.parts.get(part, "") for part in parts}


def _are_sealed(bank: Bank, seal: Seal, assignment: Assignment) -> bool:
    """Whether an assignment's results, if there are any, are those that the run left."""
    return not changed(bank, _sealed(seal, result_parts(assignment)))


def _stgo_inputs(bank: Bank) -> list[str]:
    further = [name for name in bank.setting(OWN_TABLES, ()) if name not in LAYOUTS]
    policy = [name for name in POLICY_LAYOUTS if name in bank.tables]
    tables = [f"table {name}" for name in (*sorted(REQUIRED), *policy, *further)]
    times = [*basis.time_parts(bank, "auto"), *basis.time_parts(bank, "transit")]
    network = [*times, *basis.TRANSIT_VEHICLES, "line ut3"]
    if "@stgo_riders" in bank.scenario.extras:
        network.append("vehicles capacity")
    return [*tables, *(part for part in network if part not in result_parts("auto"))]


def _of_stgo(bank: Bank, seal: Seal) -> Iterator[_Notice]:
    scenario, again = bank.scenario, "Run stgo again."
    matrices = [f"matrix {m.key}" for m in bank.matrices if _STGO_MATRIX.fullmatch(m.name)]
    stored = [part for part in (*matrices, *_STGO_TABLES) if part in seal.parts]
    volumes = [*result_parts("auto"), *result_parts("transit")]
    results = [*stored, *volumes]
    replaced = [each for each in RESULTS if not _are_sealed(bank, seal, each)]
    is_void = not all(map(scenario.has_results, RESULTS))
    if "@stgo_change" in scenario.extras:
        text = "the last run of STGO did not finish; its results are mixed."
        yield _Notice(f"{text} {again}", results)
    elif scenario.number != seal.scenario and (replaced or is_void):
        text = f"STGO's matrices are from a run on scenario {seal.scenario}, not {scenario.number}."
        yield _Notice(f"{text} {again}", stored)
    else:
        if (inputs := changed(bank, _sealed(seal, _stgo_inputs(bank)))) or is_void:
            what = "the network" if is_void else _named(bank, inputs)
            text = f"inputs have changed since STGO was run: {what}. Its results are out of date."
            yield _Notice(f"{text} {again}", results)
        if replaced:
            text = f"a later assignment has replaced STGO's {' and '.join(replaced)} volumes"
            yield _Notice(f"{text}, which no longer belong to its trips. {again}", results, False)
        if edited := changed(bank, _sealed(seal, stored)):
            text = f"results were overwritten since STGO was run: {_named(bank, edited)}."
            yield _Notice(f"{text} {again}", results, False)
