"""Reading a ~! line as Windows's cmd would, as far as the built-in commands need."""

import re
from typing import NamedTuple

_NAME = r'(?:"[^"]*"|[^\s"<>|&()]+)'
_IF = re.compile(rf"@?if\s+(not\s+)?exists?\s+({_NAME})\s*(.+)", re.IGNORECASE)
_BRANCHES = re.compile(r"\((.*?)\)(?:\s*else\s*\((.*)\))?", re.IGNORECASE)
_REDIRECTION = re.compile(rf"(?:(?<=\s)([12]))?(>>?)\s*(&1|{_NAME})")
_QUOTED_OR = r'(?:"[^"]*"|>&|[^"{}])+'


class Call(NamedTuple):
    """One command, with its arguments."""

    name: str  # in lower case
    text: str  # all that follows the name

    @property
    def words(self) -> list[str]:
        """The arguments, without their quotes."""
        return [word.strip('"') for word in re.findall(r'(?:"[^"]*"|[^\s"])+', self.text)]


class Pipeline(NamedTuple):
    """Commands joined by |, and the file that > or >> sends their output to."""

    calls: list[Call]
    output: str = ""
    appends: bool = False


class Condition(NamedTuple):
    """A line `if [not] exist PATH (THEN) else (OTHERWISE)`."""

    path: str
    negated: bool
    then: str
    otherwise: str


def parse_condition(line: str) -> Condition | None:
    """Read a line that tests for a file; None if it is another kind of line."""
    if not (match := _IF.fullmatch(line)):
        return None
    branches = _BRANCHES.fullmatch(match[3])
    then, otherwise = (branches[1], branches[2] or "") if branches else (match[3], "")
    return Condition(match[2].strip('"'), bool(match[1]), then, otherwise)


def parse_pipelines(line: str) -> list[Pipeline] | None:
    """Return the parts between & signs; None for syntax that only a real shell has."""
    unquoted = re.sub(r'"[^"]*"', "", line)
    if re.search(r'["<`^]|&&|\|\||\$\(', unquoted):
        return None
    pipelines = []
    for part in re.findall(_QUOTED_OR.format("&"), line):
        targets = [each for each in _REDIRECTION.finditer(part) if each[1] != "2"]
        stages = re.findall(_QUOTED_OR.format("|"), _REDIRECTION.sub("", part))
        calls = [_call(stage.strip()) for stage in stages if stage.strip()]
        output, appends = (targets[-1][3], targets[-1][2] == ">>") if targets else ("", False)
        pipelines.append(Pipeline(calls, output.strip('"'), appends))
    return pipelines


def _call(text: str) -> Call:
    if text.lstrip("@").lower().startswith("echo."):
        return Call("echo", text.lstrip("@")[5:])
    name, _, rest = text.lstrip("@").replace("\t", " ").partition(" ")
    return Call(name.lower(), rest)
