"""Parsers from grammar files."""

from contextlib import suppress
from functools import cache
from pathlib import Path

from lark import Lark


@cache
def parser_of(grammar: Path) -> Lark:
    """Its tables take longer to build than a short macro to run, so they are kept on disk.

    They lie beside the byte code: they are pickled, and a shared temporary folder is not safe.
    """
    kept = grammar.parent / "__pycache__" / f"{grammar.name}.tables"
    with suppress(OSError):  # lark then does without
        kept.parent.mkdir(exist_ok=True)
    return Lark(grammar.read_text("utf-8"), parser="lalr", cache=str(kept))
