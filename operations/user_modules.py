"""Running a function of arrays that another package adds as a module, by an entry point."""

import re
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any, cast

import numpy as np

from ..common.arrays import Floats
from ..common.errors import MapochoError, Place, suggestion
from ..common.numbers import read_integer, read_moderate
from ..databank.bank import Bank
from ..databank.matrices import DIMENSIONS, Matrix
from ..databank.network.attributes import Attribute
from ..databank.network.scenario import KINDS, Kind
from .arguments import read_item
from .declaration import operation
from .given_values import storable
from .signatures import Slot, read_signature
from .workspace import Workspace

GROUP = "mapocho.modules"
Target = Matrix | Attribute | None  # where a result goes, if it is wanted


class UserFunction:
    """The function behind a module's number. It is loaded when first needed."""

    def __init__(self, points: Sequence[EntryPoint]) -> None:
        self._points = points
        self.name = points[0].value  # as in package.file:function

    @contextmanager
    def as_users_code(self) -> Iterator[None]:
        """Show any fault in the block with its last line in the user's package, as in a macro."""
        point = self._points[0]
        try:
            yield
        except MapochoError as error:
            error.details.append(("function", point.value))
            raise
        except Exception as fault:
            package = point.module.partition(".")[0]
            places = [
                Place(frame.f_code.co_filename, line)
                for frame, line in traceback.walk_tb(fault.__traceback__)
                if frame.f_globals.get("__name__", "").partition(".")[0] == package
            ]
            cause = f"{point.value} failed with {type(fault).__name__}: {fault}"
            raise MapochoError(cause, place=places[-1] if places else None) from fault

    @cached_property
    def loaded(self) -> tuple[Callable[..., Any], list[Slot], list[Slot]]:
        """The function itself, its inputs and its results."""
        point, functions = self._points[0], sorted({each.value for each in self._points})
        if not re.fullmatch(r"[1-9]\.[0-9]{2}", point.name):
            raise MapochoError(f"{point.name} is no number for {point.value}", "write 7.01")
        if len(functions) > 1:
            raise MapochoError(f"{' and '.join(functions)} both claim the number {point.name}")
        with self.as_users_code():
            function = point.load()
            return function, *read_signature(function)


@cache
def installed() -> dict[str, UserFunction]:
    """Return the functions that packages add, by their numbers, which name their entry points."""
    points: dict[str, list[EntryPoint]] = {}
    for point in entry_points(group=GROUP):
        points.setdefault(point.name, []).append(point)
    return {number: UserFunction(own) for number, own in points.items()}


@operation(python=True)
def run_module(work: Workspace, number: str, answers: Mapping[str, Any]) -> None:
    """Run a package's module with its answers by name. A result not named is not stored."""
    if (user := installed().get(number)) is None:
        raise MapochoError(
            f"no installed package adds a module {number}",
            "Mapocho's own have methods of their own, and `enter` answers any dialog",
        )
    work.enter_module(number)
    bank, (_, inputs, results) = work.bank, user.loaded
    names = [slot.name for slot in (*inputs, *results) if slot.kind != "zones"]
    for name in sorted(answers.keys() - names):
        raise MapochoError(f"the module takes no {name}", suggestion(name, names))
    values = [read_input(bank, slot, answers.get(slot.name, slot.default)) for slot in inputs]
    targets = [
        read_target(bank, slot, str(answers[slot.name])) if answers.get(slot.name) else None
        for slot in results
    ]
    if not any(targets):
        raise MapochoError("no result is named", f"give {results[0].name}=NAME")
    call_function.run(work, user, values, targets)


@operation(writes={"targets": "matrix"})
def call_function(
    work: Workspace, user: UserFunction, answers: Sequence[Any], targets: Sequence[Target]
) -> None:
    """Call a user's function, and store its results once all of them have been found fit."""
    bank, (function, inputs, results) = work.bank, user.loaded
    if any(isinstance(target, Attribute) for target in targets):
        bank.check_unprotected(bank.scenario.number)
    arguments = {
        slot.name: _value(bank, slot, answer) for slot, answer in zip(inputs, answers, strict=True)
    }
    with user.as_users_code():
        returned = function(**arguments)
        parts = returned if isinstance(returned, tuple) else [returned]
        checked = [
            (target, storable(part, _shape(bank, slot), f"the values of {slot.name}"))
            for slot, target, part in zip(results, targets, parts, strict=True)
            if target
        ]
    # An attribute may still refuse its values, so those come first.
    for target, values in sorted(checked, key=lambda each: isinstance(each[0], Matrix)):
        _store(bank, target, values)


def read_input(bank: Bank, slot: Slot, answer: Any) -> Any:
    """Check the answer for a parameter. Return a matrix, an attribute's name or a plain value."""
    if slot.kind == "zones":
        return None
    if answer is None:
        raise MapochoError(f"the module needs {slot.name}")
    if slot.kind in DIMENSIONS:
        return bank.matrices.get(str(answer), slot.kind)
    if slot.kind in KINDS:
        return read_item(bank.view(), str(answer), slot.kind, by_digit=False)
    if slot.kind in ("float", "int"):
        return (read_moderate if slot.kind == "float" else read_integer)(str(answer), slot.name)
    choices = (True, False) if slot.kind == "bool" else slot.choices
    if choices and answer not in choices:
        raise MapochoError(f"{slot.name} must be {' or '.join(map(repr, choices))}")
    return answer


def read_target(bank: Bank, slot: Slot, name: str) -> Matrix | Attribute:
    """Return the matrix or the attribute, old or new, that is named for a result."""
    if slot.kind in DIMENSIONS:
        return bank.matrices.for_result(name, slot.kind)
    kind, scenario = cast(Kind, slot.kind), bank.scenario
    if name.startswith("@") and name.lower() not in scenario.extras:
        return Attribute(kind, scenario.new_extra_name(name))
    view = bank.view()
    return view.writable(read_item(view, name, kind, by_digit=False), kind)._replace(form="")


def _shape(bank: Bank, slot: Slot) -> tuple[int, ...]:
    if slot.kind in DIMENSIONS:
        return (len(bank.zones),) * len(DIMENSIONS[slot.kind])
    return (bank.scenario.count(cast(Kind, slot.kind)),)


def _value(bank: Bank, slot: Slot, answer: Any) -> Any:
    """Arrays are copies, which the function may change."""
    if slot.kind == "zones":
        return bank.zones.copy()
    if slot.kind in KINDS:
        return bank.view().doubles(answer, slot.kind)
    if slot.kind in DIMENSIONS:
        cells = np.array(bank.matrices.read(answer), np.float64)
        return cells if cells.ndim else float(cells)
    return answer


def _store(bank: Bank, target: Matrix | Attribute, values: Floats) -> None:
    if isinstance(target, Matrix):
        bank.matrices.write(target, values)
    else:
        bank.provide_extra(target.column, target.kind)
        view = bank.view()
        positions = view.positions(target, target.kind)
        bank.put_scenario(view.stored_in(bank.scenario, target, positions, values))
