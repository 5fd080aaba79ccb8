"""Node and link files in the columns of GMNS, or in those that AequilibraE exports."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeVar

from ..common.errors import MapochoError, Place
from ..formats.csv_reading import CsvFile, find_header, read_rows
from ..formats.text_files import Content
from .job import Import

Part = Literal["node", "link", "config"]
_SPELLINGS = {
    "a_node": "from_node_id",
    "b_node": "to_node_id",
    "link_type": "facility_type",
    "distance": "distance_m",
    "x": "x_coord",
    "y": "y_coord",
    "longitude": "lon",
    "latitude": "lat",
}
_KNOWN_BY: dict[Part, set[str]] = {
    "link": {"from_node_id", "to_node_id"},
    "node": {"node_id"},
    "config": {"long_length"},
}
_USES = {
    "c": "auto car cars sov hov2 hov3+ truck taxi motor_vehicle drive",
    "t": "bus transit tram rail",
    "w": "walk foot pedestrian",
    "y": "bike bicycle",
    "ctwy": "all",
}
_LETTERS = {word: letters for letters, words in _USES.items() for word in words.split()}
_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
Read = TypeVar("Read")


class Node(NamedTuple):
    id: str
    x: float
    y: float
    zone: str  # empty unless it is a centroid


class Link(NamedTuple):
    """One direction. None stands for a blank."""

    place: Place
    ends: tuple[str, str]
    length: float | None
    modes: str
    facility: str
    lanes: float | None
    speed: float | None
    capacity: float | None  # of one lane
    toll: float | None


def gmns_file(job: Import, source: Content, lines: Sequence[str]) -> tuple[Part, CsvFile] | None:
    header = find_header(lines, {*_SPELLINGS, *set().union(*_KNOWN_BY.values())})
    given = header.columns
    columns = [
        name if _SPELLINGS.get(name) in given else _SPELLINGS.get(name, name) for name in given
    ]
    part = next((part for part, names in _KNOWN_BY.items() if names.issubset(columns)), None)
    if part is None or (part == "node" and not {"x_coord", "lon"} & set(columns)):
        return None
    return part, read_rows(source.name, lines, header._replace(columns=columns), job.decimal_mark)


def _each(
    job: Import, file: CsvFile, read: Callable[[Place, dict[str, str]], Read]
) -> Iterator[Read]:
    job.faults += file.faults
    for place, row in file.rows:
        try:
            yield read(place, row)
        except MapochoError as fault:
            job.faults.append(fault.at(place))


def _id(text: str) -> str:
    """A spreadsheet may have made 7.0 of 7."""
    return re.sub(r"(?<=[0-9])[.,]0{1,2}$", "", text)


def _truth(row: Mapping[str, str], column: str, blank: bool) -> bool:
    if (text := _id(row.get(column, "")).lower()) and text not in _TRUTH:
        raise MapochoError(f"{column} must be true or false, not '{text}'")
    return _TRUTH.get(text, blank)


def read_nodes(job: Import, file: CsvFile) -> list[Node]:
    """A centroid is marked as one. Failing any such mark, it is a node that has its zone's id."""
    axes = ("x_coord", "y_coord") if "x_coord" in file.columns else ("lon", "lat")
    if axes[1] not in file.columns:
        raise MapochoError(f"the column {axes[1]} is missing", place=file.header)
    is_marked = "is_centroid" in file.columns or any(
        row.get("node_type", "").lower() == "centroid" for _, row in file.rows
    )
    seen: set[str] = set()

    def read(_: Place, row: dict[str, str]) -> Node:
        id, zone = _id(row["node_id"]), _id(row.get("zone_id", ""))
        if not id or id in seen:
            raise MapochoError(f"node {id} was given before" if id else "node_id is blank")
        marked = _truth(row, "is_centroid", row.get("node_type", "").lower() == "centroid")
        zone = (zone or id) * (marked if is_marked else zone == id)
        if zone and (f"zone {zone}" in seen or not re.fullmatch("[1-9][0-9]{0,8}", zone)):
            raise MapochoError(f"zone {zone} needs one centroid, and a number of up to 9 digits")
        x, y = (file.number(row[axis], axis) for axis in axes)
        seen.update((id, f"zone {zone}"))
        return Node(id, x, y, zone)

    return list(_each(job, file, read))


def _modes(row: Mapping[str, str]) -> str:
    if row.get("modes") and not row.get("allowed_uses"):  # AequilibraE's letters
        uses = [{"c": "auto", "t": "bus", "w": "walk", "b": "bike"}.get(c, c) for c in row["modes"]]
    else:
        uses = re.findall(r"[^\s,;|]+", row.get("allowed_uses", "").lower()) or ["all"]
    if unknown := [use for use in uses if use not in _LETTERS]:
        raise MapochoError(f"the use '{unknown[0]}' is not known", f"write {', '.join(_LETTERS)}")
    return "".join(sorted({letter for use in uses for letter in _LETTERS[use]}))


def read_links(job: Import, file: CsvFile) -> list[Link]:
    """The side of a one-way link that is not used is not read, whatever it holds."""

    def amount(row: dict[str, str], *columns: str) -> float | None:
        if not (name := next((column for column in columns if row.get(column)), None)):
            return None
        if (value := file.number(row[name], name)) < 0:
            raise MapochoError(f"{name} must not be negative, not {row[name]}")
        return value

    def side(place: Place, row: dict[str, str], way: str) -> Link:
        i, j = _id(row["from_node_id"]), _id(row["to_node_id"])
        lanes, capacity = amount(row, f"lanes_{way}", "lanes"), amount(row, "capacity")
        if whole := amount(row, f"capacity_{way}"):
            capacity = whole / (lanes := lanes or 1.0)
        return Link(
            place,
            (i, j) if way == "ab" else (j, i),
            amount(row, "length", "distance_m"),
            _modes(row),
            row.get("facility_type", ""),
            lanes,
            amount(row, f"speed_{way}", "free_speed"),
            capacity,
            amount(row, "toll"),
        )

    def read(place: Place, row: dict[str, str]) -> list[Link]:
        direction = _id(row.get("direction", "")) or str(int(_truth(row, "directed", True)))
        if (ways := {"0": ["ab", "ba"], "1": ["ab"], "-1": ["ba"]}.get(direction)) is None:
            raise MapochoError(f"direction must be 0, 1 or -1, not '{direction}'")
        return [side(place, row, way) for way in ways]

    return [link for links in _each(job, file, read) for link in links]
