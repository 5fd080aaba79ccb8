"""What results were made from: the hashes of their inputs, taken when they were made.

A *part* of a bank is named by its kind and its name: "link ul1", "function fd1", "matrix mf3",
"table modes" or "setting el1"; "modes speed" and "vehicles capacity" stand for that column of
those tables. A network's structure is left out, since a change to it voids the results.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, cast

import numpy as np

from ..common.errors import MapochoError
from ..common.numbers import NUMBER
from ..common.threads import in_parallel
from .bank import Bank
from .data_sets import records_of
from .network.attributes import is_scalar
from .network.functions import DEMAND_FUNCTION, FUNCTION_OF, PARAMETER, full_name, parse_function
from .network.scenario import KINDS, RESULTS, Assignment, Kind, ModeType, is_field, read_speed
from .network.setups import AutoClass, AutoSetup, Background, TransitSetup

SECTION = "basis"
Digests = Mapping[str, str]
_DIGITS = 16
_TIMED: dict[Assignment, tuple[Kind, ...]] = {"auto": ("link", "turn"), "transit": ("segment",)}
_VEHICLES = "vehicles auto_equivalent"
TRANSIT_VEHICLES = ("line hdwy", "line veh", "segment line", "segment i", _VEHICLES)


class Basis(NamedTuple):
    """What an assignment read and what it wrote: their hashes, as it left them."""

    inputs: Digests
    results: Digests


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:_DIGITS]


def digest(bank: Bank, part: str) -> str | None:
    """Return the hash of a part, in the current scenario; None if there is no such part."""
    section, _, name = part.partition(" ")
    scenario = bank.scenario
    if section in KINDS:
        column = scenario.columns[section].get(name)
        return column.digest[:_DIGITS] if column else None
    if section == "modes":
        return _hash({each.letter: each.speed for each in scenario.modes.values() if each.speed})
    if section == "vehicles":
        return _hash([(each.number, getattr(each, name)) for each in scenario.vehicles])
    if (record := bank.record(section, name)) is None:
        return None
    if section == "matrix":
        return str(record.cells.digest[:_DIGITS]) if record.cells else _hash(record.fill)
    return _hash([record.columns, record.rows] if section == "table" else record)


def digests(bank: Bank, parts: Iterable[str]) -> dict[str, str]:
    """Return the hash of each of some parts that exists."""
    return {part: found for part in parts if (found := digest(bank, part))}


def changed(bank: Bank, then: Digests) -> list[str]:
    """Return the parts that now have other values. Deleting one is only tidying up."""
    return [part for part, now in digests(bank, then).items() if now != then[part]]


def result_parts(assignment: Assignment) -> list[str]:
    """Return the parts of a scenario that an assignment writes."""
    return [f"{kind} {name}" for kind, names in RESULTS[assignment].items() for name in names]


def _matrix_parts(bank: Bank, references: Iterable[str]) -> Iterator[str]:
    """A scratch matrix is gone when its macro ends, and is left out."""
    for matrix in map(bank.matrices.find, filter(None, references)):
        if matrix and matrix.number > 0:
            yield f"matrix {matrix.key}"


def attribute_parts(bank: Bank, words: Iterable[str]) -> Iterator[str]:
    """Yield the parts that some network keywords stand for."""
    for word in filter(None, words):
        with suppress(MapochoError):  # it was deleted, or is a result that is now void
            kind, column, _ = bank.view().attribute(word)
            yield f"{kind} {column}"


def _operand_parts(bank: Bank, operand: str) -> Iterator[str]:
    word = full_name(operand)
    if PARAMETER.fullmatch(word):
        yield f"setting {word}"
        word = bank.setting(word, "0")
    if is_scalar(word):
        yield from _matrix_parts(bank, [word])
    elif not NUMBER.fullmatch(word):
        yield from attribute_parts(bank, [word])


def time_parts(bank: Bank, assignment: Assignment) -> list[str]:
    """Return what gives an assignment's elements their times: functions, and all that they read."""
    scenario, parts = bank.scenario, list[str]()
    for kind in _TIMED[assignment]:
        keyword, prefix = FUNCTION_OF[kind]
        parts.append(f"{kind} {keyword}")
        for number in np.unique(scenario.column(kind, keyword)):
            if text := bank.functions.get(name := f"{prefix}{number:.0f}"):
                parts.append(f"function {name}")
                for operand in parse_function(name, text).operands:
                    parts += _operand_parts(bank, operand)
    if assignment == "transit":
        speeds = (scenario.modes[m].speed for m in scenario.letters(ModeType.AUXILIARY_TRANSIT))
        parts += ["modes speed", *attribute_parts(bank, (read_speed(s)[0] for s in speeds))]
    return [part for part in dict.fromkeys(parts) if part not in result_parts(assignment)]


def _background_parts(bank: Bank, source: Background) -> Iterator[str]:
    yield from attribute_parts(bank, (source.link_item, source.turn_item))
    yield from TRANSIT_VEHICLES if source.transit_vehicles else ()


def basis_of(bank: Bank, assignment: Assignment) -> Basis | None:
    """Return what the current scenario's results were made from; None if that was not noted."""
    noted = bank.storage.section(SECTION).get(str(bank.scenario.number), {}).get(assignment)
    if noted is None:
        return None
    basis, own = Basis(noted["inputs"], noted["results"]), result_parts(assignment)
    return None if changed(bank, {part: basis.results.get(part, "") for part in own}) else basis


def _note(
    bank: Bank,
    assignment: Assignment,
    inputs: Iterable[str],
    results: Iterable[str] = (),
    earlier: Basis | None = None,
) -> None:
    name = str(bank.scenario.number)
    read = digests(bank, [*time_parts(bank, assignment), *inputs])
    made = digests(bank, [*result_parts(assignment), *results])
    if earlier:
        read, made = {**earlier.inputs, **read}, {**earlier.results, **made}
    others = bank.storage.section(SECTION).get(name, {})
    bank.storage.put(SECTION, name, others | {assignment: {"inputs": read, "results": made}})


@contextmanager
def renewing(bank: Bank, assignment: Assignment) -> Iterator[None]:
    """Let a block restate an assignment's results, which still rest on the same inputs."""
    basis, name = basis_of(bank, assignment), str(bank.scenario.number)
    yield
    if basis:
        results = {**basis.results, **digests(bank, result_parts(assignment))}
        noted = {assignment: {"inputs": basis.inputs, "results": results}}
        bank.storage.put(SECTION, name, bank.storage.section(SECTION)[name] | noted)


def _demand_function_parts(bank: Bank, traffic: AutoClass) -> Iterator[str]:
    names = [traffic.demand_function]
    if not DEMAND_FUNCTION.fullmatch(traffic.demand_function):
        yield from _matrix_parts(bank, names)
        names = list(filter(DEMAND_FUNCTION.fullmatch, bank.functions))
    yield from _matrix_parts(bank, traffic.function_matrices)
    for name in names:
        yield f"function {name}"
        operands = parse_function(name, bank.functions[name]).operands
        yield from _matrix_parts(bank, filter(is_scalar, operands))


def note_traffic(bank: Bank, setup: AutoSetup) -> None:
    """Note what a traffic assignment has just read and written."""
    inputs, results = [*_background_parts(bank, setup.background)], list[str]()
    for each in setup.classes:
        inputs += _matrix_parts(bank, (each.demand, each.occupancy, each.additional_demand))
        inputs += attribute_parts(bank, [each.cost_item])
        inputs += _demand_function_parts(bank, each) if each.demand_function else ()
        results += _matrix_parts(bank, [each.times])
    _note(bank, "auto", inputs, results)


def note_volumes(bank: Bank, background: Background) -> None:
    """Note what auto times were computed from, at volumes that were given."""
    _note(bank, "auto", _background_parts(bank, background))


def note_transit(
    bank: Bank, setups: Iterable[TransitSetup], earlier: Basis | None, others: Iterable[str] = ()
) -> None:
    """Note what a transit assignment of some classes has just read and written.

    `earlier` is the basis of the volumes to which it has added. `others` are further parts read.
    """
    inputs, results = [*others], list[str]()
    for setup in setups:
        inputs += _matrix_parts(bank, [setup.demand])
        inputs += attribute_parts(bank, setup.attributes())
        results += _matrix_parts(bank, setup.results.values())
    _note(bank, "transit", inputs, results, earlier)


class Seal(NamedTuple):
    """Every part of a bank, as a model's macro left it."""

    step: int
    scenario: int
    parts: Digests


def seal_of_state(bank: Bank, step: int) -> Seal:
    """Return the hashes of all that a model could have read or written in a bank."""
    matrices = [matrix for matrix in bank.matrices if matrix.number > 0]
    in_parallel(lambda matrix: matrix.cells and matrix.cells.digest, matrices)
    parts = [f"matrix {matrix.key}" for matrix in matrices]
    for kind, columns in bank.scenario.columns.items():
        parts += [f"{kind} {name}" for name in columns if not is_field(name)]
    parts += [f"table {name}" for name in bank.tables]
    parts += [f"function {name}" for name in bank.functions]
    own = (key for key, _ in records_of(bank.storage, bank.data))
    parts += [" ".join(key) for key in own if key[0] == "setting" and PARAMETER.fullmatch(key[1])]
    if bank.scenario.strategies and bank.scenario.strategies.crowding:
        parts.append("vehicles capacity")
    return Seal(step, bank.scenario.number, digests(bank, [*parts, "modes speed", _VEHICLES]))


def put_seal(bank: Bank, name: str, seal: Seal | None = None) -> None:
    """Note the state in which a model's macro left the bank: by default, the present one."""
    seal = seal or seal_of_state(bank, bank.storage.step)
    bank.storage.put(*bank.key(SECTION, name), seal._asdict())


def stored_seal(bank: Bank, name: str) -> Seal | None:
    """Return the seal that a model's macro left, if it left one."""
    noted = cast(dict[str, Any] | None, bank.record(SECTION, name))
    return Seal(noted["step"], noted["scenario"], noted["parts"]) if noted else None
