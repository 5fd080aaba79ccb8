"""Declaring a tool, calling it, and finding the scenario and the matrices that a call names."""

import inspect
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from ...common.errors import suggestion
from ...common.threads import thread_count
from ...databank.bank import is_bank_file
from ...formats.text_files import locate
from .. import logbook
from ..connection import one_call
from ..desktop import present_desktop, primary_of
from ..emmebank import Emmebank
from ..errors import ArgumentError, ExistenceError, ProtectionError, UnsupportedError
from ..matrices import TYPES
from ..scenario import Scenario

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PROCESSORS = re.compile(r"(max)?\s*(?:([-/]?)\s*([0-9]+))?")


class Tool:
    """One of EMME's tools, as a script gets it. Each call is an entry of the logbook."""

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name, self._function, self.__doc__ = name, function, function.__doc__
        self.signature = inspect.signature(function)

    def __str__(self) -> str:
        return f"inro.emme.{self.name}"

    def lacking(self, keywords: Iterable[str]) -> Iterator[UnsupportedError]:
        """Yield the refusal of each of some keywords that it does not take."""
        known = self.signature.parameters
        for name in (name for name in keywords if name not in known):
            yield UnsupportedError(f"the argument {name} of {self}", suggestion(name, known))

    def __call__(self, *values: Any, **keywords: Any) -> Any:
        # An argument that is None asks for nothing.
        keywords = {
            name: value
            for name, value in keywords.items()
            if value is not None or name in self.signature.parameters
        }
        for refusal in self.lacking(keywords):
            raise refusal
        try:
            self.signature.bind(*values, **keywords)
        except TypeError as fault:
            hint = f"its arguments are {', '.join(self.signature.parameters)}"
            raise ArgumentError(f"{self}: {fault}", hint) from None
        title = self.name.rpartition(".")[2]
        with one_call(title), logbook.Trace(title):
            return self._function(*values, **keywords)


TOOLS: dict[str, Tool] = {}


def tool(name: str) -> Callable[[_Function], _Function]:
    """Declare a function to be the tool whose namespace is inro.emme. and this name."""

    def declare(function: _Function) -> _Function:
        TOOLS[name] = Tool(name, function)
        return function

    return declare


def short_name(namespace: str) -> str:
    """Return a tool's namespace without its beginning, which has an older form too."""
    return namespace.removeprefix("inro.emme.").removeprefix("standard.")


def tool_hint(namespace: str) -> str:
    """Return the hint for a tool that is not built, whose name may be a slip."""
    close = get_close_matches(short_name(namespace), TOOLS, 1, 0.93)
    return f"did you mean inro.emme.{close[0]}?" if close else ""


def bank_of(given: Any = None) -> Emmebank:
    """Return the bank that is given, by itself or by its path; by default, the open one."""
    if given is None:
        return present_desktop().data_explorer()._emmebank
    return given if isinstance(given, Emmebank) else Emmebank(given)


def scenario_of(given: Any = None) -> Scenario:
    """Return the scenario that is given, by itself or by its number; by default, the primary."""
    if isinstance(given := getattr(given, "core_scenario", given), Scenario):
        return given
    if given is not None:
        return bank_of()._existing_scenario(given)
    if (primary := primary_of(bank_of())) is None:
        raise ExistenceError("the bank has no scenario yet")
    return primary


def bank_at(scenario: Any) -> Emmebank:
    """Return the bank of a scenario that may not be given. That bank need have no scenario."""
    return bank_of() if scenario is None else bank_of(scenario_of(scenario).emmebank)


def matrix_id(scenario: Scenario, given: Any, *kinds: str) -> str:
    """Return the id of a matrix that must exist, and be of one of some types if any are named."""
    if given is None:
        raise ArgumentError("a matrix is needed, and None is given")
    id: str = scenario.emmebank._existing_matrix(given).id
    if kinds and id[:2] not in kinds:
        wanted = " or ".join(TYPES[kind] for kind in kinds)
        raise ArgumentError(f"matrix {given} is of type {TYPES[id[:2]]}, and {wanted} is needed")
    return id


def result_id(scenario: Scenario, given: Any, kind: str | None = "mf") -> str | None:
    """Return the id of the matrix for a result; None if none is asked for."""
    if not given:
        return None
    if scenario.emmebank.matrix(id := matrix_id(scenario, given, *filter(None, [kind]))).read_only:
        raise ProtectionError(f"matrix {given} is read-only")
    return id


def attribute_id(scenario: Scenario, given: Any) -> str | None:
    """Return an attribute's name, or None for none. An extra one must exist."""
    if given is None or not (name := str(given).strip()):
        return None
    if name.startswith("@") and not scenario.extra_attribute(name):
        hint = suggestion(name, map(str, scenario.extra_attributes()))
        raise ExistenceError(f"scenario {scenario} has no extra attribute {name}", hint)
    return name


def output_path(given: Any) -> Path:
    """Return the file or the folder to write, which must not be one of a bank's own files."""
    if given is None:
        raise ArgumentError("name the file or the folder to write")
    if is_bank_file(path := locate(os.fspath(given))):
        raise ProtectionError(f"{path} is one of a bank's own files")
    return path


@contextmanager
def processors(given: Any) -> Iterator[None]:
    """Limit the threads of a block to a number, or to "max", "max-1" or "max/2"."""
    if given is None:
        yield
        return
    if not (found := _PROCESSORS.fullmatch(str(given).strip().lower())) or not any(found.groups()):
        raise ArgumentError(f"{given!r} is no number of processors", "write 4, max, max-1 or max/2")
    most, number = thread_count(), int(found[3] or 0)
    wanted = number if not found[1] else most // (number or 1) if found[2] == "/" else most - number
    before = os.environ.get("MAPOCHO_THREADS")
    os.environ["MAPOCHO_THREADS"] = str(min(max(wanted, 1), most))
    try:
        yield
    finally:
        del os.environ["MAPOCHO_THREADS"]
        os.environ.update({"MAPOCHO_THREADS": before} if before else {})


def chosen(given: Any, name: str, meanings: dict[Any, Any]) -> Any:
    """Return what the value of an argument means, and refuse one that is not built."""
    if given not in meanings:
        raise UnsupportedError(f"{name}={given!r}", f"choose from {', '.join(map(repr, meanings))}")
    return meanings[given]
