"""GMNS's files, or the node and link tables that AequilibraE exports, as records."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import filterfalse
from typing import Literal, NamedTuple, TypeVar

from ...common.errors import MapochoError, Place
from ...databank.network.scenario import FIELD_NAME, field_text
from ...databank.network.shapes import Point
from ..faults import noting
from ..job import Import
from ..sheets.csv_reading import CsvFile, Header, find_header
from ..text_files import Content
from .uses import Uses

Part = Literal["node", "link", "config", "use_group", "use_definition", "movement"]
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
# A file is the first part of which it has all these columns.
_KNOWN_BY: list[tuple[Part, set[str]]] = [
    ("link", {"from_node_id", "to_node_id"}),
    ("movement", {"node_id", "ib_link_id", "ob_link_id"}),
    ("node", {"node_id", "x_coord"}),
    ("node", {"node_id", "lon"}),
    ("config", {"long_length"}),
    ("use_group", {"use_group", "uses"}),
    ("use_definition", {"use", "pce"}),
]
# Or else the part that it is named as, if it has any of these.
_KNOWN_BY_NAME: dict[Part, set[str]] = {
    "config": {"dataset_name", "crs", "speed"},
    "use_definition": {"use"},
}
_READ: dict[Part, str] = {
    "node": "node_id x_coord y_coord lon lat node_type is_centroid zone_id name",
    "link": "link_id from_node_id to_node_id directed direction length distance_m facility_type"
    " free_speed capacity lanes toll allowed_uses modes speed_ab speed_ba capacity_ab capacity_ba"
    " lanes_ab lanes_ba name geometry",
    "config": "dataset_name long_length speed crs",
    "use_group": "use_group uses",
    "use_definition": "use",
    "movement": "mvmt_id node_id ib_link_id ob_link_id penalty allowed_uses",
}
PARTS = tuple(_READ)
# Columns of GMNS and osm2gmns that describe, and that no time or path could depend on.
_DESCRIPTIVE = re.compile(
    r"name|notes?|description|geometry.*|dir_flag|osm_\w+|parent_\w+|link_type|jurisdiction|type"
    r"|row_width|z_coord|mvmt_code|is_boundary|activity_type|poi_id|short_length|currency"
    r"|version_number|id_type"
)
_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
Read = TypeVar("Read")


class Node(NamedTuple):
    """A row of the node file."""

    id: str
    x: float
    y: float
    zone: str  # empty unless it is a centroid
    area: str  # its zone_id, whatever it is
    texts: Mapping[str, str] = {}  # by text attribute


class Link(NamedTuple):
    """One direction of a row of the link file. None stands for a blank."""

    place: Place
    id: str
    ends: tuple[str, str]
    length: float | None
    modes: str
    facility: str
    lanes: float | None
    speed: float | None
    capacity: float | None  # of one lane
    toll: float | None
    texts: Mapping[str, str] = {}  # by text attribute
    geometry: str = ""  # as the file has it
    bends: Sequence[Point] = ()  # in the scenario's coordinates, once the geometry is read


def text_columns(job: Import, file: CsvFile) -> dict[str, str]:
    """Return the text attribute that each column fills: `name` is #name, and any #column itself."""
    if not job.bank.has_fields:
        return {}
    has_names = "name" in file.columns and any(row["name"] for _, row in file.rows)
    columns = {name: name for name in file.columns if FIELD_NAME.fullmatch(name)}
    return {"name": "#name", **columns} if has_names else columns


def _texts(columns: Mapping[str, str], row: Mapping[str, str]) -> dict[str, str]:
    return {name: field_text(row[column]) for column, name in columns.items() if row[column]}


def gmns_header(source: Content, lines: Sequence[str]) -> tuple[Part, Header] | None:
    """Return which of GMNS's files a CSV file is, with its header; None if it is none."""
    words = {*_SPELLINGS, *(name for _, names in _KNOWN_BY for name in names), "crs", "speed"}
    given = (header := find_header(lines, words)).columns
    respelt = {old: new for old, new in _SPELLINGS.items() if new not in given}
    columns = [respelt.get(name, name) for name in given]
    part = next((part for part, names in _KNOWN_BY if names.issubset(columns)), None)
    for named, names in _KNOWN_BY_NAME.items():
        if part is None and source.stem.lower() == named and names.intersection(columns):
            part = named
    return part and (part, header._replace(columns=columns))


def read_part(job: Import, source: Content, lines: Sequence[str], header: Header) -> CsvFile:
    """Read the rows of one of GMNS's files. NaN, as pandas writes it, is a blank."""
    file = job.csv(source, lines, header)
    for _, row in file.rows:
        row.update({name: "" for name, cell in row.items() if cell in ("NaN", "nan")})
    return file


def tell_of_unread(job: Import, part: Part, file: CsvFile) -> list[str]:
    """Warn of the columns that might matter, and return those that only describe."""
    read = _READ[part].split()
    if part in ("node", "link"):
        read += text_columns(job, file)
    unread = [name for name in file.filled_columns() if name not in read]
    job.leave_unread(file.header, "columns", filterfalse(_DESCRIPTIVE.fullmatch, unread), read)
    return list(filter(_DESCRIPTIVE.fullmatch, unread))


def each_row(
    job: Import, file: CsvFile, read: Callable[[Place, dict[str, str]], Read]
) -> Iterator[Read]:
    """Yield what `read` makes of each row. A row that it refuses becomes a fault."""
    for place, row in file.rows:
        with noting(job.faults, place):
            yield read(place, row)


def plain_id(text: str) -> str:
    """Return an id without the decimals that a spreadsheet may have given it: 7 for 7.0."""
    return re.sub(r"(?<=[0-9])[.,]0{1,2}$", "", text)


def _truth(row: Mapping[str, str], column: str, blank: bool) -> bool:
    if (text := plain_id(row.get(column, "")).lower()) and text not in _TRUTH:
        raise MapochoError(f"{column} must be true or false, not '{text}'")
    return _TRUTH.get(text, blank)


def marks_centroids(file: CsvFile) -> bool:
    """Whether a node file says outright which nodes are centroids."""
    return "is_centroid" in file.columns or any(
        row.get("node_type", "").lower() == "centroid" for _, row in file.rows
    )


def read_nodes(job: Import, file: CsvFile) -> list[Node]:
    """Return the nodes. If none is marked as a centroid, those with their zone's id are."""
    axes = ("x_coord", "y_coord") if "x_coord" in file.columns else ("lon", "lat")
    if axes[1] not in file.columns:
        raise MapochoError(f"the column {axes[1]} is missing", place=file.header)
    is_marked, connects = marks_centroids(file), job.options.connect_zones
    seen, texts = set[str](), text_columns(job, file)

    def read(_: Place, row: dict[str, str]) -> Node:
        id, area = plain_id(row["node_id"]), plain_id(row.get("zone_id", ""))
        if not id or id in seen:
            raise MapochoError(f"node {id} was given before" if id else "node_id is blank")
        marked = _truth(row, "is_centroid", row.get("node_type", "").lower() == "centroid")
        is_centroid = marked if is_marked else area == id and not connects
        zone = (area or id) if is_centroid else ""
        number = zone or (area if connects else "")
        if (zone and f"zone {zone}" in seen) or not re.fullmatch("([1-9][0-9]{0,8})?", number):
            raise MapochoError(f"zone {number} needs one centroid, and a number of up to 9 digits")
        x, y = (file.number(row[axis], axis) for axis in axes)
        seen.update((id, f"zone {zone}"))
        return Node(id, x, y, zone, area, _texts(texts, row))

    return list(each_row(job, file, read))


def amount(file: CsvFile, row: Mapping[str, str], *columns: str) -> float | None:
    """Return the first of some columns that is not blank."""
    if not (name := next((column for column in columns if row.get(column)), None)):
        return None
    if (value := file.number(row[name], name)) < 0:
        raise MapochoError(f"{name} must not be negative, not {row[name]}")
    return value


def read_links(job: Import, file: CsvFile, uses: Uses) -> list[Link]:
    """Return each direction of each link. The unused side of a one-way link is not read."""
    spellings, texts = dict[str, str](), text_columns(job, file)

    def facility(text: str) -> str:
        """Return a type as it was first spelt: `Street` and `street.` are one."""
        plain = unicodedata.normalize("NFKC", text).casefold().rstrip(".")
        return spellings.setdefault(" ".join(plain.split()), text)

    def side(place: Place, row: dict[str, str], way: str, modes: str) -> Link:
        i, j = plain_id(row["from_node_id"]), plain_id(row["to_node_id"])
        lanes, capacity = amount(file, row, f"lanes_{way}", "lanes"), amount(file, row, "capacity")
        if whole := amount(file, row, f"capacity_{way}"):
            capacity = whole / (lanes := lanes or 1.0)
        return Link(
            place,
            plain_id(row.get("link_id", "")),
            (i, j) if way == "ab" else (j, i),
            amount(file, row, "length", "distance_m"),
            modes,
            facility(row.get("facility_type", "")),
            lanes,
            amount(file, row, f"speed_{way}", "free_speed"),
            capacity,
            amount(file, row, "toll"),
            _texts(texts, row),
            row.get("geometry", ""),
        )

    def read(place: Place, row: dict[str, str]) -> list[Link]:
        direction = plain_id(row.get("direction", "")) or str(int(_truth(row, "directed", True)))
        if (ways := {"0": ["ab", "ba"], "1": ["ab"], "-1": ["ba"]}.get(direction)) is None:
            raise MapochoError(f"direction must be 0, 1 or -1, not '{direction}'")
        modes = uses.letters(row)
        return [side(place, row, way, modes) for way in ways]

    links = [link for own in each_row(job, file, read) for link in own]
    if unsaid := [at for at, row in file.rows if not (row.get("directed") or row.get("direction"))]:
        doubt = "do not say whether they are directed, and are taken as one-way"
        job.warn(unsaid[0], f"{len(unsaid):,} link(s) {doubt}")
    for use, count in uses.without_mode.items():
        fate = "it has no mode here, and they are closed to mode c"
        job.warn(file.header.file, f"{count:,} link(s) allow the use {use} and no cars; {fate}")
    return links
