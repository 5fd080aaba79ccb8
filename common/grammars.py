"""Parsing by grammar files. lark is imported on first use, so that the first prompt is quick."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lark import Lark, ParseTree


class UnreadableError(Exception):
    """A text does not fit its grammar. The caller words the message."""

    def __init__(self, position: int | None) -> None:
        self.position = position  # None if the text ends too soon


@cache
def _parser(grammar: Path) -> "Lark":
    """Return a grammar's parser, whose tables take longer to build than a short macro to run.

    So they are kept on disk. They lie beside the byte code: they are pickled, and a shared
    temporary folder is not safe.
    """
    from lark import Lark

    kept = grammar.parent / "__pycache__" / f"{grammar.name}.tables"
    with suppress(OSError):  # lark then does without
        kept.parent.mkdir(exist_ok=True)
    return Lark(grammar.read_text("utf-8"), parser="lalr", cache=str(kept))


def parse_tree(grammar: Path, text: str) -> "ParseTree":
    """Parse a text by a grammar file. A tree's children are trees, or tokens, which are strings."""
    from lark import UnexpectedInput, UnexpectedToken

    try:
        return _parser(grammar).parse(text)
    except UnexpectedInput as error:
        is_short = isinstance(error, UnexpectedToken) and error.token.type == "$END"
        raise UnreadableError(None if is_short else error.pos_in_stream or 0) from None
