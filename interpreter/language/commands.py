"""The ~ commands: the help on each, and the parsing of a line by the two grammars."""

import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ...common.errors import MapochoError, suggestion
from ...common.grammars import UnreadableError, parse_tree
from ...common.topics import Topic

_CLASSIC_GRAMMAR = Path(__file__).with_name("commands.lark")
_ADDED_GRAMMAR = Path(__file__).with_name("additions.lark")
_NAME = re.compile(r"~?(?:[a-z]+[0-9]?=?|[^\w\s\[;]+)")


def topics_of(meanings: Mapping[str, str]) -> dict[str, Topic]:
    """Return the help on commands by name, from what each usage means. It begins with the name."""
    return {_NAME.findall(usage)[0]: Topic(usage, meaning) for usage, meaning in meanings.items()}


_CLASSIC = {
    "~/TEXT": "Show the text",
    "~~/TEXT": "Show the text, without a newline",
    "~#TEXT": "A comment",
    "~+;A;B": "Several lines in one. Any character may part them; each is substituted again",
    "~?[!]x>3": "Run the next line or part only if true. The tests are = < > and &; ! negates",
    "~:LABEL": "A label",
    "~$LABEL": "Jump to the label's first match from the top",
    "~$>LABEL": "Jump to its next match further down",
    "~<FILE [ARG...]": "Call a macro",
    "~%": "Drop the first argument",
    "~x=1": "Change a register with = + - * /, or an integer with % & |. Only the first number "
    "counts",
    "~t1=TEXT": "Set a text register; `~t1=~@` reads the data file, and `~t1=~*PROMPT` the "
    "keyboard",
    "~>[FILE [ARG...]]": "Open a new save file, or close it. Typed lines are saved too, with their "
    "keys, which take the arguments meanwhile",
    "~>>FILE": "Append to a save file",
    '~"TEXT': "Write a line to the save file",
    "~<<FILE": "Open a data file",
    "~@": "Answer with its next line",
    "~*PROMPT": "Answer from the keyboard",
    "~!COMMAND": "Run a shell command",
}
CLASSIC = topics_of(_CLASSIC)
_ADDITIONS = {
    "~for ROW in TABLE [of NAME, ...] [where COLUMN=VALUE ..., ...]": "Loop over rows, up to "
    "`~end`. `%ROW.COLUMN%` reads a cell, and `%ROW%` the column of that name. `of purpose` is "
    "short for `where purpose=%purpose%`. A column of numbers can also be tested with < or >",
    "~and ROW in TABLE [of ...] [where ...]": "Join another table to the `~for` just above: one "
    "loop runs over the rows that go together",
    "~if EXPRESSION|'A' = 'B'|'A' != 'B'|exists NAME|any LIST": "Run the lines up to `~else` or "
    "`~end` only if true. A name is a matrix, a table or an @attribute; a list is a variable of "
    "`~gather`",
    "~else": "The other lines of an `~if`",
    "~end": "Close a `~for` or an `~if`",
    "~let NAME = EXPRESSION": "Set a variable, read as `%NAME%`. The expression sees variables, "
    "scalars, `clock`, the last auto assignment's `last_gap` and `last_objective`, and the last "
    "crowded transit assignment's `last_transit_gap` and `last_transit_iterations`, in double "
    "precision",
    "~set NAME = TEXT": "Set a variable to a text",
    "~formula NAME = EXPRESSION": "Check an expression, and keep its text as `%NAME%`, to be "
    "worked out where that is used",
    "~where NAME = EXPRESSION": "Say what a name stands for in the `~calc`, `~formula`, `~let` or "
    "`~if` just above",
    "~... TEXT": "Continue the line above, which holds one of these commands",
    "~use NAME from MACRO": "Call a macro, and keep the variable NAME that it sets",
    "~gather TEXT into LIST": "Add to a list, parted by commas, such as the arguments of a "
    "`logsum`. `~set LIST =` starts one",
    "~option NAME: KIND [= DEFAULT]": "A variable from an argument NAME=VALUE, or else from the "
    "table `settings`. The kinds are text, number, amount (0 or more), positive, count, matrix, or "
    "choices as a|b",
    '~matrix mf"NAME" [DESCRIPTION]': "Create a matrix on first use. A name that begins with _ is "
    "scratch, and is never stored",
    '~calc mf"NAME" = EXPRESSION': "Module 3.21 on all cells. It creates the result, and sums over "
    "the zones that it lacks",
    '~vector mo"NAME" = TABLE[.COLUMN] [of ...] [where ...]': "Add up a column, or count rows, by "
    "the column `zone`",
    '~fill mf"NAME"|@NAME = TABLE[.COLUMN] [of ...] [where ...]': "The same for a full matrix, by "
    "the columns `origin` and `destination`; or for an attribute of the links, by `i` and `j`",
    "~table NAME = COLUMN, COLUMN ...": "Start a table",
    "~append TABLE = VALUE, VALUE ...": "Add a row",
    "~update TABLE.COLUMN = EXPRESSION [where ...]": "Change a column in the rows selected, of "
    "which there must be some. The expression also sees their columns, and a vector "
    'written as `mo"NAME"` at their `zone`',
    "~periods": "Make a scenario for each row of the table `periods`, with its own rows of the "
    "other tables, and list them in the table `period_scenarios`",
    "~show [last row of] TABLE": "Show a table",
    "~progress [FRACTION[: TEXT]]": "Show or remove a progress bar",
    "~checkpoint": "Start storing the work so far, and go on",
    "~seal stgo": "Note the hash of all data as STGO's run leaves them, so that later changes are "
    "told",
    "~silent": "Until this macro ends: no echo, no reports, and no question about where they go",
    "~warn TEXT": "Give a warning",
    "~stop 0|1|3 TEXT": "End all macros, with that status",
}
ADDITIONS = topics_of(_ADDITIONS)
_WORD = re.compile(r"~(\.\.\.|[a-z]*)")
# What is wrong with shorthand that reading its macro has not spelt out.
_STRAY = {
    "where": "it belongs under a formula, in a macro",
    "...": "it belongs under one of Mapocho's own commands, in a macro",
    "use": "write ~use NAME from MACRO, on a line of its own in a macro",
}


class UnknownCommandError(MapochoError):
    """A line begins with ~, and is none of the commands."""


class Command(NamedTuple):
    """A parsed ~ command: the name of the method that obeys it, and that method's arguments.

    The name is the rule's alias in the grammar. An optional part that is absent is None.
    """

    name: str
    parts: tuple[Any, ...]
    is_addition: bool


def addition_in(text: str) -> str | None:
    """Return the word of the added command that a line begins with, if it does."""
    match = _WORD.match(text)
    return match[1] if match and match[0] in ADDITIONS else None


def unreadable(addition: str, hint: str | None = None) -> MapochoError:
    """Return the error for an added command that is not written as it should be."""
    hint = hint or f"write {ADDITIONS[f'~{addition}'].usage}"
    return MapochoError(f"this ~{addition} command cannot be read", hint)


def _plain(part: Any) -> Any:
    if part is None or isinstance(part, str):
        return part and str(part)
    return tuple(map(_plain, part.children))


@lru_cache(maxsize=32_768)
def parse_command(text: str) -> Command:
    """Parse a line that begins with ~, after its keys have been replaced."""
    addition = addition_in(text)
    try:
        tree = parse_tree(_ADDED_GRAMMAR if addition else _CLASSIC_GRAMMAR, text)
    except UnreadableError:
        if addition:
            raise unreadable(addition, _STRAY.get(addition)) from None
        word = text[1:].partition(" ")[0]
        hint = suggestion(f"~{word}", ADDITIONS) if word.isalpha() else ""
        raise UnknownCommandError(f"unknown command {text.strip()}", hint) from None
    return Command(str(tree.data), _plain(tree), addition is not None)
