"""The standard attributes by the names that scripts use, and the bank's column for each."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ...common.numbers import NUMBER
from ...databank.network.scenario import RESULTS, Assignment, Kind
from ...formats.emme.extra_attributes import TYPE_WORDS
from ..errors import ArgumentError

KINDS: dict[str, Kind] = {domain: kind for kind, domain in TYPE_WORDS.items()}
DOMAINS = ("MODE", "TRANSIT_VEHICLE", *KINDS)
MODE_TYPES = {1: "AUTO", 2: "TRANSIT", 3: "AUX_TRANSIT", 4: "AUX_AUTO"}


class Standard(NamedTuple):
    """An attribute that every network has, or every one with some results."""

    column: str
    convert: Callable[[Any], Any] = float
    default: Any = 0.0


def whole(value: Any) -> int:
    """Return a whole number as an int, and refuse any other."""
    if (number := int(value)) != float(value):
        raise ArgumentError(f"{value!r} is no whole number")
    return number


def _speed(value: Any) -> float | str:
    """An auxiliary mode has a speed, or a rule such as ul1*2."""
    return float(value or 0) if not value or NUMBER.fullmatch(str(value)) else str(value)


def _data(prefix: str) -> dict[str, Standard]:
    return {f"data{number}": Standard(f"{prefix}{number}") for number in (1, 2, 3)}


def _auto(prefix: str) -> dict[str, Standard]:
    names = {"auto_volume": "volau", "additional_volume": "volad", "auto_time": "timau"}
    return {name: Standard(prefix + column) for name, column in names.items()}


COEFFICIENTS = [
    f"{what}_{per}_coeff" for what in ("cost", "energy") for per in ("time", "distance")
]
_TEXT = str, ""
_FLEET = {"description": Standard("description", *_TEXT), **{n: Standard(n) for n in COEFFICIENTS}}
STANDARD: dict[str, dict[str, Standard]] = {
    "MODE": {**_FLEET, "speed": Standard("speed", _speed)},
    "TRANSIT_VEHICLE": {
        **_FLEET,
        "fleet_size": Standard("fleet"),
        "seated_capacity": Standard("seated"),
        "total_capacity": Standard("capacity"),
        "auto_equivalent": Standard("auto_equivalent"),
    },
    "NODE": {
        "x": Standard("xi"),
        "y": Standard("yi"),
        "label": Standard("label", *_TEXT),
        **_data("ui"),
        "initial_boardings": Standard("inboa"),
        "final_alightings": Standard("fiali"),
    },
    "LINK": {
        "length": Standard("length"),
        "type": Standard("type", whole, 1),
        "num_lanes": Standard("lanes", float, 1.0),
        "volume_delay_func": Standard("vdf", whole, 1),
        **_data("ul"),
        **_auto(""),
        "aux_transit_volume": Standard("volax"),
    },
    "TURN": {"penalty_func": Standard("tpf", whole, -1), **_data("up"), **_auto("p")},
    "TRANSIT_LINE": {
        "description": Standard("description", *_TEXT),
        "headway": Standard("hdwy", float, 10.0),
        "speed": Standard("speed", float, 10.0),
        "layover_time": Standard("lay"),  # which the line's hidden segment stores
        **_data("ut"),
    },
    "TRANSIT_SEGMENT": {
        "allow_boardings": Standard("noboa", bool, True),
        "allow_alightings": Standard("noali", bool, True),
        "dwell_time": Standard("dwt", float, 0.01),
        "factor_dwell_time_by_length": Standard("dwfac", bool, False),
        "transit_time_func": Standard("ttf", whole, 0),
        **_data("us"),
        "transit_volume": Standard("voltr"),
        "transit_time": Standard("timtr"),
        "transit_boardings": Standard("board"),
    },
}
NEGATED = ("noboa", "noali")
# A bank stores these for a segment's last node, and scripts see them at its first. The values of a
# line's first stop take the place that its hidden segment leaves free.
AT_NEXT_NODE = ("dwt", "dwfac")
ASSIGNMENT_OF: dict[str, Assignment] = {
    name: assignment
    for assignment, kinds in RESULTS.items()
    for own in kinds.values()
    for name in own
}


def _truth(value: Any) -> bool:
    return (
        value.strip().lower() not in ("", "0", "0.0", "false")
        if isinstance(value, str)
        else bool(value)
    )


# A bank holds every field as text. These read it, and whatever a script sets, by the field's type.
FIELD_TYPES: Mapping[str, Standard] = {
    "STRING": Standard("", *_TEXT),
    "REAL": Standard("", lambda value: float(value or 0)),
    "INTEGER32": Standard("", lambda value: whole(float(value or 0)), 0),
    "BOOLEAN": Standard("", _truth, False),
}


def checked_domain(given: Any) -> str:
    """Return a domain, such as LINK, in capitals."""
    if (domain := str(given).upper()) not in DOMAINS:
        raise ArgumentError(f"{given!r} is no domain", f"choose from {', '.join(DOMAINS)}")
    return domain


def kind_of(given: Any) -> Kind:
    """Return the kind of element of a domain that can have extra attributes."""
    if (domain := checked_domain(given)) not in KINDS:
        raise ArgumentError(f"a {domain} has no extra attributes or fields here")
    return KINDS[domain]
