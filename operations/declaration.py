"""How an operation declares itself, and what follows from the declaration.

    @operation(reads={"links": "link"}, writes={"result": "mf"}, python=True)
    def skim_roads(work: Workspace, *, links: str, result: str) -> None:
        '''Store the least sums of a link attribute between zones (module 5.29).'''

The typed signature is the request. A dialog calls `skim_roads(session, ...)`. In a dry run, for
`mapocho check`, that call skips the body: it checks that what is read exists, and marks what is
written as unknown. With `python=True` the operation is also the method `Bank.skim_roads`, with
this signature and this docstring, and each call of the method is a step of the bank's history.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pkgutil import walk_packages
from typing import Any, Concatenate, Generic, Literal, ParamSpec, TypeVar

from ..common.errors import MapochoError
from ..databank.bank import Bank
from ..databank.dry_bank import mark_attribute, unknown
from ..databank.matrices import DIMENSIONS, Matrix
from ..databank.network.attributes import Attribute
from ..databank.network.scenario import KINDS, Kind
from .workspace import Workspace

Request = ParamSpec("Request")
Result = TypeVar("Result")
# A matrix of one type or of any, or an attribute of one kind of element or of any.
DataKind = Literal["mf", "mo", "md", "ms", "matrix", "attribute"] | Kind

Paths = Mapping[str, DataKind]  # into a request; see `operation`
_Data = str | Matrix | Attribute
_MATRIX_TYPES = {kind: [kind] for kind in DIMENSIONS} | {"matrix": list(DIMENSIONS)}
_FOR_PYTHON: dict[str, "Operation[..., Any]"] = {}
_RECORDED: dict[str, "Operation[..., Any]"] = {}


@dataclass(frozen=True)
class Operation(Generic[Request, Result]):
    """A piece of work on a bank, with its declaration. `operation` explains the fields."""

    run: Callable[Concatenate[Workspace, Request], Result]  # the body, which knows no dry run
    reads: Paths
    writes: Paths
    even_dry: bool | Callable[..., bool]
    stand_in: Callable[..., Any] | None

    def __call__(
        self, work: Workspace, /, *values: Request.args, **keywords: Request.kwargs
    ) -> Result | None:
        """Do the work. A dry run returns None instead, or what the stand-in returns."""
        if not work.bank.is_dry or self.even_dry is True:
            return self.run(work, *values, **keywords)
        if self.even_dry and self.even_dry(work, *values, **keywords):
            return self.run(work, *values, **keywords)
        request = inspect.signature(self.run).bind(work, *values, **keywords)
        request.apply_defaults()
        for source, kind in _declared(self.reads, request.arguments):
            if isinstance(source, str):  # whoever holds a Matrix or an Attribute has found it
                _check_exists(work.bank, source, kind)
        result = self.stand_in(work, *values, **keywords) if self.stand_in else None
        for target, kind in _declared(self.writes, request.arguments):
            _mark_unknown(work.bank, target, kind)
        return result


def operation(
    *,
    reads: Paths | None = None,
    writes: Paths | None = None,
    even_dry: bool | Callable[..., bool] = False,
    stand_in: Callable[..., Any] | None = None,
    python: bool = False,
    recorded: bool = False,
) -> Callable[[Callable[Concatenate[Workspace, Request], Result]], Operation[Request, Result]]:
    """Declare a function, which takes a workspace and then its request, to be an operation.

    reads, writes: the parameters that name matrices or attributes, each with its kind. Dots lead
        into a parameter's fields and through its lists, as in "setup.classes.demand". A value is
        a name, a `Matrix` or an `Attribute`; an empty one is passed over.
    even_dry: whether a dry run does the real work, as it must when later questions depend on it.
        It may be a function, which gets the operation's arguments.
    stand_in: whatever else a dry run must check or pretend. It gets the operation's arguments.
    python: whether `mapocho.Bank` offers it. Its arguments must then be plain values or arrays.
        Histories record its name and those of its parameters, so these must last once released.
    recorded: whether histories may record it in the same way, though it is no method.
    """

    def declare(
        run: Callable[Concatenate[Workspace, Request], Result],
    ) -> Operation[Request, Result]:
        declared = Operation(run, reads or {}, writes or {}, even_dry, stand_in)
        for path in (*declared.reads, *declared.writes):
            if path.partition(".")[0] not in run.__annotations__:
                raise TypeError(f"{run.__name__} declares {path}, which is no parameter of it")
        if (python or recorded) and _RECORDED.setdefault(run.__name__, declared) is not declared:
            raise TypeError(f"two operations for Python are named {run.__name__}")
        if python:
            _FOR_PYTHON[run.__name__] = declared
        return declared

    return declare


@cache
def python_operations() -> Mapping[str, Operation[..., Any]]:
    """Return the operations that are declared for Python, by name. It imports every operation."""
    package = import_module(__package__)
    for file in walk_packages(package.__path__, f"{__package__}."):
        import_module(file.name)
    return _FOR_PYTHON


def recorded_operation(name: str) -> Operation[..., Any]:
    """Return the operation that a history names."""
    python_operations()
    if name not in _RECORDED:
        raise MapochoError(f"this release has no operation {name}", "upgrade Mapocho")
    return _RECORDED[name]


def _declared(paths: Paths, request: Mapping[str, Any]) -> list[tuple[_Data, DataKind]]:
    return [(data, paths[path]) for path in paths for data in _follow(request, path.split("."))]


def _follow(value: Any, fields: Sequence[str]) -> Iterator[_Data]:
    """Yield the names, matrices and attributes that a path of fields leads to."""
    is_list = type(value) in (list, tuple)  # a NamedTuple is a record
    if is_list or (isinstance(value, Mapping) and not fields):
        for each in value if is_list else value.values():
            yield from _follow(each, fields)
    elif value and fields:
        inner = value.get(fields[0]) if isinstance(value, Mapping) else getattr(value, fields[0])
        yield from _follow(inner, fields[1:])
    elif value and isinstance(value, str | Matrix | Attribute):
        yield value


def _check_exists(bank: Bank, name: str, kind: DataKind) -> None:
    if kind in _MATRIX_TYPES:
        bank.matrices.get(name, *_MATRIX_TYPES[kind])
    else:
        bank.view().attribute(name, kind if kind in KINDS else None)


def _mark_unknown(bank: Bank, target: _Data, kind: DataKind) -> None:
    if isinstance(target, str) and kind in _MATRIX_TYPES:
        matrices = bank.matrices
        target = matrices.find(target) or matrices.for_result(target, *_MATRIX_TYPES[kind])
    elif isinstance(target, str):
        if kind in KINDS:
            bank.provide_extra(target, kind)
        target = bank.view().writable(target)
    if isinstance(target, Attribute):
        bank.provide_extra(target.column, target.kind)
        mark_attribute(bank, target)
    else:
        bank.matrices.write(target, unknown())
