"""Reading a class of riders from Python's keywords into the request of a transit assignment."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Required, TypedDict

from ...common.errors import AbsentError, MapochoError, suggestion
from ...common.numbers import read_integer, read_moderate, read_positive
from ...databank.bank import Bank
from ...databank.network.journey_levels import check_levels, level_name
from ...databank.network.scenario import Kind, ModeType
from ...databank.network.setups import (
    AuxiliaryMode,
    ConnectorChoice,
    JourneyLevel,
    Penalty,
    Source,
    TransitAnalysis,
    TransitSetup,
    Value,
)
from ...databank.network.transit import PERCEIVED
from ..arguments import (
    checked_keys,
    item,
    mode_letters,
    one_line,
    one_of,
    reference,
    result_or_none,
)
from ..workspace import Workspace
from .requests import ALL_COMPONENTS, OF_ALL_MODES, PERCEIVABLE, TRANSIT_MODES, Bounds, path_rule

# The components of a trip, by the names that Python gives them.
SKIMS = {
    component.replace("-", "_").replace(" ", "_"): component
    for component in (*ALL_COMPONENTS, *(PERCEIVED + each for each in PERCEIVABLE))
}
# A time or a cost, and its perception factor.
Pair = tuple[Value, Value]
# Modes and the level that they lead to: a dictionary, or a list of pairs.
Rules = Mapping[str, int] | Sequence[tuple[str, int]]

_COSTS: dict[str, Kind] = {"boarding": "segment", "ride": "segment", "walk": "link"}
_SOURCES: dict[str, Kind] = {
    "headway": "segment",
    "boarding_time": "segment",
    "wait_factor": "node",
}
_WEIGHTS: dict[str, Kind] = {
    "wait_weight": "node",
    "spread": "node",
    "auxiliary_weight": "link",
    "boarding_weight": "segment",
    "ride_weight": "segment",
}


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


class Level(TypedDict, total=False):
    """A journey level. Its times, costs and wait replace the class's, for boardings from it."""

    description: str
    reachable: bool
    rules: Rules
    boarding_times: Sequence[Pair] | None
    boarding_costs: Sequence[Pair] | None
    headway: Value | None
    wait_factor: Value | None
    wait_weight: Value | None
    spread: Value | None


class Auxiliary(TypedDict, total=False):
    """One auxiliary mode's own minutes (a link attribute), their weight, and its cost."""

    time: str | None
    weight: Value | None
    cost: Pair | None


class LogitChoice(TypedDict, total=False):
    """The logit choice among an origin's connectors."""

    scale: Required[float]
    truncation: float


class TransitClass(TypedDict, total=False):
    """A class of riders. The keys are the parameters of `assign_transit`, which explains them."""

    demand: Required[str]
    modes: str
    skims: Mapping[str, str] | None
    skim_modes: str | None
    headway: str
    longest_headway: float | None
    boarding_time: Value
    wait_factor: Value
    wait_weight: Value
    auxiliary_weight: Value
    boarding_weight: Value
    ride_weight: Value
    spread: Value
    costs: Mapping[str, Pair] | None
    add: bool
    analysis: StrategyAnalysis | None
    name: str | None
    boarding_times: Sequence[Pair] | None
    boarding_costs: Sequence[Pair] | None
    auxiliary_modes: Mapping[str, Auxiliary] | None
    levels: Sequence[Level] | None
    logit: LogitChoice | None
    connector_paths: bool
    lines_by_time: bool


def read_class(work: Workspace, keywords: TransitClass) -> TransitSetup:
    """Return the request that some keywords make. Result matrices are created if need be."""
    bank, given = work.bank, checked_keys(keywords, TransitClass, "a class of riders")
    if (longest := given.get("longest_headway")) is not None:
        longest = read_positive(str(longest), "longest_headway")
    skim_modes = given.get("skim_modes")
    setup = TransitSetup(
        str(bank.matrices.get(given["demand"])),
        _modes(work, given.get("modes", "*")),
        {
            one_of(skim, "a skim", SKIMS): str(bank.matrices.for_result(name, "mf"))
            for skim, name in _mapping(given, "skims").items()
        },
        component_modes=_modes(work, skim_modes) if skim_modes else "",
        longest_headway=longest,
        add=bool(given.get("add")),
        name=one_line(given.get("name") or ""),
        connector_paths=_flag(given.get("connector_paths", True), "connector_paths"),
        lines_by_time=_flag(given.get("lines_by_time", False), "lines_by_time"),
        **_times_and_weights(bank, given),
    )
    costs = {
        part: _two(pair, f"the {part} cost") for part, pair in _mapping(given, "costs").items()
    }
    levels = _sequence(given.get("levels") or (), "levels", "dictionaries")
    setup = replace(
        setup,
        costs={
            part: _source(bank, cost, one_of(part, "a cost", _COSTS), f"the {part} cost")
            for part, (cost, _) in costs.items()
        },
        cost_weights={
            part: read_value(bank, weight, _COSTS[part], "a weight")
            for part, (_, weight) in costs.items()
        },
        analysis=_analysis(bank, given["analysis"]) if given.get("analysis") else None,
        auxiliary_modes={
            auxiliary_letter(bank, letter): _auxiliary_mode(bank, letter, own)
            for letter, own in _mapping(given, "auxiliary_modes").items()
        },
        levels=[_level(bank, setup.modes, *each) for each in enumerate(levels)],
        logit=None if given.get("logit") is None else _logit(given["logit"]),
    )
    check_levels(setup, bank.scenario)
    if setup.boarding_times and setup.boarding_weight != 1 and setup.boarding_time == Source():
        work.warn("boarding_weight has no effect: each of boarding_times has its own weight")
    if skim_modes and not any(map(counts_some_modes, setup.results)):
        work.warn("skim_modes has no effect, since none of the skims is counted by mode")
    return setup


def read_value(bank: Bank, value: object, kind: Kind, name: str, is_signed: bool = False) -> Value:
    """Read an attribute, or a number, which may come as text. Only a signed one may be negative."""
    if isinstance(value, str) and value[:1] not in "0123456789.+- ":
        return item(bank, value, kind)
    return read_moderate(str(value), name, -math.inf if is_signed else 0)


def counts_some_modes(component: str) -> bool:
    """Return whether an assignment counts a component on its `component_modes` alone."""
    part = component.removeprefix(PERCEIVED)
    return part not in OF_ALL_MODES and not part.endswith("boarding time")


def auxiliary_letter(bank: Bank, letter: str) -> str:
    """Return a letter, which must be that of an auxiliary transit mode."""
    known = bank.scenario.letters(ModeType.AUXILIARY_TRANSIT)
    if letter not in list(known):
        raise AbsentError(f"'{letter}' is no auxiliary transit mode", suggestion(letter, known))
    return letter


def read_rules(
    bank: Bank, modes: str, rules: Iterable[tuple[str, object]], level: str
) -> dict[str, int]:
    """Return a level's rules by single mode. * is every other transit mode among `modes`.

    `level` is what an error calls the level.
    """
    targets: dict[str, int] = {}
    for letters, target in rules:
        if not isinstance(letters, str) or not letters.strip(", "):
            raise MapochoError(f"a rule of {level} names its modes by letters, not by {letters!r}")
        for letter in "".join(letters.replace(",", " ").split()):
            if letter in targets:
                raise MapochoError(f"{level} has two rules for mode {letter}", "keep one of them")
            targets[letter] = read_integer(str(target), f"the level after {level}")
    if (others := targets.pop("*", None)) is None:
        return targets
    vehicles = [letter for letter in bank.scenario.letters(ModeType.TRANSIT) if letter in modes]
    return dict.fromkeys(vehicles, others) | targets


def connector_choice(scale: object, truncation: object) -> ConnectorChoice:
    """Return a logit choice, if its scale is above 0 and its truncation is a share below 1."""
    choice = ConnectorChoice(
        read_positive(str(read_moderate(str(scale), "the logit scale")), "the logit scale"),
        read_moderate(str(truncation), "the logit truncation", minimum=0),
    )
    if choice.truncation >= 1:
        raise MapochoError(f"the logit truncation is a share below 1, not {truncation}")
    return choice


def _modes(work: Workspace, letters: object) -> str:
    if not isinstance(letters, str):
        raise MapochoError(f"modes are given as one text of letters, not as {letters!r}")
    return mode_letters(work, letters, *TRANSIT_MODES)


def _flag(given: object, name: str) -> bool:
    if not isinstance(given, int) or given not in (0, 1):
        raise MapochoError(f"{name} is True or False, not {given!r}")
    return bool(given)


def _mapping(given: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    if not isinstance(found := given.get(key) or {}, Mapping):
        raise MapochoError(f"{key} is a dictionary, not {found!r}")
    return found


def _sequence(given: object, name: str, of: str) -> Sequence[Any]:
    if isinstance(given, str) or not isinstance(given, Sequence):
        raise MapochoError(f"{name} is a list of {of}, not {given!r}")
    return given


def _two(pair: Any, name: str, parts: str = "an amount and its weight") -> tuple[Any, Any]:
    if isinstance(pair, str | Mapping) or not isinstance(pair, Iterable) or len([*pair]) != 2:
        raise MapochoError(f"{name} takes a pair of {parts}, not {pair!r}")
    first, second = pair
    return first, second


def _source(bank: Bank, value: Any, kind: Kind, name: str) -> Source:
    return Source.of(read_value(bank, value, kind, name))


def _penalty(bank: Bank, pair: object, kind: Kind, name: str) -> Penalty:
    amount, weight = _two(pair, name)
    return Penalty(
        read_value(bank, amount, kind, name, is_signed=True),
        read_value(bank, weight, kind, f"the weight of {name}"),
    )


def _times_and_weights(bank: Bank, given: Mapping[str, Any], of: str = "") -> dict[str, Any]:
    """Read the keys that a class and a level may share, where they are given."""
    read: dict[str, Any] = {}
    for key, value in given.items():
        if value is None:
            continue
        if key in _SOURCES:
            read[key] = _source(bank, value, _SOURCES[key], key + of)
        elif key in _WEIGHTS:
            read[key] = read_value(bank, value, _WEIGHTS[key], key + of)
        elif key in ("boarding_times", "boarding_costs"):
            pairs = _sequence(value, key + of, "pairs")
            read[key] = [_penalty(bank, pair, "segment", f"each of {key}{of}") for pair in pairs]
    return read


def _auxiliary_mode(bank: Bank, letter: str, own: object) -> AuxiliaryMode:
    given = checked_keys(own, Auxiliary, name := f"auxiliary mode {letter}")
    time, weight, cost = (given.get(key) for key in ("time", "weight", "cost"))
    if not isinstance(time, str | None):
        raise MapochoError(f"the time of {name} is a link attribute, not {time!r}")
    return AuxiliaryMode(
        item(bank, time, "link"),
        None if weight is None else read_value(bank, weight, "link", f"the weight of {name}"),
        None if cost is None else _penalty(bank, cost, "link", f"the cost of {name}"),
    )


def _level(bank: Bank, modes: str, number: int, level: object) -> JourneyLevel:
    given = checked_keys(level, Level, level_name(number))
    description, rules = one_line(given.get("description") or ""), given.get("rules") or {}
    name = level_name(number, description)
    if isinstance(rules, Mapping):
        rules = list(rules.items())
    pairs = [
        _two(rule, f"each rule of {name}", "modes and a level")
        for rule in _sequence(rules, f"rules of {name}", "pairs, or a dictionary")
    ]
    return JourneyLevel(
        description,
        _flag(given.get("reachable", True), f"reachable of {name}"),
        read_rules(bank, modes, pairs, name),
        **_times_and_weights(bank, given, f" of {name}"),
    )


def _logit(logit: object) -> ConnectorChoice:
    given = checked_keys(logit, LogitChoice, "logit")
    return connector_choice(given["scale"], given.get("truncation", 0))


def _analysis(bank: Bank, analysis: StrategyAnalysis) -> TransitAnalysis:
    given = checked_keys(analysis, StrategyAnalysis, "analysis")
    items = [item(bank, given.get(part), "segment") for part in ("boarding", "riding", "alighting")]
    return TransitAnalysis(
        [*items, item(bank, given.get("walking"), "link")],
        path_rule(given.get("operator", "+"), given.get("bounds", (None, None))),
        bool(given.get("by_path", True)),
        reference(result_or_none(bank, given.get("result"), "mf")),
        reference(result_or_none(bank, given.get("selected_demand"), "mf")),
    )
