"""The logbook. Its entries become lines of the step that the bank's history is recording."""

import reprlib
from collections.abc import Mapping
from contextlib import ContextDecorator
from enum import IntFlag
from functools import wraps
from typing import Any, Self


class LogbookLevel(IntFlag):
    """The parts of entries that the logbook keeps."""

    NONE = 0
    TRACE = 1
    LOG = 2
    COOKIE = 4
    ATTRIBUTE = 8
    VALUE = 16
    SNAPSHOT = 32
    ALL = 63


class _Book:
    lines: list[str] = []  # noqa: RUF012  # one book for the process
    stored = 0  # how many of the lines some bank has
    depth = 0
    level = LogbookLevel.ALL


def add(text: object, depth: int = 0) -> None:
    """Add an entry within the traces that are open, whatever the level."""
    indent = "  " * (_Book.depth + depth)
    _Book.lines += (indent + line for line in str(text).splitlines() if line.strip())


def first_unstored() -> int:
    """Return the position of the first line that no bank has taken."""
    return _Book.stored


def has_unstored() -> bool:
    """Whether there is a line that no bank has taken."""
    return _Book.stored < len(_Book.lines)


def take(start: int) -> list[str]:
    """Return the lines from a position on, for a bank to store."""
    _Book.stored = len(_Book.lines)
    return _Book.lines[start:]


def _entry(level: LogbookLevel, name: object, value: object, attributes: object) -> None:
    if level in _Book.level:
        add(name)
        if isinstance(attributes, Mapping) and LogbookLevel.ATTRIBUTE in _Book.level:
            add("\n".join(f"{key} = {each}" for key, each in attributes.items()), 1)
        if value is not None and LogbookLevel.VALUE in _Book.level:
            add(value, 1)


def logbook_write(name: object, value: object = None, attributes: object = None) -> None:
    """Write an entry."""
    _entry(LogbookLevel.LOG, name, value, attributes)


def logbook_snapshot(
    name: object, comment: object = "", namespace: object = "", value: object = None
) -> None:
    """Write an entry on the state of a tool."""
    _entry(LogbookLevel.SNAPSHOT, name, value, {"comment": comment, "namespace": namespace})


def logbook_level(level: int | None = None) -> LogbookLevel:
    """Set what the logbook keeps, if a level is given. Return the level."""
    if level is not None:
        _Book.level = LogbookLevel(level)
    return _Book.level


class Trace(ContextDecorator):
    """An entry under which those of a block, or of a function, are indented."""

    def __init__(
        self,
        name: object,
        value: object = None,
        attributes: object = None,
        save_arguments: bool = False,
    ) -> None:
        self._entry, self._saves_arguments = (name, value, attributes), save_arguments

    def __call__(self, function: Any) -> Any:
        if not self._saves_arguments:
            return super().__call__(function)

        @wraps(function)
        def traced(*values: Any, **keywords: Any) -> Any:
            given = {f"argument {at}": each for at, each in enumerate(values, 1)} | keywords
            self.write(attributes={key: reprlib.repr(each) for key, each in given.items()})
            return function(*values, **keywords)

        return super().__call__(traced)

    def __enter__(self) -> Self:
        _entry(LogbookLevel.TRACE, *self._entry)
        _Book.depth += 1
        return self

    def __exit__(self, *_: object) -> None:
        _Book.depth = max(_Book.depth - 1, 0)

    def write(self, name: object = "", value: object = None, attributes: object = None) -> None:
        """Add to the entry."""
        _entry(LogbookLevel.TRACE, name, value, attributes)
