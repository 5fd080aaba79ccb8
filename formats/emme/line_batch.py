"""Batch records of transit lines and their itineraries."""

import re
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.network.attributes import check_values
from ...databank.network.editing import Row, ScenarioEditor
from .batch import (
    BATCH_NUMBER,
    Record,
    by_name,
    read_batch_number,
    record_fields,
    require,
    without_comment,
)

_HEADER = ("mode", "veh", "hdwy", "speed", "description", "ut1", "ut2", "ut3")
_NAME = re.compile(r"\s*(?:'([^']*)'|([^\s,']+))(.*)")
_DWELL = re.compile(r"([+<>#]?)(\*?)(.*)")
_SEGMENT_NUMBERS = ("ttf", "us1", "us2", "us3")
# What the mark before a dwell time forbids at a stop.
STOPS = {
    mark: {"noboa": float(mark in (">", "#")), "noali": float(mark in ("<", "#"))}
    for mark in ("", "+", "<", ">", "#")
}


class LineReader:
    """Reads the records of `t lines`, and fills the gaps of itineraries by shortest routes."""

    def __init__(self, editor: ScenarioEditor) -> None:
        self._editor = editor
        self._graph_of = cache(self._graph)

    def apply(self, record: Record) -> None:
        """Add, change or delete the line of one record."""
        match = _NAME.fullmatch(record.text)
        if not match or not (name := (match[1] or match[2] or "").strip()):
            raise MapochoError("the record lacks the line's name")
        record.check_code(name in self._editor.lines, f"line {name}")
        if record.code == "d":
            if record.more:
                hint = "put an a record between them"
                raise MapochoError("an itinerary follows a d record", hint)
            return self._editor.delete_line(name)
        header = by_name(_header_fields(match[3]), _HEADER)
        if record.code == "a":
            require(header, *_HEADER[:4])
        row: Row = {
            key: text if key in ("mode", "description") else read_batch_number(text, key)
            for key, text in header.items()
        }
        if record.more or record.code == "a":
            letter = row.get("mode") or self._editor.line(name)["mode"]
            row["segments"] = self._itinerary(name, self._editor.mode(letter).letter, record)
        return self._editor.put_line(name, row | {"place": record.place})

    def _itinerary(self, name: str, letter: str, record: Record) -> list[Row]:
        """Settings hold for the segment that ends at the next node, and for all later ones."""
        lasting: Row = {"dwt": 0.01, "mark": "", "path": True}
        once: Row = {}
        segments: list[Row] = []
        for place, line in record.more:
            try:
                if ("= " in line or " =" in line or not line.isprintable()) and "=" in line:
                    line = re.sub(r"\s*=\s*", "=", line)
                for word in without_comment(line).replace(",", " ").split():
                    if "=" not in word:
                        self._extend(segments, read_integer(word, "a node"), letter, lasting | once)
                        once.clear()
                    elif word[0] in "lL" and word.lower().startswith("lay=") and segments:
                        segments[-1]["lay"] = read_batch_number(word[4:], "lay", minimum=0)
                    else:
                        is_once, setting = _read_setting(word)
                        (once if is_once else lasting).update(setting)
            except MapochoError as fault:
                raise MapochoError(f"line {name}: {fault.cause}", fault.hint, place) from None
        return segments

    def _extend(self, segments: list[Row], node: int, letter: str, settings: Row) -> None:
        start = segments[-1]["i"] if segments else 0
        if not (is_direct := self._editor.carries(letter, start, node)):
            self._editor.node(node)
            if not segments:
                segments.append({"i": node})
                return
            if not settings["path"]:
                self._editor.check_ridable(letter, start, node)
        stop = STOPS[settings["mark"]]
        for reached in [node] if is_direct else self._route(letter, start, node):
            segments[-1] |= settings
            segments.append({"i": reached} | stop)

    def _route(self, letter: str, start: int, end: int) -> list[int]:
        """Return the nodes after `start` on the shortest route of a mode."""
        from scipy.sparse.csgraph import dijkstra

        numbers, position, graph = self._graph_of(letter)
        before = dijkstra(graph, indices=position[start], return_predecessors=True)[1]
        if before[position[end]] < 0:
            raise MapochoError(f"no route of mode {letter} leads from node {start} to node {end}")
        route = [position[end]]
        while before[route[-1]] != position[start]:
            route.append(before[route[-1]])
        return [numbers[step] for step in reversed(route)]

    def _graph(self, letter: str) -> tuple[list[int], dict[int, int], Any]:
        from scipy.sparse import csr_matrix

        nodes = self._editor.nodes
        numbers = sorted(nodes)
        position = {number: index for index, number in enumerate(numbers)}
        links = [
            (position[i], position[j], row["length"])
            for (i, j), row in self._editor.links.items()
            if letter in row["modes"] and not nodes[i].get("ci")
        ]
        tail, head, length = np.array(links).reshape(-1, 3).T
        ends = tail.astype(np.int32), head.astype(np.int32)
        return numbers, position, csr_matrix((length, ends), (len(numbers),) * 2)


def _header_fields(text: str) -> list[str]:
    """The description may be empty, lack its quotes or hold an apostrophe."""
    if "=" in text.partition("'")[0]:
        return record_fields(text)
    if text.count("'") > 1:
        first, last = text.index("'"), text.rindex("'") + 1
        return [*record_fields(text[:first]), text[first:last], *record_fields(text[last:])]
    words = record_fields(text) if ",," in text.replace(" ", "") else text.replace(",", " ").split()
    if len(words) < 5 or any("=" in word or not word.isprintable() for word in words):
        return words
    user_items = 3 if len(words) >= 7 and all(map(BATCH_NUMBER.fullmatch, words[-3:])) else 0
    end = len(words) - user_items
    return [*words[:4], f"'{' '.join(words[4:end])}'", *words[end:]]


@lru_cache(maxsize=4096)
def _read_setting(word: str) -> tuple[bool, Row]:
    """Return whether it holds for one segment only, and its values."""
    key, _, text = word.partition("=")
    key = key.lower()
    settings: Row = {}
    if is_once := key in ("tdwt", "tus1", "tus2", "tus3"):
        key = key[1:]
    if key == "path" and text.lower() in ("yes", "y", "no", "n"):
        settings["path"] = text.lower().startswith("y")
    elif key == "dwt" and (dwell := _DWELL.fullmatch(text)):
        minutes = read_batch_number(dwell[3] or "0", "dwt", minimum=0)
        settings |= {"mark": dwell[1], "dwfac": float(bool(dwell[2])), "dwt": minutes}
    elif key in _SEGMENT_NUMBERS:
        settings[key] = read_batch_number(text, key)
        check_values(key, settings[key])
    else:
        raise MapochoError(
            f"'{word}' is no setting here",
            "use dwt, ttf, us1-us3, tdwt, tus1-tus3, path=yes or no, or lay after a node",
        )
    return is_once, settings
