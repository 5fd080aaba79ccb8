"""The commands, and the reading of one line. This is all that the first prompt needs."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ...common.errors import MapochoError
from ...common.topics import Topic

_CELLS = "[from ZONES] [to ZONES] [where TEST]"
_LIST = "[X, ...] [where TEST]"
VERBS = {
    "matrices": Topic(
        "matrices [TEXT]", "List the matrices whose number, name or description has the text"
    ),
    "attributes": Topic("attributes [TEXT]", "List the network's attributes"),
    "tables": Topic("tables [TEXT]", "List the tables"),
    "show": Topic(
        f"show X[, ...] {_CELLS}", "Show values or a table, a page at a time, with totals"
    ),
    **{
        f"{kind}s": Topic(f"{kind}s {_LIST}", f"List {kind}s")
        for kind in ("node", "link", "turn", "line", "segment")
    },
    "down": Topic("down", "The next page; also Page Down, or `more`"),
    "up": Topic("up", "The page before; also Page Up"),
    "right": Topic("right", "The next columns; also Shift-Right"),
    "left": Topic("left", "The columns before; also Shift-Left"),
    "stats": Topic(f"stats X[, ...] {_CELLS}", "Counts, sum, mean, spread and extremes"),
    "top": Topic(
        f"top X[, ...] {_CELLS} [first N]",
        "The largest values of the first X; `top -X` gives the smallest",
    ),
    "histogram": Topic(f"histogram X {_CELLS} [by WIDTH] [into FILE]", "Count the values by size"),
    "heatmap": Topic(f"heatmap X {_CELLS} [into FILE]", "A full matrix as shades"),
    "aggregate": Topic(
        f"aggregate X[, ...] by GROUPS {_CELLS} [as sum|mean|min|max] [into FILE]",
        "By one ensemble or two; by attributes of the element or of its line, such as mode, line "
        "or vehicle; or by a table's columns",
    ),
    "compare": Topic(
        f"compare X, Y {_CELLS} [first N] [into FILE]", "How Y differs from X, and where most"
    ),
    "lengths": Topic(
        f"lengths TRIPS, DISTANCE {_CELLS} [by WIDTH] [into FILE]",
        "The distribution of trip lengths",
    ),
    "path": Topic(
        "path ORIGIN DESTINATION", "The quickest auto path between two zones, link by link"
    ),
    "strategy": Topic(
        "strategy ORIGIN DESTINATION [by ASSIGNMENT|CLASS|MODES]",
        "The transit strategy, leg by leg; by default the saved one, or that of the last set-up",
    ),
    "explain": Topic(
        "explain ORIGIN DESTINATION [class PURPOSE CLASS]",
        "Why STGO's travellers choose as they do: each mode's time, money, cost and share",
    ),
    "journeys": Topic(
        "journeys ORIGIN DESTINATION [class NAME] [first N] [into FILE]",
        "The likeliest transit paths between two zones, with their shares",
    ),
    "riders": Topic(
        "riders [LINES] [along LINKS] [through NODES] [at STOPS] [where TEST] [class NAME] "
        "[first N] [as NAME] [into FILE]",
        "Who uses some lines, links or nodes: their zones and their other lines; `as` stores them",
    ),
    "transfers": Topic(
        "transfers [LINES] [at STOPS] [by stop] [class NAME] [into FILE]",
        "The trips that change from line to line",
    ),
    "stations": Topic(
        "stations [LINES] [to LINES] [class NAME] [into FILE]",
        "The trips from their first boarding to their last alighting on some lines",
    ),
    "profile": Topic(
        "profile LINE [period HOURS] [into FILE]",
        "A line's boardings, alightings and riders, stop by stop, against its seats and places",
    ),
    "overloads": Topic(
        "overloads [where TEST] [by line] [period HOURS] [into FILE]",
        "The segments that have more riders than places, the worst first; or each line's worst",
    ),
    "check": Topic(
        "check network [into FILE]",
        "Find islands, dead ends, zones that reach nothing, stops without access and odd lengths",
    ),
    "map": Topic(
        "map X [where TEST] [labels NODES] [window X Y X Y] into FILE",
        "Draw the links with bands, the nodes with dots, or the zones shaded; `labels i` numbers "
        "the nodes",
    ),
    "plot": Topic(f"plot X[, Y] {_CELLS} into FILE", "Draw X in its order, or Y against X"),
    "calc": Topic(
        f"calc RESULT = X {_CELLS} [as sum|mean|min|max]",
        "Calculate a matrix, an attribute or a table's column, which also takes `'text'`; `calc` "
        "may be left out if typed",
    ),
}
_ALIASES = {"more": "down"}
# These are options only of the commands that take them. Elsewhere they may be names.
_RARE_OPTIONS = ("period", "along", "through", "at", "class", "labels", "window")
OPTIONS = ("from", "to", "where", "by", "as", "first", "into", *_RARE_OPTIONS)
# Within a matrix's name, or a quoted value, those are plain words.
_OPTION = re.compile(rf""""[^"]*"|=\s*'[^']*'|(?:^|\s)({"|".join(OPTIONS)})(?=\s|$)""", re.I)
_MATRIX_RESULT = re.compile(r"""\s*m[fods]([0-9]+|"[^"]+")\s*=""", re.IGNORECASE)
# The blanks tell it from a selection such as type=1, which must not change every link.
_ANY_RESULT = re.compile(r'\s*[@\w."]+\s+=\s')


class Request(NamedTuple):
    """One command: its verb, what it is about, and the text after each word such as `where`."""

    verb: str
    subject: str
    options: Mapping[str, str]

    @property
    def only_looks(self) -> bool:
        """Whether it changes neither the bank nor a file."""
        stores = self.verb == "calc" or (self.verb == "riders" and "as" in self.options)
        return not stores and "into" not in self.options

    def misuse(self, cause: str) -> MapochoError:
        """Return an error whose hint is the command's usage."""
        return MapochoError(cause, f"write {VERBS[self.verb].usage}")


def with_verb(line: str, is_typed: bool) -> str | None:
    """Return a line in the form that a macro can hold; None if it is no such command."""
    if _MATRIX_RESULT.match(line):
        return f"calc {line.strip()}"
    word, _, rest = " ".join(line.split(maxsplit=1)).partition(" ")
    if (verb := _ALIASES.get(word.lower(), word.lower())) in VERBS and not rest.startswith("="):
        return f"{verb} {rest}".strip()
    return f"calc {line.strip()}" if is_typed and _ANY_RESULT.match(line) else None


def read_request(line: str) -> Request:
    """Divide a line that begins with its verb. All that follows `into` is a file's name."""
    verb, _, rest = line.partition(" ")
    parts, name, start = {}, "", 0
    for match in _OPTION.finditer(rest):
        is_a_name = match[1] and match[1].lower() in _RARE_OPTIONS and not _takes(verb, match[1])
        if match[1] and not is_a_name and name != "into":
            parts[name] = rest[start : match.start()].strip()
            name, start = match[1].lower(), match.end()
            if name in parts:
                raise Request(verb, "", {}).misuse(f"'{name}' is given twice")
    parts[name] = rest[start:].strip()
    request = Request(verb, parts.pop(""), parts)
    for name, text in parts.items():
        if not _takes(verb, name):
            raise request.misuse(f"{verb} takes no '{name}'")
        if not text:
            raise request.misuse(f"nothing follows '{name}'")
    return request


def _takes(verb: str, option: str) -> bool:
    return bool(re.search(rf"\b{option.lower()} ", VERBS[verb].usage))


def split_list(text: str) -> list[str]:
    """Split at the commas outside brackets and quotes."""
    parts, depth, start = list[str](), 0, 0
    for mark in re.finditer(r'"[^"]*"|[(),]', text):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if mark[0] == "," and not depth:
            parts, start = [*parts, text[start : mark.start()]], mark.end()
    return [part.strip() for part in (*parts, text[start:]) if part.strip()]
