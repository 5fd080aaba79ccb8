"""The annotations by which a user's function says what it takes and gives."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from ..common.arrays import Floats, Ints
from ..common.errors import MapochoError


@dataclass(frozen=True)
class _Data:
    kind: str


FullMatrix = Annotated[Floats, _Data("mf")]
OriginVector = Annotated[Floats, _Data("mo")]
DestinationVector = Annotated[Floats, _Data("md")]
Scalar = Annotated[float, _Data("ms")]
NodeValues = Annotated[Floats, _Data("node")]
LinkValues = Annotated[Floats, _Data("link")]
TurnValues = Annotated[Floats, _Data("turn")]
LineValues = Annotated[Floats, _Data("line")]
SegmentValues = Annotated[Floats, _Data("segment")]
ZoneNumbers = Annotated[Ints, _Data("zones")]

_PLAIN = {float: "float", int: "int", bool: "bool", str: "str"}
_TYPES = "mapocho.FullMatrix, mapocho.LinkValues or the like"


class Slot(NamedTuple):
    """One parameter, or one result."""

    name: str
    kind: str  # a matrix's type, a kind of element, "zones", "choice" or the name of a plain type
    default: Any = None
    choices: tuple[Any, ...] = ()

    @property
    def prompt(self) -> str:
        """Its name as a question shows it."""
        return self.name.replace("_", " ").strip().capitalize()


def _data_kind(annotation: Any) -> str | None:
    marks = getattr(annotation, "__metadata__", ())
    return next((mark.kind for mark in marks if isinstance(mark, _Data)), None)


def _input(parameter: inspect.Parameter, annotation: Any) -> Slot:
    name, default = parameter.name, parameter.default
    default = None if default is parameter.empty else default
    if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
        raise MapochoError(f"its parameter {name} cannot be given by keyword")
    if get_origin(annotation) is Literal:
        return Slot(name, "choice", default, get_args(annotation))
    if kind := _data_kind(annotation) or _PLAIN.get(annotation):
        return Slot(name, kind, default)
    raise MapochoError(
        f"no question can be made of its parameter {name}",
        f"annotate it as float, int, bool, str, a Literal, or {_TYPES}",
    )


def read_signature(function: Callable[..., Any]) -> tuple[list[Slot], list[Slot]]:
    """Return the inputs and the results. Several results are the fields of a NamedTuple."""
    hints = get_type_hints(function, include_extras=True)
    inputs = [
        _input(parameter, hints.get(name))
        for name, parameter in inspect.signature(function).parameters.items()
    ]
    returned = hints.get("return")
    is_tuple = hasattr(returned, "_fields")
    fields = get_type_hints(returned, include_extras=True) if is_tuple else {"result": returned}
    results = [Slot(name, _data_kind(annotation) or "") for name, annotation in fields.items()]
    if not results or any(each.kind in ("", "zones") for each in results):
        raise MapochoError(
            "its result cannot be stored", f"annotate it as {_TYPES}, or a NamedTuple of those"
        )
    if both := {each.name for each in inputs} & fields.keys():
        raise MapochoError(f"{min(both)} names both a parameter and a result", "rename one")
    return inputs, results
