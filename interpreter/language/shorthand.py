"""The commands that only make a macro easier to read: `~...`, `~where` and `~use`.

They are spelt out once, when a macro is read, and so cost nothing when it runs. Every line keeps
its number: one that is folded into the command above it leaves a comment behind.
"""

import re
from collections.abc import Sequence

from ...common import limits
from ...common.errors import MapochoError, Place
from .commands import addition_in, unreadable

_USE = re.compile(r"~use\s+(\w+)\s+from\s+([^\s|]+)\s*")
_DEFINITION = re.compile(r"~where\s+([A-Za-z]\w*)\s*=\s*(\S.*)")
_BEFORE_FORMULA = re.compile(r'~if\s|~(?:calc|let|formula)\s(?:"[^"]*"|[^="])*=')
# A bare word is the group. The rest only keeps quoted names, keys, .and. and functions whole.
_WORD = re.compile(r'"[^"]*"|%[^%\s]*%|\.[A-Za-z]{2,3}\.|\w+(?=\s*\(|")|([@\w]+)')
_ONE_OPERAND = re.compile(r'\w*"[^"]*"|\w+')


def spelt_out(lines: Sequence[str], file: str) -> list[str]:
    """Return a macro's lines without shorthand. `file` names the macro in an error."""
    plain = list(lines)
    definitions: dict[int, list[int]] = {}  # for the line of a command, those of its ~where
    command = continued = None  # lines: the last added command; that, or its last ~where
    for index, line in enumerate(lines):
        word = addition_in(line if command is None else line.lstrip())
        if word == "..." and continued is not None:
            plain[continued] = f"{plain[continued].rstrip()} {line.lstrip()[4:].strip()}"
            plain[index] = "~#"
        elif word == "where" and command is not None:
            definitions.setdefault(command, []).append(continued := index)
        elif not line.startswith("~#"):
            command = continued = index if addition_in(line) else None
    for command, own in definitions.items():
        _put_in(plain, command, own, file)
    return [_call_for(use) if (use := _USE.fullmatch(line)) else line for line in plain]


def _call_for(use: re.Match[str]) -> str:
    """A variable belongs to the macro that first sets it, so the caller sets it before the call."""
    return f"~+|~set {use[1]} =|~<{use[2]}"


def _put_in(lines: list[str], command: int, definitions: Sequence[int], file: str) -> None:
    """Replace each name that is defined by its meaning, in the command and in the definitions."""
    if not (start := _BEFORE_FORMULA.match(lines[command])):
        cause = "~where explains a name in a ~calc, a ~formula, a ~let or an ~if"
        raise MapochoError(cause, place=Place(file, definitions[0] + 1))
    texts, names = {command: lines[command][start.end() :]}, {}
    for index in definitions:
        if not (definition := _DEFINITION.fullmatch(lines[index].strip())):
            raise unreadable("where").at(Place(file, index + 1))
        names[index], texts[index], lines[index] = definition[1], definition[2], "~#"
    for index, name in names.items():
        meaning = texts.pop(index)
        if not any(name in _WORD.findall(text) for text in texts.values()):
            raise MapochoError(f"the formula above has no {name}", place=Place(file, index + 1))
        texts = {line: _replaced(text, name, meaning) for line, text in texts.items()}
    lines[command] = start[0] + texts[command]


def _replaced(text: str, name: str, meaning: str) -> str:
    operand = meaning if _ONE_OPERAND.fullmatch(meaning) else f"({meaning})"
    text = _WORD.sub(lambda word: operand if word[1] == name else word[0], text)
    limits.check_length(text, "with its names replaced, the formula")
    return text
