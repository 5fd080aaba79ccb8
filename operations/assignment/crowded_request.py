"""The request of a congested or a capacitated assignment, and the reading of its parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

from ...common.arrays import Floats
from ...common.errors import MapochoError, NotBuiltError
from ...common.numbers import read_moderate, read_positive
from ...databank.bank import Bank
from ...databank.basis import attribute_parts, time_parts
from ...databank.network.scenario import Extra, Kind
from ...databank.network.setups import StoppingRule, TransitSetup
from ..arguments import checked_keys, one_of
from ..workspace import Workspace
from .load_functions import LoadFunction, Role, read_formula, read_parameter
from .saved_classes import AssignedClass, check_names
from .transit_request import TransitClass, read_class


class SegmentResult(NamedTuple):
    """Something that a crowded assignment can write to a segment attribute."""

    description: str
    usual: str = ""  # the attribute that gets it, unless the request names another


RIDE_RESULTS = {
    "real_time": SegmentResult("Real time, minutes", "@base_timtr"),
    "added_time": SegmentResult("Felt less real time, minutes", "@ccost"),
    "felt_time": SegmentResult("Felt time, minutes"),
    "crowding": SegmentResult("Value of the crowding function"),
}
CAPACITY_RESULTS = RIDE_RESULTS | {
    "headway": SegmentResult("Effective headway, minutes", "@eff_hdwy"),
    "left_behind": SegmentResult("Boardings that find no place", "@left_behind"),
}
# A class's own results: the kind of element, and the field of the engine's Volumes.
CLASS_RESULTS: dict[str, tuple[Kind, str]] = {
    "segment_volumes": ("segment", "riders"),
    "segment_boardings": ("segment", "boardings"),
    "link_volumes": ("link", "walkers"),
}
_USER_ITEMS: dict[Kind, str] = {"segment": "us", "link": "ul"}


class CrowdedClass(TransitClass, total=False):
    """A class of a crowded assignment: what `assign_transit` takes, and attributes for results."""

    segment_volumes: str | None
    segment_boardings: str | None
    link_volumes: str | None


@dataclass(frozen=True)
class Riders:
    """One class of a request, with the attributes that get its own volumes; "" for none."""

    setup: TransitSetup
    segment_volumes: str = ""
    segment_boardings: str = ""
    link_volumes: str = ""


@dataclass(frozen=True)
class CrowdedRequest:
    """A congested assignment or, if it has a `headway` function, a capacitated one.

    The first class says whether the volumes add to those that are there.
    """

    classes: Sequence[Riders]
    crowding: LoadFunction | None
    headway: LoadFunction | None = None
    period: float = 1.0  # the hours that the demand is for
    stop: StoppingRule = field(default_factory=StoppingRule)  # without a best relative gap
    warm: bool = True
    felt_timtr: bool = True  # whether timtr gets the felt time, or else the real one
    attributes: Mapping[str, str] = field(default_factory=dict)  # by key of CAPACITY_RESULTS

    @property
    def setups(self) -> list[TransitSetup]:
        """The classes' set-ups."""
        return [each.setup for each in self.classes]

    @property
    def items(self) -> list[str]:
        """The attributes and the scalars that its functions read."""
        return [word for each in (self.crowding, self.headway) if each for word in each.items]

    def targets(self) -> list[tuple[Kind, str]]:
        """Return every attribute that it names for a result."""
        found: list[tuple[Kind, str]] = [("segment", name) for name in self.attributes.values()]
        for each in self.classes:
            found += [(kind, getattr(each, key)) for key, (kind, _) in CLASS_RESULTS.items()]
        return [(kind, name) for kind, name in found if name]


def read_period(text: str) -> float:
    """Read the hours that the demand is for."""
    return read_positive(str(read_moderate(text, "the period")), "the period")


def result_attribute(bank: Bank, word: str | None, kind: Kind) -> str:
    """Read the attribute for a result: a user item, or an extra one, which may be new."""
    if not word:
        return ""
    if (word := str(word).lower()).startswith("@") and word not in bank.scenario.extras:
        return bank.scenario.new_extra_name(word)
    if not bank.view().writable(word, kind).column.startswith(("@", _USER_ITEMS[kind])):
        raise MapochoError(f"{word} cannot take a result", "use a user item or an extra attribute")
    return bank.view().attribute(word).column


def store_result(bank: Bank, name: str, kind: Kind, values: Floats, description: str) -> None:
    """Put a result into an attribute that `result_attribute` returned."""
    if name.startswith("@") and name not in bank.scenario.extras:
        bank.put_scenario(bank.scenario.with_extra(name, Extra(kind, description), bank.dtype))
    view = bank.view()
    rows = view.positions(attribute := view.attribute(name), kind)
    bank.put_scenario(view.stored_in(view.scenario, attribute, rows, values))


def store_own_volumes(bank: Bank, riders: Riders, assigned: AssignedClass) -> None:
    """Put a class's volumes into the attributes that it names."""
    for key, (kind, part) in CLASS_RESULTS.items():
        if name := getattr(riders, key):
            values = assigned.transit.in_scenario(kind, getattr(assigned.volumes, part))
            whose = riders.setup.name or riders.setup.demand
            store_result(bank, name, kind, values, f"{part.capitalize()} of {whose}")


def result_attributes(
    bank: Bank, results: Mapping[str, SegmentResult], given: Mapping[str, str | None] | None = None
) -> dict[str, str]:
    """Return the attribute for each result that is wanted: the one given, or else the usual one."""
    if not isinstance(given := given or {}, Mapping):
        raise MapochoError(f"attributes is a dictionary, with keys among {', '.join(results)}")
    for key in given:
        one_of(key, "a key of attributes", results)
    names = {key: given.get(key, result.usual) for key, result in results.items()}
    return {key: result_attribute(bank, name, "segment") for key, name in names.items() if name}


def read_function(
    work: Workspace, role: Role, formula: str | None, parameters: Mapping[str, float | str | None]
) -> LoadFunction | None:
    """Return a function with those of its parameters that are given, and warn of unused ones."""
    bank, function = work.bank, None
    given = {
        name: read_parameter(bank, role, name, value)
        for name, value in parameters.items()
        if value is not None
    }
    if formula is not None:
        function = LoadFunction(role, read_formula(bank, role, formula))
    for name in [name for name in given if not (function and function.reads(name))]:
        why = f"the {role.title} does not read it" if function else f"there is no {role.title}"
        work.warn(f"{name} has no effect, since {why}")
        del given[name]
    return replace(function, parameters=given) if function else None


def read_classes(
    work: Workspace,
    demand: str | CrowdedClass | Sequence[CrowdedClass],
    modes: str | None,
    times: str | None,
    add: bool,
    wait_factor: float,
) -> list[Riders]:
    """Read one matrix with its modes and times, or classes. `wait_factor` is their default."""
    if isinstance(demand, str):
        skims = {"impedance": times} if times else None
        demand = CrowdedClass(demand=demand, modes="*" if modes is None else modes, skims=skims)
    elif modes is not None or times or not demand:
        raise MapochoError("give one class or more, each with its own modes and skims")
    classes = []
    for each in demand if isinstance(demand, Sequence) else [demand]:
        given = {"wait_factor": wait_factor} | checked_keys(each, CrowdedClass, "a class of riders")
        if "add" in given:
            raise MapochoError("add belongs to the whole assignment, and not to one class")
        own = {
            key: result_attribute(work.bank, cast(str | None, given.pop(key, None)), kind)
            for key, (kind, _) in CLASS_RESULTS.items()
        }
        classes.append(Riders(read_class(work, cast(TransitClass, given | {"add": add})), **own))
    return classes


def check_request(bank: Bank, request: CrowdedRequest) -> None:
    """Refuse a request whose results would overwrite each other, or what it reads."""
    check_names(setups := request.setups)
    if any(setup.analysis for setup in setups):
        raise NotBuiltError("an analysis within a crowded assignment", "assign, and then analyse")
    matrices = [bank.matrices.get(name) for each in setups for name in each.results.values()]
    results = [*(f"matrix {each.label}" for each in matrices), *(n for _, n in request.targets())]
    for result in results:
        if results.count(result) > 1:
            raise MapochoError(f"{result} is named for two results", "give each its own")
    for demand in (bank.matrices.get(setup.demand) for setup in setups):
        if f"matrix {demand.label}" in results:
            raise MapochoError(f"{demand.label} is a demand, and cannot take a skim as well")
    words = [*request.items, *(word for setup in setups for word in setup.attributes())]
    read = {*time_parts(bank, "transit"), *attribute_parts(bank, words)}
    for kind, name in [*request.targets(), *[("segment", "timtr")] * request.felt_timtr]:
        if f"{kind} {name}" in read:
            raise MapochoError(
                f"the assignment reads {name}, and would write a result to it",
                "the next run would count that crowding twice; use two attributes",
            )
