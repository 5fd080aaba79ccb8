"""A scenario: modes, vehicles, the network's elements, extra attributes and results.

It is immutable. A change makes a new one, which shares every column that it leaves alone.

Each kind of element is a table of columns. Beside the standard ones it may have extra attributes,
which hold numbers and are named @name, and fields, which hold text and are named #name.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Literal

import numpy as np

from ...common.arrays import Array, Floats, Ints, Mask
from ...common.errors import AbsentError, MapochoError
from ...common.numbers import read_number, read_positive
from ...expressions.arithmetic import finite
from ..storage.objects import Stored
from .setups import AutoSetup, SavedCrowding, SavedPaths, TransitSetup
from .shapes import Outlines, Shapes, bends_of, link_key, ranges

Kind = Literal["node", "link", "turn", "line", "segment"]
Assignment = Literal["auto", "transit"]
KINDS: tuple[Kind, ...] = ("node", "link", "turn", "line", "segment")

# Whole numbers that identify an element.
IDS: dict[Kind, tuple[str, ...]] = {
    "node": ("i",),
    "link": ("i", "j"),
    "turn": ("j", "i", "k"),
    "line": (),
    "segment": ("i",),
}
# Rows of other tables. The hidden segment that closes a line has link -1.
POSITIONS: dict[Kind, tuple[str, ...]] = {
    "node": (),
    "link": ("tail", "head"),
    "turn": ("incoming", "outgoing"),
    "line": (),
    "segment": ("line", "link"),
}
TEXTS: dict[Kind, tuple[str, ...]] = {
    "node": ("label",),
    "link": ("modes",),
    "turn": (),
    "line": ("name", "mode", "description"),
    "segment": (),
}
DATA: dict[Kind, tuple[str, ...]] = {
    "node": ("ci", "xi", "yi", "ui1", "ui2", "ui3"),
    "link": ("length", "type", "lanes", "vdf", "ul1", "ul2", "ul3"),
    "turn": ("tpf", "up1", "up2", "up3"),
    "line": ("veh", "hdwy", "speed", "ut1", "ut2", "ut3"),
    "segment": ("dwt", "dwfac", "ttf", "noboa", "noali", "lay", "us1", "us2", "us3"),
}
RESULTS: dict[Assignment, dict[Kind, tuple[str, ...]]] = {
    "auto": {"link": ("volau", "volad", "timau"), "turn": ("pvolau", "pvolad", "ptimau")},
    "transit": {
        "node": ("inboa", "fiali"),
        "link": ("volax",),
        "segment": ("voltr", "timtr", "board"),
    },
}
_VOIDED_BY: dict[str, tuple[Assignment, ...]] = {
    **dict.fromkeys(("length", "modes"), ("auto", "transit")),
    **dict.fromkeys(("lanes", "vdf", "tpf"), ("auto",)),
    **dict.fromkeys(("mode", "hdwy", "speed", "dwt", "dwfac", "noboa", "noali"), ("transit",)),
}
_EXTRA_NAME = re.compile(r"@[a-z0-9_]+")
FIELD_NAME = re.compile(r"#\w+")
_TIME_FACTOR = re.compile(r"(ul[123]|timau)?\*(.+)", re.IGNORECASE)


class ModeType(IntEnum):
    """What a mode is for, by EMME's numbers."""

    AUTO = 1
    TRANSIT = 2
    AUXILIARY_TRANSIT = 3
    AUXILIARY_AUTO = 4


@dataclass(frozen=True)
class Mode:
    """A way of travelling, which links allow by its letter."""

    letter: str
    description: str
    type: int
    plot: int = 1
    coefficients: Sequence[float] = (0.0, 0.0, 0.0, 0.0)
    speed: str = ""  # of an auxiliary transit mode: s, *f or ulN*f


def read_speed(text: str) -> tuple[str, float]:
    """Return the link attribute and the factor whose product is an auxiliary mode's minutes."""
    if match := _TIME_FACTOR.fullmatch(text):
        return (match[1] or "timau").lower(), read_number(match[2], "the time factor", minimum=0)
    return "length", 60 / read_positive(text, "the speed")


@dataclass(frozen=True)
class Vehicle:
    """A type of transit vehicle, with its capacities and its weight in traffic."""

    number: int
    description: str
    mode: str
    fleet: float = 0.0
    seated: float = 0.0
    capacity: float = 0.0
    coefficients: Sequence[float] = (0.0, 0.0, 0.0, 0.0)
    auto_equivalent: float = 0.0


@dataclass(frozen=True)
class Extra:
    """The definition of an extra attribute, whose values are a column of its kind of element."""

    kind: Kind
    description: str = ""
    default: float = 0.0


@dataclass(frozen=True)
class Field:
    """What is known of a text attribute, such as a street's name: one of EMME's network fields."""

    description: str = ""
    type: str = "STRING"  # as EMME declares it, for the way back; here every value is text


def voided_by(attributes: Iterable[str]) -> list[Assignment]:
    """Return the assignments whose results cannot stand beside a change to some attributes."""
    return [assignment for name in attributes for assignment in _VOIDED_BY.get(name, ())]


def is_field(name: str) -> bool:
    """Whether a name is that of a text attribute."""
    return name.startswith("#")


def field_text(text: str) -> str:
    """Return a text as a field holds it: on one line, and without blanks at its ends."""
    return " ".join(text.encode(errors="replace").decode().replace("\0", "").splitlines()).strip()


def _no_elements() -> dict[Kind, Mapping[str, Stored]]:
    def empty(kind: Kind) -> dict[str, Stored]:
        types = {IDS[kind] + POSITIONS[kind]: "int64", TEXTS[kind]: "str", DATA[kind]: "float64"}
        return {
            name: Stored(np.zeros(0, dtype)) for names, dtype in types.items() for name in names
        }

    return {kind: empty(kind) for kind in KINDS}


@dataclass(frozen=True)
class SavedStrategies:
    """What a transit assignment keeps of one class of riders, for later analyses.

    A scenario holds the class that was assigned last, and that holds the earlier ones. Older
    releases kept only the set-up and the network, from which the strategies are found again.
    """

    setup: TransitSetup
    network: "Scenario"  # as it was assigned
    times: Stored | None = None  # per segment: its real time, without crowding
    demand: Stored | None = None  # by origin and destination
    arrays: Sequence[Stored] = ()  # the fields of the engine's Strategies
    crowding: SavedCrowding | None = None
    earlier: Sequence["SavedStrategies"] = ()  # the other classes whose volumes are in the results

    @property
    def classes(self) -> dict[str, "SavedStrategies"]:
        """Every saved class by its name, in the order of assignment."""
        every = *self.earlier, replace(self, earlier=())
        return {each.setup.name or each.setup.demand: each for each in every}

    @property
    def period(self) -> float:
        """The hours that the volumes are for: those of the last crowded assignment, or else 1."""
        periods = [each.crowding.period for each in (*self.earlier, self) if each.crowding]
        return periods[-1] if periods else 1.0


@dataclass(frozen=True)
class Scenario:
    """One network, with its attributes and the results of its assignments.

    Elements are in ascending order of id; segments follow their lines' itineraries.
    """

    number: int
    title: str = ""
    modes: Mapping[str, Mode] = field(default_factory=dict)
    vehicles: Sequence[Vehicle] = ()
    columns: Mapping[Kind, Mapping[str, Stored]] = field(default_factory=_no_elements)
    extras: Mapping[str, Extra] = field(default_factory=dict)
    auto_setup: AutoSetup | None = None
    transit_setup: TransitSetup | None = None
    paths: SavedPaths | None = None
    strategies: SavedStrategies | None = None
    protected: bool = False
    fields: Mapping[Kind, Mapping[str, Field]] = field(default_factory=dict)
    shapes: Shapes | None = None
    crs: str = ""  # the coordinate system of the nodes and the shapes, if it is known
    outlines: Outlines | None = None

    def column(self, kind: Kind, name: str) -> Array:
        """Return an attribute for every stored row. The segments' include the hidden ones."""
        return self.columns[kind][name].array

    def arrays(self) -> list[Stored]:
        """Return all that the network is stored in: its columns, its shapes and its outlines."""
        columns = [column for own in self.columns.values() for column in own.values()]
        columns += [self.outlines.rings, self.outlines.points] if self.outlines else []
        return [*columns, self.shapes.links, self.shapes.points] if self.shapes else columns

    def rows(self, kind: Kind) -> int:
        """Return the length of a kind's columns, which counts hidden segments."""
        return len(self.column(kind, DATA[kind][0]))

    def count(self, kind: Kind) -> int:
        """Return how many elements of a kind a user sees."""
        return self.rows(kind) - (self.rows("line") if kind == "segment" else 0)

    @cached_property
    def segments(self) -> Ints:
        """The rows of the segments that are not hidden."""
        return np.flatnonzero(self.column("segment", "link") >= 0)

    @cached_property
    def centroids(self) -> Ints:
        """The rows of the nodes that are zones."""
        return np.flatnonzero(self.column("node", "ci"))

    @cached_property
    def zones(self) -> Stored:
        """The zones' numbers, which the matrices that are made for them share."""
        return Stored(self.column("node", "i")[self.centroids])

    @cached_property
    def link_keys(self) -> Ints:
        """A number for each link, by which it is found in any scenario. They ascend."""
        keys: Ints = link_key(self.column("link", "i"), self.column("link", "j"))
        return keys

    def node_points(self) -> Floats:
        """Return a row of x and y for each node."""
        return np.column_stack([self.column("node", "xi"), self.column("node", "yi")]).astype(float)

    def link_points(self) -> tuple[Ints, Floats]:
        """Return the course of every link: its first node, its bends and its last node.

        The result is (starts, points), and link n has points[starts[n]:starts[n + 1]].
        """
        counts, bends = bends_of(self.shapes, self.link_keys)
        starts, nodes = np.append(0, np.cumsum(counts + 2)), self.node_points()
        points = np.empty((starts[-1], 2))
        points[starts[:-1]] = nodes[self.column("link", "tail")]
        points[ranges(starts[:-1] + 1, counts)] = bends
        points[starts[1:] - 1] = nodes[self.column("link", "head")]
        return starts, points

    def letters(self, *types: ModeType) -> str:
        """Return the letters of the modes of some types."""
        return "".join(letter for letter, mode in self.modes.items() if mode.type in types)

    def links_with(self, letters: str) -> Mask:
        """The links that carry any of the modes."""
        modes = self.column("link", "modes")
        found = np.zeros(len(modes), bool)
        for letter in letters:
            found |= np.char.find(modes, letter) >= 0
        return found

    def check_assignable(self, assignment: Assignment) -> None:
        """Refuse a scenario that lacks the zones or the mode for an assignment."""
        if assignment == "auto" and not self.letters(ModeType.AUTO):
            raise AbsentError(f"scenario {self.number} has no auto mode")
        if not len(self.centroids):
            raise AbsentError(f"scenario {self.number} has no centroids")

    def has_results(self, assignment: Assignment) -> bool:
        """Whether an assignment has run, and no change has voided its results."""
        return RESULTS[assignment]["link"][0] in self.columns["link"]

    @property
    def status(self) -> int:
        """The scenario's state as bits, which macros read in the register f."""
        flags = {
            3: self.protected,  # against deletion, and against change
            256: self.auto_setup is not None,
            512: self.transit_setup is not None,
            1024: self.has_results("auto"),
            2048: self.has_results("transit"),
        }
        return sum(bit for bit, is_set in flags.items() if is_set)

    def with_columns(self, kind: Kind, columns: Mapping[str, Array | None]) -> "Scenario":
        """Return the scenario with other columns, less the results that those outdate.

        None removes a column. The arrays are taken over, and must not be changed afterwards.
        """
        table = {name: old for name, old in self.columns[kind].items() if name not in columns}
        table |= {name: Stored(values) for name, values in columns.items() if values is not None}
        order = [name for name in self.columns[kind] if name in table] + list(table)
        changed = replace(self, columns={**self.columns, kind: {n: table[n] for n in order}})
        return changed.without_results(*voided_by(columns))

    def without_results(self, *assignments: Assignment) -> "Scenario":
        """Return the scenario without what some assignments left in it."""
        scenario = replace(self, paths=None) if "auto" in assignments else self
        scenario = replace(scenario, strategies=None) if "transit" in assignments else scenario
        for assignment in assignments:
            for kind, names in RESULTS[assignment].items():
                scenario = scenario.with_columns(kind, dict.fromkeys(names))
        return scenario

    def new_extra_name(self, text: str) -> str:
        """Return a name for a new extra attribute, if the text is one and is free."""
        if not _EXTRA_NAME.fullmatch(name := text.lower()):
            raise MapochoError(
                f"'{text}' cannot name an extra attribute", "write @ and letters, digits or _"
            )
        if name in self.extras:
            raise MapochoError(f"the extra attribute {name} already exists")
        return name

    def with_extra(self, name: str, extra: Extra, dtype: np.dtype[np.floating]) -> "Scenario":
        """Add an extra attribute, or reset one, with its default in every element."""
        values = np.full(self.rows(extra.kind), finite(extra.default, dtype))
        return self.described(name, extra).with_columns(extra.kind, {name: values})

    def described(self, name: str, extra: Extra) -> "Scenario":
        """Give an extra attribute another definition, and leave its values."""
        return replace(self, extras={**self.extras, name: extra})

    def without_extra(self, name: str) -> "Scenario":
        """Delete an extra attribute."""
        extras = {other: extra for other, extra in self.extras.items() if other != name}
        return replace(self, extras=extras).with_columns(self.extras[name].kind, {name: None})

    def fields_of(self, kind: Kind) -> Mapping[str, Field]:
        """Return the text attributes of a kind of element. Another kind may use the same names."""
        return self.fields.get(kind, {})

    def with_field(self, kind: Kind, name: str, about: Field | None = None) -> "Scenario":
        """Add a text attribute, blank in every element. One that exists keeps its texts."""
        if not FIELD_NAME.fullmatch(name := name.lower()):
            raise MapochoError(
                f"'{name}' cannot name a text attribute", "write # and letters, digits or _"
            )
        own = self.fields_of(kind)
        declared = {**own, name: about or own.get(name, Field())}
        scenario = replace(self, fields={**self.fields, kind: declared})
        if name in own:
            return scenario
        return scenario.with_columns(kind, {name: np.full(self.rows(kind), "")})

    def without_field(self, kind: Kind, name: str) -> "Scenario":
        """Delete a text attribute."""
        others = {other: about for other, about in self.fields_of(kind).items() if other != name}
        fields = {each: own for each, own in {**self.fields, kind: others}.items() if own}
        return replace(self, fields=fields).with_columns(kind, {name: None})

    def with_texts(
        self, kind: Kind, name: str, rows: Ints | Sequence[int], texts: Iterable[str]
    ) -> "Scenario":
        """Set a text attribute in some stored rows, and add it if it is new. Results stay."""
        scenario, name = self.with_field(kind, name), name.lower()
        old, given = scenario.column(kind, name), np.array(list(map(field_text, texts)), np.str_)
        column = old.astype(np.promote_types(old.dtype, given.dtype))
        column[np.asarray(rows, np.int64)] = given
        return scenario.with_columns(kind, {name: column})
