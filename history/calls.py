"""An operation as a step of the bank's history. Its arguments are kept, so that it replays."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import MapochoError
from ..common.journal import keeping
from ..databank.bank import Bank
from ..databank.storage.checkpoints import Storage
from ..modules.dialog.screen import Screen
from ..operations.declaration import python_operations
from ..operations.workspace import Workspace

_ARRAY = "$array"
_SHOWN = 100  # characters of one argument, in a step's command
_STORED_TYPES = {"f": "f8", "i": "i8", "u": "i8", "b": "i8"}  # by NumPy's kind of array


def plain_copy(value: Any, keeps_types: bool = False) -> Any:
    """Return a copy made of JSON's types and of arrays, which is all that a replay can give.

    Arrays of numbers are widened and those of texts become lists, unless it `keeps_types`.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain_copy(each, keeps_types) for key, each in value.items()}
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if np.ma.is_masked(value):
            array = np.where(value.mask, np.nan, array)
        if array.ndim and keeps_types and array.dtype.kind in "fU":
            return np.array(array, order="C")
        if array.ndim and array.dtype.kind in _STORED_TYPES:
            return np.array(array, _STORED_TYPES[array.dtype.kind], order="C")
        return plain_copy(array.tolist())
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return [plain_copy(each, keeps_types) for each in value]
    raise MapochoError(f"a bank cannot take a value of the type {type(value).__name__}")


def noted(storage: Storage, arguments: Mapping[str, Any]) -> Any:
    """Return plain arguments as a step's notes hold them. The bank keeps their arrays."""
    text = json.dumps(arguments, default=lambda array: {_ARRAY: storage.keep_input(array)})
    return json.loads(text)


def revived(arguments: Mapping[str, Any], read: Callable[[str], Array]) -> Any:
    """Return the arguments that a step's notes stand for, each array being read by its name."""
    text = json.dumps(arguments)
    return json.loads(text, object_hook=lambda own: read(own[_ARRAY]) if _ARRAY in own else own)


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


def call(bank: Bank, name: str, arguments: Mapping[str, Any], screen: Screen) -> Any:
    """Run an operation by its name as one step, and return its result.

    If it fails, nothing is stored; close the bank then.
    """
    operation = python_operations()[name]
    storage, plain = bank.storage, plain_copy(arguments)
    command = f"{name}({', '.join(f'{key}={_shown(each)}' for key, each in plain.items())})"
    work = Workspace(bank, cache(screen.warn))  # each warning is given once
    work.on_work = screen.show_work
    bank.matrices.pen.start(command)
    how = {"do": "call", "name": name, "arguments": noted(storage, plain)}
    with keeping(storage.begin(how)):
        result = operation(work, **plain)
    if storage.visited != how.get("scenario"):
        work.warn("this bank was opened at a scenario, so the choice of another does not last")
    bank.commit(command)
    for remark in work.take_remarks():
        screen.write(remark)
    return result
