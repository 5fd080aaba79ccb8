"""Reading a specification by its form, and the parts that several of them share."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ...common.errors import suggestion
from ...operations.scripting.constraints import Limits
from ..connection import warn
from ..errors import ArgumentError, UnsupportedError
from ..scenario import Scenario
from .forms import ANY, FORMS, Form
from .registry import matrix_id

UNKNOWN = object()  # in place of a value that only running the script would give
_DIMENSIONS = {"origins": "p", "intermediates": "k", "destinations": "q"}


class Spec(dict[str, Any]):
    """A part of a specification, without its keys that are None. A missing key gives None."""

    def __missing__(self, key: str) -> None:
        return None

    def part(self, key: str) -> "Spec":
        """Return the part under a key; an empty one if there is none."""
        return self[key] if isinstance(self[key], Spec) else Spec()

    def needed(self, key: str) -> Any:
        """Return the value of a key that must be given."""
        if key not in self:
            raise ArgumentError(f"the specification lacks {key}")
        return self[key]

    def bounds(self, key: str) -> tuple[Any, Any]:
        """Return the lower and the upper end of a threshold."""
        return self.part(key)["lower"], self.part(key)["upper"]


def _asks_nothing(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(map(_asks_nothing, value.values()))
    return value is None or (isinstance(value, list | tuple) and all(map(_asks_nothing, value)))


def faults(value: Any, form: Form, path: str) -> Iterator[ArgumentError]:
    """Yield the refusal of each part of a value that its form does not allow."""
    if value is None or value is UNKNOWN or form is ANY:
        return
    if isinstance(form, tuple):
        inner = next((each for each in form if isinstance(each, dict)), None)
        if isinstance(value, Mapping) and inner:
            yield from faults(value, inner, path)
        elif value not in form:
            choices = ", ".join(repr(each) for each in form if each is not inner)
            shown = "with these keys" if isinstance(value, Mapping) else f"= {value!r}"
            hint = f"choose from {choices}" if "," in choices else f"write {choices} instead"
            yield UnsupportedError(f"{path} {shown}", hint)
    elif isinstance(form, list):
        if isinstance(value, list | tuple):
            for at, each in enumerate(value):
                yield from faults(each, form[0], f"{path}[{at}]")
        else:
            yield ArgumentError(f"{path} is a list, not {value!r}")
    elif isinstance(value, Mapping):
        for key, each in value.items():
            if key in form:
                yield from faults(each, form[key], f"{path}.{key}")
            elif not _asks_nothing(each):
                hint = suggestion(str(key), form)
                yield UnsupportedError(f"{path}.{key}", hint if hint.endswith("?") else "")
    else:
        yield ArgumentError(f"{path} is a dictionary, not {value!r}")


def _as_spec(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Spec({key: _as_spec(each) for key, each in value.items() if each is not None})
    return list(map(_as_spec, value)) if isinstance(value, list | tuple) else value


def decoded(given: Any) -> Any:
    """Return an argument that may come as its JSON text."""
    try:
        return json.loads(given) if isinstance(given, str) else given
    except ValueError as fault:
        raise ArgumentError(f"the specification is no JSON: {fault}") from None


def read_form(given: Any, form: Form, name: str) -> Spec:
    """Return a dictionary, or its JSON text, once it fits a form. None is an empty one."""
    for fault in faults(given := decoded(given), form, name):
        raise fault
    spec: Spec = _as_spec(given or {})
    return spec


def read_spec(given: Any, *types: str) -> Spec:
    """Return a specification, which must be of one of some types."""
    if not isinstance(given := decoded(given), Mapping):
        raise ArgumentError(f"a specification is a dictionary or its JSON text, not {given!r}")
    if (own := given.get("type") or types[0]) not in types:
        raise ArgumentError(f"this tool takes the type {types[0]}, not {own}")
    spec = read_form(given, FORMS[own] | {"type": ANY}, own)
    for key, value in spec.part("performance_settings").items():
        if value and key != "number_of_processors":
            warn(f"performance_settings.{key} tunes EMME's own solver, and has no effect here")
    return spec


def mode_letters(modes: Any) -> str:
    """Return a list of modes, or of their letters, as one text."""
    letters = "".join(map(str, modes))
    return "*" if "*" in letters else "".join(dict.fromkeys(letters))


def limits_of(scenario: Scenario, constraint: Spec) -> Limits:
    """Return the cells that a specification's constraint leaves."""
    limits, by_value = Limits(zones={}), constraint.part("by_value")
    for name, zones in constraint.part("by_zone").items():
        text = " ".join(map(str, zones)) if isinstance(zones, list) else str(zones)
        if re.fullmatch(r"\s*\d+\s*,\s*\d+\s*", text):
            warn(f"the {name} '{text}' are taken as two zones; for a range, write first-last")
        if text.strip().lower() not in ("all", "*", ""):
            limits["zones"][_DIMENSIONS[name]] = text.replace(";", " ")
    if by_value:
        limits["values"] = (
            matrix_id(scenario, by_value.needed("od_values")),
            by_value.needed("interval_min"),
            by_value.needed("interval_max"),
            by_value.needed("condition") == "INCLUDE",
        )
    return limits
