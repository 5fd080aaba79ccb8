"""Parsing one ~ command."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from lark import Token, Tree, UnexpectedInput

from ..common.errors import MapochoError, suggestion
from ..common.grammars import parser_of

_CLASSIC, _ADDITIONS = (Path(__file__).with_name(f"{n}.lark") for n in ("commands", "additions"))
USAGE = {
    "for": "~for NAME in TABLE [where COLUMN=VALUE ..., COLUMN=VALUE ...]",
    "if": "~if EXPRESSION, ~if 'TEXT' = 'TEXT', ~if 'TEXT' != 'TEXT' or ~if exists NAME",
    "else": "~else",
    "end": "~end",
    "let": "~let NAME = EXPRESSION",
    "set": "~set NAME = TEXT",
    "option": "~option NAME: KIND [= DEFAULT]",
    "matrix": '~matrix mf"NAME" [DESCRIPTION]',
    "calc": '~calc mf"NAME" = EXPRESSION',
    "vector": '~vector mo"NAME" = TABLE[.COLUMN] [where ...]',
    "table": "~table NAME = COLUMN, COLUMN ...",
    "append": "~append TABLE = VALUE, VALUE ...",
    "update": "~update TABLE.COLUMN = EXPRESSION [where ...]",
    "show": "~show [last row of] TABLE",
    "progress": "~progress [FRACTION[: TEXT]]",
    "checkpoint": "~checkpoint",
    "silent": "~silent",
    "warn": "~warn TEXT",
    "stop": "~stop STATUS TEXT, with status 0, 1 or 3",
}
_WORD = re.compile(r"~([a-z]*)")


class Command(NamedTuple):
    """`name` is the rule's alias in the grammar; an optional part that is absent is None."""

    name: str
    parts: tuple[Any, ...]
    is_addition: bool


def addition_in(text: str) -> str | None:
    """Return the word of the added command that a line begins with, if it does."""
    match = _WORD.match(text)
    return match[1] if match and match[1] in USAGE else None


def _plain(part: Token | Tree[Token] | None) -> Any:
    if isinstance(part, Tree):
        return tuple(map(_plain, part.children))
    return None if part is None else str(part)


@lru_cache(maxsize=32_768)
def parse_command(text: str) -> Command:
    addition = addition_in(text)
    try:
        tree = parser_of(_ADDITIONS if addition else _CLASSIC).parse(text)
    except UnexpectedInput:
        if addition:
            hint = f"write {USAGE[addition]}"
            raise MapochoError(f"this ~{addition} command cannot be read", hint) from None
        word = text[1:].partition(" ")[0]
        hint = suggestion(f"~{word}", [f"~{each}" for each in USAGE]) if word.isalpha() else ""
        raise MapochoError(f"unknown command {text.strip()}", hint) from None
    return Command(str(tree.data), _plain(tree), addition is not None)
