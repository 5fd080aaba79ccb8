"""What is wrong with a macro's commands wherever they stand, reached or not."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...common.errors import MapochoError, Place
from ...expressions.syntax import parse
from ..language.commands import parse_command
from ..language.macro_files import MacroFile, MacroLibrary, label_of, parts_of

# Where each command has an expression among its parts.
_EXPRESSION_AT = {"if_true": 0, "let": 1, "formula": 1, "calc": 1, "update": 2}
_OF_BLOCKS = ("for_rows", "if_true", "if_text", "if_any", "if_exists", "otherwise", "end")


def faults_of_text(macros: Iterable[MacroFile]) -> Iterator[MapochoError]:
    """Yield the faults in the text of these macros, and of all that they call by name."""
    library, known = MacroLibrary(), {macro.name: macro for macro in macros}
    waiting = list(known.values())
    while waiting:
        macro = waiting.pop(0)
        for index, text in _commands(macro):
            name = None
            try:
                if name := _read(macro, index, text):
                    callee = library.find(name, macro)
                    if callee.name not in known:
                        known[callee.name] = callee
                        waiting.append(callee)
            except MapochoError as fault:
                if not (name and _may_be_made(name, known.values())):
                    fault.command = text.strip()
                    yield fault.at(Place(macro.name, index + 1))


def _commands(macro: MacroFile) -> Iterator[tuple[int, str]]:
    for index, line in enumerate(macro.lines):
        yield from ((index, part) for part in parts_of(line) if part.startswith("~"))


def _may_be_made(name: str, macros: Iterable[MacroFile]) -> bool:
    """Whether a line that saves a file, or calls the shell, names it."""
    stem = Path(name.replace("\\", "/")).stem
    mention = re.compile(rf"~[>!].*{re.escape(stem)}", re.IGNORECASE)
    return any(mention.search(line) for each in macros for line in each.lines)


def _read(macro: MacroFile, index: int, text: str) -> str | None:
    """Return the macro that a command calls. What holds a key can only be judged as it runs."""
    has_keys = text.count("%") > 1
    try:
        name, parts, _ = parse_command(text)
    except MapochoError:
        if has_keys:
            return None
        raise
    if name in _OF_BLOCKS:
        macro.block(index)
    if name == "call" and (words := parts[0].split()) and "%" not in words[0]:
        return str(words[0])
    if name in ("jump", "jump_forward") and not has_keys and (label := label_of(parts[0] or "")):
        if macro.find_label(label, index if name == "jump_forward" else -1) is None:
            raise macro.missing_label(label)
    elif name in _EXPRESSION_AT and not has_keys:
        parse(parts[_EXPRESSION_AT[name]])
    return None
