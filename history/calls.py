"""An operation as a step of the bank's history. Its arguments are kept, so that it replays."""

import inspect
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import MapochoError, Place
from ..common.journal import keeping
from ..databank.bank import Bank
from ..modules.dialog.questions import Dialog, Question
from ..modules.dialog.screen import Screen
from ..modules.dialog.session import Session
from ..operations.declaration import python_operations

_ARRAY = "$array"
_SHOWN = 100


class _NoAnswers:
    silent = True
    place: Place | None = None

    def answer(self, question: Question) -> str:
        raise AssertionError(f"an operation asks nothing, and this one asks: {question.prompt}")

    def reject(self, error: MapochoError) -> None:
        raise error


def _plain(value: Any) -> Any:
    """Return a copy made of JSON's types and of arrays, which is all that a replay can give."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if np.ma.is_masked(value):
            array = np.where(value.mask, np.nan, array)
        if array.ndim and (
            dtype := {"f": "f8", "i": "i8", "u": "i8", "b": "i8"}.get(array.dtype.kind)
        ):
            return np.array(array, dtype, order="C")
        return _plain(array.tolist())
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return list(map(_plain, value))
    raise MapochoError(f"a bank cannot take a value of the type {type(value).__name__}")


def _spelt(value: Any, keep: Callable[[Array], str]) -> Any:
    if isinstance(value, np.ndarray):
        return {_ARRAY: keep(value)}
    if isinstance(value, dict):
        return {key: _spelt(each, keep) for key, each in value.items()}
    return [_spelt(each, keep) for each in value] if isinstance(value, list) else value


def revived(value: Any, read: Callable[[str], Array]) -> Any:
    """Return the arguments that a step's notes stand for."""
    if isinstance(value, dict):
        if _ARRAY in value:
            return read(value[_ARRAY])
        return {key: revived(each, read) for key, each in value.items()}
    return [revived(each, read) for each in value] if isinstance(value, list) else value


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"<{' x '.join(map(str, value.shape))} values>"
    if isinstance(value, dict):
        text = f"{{{', '.join(f'{key!r}: {_shown(each)}' for key, each in value.items())}}}"
    elif isinstance(value, list):
        text = f"[{', '.join(map(_shown, value[:_SHOWN]))}]"
    else:
        text = repr(value)
    return text if len(text) <= _SHOWN else f"{text[:_SHOWN]}..."


def recorded_operations() -> dict[str, Callable[..., Any]]:
    """Return the functions that a step may call, by name."""
    found: dict[str, Callable[..., Any]] = {n: o.run for n, o in python_operations().items()}
    for name in ("matrices.balancing", "matrices.editing", "network.editing"):
        file = sys.modules.get(f"mapocho.operations.{name}")
        for key, each in vars(file).items() if file else ():
            if file and inspect.isfunction(each) and each.__module__ == file.__name__:  # noqa: SIM102
                if key[0] != "_" and each.__code__.co_varnames[:1] == ("session",):
                    found.setdefault(key, each)
    return found


def call(bank: Bank, name: str, arguments: Mapping[str, Any], screen: Screen) -> Any:
    """Run an operation by its name as one step, and return its result.

    If it fails, nothing is stored; close the bank then.
    """
    operation = recorded_operations()[name]
    storage, plain = bank.storage, _plain(arguments)
    command = f"{name}({', '.join(f'{key}={_shown(each)}' for key, each in plain.items())})"
    session = Session(bank, screen)
    session.dialog = Dialog(_NoAnswers(), session.warn)
    bank.matrices.pen.start(command)
    how = {"do": "call", "name": name, "arguments": _spelt(plain, storage.keep_input)}
    with keeping(storage.begin(how)):
        result = operation(session, **plain)
    bank.commit(command)
    return result
