"""The TNTP text files of the Transportation Networks collection: net, trips, node and flow."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import repeat
from operator import itemgetter
from typing import Literal, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Mask
from ...common.errors import MapochoError, Place
from ...common.numbers import LARGEST_ID, LARGEST_MODERATE, read_integer, read_moderate

TntpKind = Literal["net", "node", "flow", "trips"]
COLUMNS: dict[TntpKind, tuple[str, ...]] = {
    "net": ("from", "to", "capacity", "length", "time", "B", "power", "speed", "toll", "type"),
    "node": ("node", "x", "y"),
    "flow": ("from", "to", "volume", "cost"),
}
_KEY = re.compile(r"\s*<([^>]*)>(.*)")
_ORIGIN = re.compile(r"origin\s*([^\s;,:]*)", re.IGNORECASE)
_CELLS = re.compile(r"(?:[\s;]*+[^\s;:]++\s*+:\s*+[^\s;:]++)*+[\s;]*+")
_PLAIN_ORIGIN = re.compile(r"[ \t]+([1-9][0-9]{0,7})(?=[\s;]|$)")
_CELL = np.dtype([("destination", np.int64), ("trips", np.float64)])
_DIGITS = re.compile(r"[-+.0-9eE ]*")
_TITLES: dict[str, TntpKind] = {"node": "node", "from": "flow", "tail": "flow"}
# Other titles of a node file. With commas, or in a .csv file, they would be GMNS's.
_NODE_TITLE = re.compile(r"(node[_ ]?(id|no|number)?|id|n)\s+(x|y|lon|lat)[^,]*")
_KNOWN_KEYS = (
    *("NUMBER OF ZONES", "NUMBER OF NODES", "NUMBER OF LINKS", "FIRST THRU NODE", "TOTAL OD FLOW"),
    *("DISTANCE FACTOR", "TOLL FACTOR", "ORIGINAL HEADER", "END OF METADATA"),
)


class RowsError(MapochoError):
    """A fault that some lines of a file share, and that leaving them out would mend."""

    def __init__(self, cause: str, hint: str, file: str, lines: Sequence[int]) -> None:
        super().__init__(cause, hint, Place(file, lines[0]))
        self.lines = lines


class Rows(NamedTuple):
    """Columns of numbers by name, and where each row came from."""

    file: str
    lines: Ints
    columns: dict[str, Floats]

    def refuse(self, wrong: Mask, cause: str, hint: str = "") -> None:
        """Raise a fault for the rows that `wrong` marks, if there are any."""
        if wrong.any():
            raise RowsError(cause, hint, self.file, np.unique(self.lines[wrong]).tolist())

    def ids(self, name: str) -> Ints:
        """Return a column that must hold the numbers of nodes."""
        values = self.columns[name]
        wrong = (values < 1) | (values > LARGEST_ID // 20) | (values != np.trunc(values))
        self.refuse(wrong, f"'{name}' must be a whole number from 1 to {LARGEST_ID // 20}")
        return values.astype(np.int64)

    def amounts(self, name: str) -> Floats:
        """Return a column that must not be negative."""
        self.refuse(self.columns[name] < 0, f"'{name}' must not be negative")
        return self.columns[name]


@dataclass(frozen=True)
class TntpFile:
    """A TNTP file of a known kind, split into its header of <KEY> lines and its body."""

    name: str
    content: TntpKind
    metadata: dict[str, tuple[int, str]]  # each key's line and value
    lines: Sequence[str]  # of the body, as they were read
    first: int  # the number of its first line
    title: str = ""  # the row that names the columns
    skipped: int = 0  # lines of the body that were left out

    @property
    def body(self) -> Iterator[tuple[int, str]]:
        """The number and the text of each line that holds any."""
        return filter(itemgetter(1), enumerate(map(_text_of, self.lines), self.first))

    def without(self, lines: Sequence[int]) -> "TntpFile":
        """Return the file without some lines. An origin that begins such a line stays."""
        gone, kept = sorted(set(lines)), list(self.lines)
        for number in gone:
            text = _text_of(kept[number - self.first])
            heading = _ORIGIN.match(text) if self.content == "trips" else None
            if heading and heading[0] == text:
                raise MapochoError("this origin cannot be read", place=Place(self.name, number))
            kept[number - self.first] = heading[0] if heading else ""
        return replace(self, lines=kept, skipped=self.skipped + len(gone))

    def remarks(self) -> Iterator[str]:
        """Yield what the file holds beyond the format."""
        if unknown := [key for key in self.metadata if key not in _KNOWN_KEYS]:
            yield f"{self.place(unknown[0])}: keys not read: {', '.join(f'<{k}>' for k in unknown)}"
        width = len(COLUMNS.get(self.content, ()))
        if width and (wide := [at for at, text in self.body if len(_fields(text, width)) > width]):
            yield f"{self.name}:{wide[0]}: fields beyond {width} are not read, from here on"

    def place(self, key: str) -> Place:
        """Return where a key of the header is, for a message."""
        return Place(self.name, self.metadata[key][0] if key in self.metadata else None)

    def number(self, key: str, default: float | None = None) -> float:
        """Return the header's number for a key, which must be there if it has no default."""
        if key not in self.metadata and default is not None:
            return default
        try:
            if key not in self.metadata:
                raise MapochoError(f"the header lacks <{key}>")
            return _number(self.metadata[key][1], f"<{key}>")
        except MapochoError as fault:
            raise fault.at(self.place(key)) from None

    def count(self, key: str, default: int | None = None) -> int:
        """Return a number of the header that must be whole, and above 0."""
        if not 0 < (value := self.number(key, default)) <= LARGEST_ID or value % 1:
            raise MapochoError(f"<{key}> must be a whole number above 0", place=self.place(key))
        return int(value)

    def rows(self) -> Rows:
        """Return the body of a net, node or flow file, in the columns of its kind."""
        names = COLUMNS[self.content]
        if self.content == "node" and re.match(r"[^,;\s]+(\sid)?[\s,;]+(y|lat)", self.title):
            names = "node", "y", "x"
        fields, lines = list[str](), []
        for line, text in self.body:
            if len(row := _fields(text, len(names))) < len(names):
                cause = f"the row has {len(row)} field(s), not {len(names)}"
                raise RowsError(cause, f"they are {', '.join(names)}", self.name, [line])
            fields += row[: len(names)]
            lines.append(line)
        return self._as_numbers(fields, np.array(lines, np.int64), names)

    def trips(self) -> Rows:
        """Return the body of a trips file, in the columns origin, destination and trips."""
        with suppress(ValueError):
            return self._plain_trips()
        return self._any_trips()

    def _plain_trips(self) -> Rows:
        """Read an origin at a time, which is far quicker. ValueError if anything is odd."""
        before, *parts = "\n".join(["", *self.lines]).split("\nOrigin")
        if before:
            raise ValueError
        origins, blocks = [], []
        for part in parts:
            if not (heading := _PLAIN_ORIGIN.match(part)):
                raise ValueError
            pairs = part[heading.end() :].replace("\n", ";").split(";")
            if pairs := list(filter(str.strip, pairs)):
                origins.append(float(heading[1]))
                blocks.append(np.loadtxt(pairs, _CELL, comments=None, delimiter=":", ndmin=1))
        cells = np.concatenate(blocks)
        columns = {name: cells[name].astype(np.float64) for name in ("destination", "trips")}
        if not (np.abs(columns["trips"]) <= LARGEST_MODERATE).all():
            raise ValueError
        columns["origin"] = np.repeat(origins, [len(each) for each in blocks])
        counts = np.fromiter(map(str.count, self.lines, repeat(":")), np.int64)
        return Rows(self.name, np.repeat(self.first + np.arange(len(counts)), counts), columns)

    def _any_trips(self) -> Rows:
        fields: list[str] = []
        runs: list[tuple[int, int, int]] = []  # line, origin and count of cells
        origin = 0
        for line, text in self.body:
            try:
                if heading := _ORIGIN.match(text):
                    origin, text = read_integer(heading[1], "the origin", 1), text[heading.end() :]
                text = re.sub(r",(?=\s|$|[0-9]+\s*:)", ";", text) if "," in text else text
                if not origin or not _CELLS.fullmatch(text):
                    raise MapochoError(
                        "this line cannot be read as trips",
                        "write 'Origin 1', then any number of 'destination : trips;'",
                    )
            except MapochoError as fault:
                raise RowsError(fault.cause, fault.hint, self.name, [line]) from None
            own = text.replace(":", " ").replace(";", " ").split()
            fields += own
            runs.append((line, origin, len(own) // 2))
        lines, origins, counts = np.array(runs, np.int64).reshape(-1, 3).T
        rows = self._as_numbers(fields, np.repeat(lines, counts), ("destination", "trips"))
        rows.columns["origin"] = np.repeat(origins, counts).astype(np.float64)
        return rows

    def _as_numbers(self, fields: list[str], lines: Ints, names: Sequence[str]) -> Rows:
        with suppress(ValueError):
            if _DIGITS.fullmatch(" ".join(fields)):
                values = np.array(fields, np.float64).reshape(-1, len(names))
                if (np.abs(values) <= LARGEST_MODERATE).all():
                    return Rows(self.name, lines, dict(zip(names, values.T, strict=True)))
        # Slowly, to read what is unusual and to name what is wrong.
        values = np.empty((len(lines), len(names)))
        for index, field in enumerate(fields):
            row, column = divmod(index, len(names))
            try:
                values[row, column] = _number(field, f"'{names[column]}'")
            except MapochoError as fault:
                raise RowsError(fault.cause, fault.hint, self.name, [int(lines[row])]) from None
        return Rows(self.name, lines, dict(zip(names, values.T, strict=True)))


def _text_of(line: str) -> str:
    """Return a line without its comment, and without the quotes that a spreadsheet adds."""
    return line.replace('"', "").partition("~")[0].strip(" \t;,")


def _fields(text: str, wanted: int) -> list[str]:
    """Split a row into fields. Commas separate only where nothing else does."""
    fields = text.replace(";", " ").split()
    if len(fields) < wanted or fields[0].endswith(","):
        fields = text.replace(";", " ").replace(",", " ").split()
    return fields


def _number(text: str, what: str) -> float:
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", text):
        raise MapochoError(
            f"{what} is {text}, whose comma may mark decimals or thousands",
            "write a point for decimals, and nothing for thousands",
        )
    is_decimal_comma = re.fullmatch(r"[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?", text)
    return read_moderate(text.replace(",", ".") if is_decimal_comma else text, what)


def read_tntp(name: str, lines: Sequence[str]) -> TntpFile | None:
    """Return some lines as the kind of TNTP file that they show; None if they are no such file."""
    metadata: dict[str, tuple[int, str]] = {}
    first, start = "", len(lines)
    for index, line in enumerate(lines):
        if key := _KEY.match(line.replace('"', "")):
            metadata[" ".join(key[1].upper().split())] = index + 1, _text_of(key[2])
        elif first := _text_of(line).lower():
            start = index
            break
    content: TntpKind
    if first.startswith("origin") and ("NUMBER OF ZONES" in metadata or "," not in first):
        content = "trips"
    elif (word := re.split(r"[\s,;]", first)[0]) in _TITLES and "NUMBER OF LINKS" not in metadata:
        content = _TITLES[word]
    elif _NODE_TITLE.fullmatch(first) and not name.lower().endswith((".csv", ".tsv")):
        content = "node"
    elif "NUMBER OF LINKS" in metadata:
        # One published flow file has a header too, whose counts are -1.
        content = "flow" if metadata["NUMBER OF LINKS"][1].startswith("-") else "net"
    elif "NUMBER OF ZONES" in metadata:
        content = "trips"
    elif not metadata and re.search(r"node[^/\\]*\.tntp$", name.lower()):
        content = "node"
    else:
        return None
    if content != "trips" and first[:1].isalpha():
        return TntpFile(name, content, metadata, lines[start + 1 :], start + 2, title=first)
    return TntpFile(name, content, metadata, lines[start:], start + 1)
