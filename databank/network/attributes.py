"""Network keywords: what each one names, and its value as seen from each kind of element."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array, Ints, find, repeats
from ...common.errors import AbsentError, MapochoError, suggestion
from ...expressions.arithmetic import finite
from .scenario import DATA, KINDS, RESULTS, Kind, Scenario, is_field

_TEMPORARY: dict[Kind, str] = {"node": "i", "link": "l", "turn": "p", "line": "t", "segment": "s"}
_FROM_VEHICLE = {
    "vauteq": "auto_equivalent",
    "vcaps": "seated",
    "vcapt": "capacity",
    "caps": "seated",
    "capt": "capacity",
}
_ASSIGNMENT_OF = {
    name: assignment
    for assignment, kinds in RESULTS.items()
    for names in kinds.values()
    for name in names
}
_READ_ONLY = {"i", "ci", "veh", "segno", *_FROM_VEHICLE, *_ASSIGNMENT_OF}
# The last letters that shift a keyword to a neighbouring element.
_SUFFIXES: dict[Kind, str] = {"node": "ijk", "link": "rn", "turn": "", "line": "", "segment": "n"}
# The kinds whose texts an element has: its own, and then those of what it lies on.
SEEN_FROM: dict[Kind | None, tuple[Kind, ...]] = {
    None: ("link", "node", "line", "segment", "turn"),
    "node": ("node",),
    "link": ("link", "node"),
    "turn": ("turn", "link", "node"),
    "line": ("line",),
    "segment": ("segment", "line", "link", "node"),
}
_SCALAR = re.compile(r'(ms[0-9]+|(ms)?".*")(@\w+)?')


class UnknownAttributeError(AbsentError):
    """A word is neither a keyword nor the name of one of the scenario's own attributes."""


class Attribute(NamedTuple):
    """What a keyword names: a column, and from which element its value is taken."""

    kind: Kind
    column: str
    # "" for the element's own value; j, k: another node; r: the reverse link;
    # n: the next segment, or the link by which a turn leaves.
    form: str = ""

    @property
    def is_temporary(self) -> bool:
        """Whether it is one such as tmpl1, which no scenario stores."""
        return self.column.startswith("tmp")


@cache
def keywords() -> dict[str, Attribute]:
    """Return every standard keyword with what it names."""
    words: dict[str, Attribute] = {}
    for kind in KINDS:
        results = [name for kinds in RESULTS.values() for name in kinds.get(kind, ())]
        temporary = [f"tmp{_TEMPORARY[kind]}{number}" for number in range(1, 10)]
        words |= {name: Attribute(kind, name) for name in (*DATA[kind], *results, *temporary)}
    words["i"] = Attribute("node", "i")
    for name in [name for name in words if re.fullmatch(r"(c|x|y|u|tmp)?i\d?", name)]:
        words |= {name.replace("i", form): Attribute("node", name, form) for form in "jk"}
    words |= {name: Attribute("line", name) for name in _FROM_VEHICLE}
    return words | {"segno": Attribute("segment", "segno")}


def keyword(word: str) -> Attribute | None:
    """Look up a standard keyword, or an unambiguous start of one from three letters up."""
    if word in keywords() or len(word) < 3:
        return keywords().get(word)
    longer = [attribute for name, attribute in keywords().items() if name.startswith(word)]
    return longer[0] if len(longer) == 1 else None


def is_scalar(operand: str) -> bool:
    """Whether an operand of a network expression names a scalar matrix."""
    return bool(_SCALAR.fullmatch(operand))


def level_of(attributes: Iterable[Attribute]) -> Kind:
    """Return the kind of element at which all the attributes have a value."""
    kinds: set[Kind] = set()
    for each in attributes:
        turning = each.form == "k" or (each.kind, each.form) == ("link", "n")
        kinds.add("turn" if turning else "link" if each.form == "j" else each.kind)
    if "turn" in kinds and kinds & {"line", "segment"}:
        raise MapochoError("turn attributes cannot be mixed with those of lines or segments")
    if "turn" in kinds:
        return "turn"
    if "segment" in kinds or ("line" in kinds and len(kinds) > 1):
        return "segment"
    return next(iter(kinds)) if len(kinds) == 1 else "link"


class NetworkView:
    """A scenario's attributes by keyword. Hidden segments are left out, except as `n` forms."""

    def __init__(
        self, scenario: Scenario, dtype: np.dtype[Any], temporary: dict[str, Array] | None = None
    ) -> None:
        self.scenario = scenario
        self.dtype = dtype
        self.temporary = {} if temporary is None else temporary

    def attribute(self, word: str, level: Kind | None = None) -> Attribute:
        """Look up a keyword that must have values; at `level`, if that is given."""
        word = word.lower()
        if is_field(word) and any(word in own for own in self.scenario.fields.values()):
            raise MapochoError(f"{word} holds text", f"select by it, as in {word}='A*'")
        found = self._own(word)
        if found is None and (stem := self._own(word[:-1])) and word[-1] in _SUFFIXES[stem.kind]:
            found = None if stem.form else stem._replace(form=word[-1].replace("i", ""))
        if found is None:
            known = [*self.scenario.extras] if word.startswith("@") else [*keywords()]
            raise UnknownAttributeError(f"there is no attribute {word}", suggestion(word, known))
        if found.column in _ASSIGNMENT_OF and found.column not in self.scenario.columns[found.kind]:
            raise AbsentError(
                f"{word} needs the results of {_ASSIGNMENT_OF[found.column]} assignment, "
                f"and scenario {self.scenario.number} has none",
                "assign first; a change to the network voids earlier results",
            )
        if level is not None and level_of([found, Attribute(level, "")]) != level:
            raise MapochoError(f"{word} is not an attribute of a {level}")
        return found

    def writable(self, word: str, kind: Kind | None = None) -> Attribute:
        """Look up a keyword that a user may write to; of a kind, if that is given."""
        word = word.lower()
        if word in _READ_ONLY or (attribute := self.attribute(word)).column in _READ_ONLY:
            raise MapochoError(f"{word} cannot be written", "use a user item or an extra attribute")
        if kind not in (None, attribute.kind):
            raise MapochoError(f"{word} is not an attribute of a {kind}")
        return attribute

    def _own(self, word: str) -> Attribute | None:
        if extra := self.scenario.extras.get(word):
            return Attribute(extra.kind, word)
        return keyword(word)

    def stored(self, attribute: Attribute) -> Array:
        """Return an attribute's whole column."""
        scenario, (kind, name, _) = self.scenario, attribute
        if attribute.is_temporary:
            return self.temporary.get(name, np.zeros(scenario.rows(kind), self.dtype))
        if name == "segno":
            line = scenario.column("segment", "line")
            return np.arange(len(line)) - np.searchsorted(line, line) + 1
        if name in _FROM_VEHICLE:
            numbers = np.array([vehicle.number for vehicle in scenario.vehicles])
            values = np.array([getattr(each, _FROM_VEHICLE[name]) for each in scenario.vehicles])
            per_vehicle: Array = values[find(numbers, scenario.column("line", "veh"))]
            hourly = 60 / scenario.column("line", "hdwy") if name in ("caps", "capt") else 1
            return per_vehicle * hourly
        return scenario.column(kind, name)

    def positions(self, attribute: Attribute, level: Kind) -> Ints:
        """Return, for each element of a level, its row in the attribute's column; -1 for none."""
        scenario, (kind, _, form) = self.scenario, attribute
        if kind == "segment":
            return scenario.segments + (form == "n")
        if kind == level and not form:
            return np.arange(scenario.rows(kind))
        if kind == "line":
            return scenario.column("segment", "line")[scenario.segments]
        if level == "turn":
            links = scenario.column("turn", "outgoing" if form in ("k", "n") else "incoming")
        elif level == "segment":
            links = scenario.column("segment", "link")[scenario.segments]
        else:
            links = np.arange(scenario.rows("link"))
        tail, head = scenario.column("link", "tail"), scenario.column("link", "head")
        if kind == "node":
            return (head if form else tail)[links]
        if form == "r":
            nodes = scenario.rows("node")
            return find(tail * nodes + head, (head * nodes + tail)[links])
        return links

    def values(self, attribute: Attribute | str, level: Kind, rounded: bool = True) -> Array:
        """Return an attribute for each element of a level, in the bank's precision if rounded."""
        if isinstance(attribute, str):
            attribute = self.attribute(attribute, level)
        positions = self.positions(attribute, level)
        values = self.stored(attribute)[positions]
        values[positions < 0] = 0
        return values.astype(self.dtype, copy=False) if rounded else values

    def field_kind(self, word: str, level: Kind | None = None) -> Kind:
        """Return the kind of element that has a text attribute; as seen from `level`, if given."""
        word, fields = word.lower(), self.scenario.fields
        for kind in SEEN_FROM[level]:
            if word in fields.get(kind, ()):
                return kind
        known = [name for own in fields.values() for name in own]
        if word in known:
            raise MapochoError(f"{word} is not an attribute of a {level}")
        raise AbsentError(f"there is no text attribute {word}", suggestion(word, known))

    def texts(self, word: str, level: Kind) -> Array:
        """Return a text attribute for each element of a level. A link has its first node's."""
        attribute = Attribute(self.field_kind(word, level), word.lower())
        return self.stored(attribute)[self.positions(attribute, level)]

    def rounded(self, values: Array) -> Array:
        """Return values as the bank would store them."""
        return finite(values, self.dtype)

    def doubles(self, word: str, level: Kind) -> Array:
        """Return an attribute for each element of a level, as the engines take it."""
        return self.values(word, level).astype(np.float64, copy=False)

    def ids(self, level: Kind) -> dict[str, Array]:
        """Return the columns that identify each element of a level."""
        ids = {}
        if level in ("line", "segment"):
            lines = self.positions(Attribute("line", ""), level)
            ids["line"] = self.scenario.column("line", "name")[lines]
        for word in {"node": "i", "line": "", "turn": "ijk"}.get(level, "ij"):
            ids[word] = self.values(word, level, rounded=False)
        return ids

    def keys(self, level: Kind) -> Array:
        """Return one text for each element that is the same in every scenario that has it."""
        keys = np.full(self.scenario.count(level), "")
        for column in self.ids(level).values():
            keys = np.char.add(np.char.add(keys, column.astype(str)), " ")
        return np.char.add(keys, repeats(keys).astype(str))  # a line may use a link several times

    def describe(self, level: Kind, element: int) -> str:
        """Return an element's name for a message, such as "link 10-11"."""
        ids = self.ids(level)
        nodes = "-".join(str(ids[word][element]) for word in "ijk" if word in ids)
        if level == "segment":
            return f"segment {nodes} of line {ids['line'][element]}"
        return f"{level} {nodes or ids['line'][element]}"

    def stored_in(
        self, scenario: Scenario, attribute: Attribute, positions: Ints, values: Array
    ) -> Scenario:
        """Return a scenario, of this network, with some rows of a column changed."""
        column = self.stored(attribute).astype(self.dtype)
        column[positions] = self.rounded(values)
        if attribute.is_temporary:
            self.temporary[attribute.column] = column
            return scenario
        check_values(attribute.column, column[positions])
        return scenario.with_columns(attribute.kind, {attribute.column: column})


# The least value, whether that value is itself allowed, and whether only whole numbers are.
LIMITS = {
    "length": (0, True, False),
    "lanes": (0, True, False),
    "dwt": (0, True, False),
    "hdwy": (0, False, False),
    "speed": (0, False, False),
    "vdf": (0, True, True),
    "ttf": (0, True, True),
    "tpf": (-1, True, True),
}


def check_values(column: str, values: Array | float) -> None:
    """Refuse what an assignment could not use."""
    if column not in LIMITS:
        return
    least, inclusive, whole = LIMITS[column]
    wrong = (values < least if inclusive else values <= least) | (whole and values % 1 != 0)
    if wrong.any() if isinstance(wrong, np.ndarray) else wrong:
        bound = "at least" if inclusive else "above"
        wanted = f"a whole number, {bound}" if whole else bound
        raise MapochoError(
            f"{column} must be {wanted} {least}, not {np.extract(wrong, values)[0]:g}"
        )
