"""The kinds of value that an edit takes, and how each is read from words and spelt again."""

import re
import shlex
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...common.errors import MapochoError
from ...common.numbers import exact, read_integer, read_moderate

Words = Sequence[str]
_COMMENT = re.compile(r"""("[^"]*"|'[^']*')|\s~?/.*""", re.DOTALL)


class Kind(NamedTuple):
    """A kind of value. `usage` stands for it in a command's help."""

    usage: str
    read: Callable[[Words], Any]
    spell: Callable[[Any], str]


def words_of(text: str) -> list[str]:
    """Split a command at the blanks outside quotes, and leave out any comment."""
    lexer = shlex.shlex(_COMMENT.sub(lambda found: found[1] or "", text), posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    try:
        return list(lexer)
    except ValueError:
        raise MapochoError("a quote is not closed") from None


def _exactly(size: int, what: str, values: Sequence[Any]) -> Sequence[Any]:
    if len(values) != size:
        raise MapochoError(f"{what} is needed here, not '{' '.join(map(str, values))}'")
    return values


def _nodes(words: Words) -> list[int]:
    parts = re.sub(r"(?<=\d)-(?=\d)|,", " ", " ".join(words)).split()
    return [read_integer(part, "a node", minimum=1) for part in parts]


def _numbers(words: Words) -> list[float]:
    """A comma may only follow a number, since one within it could be a decimal mark."""
    parts = filter(None, (word.removesuffix(",") for word in words))
    return [read_moderate(part, "a coordinate") for part in parts]


def _points(words: Words) -> list[list[float]]:
    if len(numbers := _numbers(words)) % 2:
        raise MapochoError("each point needs an x and a y")
    return [numbers[at : at + 2] for at in range(0, len(numbers), 2)]


def _place(words: Words) -> float | Sequence[float]:
    numbers = _numbers(words)
    return numbers[0] if len(numbers) == 1 else _exactly(2, "a share, or x and y,", numbers)


def _values(words: Words) -> dict[str, str]:
    values = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not (name and equals) or name.lower() in values:
            raise MapochoError(f"'{word}' is no NAME=VALUE, or its name is given twice")
        values[name.lower()] = value
    return values


def _spelt(numbers: Any) -> str:
    return " ".join(map(_spelt, numbers)) if isinstance(numbers, Sequence) else exact(numbers)


def _spelt_values(values: dict[str, str]) -> str:
    return " ".join(f"{name}={shlex.quote(value)}" for name, value in values.items())


NODE = Kind("N", lambda words: _exactly(1, "one number", _nodes(words))[0], _spelt)
NODES = Kind("N...", _nodes, _spelt)
LINK = Kind("I J", lambda words: _exactly(2, "a link's two nodes", _nodes(words)), _spelt)
POINT = Kind("X Y", lambda words: _exactly(2, "x and y", _numbers(words)), _spelt)
POINTS = Kind("X Y...", _points, lambda points: ", ".join(map(_spelt, points)))
PLACE = Kind("X Y|SHARE", _place, _spelt)
LINE = Kind("LINE", lambda words: _exactly(1, "a line's name", words)[0], shlex.quote)
ATTRIBUTES = Kind("NAME...", lambda words: " ".join(words).replace(",", " ").split(), " ".join)
VALUES = Kind("NAME=VALUE...", _values, _spelt_values)
FLAG = Kind("", lambda words: not _exactly(0, "no further word", words), lambda _: "")
