"""Modules that other packages add: a function of arrays, whose signature makes its dialog."""

import inspect
import re
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache, cached_property, partial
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
from ..operations.dry_work import pretend_attribute, pretend_written
from ..operations.given_values import storable
from .dialog.matrix_questions import result_matrix
from .dialog.network_questions import read_item
from .dialog.session import Session
from .dialog.vocabulary import attribute_words, matrix_words
from .signatures import Slot, read_signature

GROUP = "mapocho.modules"
Target = Matrix | Attribute | None


@cache
def installed() -> dict[str, "UserModule"]:
    """An entry point's name is the module's number."""
    points: dict[str, list[EntryPoint]] = {}
    for point in entry_points(group=GROUP):
        points.setdefault(point.name, []).append(point)
    return {number: UserModule(own) for number, own in points.items()}


class UserModule:
    def __init__(self, points: Sequence[EntryPoint]) -> None:
        self._points = points

    @contextmanager
    def _as_users_code(self) -> Iterator[None]:
        """A fault there is shown with its last line in the user's package, like one of a macro."""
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
    def _loaded(self) -> tuple[Callable[..., Any], list[Slot], list[Slot]]:
        point, functions = self._points[0], sorted({each.value for each in self._points})
        if not re.fullmatch(r"[1-9]\.[0-9]{2}", point.name):
            raise MapochoError(f"{point.name} is no number for {point.value}", "write 7.01")
        if len(functions) > 1:
            raise MapochoError(f"{' and '.join(functions)} both claim the number {point.name}")
        with self._as_users_code():
            function = point.load()
            return function, *read_signature(function)

    def _docstring(self) -> str:
        with suppress(MapochoError):  # it is shown to whoever enters the module
            return inspect.getdoc(self._loaded[0]) or self._points[0].value
        return f"{self._points[0].value} (cannot be loaded)"

    @property
    def title(self) -> str:
        return self._docstring().partition("\n")[0].removesuffix(".")

    @property
    def about(self) -> str:
        return self._docstring().partition("\n")[2].strip()

    def dialog(self) -> Callable[[Session], None]:
        _, inputs, results = self._loaded

        def run(session: Session) -> None:
            answers = [_ask(session, slot) for slot in inputs]
            self._work(session.bank, answers, [_ask_target(session, slot) for slot in results])

        return run

    def call(self, bank: Bank, given: Mapping[str, Any]) -> None:
        """Take the answers by keyword. A result that is not named is not stored."""
        _, inputs, results = self._loaded
        names = [slot.name for slot in (*inputs, *results) if slot.kind != "zones"]
        for name in sorted(given.keys() - names):
            raise MapochoError(f"the module takes no {name}", suggestion(name, names))
        answers = [_read(bank, slot, given.get(slot.name, slot.default)) for slot in inputs]
        targets = [
            _target(bank, slot, str(given[slot.name])) if given.get(slot.name) else None
            for slot in results
        ]
        if not any(targets):
            raise MapochoError("no result is named", f"give {results[0].name}=NAME")
        self._work(bank, answers, targets)

    def _work(self, bank: Bank, answers: Sequence[Any], targets: Sequence[Target]) -> None:
        """Nothing is stored until every result has been found fit."""
        function, inputs, results = self._loaded
        if any(isinstance(target, Attribute) for target in targets):
            bank.check_unprotected(bank.scenario.number)
        if bank.is_dry:
            for target in filter(None, targets):
                _store(bank, target, None)
            return
        arguments = {
            slot.name: _value(bank, slot, answer)
            for slot, answer in zip(inputs, answers, strict=True)
        }
        with self._as_users_code():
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


def _read(bank: Bank, slot: Slot, answer: Any) -> Any:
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
    if answer not in (choices := {"bool": (True, False)}.get(slot.kind, slot.choices or [answer])):
        raise MapochoError(f"{slot.name} must be {' or '.join(map(repr, choices))}")
    return answer


def _words(bank: Bank, slot: Slot) -> Mapping[str, str]:
    if slot.kind in KINDS:
        return attribute_words(bank.scenario, slot.kind)
    return matrix_words(bank, slot.kind)


def _ask(session: Session, slot: Slot) -> Any:
    dialog, bank = session.dialog, session.bank
    default = "" if slot.default is None else str(slot.default)
    if slot.kind == "zones":
        return None
    if slot.kind == "bool":
        return dialog.yes(slot.prompt)
    if slot.kind == "str":
        return dialog.text(slot.prompt, default)
    if slot.kind == "choice":
        return slot.choices[dialog.select(slot.prompt, *map(str, slot.choices)) - 1]
    if slot.kind in ("float", "int"):
        help = "a number" if slot.kind == "float" else "a whole number"
        return dialog.word(slot.prompt, partial(_read, bank, slot), default, help=help)
    what = f"{slot.kind} attribute" if slot.kind in KINDS else f"{slot.kind} matrix"
    prompt, words = f"{slot.prompt} ({what})", partial(_words, bank, slot)
    return dialog.word(prompt, partial(_read, bank, slot), default, words)


def _target(bank: Bank, slot: Slot, name: str) -> Matrix | Attribute:
    if slot.kind in DIMENSIONS:
        return bank.matrices.for_result(name, slot.kind)
    kind, scenario = cast(Kind, slot.kind), bank.scenario
    if name.startswith("@") and name.lower() not in scenario.extras:
        return Attribute(kind, scenario.new_extra_name(name))
    view = bank.view()
    return view.writable(read_item(view, name, kind, by_digit=False), kind)._replace(form="")


def _ask_target(session: Session, slot: Slot) -> Target:
    bank, about = session.bank, slot.prompt.lower()
    if slot.kind in DIMENSIONS:
        return result_matrix(session, f"Matrix for the {about}", slot.kind)
    return session.dialog.optional(
        f"{slot.kind.capitalize()} attribute for the {about}",
        partial(_target, bank, slot),
        partial(_words, bank, slot),
        "an attribute; a new @name is created",
    )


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


def _store(bank: Bank, target: Matrix | Attribute, values: Floats | None) -> None:
    """There are no values in a dry run."""
    if isinstance(target, Matrix):
        if values is None:
            return pretend_written(bank, [target])
        bank.matrices.write(target, values)
        return None
    bank.provide_extra(target.column, kind := target.kind)
    if values is None:
        return pretend_attribute(bank, target)
    view = bank.view()
    bank.put_scenario(view.stored_in(bank.scenario, target, view.positions(target, kind), values))
