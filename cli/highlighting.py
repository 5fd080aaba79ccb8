"""Colours for the line being typed."""

import re
from collections.abc import Callable

from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.lexers import Lexer

from ..common.numbers import NUMBER
from ..interpreter.console import debugger
from ..interpreter.console.verbs import OPTIONS, VERBS
from ..interpreter.menu import menu_commands
from ..modules.network.edit_forms import EDIT_VERBS

STYLES = {
    "prompt": "bold ansigreen",
    "command": "bold ansiblue",
    "matrix": "ansimagenta",
    "attribute": "ansiyellow",
    "number": "ansicyan",
    "key": "underline",
    "function": "ansiblue",
    "comment": "ansibrightblack",
}
_TOKEN = re.compile(
    rf"""(?P<comment>^~\#.*)
       | (?P<command>^~(?:[a-z]{{2,}}\b|[^\w\s]{{1,2}})?)
       | (?P<key>%[^%\s]+%)
       | (?P<matrix>\bm[fods][0-9]+\b|(?:\bm[fods])?"[^"]*"?)
       | (?P<attribute>@\w+)
       | (?P<function>\b[a-z]\w*(?=\()|\.[a-z]{{2,3}}\.)
       | (?P<word>[a-z_]\w*=?)
       | (?P<number>{NUMBER.pattern.removeprefix("[-+]?")})
       | .""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_FIRST_WORDS = {*menu_commands.TOPICS, *VERBS, *EDIT_VERBS, *debugger.COMMANDS}


class Highlighter(Lexer):
    """Colours the commands, matrices, attributes and numbers of a line as it is typed."""

    def __init__(self, takes_commands: bool) -> None:
        self._takes_commands = takes_commands

    def _style(self, token: re.Match[str]) -> str:
        if token.lastgroup == "word":
            known = OPTIONS if token.start() else _FIRST_WORDS
            return "class:command" if self._takes_commands and token[0].lower() in known else ""
        return f"class:{token.lastgroup}" if token.lastgroup else ""

    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        """Return a function that gives a line's pieces with their styles."""
        return lambda row: [
            (self._style(each), each[0]) for each in _TOKEN.finditer(document.lines[row])
        ]
