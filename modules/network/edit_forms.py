"""How each edit of the network is asked for.

One declaration serves the command at the main menu, the questions of modules 2.12 and 2.22, the
help, and the map, whose gestures are such commands.
"""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from ...common.errors import MapochoError, suggestion
from ...common.topics import Topic
from ...operations.workspace import Workspace
from .edit_words import (
    ATTRIBUTES,
    FLAG,
    LINE,
    LINK,
    NODE,
    NODES,
    PLACE,
    POINT,
    POINTS,
    VALUES,
    Kind,
    words_of,
)

if TYPE_CHECKING:
    from ...operations.coding.edits import Edit

Arguments = dict[str, Any]


class Slot(NamedTuple):
    """One parameter of an edit's operation."""

    word: str  # that introduces it; none for the subject, and for the values
    parameter: str
    kind: Kind
    prompt: str
    is_needed: bool = False

    def spelt(self, text: str) -> str:
        """Return the slot with some text for its value."""
        return f"{self.word} {text}".strip()


class Form(NamedTuple):
    """An edit: its two first words, its operation as FILE.NAME, its help and its parameters."""

    name: str
    operation: str
    meaning: str
    slots: Sequence[Slot]

    @property
    def usage(self) -> str:
        """How the command is written."""
        parts = ((slot.spelt(slot.kind.usage), slot.is_needed) for slot in self.slots)
        return " ".join([self.name, *(text if needed else f"[{text}]" for text, needed in parts)])

    @property
    def function(self) -> str:
        """The operation's name, as the history knows it."""
        return self.operation.partition(".")[2]

    def run(self, work: Workspace, arguments: Arguments) -> "Edit":
        """Do the edit, and return what it says of itself."""
        file = import_module(
            f"...operations.coding.{self.operation.partition('.')[0]}", __package__
        )
        done: Edit = getattr(file, self.function)(work, **arguments)
        return done

    def spelt(self, arguments: Mapping[str, Any], new_nodes: Sequence[int] = ()) -> str:
        """Return the command for some arguments, with the numbers that its new nodes got."""
        given = {**arguments, "number": new_nodes, "numbers": new_nodes} if new_nodes else arguments
        slots = [slot for slot in self.slots if given.get(slot.parameter)]
        parts = (slot.spelt(slot.kind.spell(given[slot.parameter])) for slot in slots)
        return " ".join([self.name, *parts])

    def read(self, words: Sequence[str]) -> Arguments:
        """Return the arguments that the words after the form's name give."""
        by_word = {slot.word: slot for slot in self.slots if slot.word}
        values = next((slot for slot in self.slots if slot.kind is VALUES), None)
        slot = self.slots[0]
        given: dict[Slot, list[str]] = {} if slot.word else {slot: []}
        for word in words:
            if slot.kind is LINE and given.get(slot) == []:  # a name may look like anything
                given[slot].append(word)
            elif found := by_word.get(word.lower()):
                if (slot := found) in given:
                    raise MapochoError(f"'{word}' is given twice")
                given[slot] = []
            elif values and "=" in word:
                given.setdefault(values, []).append(word)
            elif slot not in given or slot.kind in (FLAG, LINE):
                raise MapochoError(f"'{word}' has no meaning here")
            else:
                given[slot].append(word)
        for slot in self.slots:
            if slot.kind is not FLAG and not given.get(slot):
                if slot.is_needed or (slot.word and slot in given):
                    raise MapochoError(f"this lacks {slot.spelt(slot.kind.usage)}")
                given.pop(slot, None)
        return {slot.parameter: slot.kind.read(own) for slot, own in given.items()}


def _flag(word: str, prompt: str) -> Slot:
    return Slot(word, word, FLAG, prompt)


_NODE = Slot("", "node", NODE, "Node", True)
_NEW_NODE = Slot("", "number", NODE, "Its number, if not the next free one")
_AT = Slot("at", "at", POINT, "Its x and y", True)
_LINK = Slot("", "link", LINK, "Link, as two nodes", True)
_VIA = Slot("via", "via", POINTS, "The x and y of each bend")
_LINE = Slot("", "name", LINE, "Line", True)
_THROUGH = Slot("through", "through", NODES, "Stops, in the order of travel", True)
_VALUES = Slot("", "values", VALUES, "Attributes, as NAME=VALUE")
_NEW_VALUES = _VALUES._replace(is_needed=True)
_SHARING = Slot("sharing", "sharing", ATTRIBUTES, "Further attributes that add up along a link")
_BOTH, _ONEWAY = _flag("both", "In both directions"), _flag("oneway", "In this direction alone")
_STRETCHING = _flag("stretching", "Let the lengths follow")
_EXPRESS = _flag("express", "Stop at the named nodes alone")
_BUILDING = _flag("building", "Lay any missing links")

_FORMS = (
    Form("add node", "nodes.add_node", "Add a node", (_NEW_NODE, _AT, _VALUES)),
    Form(
        "add zone",
        "nodes.add_zone",
        "Add a zone, connected like another",
        (_NEW_NODE, _AT, Slot("like", "like", NODE, "Zone that it is like"), _VALUES),
    ),
    Form(
        "add station",
        "nodes.add_station",
        "Add a station of one node or two, coded and connected like another",
        (
            Slot("", "numbers", NODES, "Its numbers, if not the next free ones"),
            _AT,
            Slot("like", "like", NODE, "A node of the station that it is like", True),
            _VALUES,
        ),
    ),
    Form(
        "move node",
        "nodes.move_node",
        "Move a node; with `stretching`, its links' lengths follow",
        (_NODE, Slot("to", "to", POINT, "Its new x and y", True), _STRETCHING),
    ),
    Form(
        "connect node",
        "access.connect_node",
        "Connect a zone or a station to its neighbours, like the nearest one or by modes=LETTERS",
        (
            _NODE,
            Slot("like", "like", NODE, "Node that it is like"),
            Slot("to", "to", NODES, "Its neighbours"),
            Slot("nearest", "nearest", NODE, "How many neighbours"),
            _VALUES,
        ),
    ),
    Form("set node", "nodes.set_node", "Change a node's attributes", (_NODE, _NEW_VALUES)),
    Form("delete node", "nodes.delete_node", "Delete a node or a zone, with its links", (_NODE,)),
    Form(
        "add link",
        "links.add_link",
        "Add a link, whose length is measured unless it is given",
        (_LINK, _VIA, Slot("like", "like", LINK, "Link that it is like"), _BOTH, _VALUES),
    ),
    Form(
        "reshape link",
        "links.reshape_link",
        "Give a link other bends, or none",
        (_LINK, _VIA, _ONEWAY, _STRETCHING),
    ),
    Form(
        "split link",
        "splitting.split_link",
        "Split a link at a new node; lines, turns and attributes follow",
        (
            _LINK,
            Slot("at", "at", PLACE, "A share of the link, or x and y, if not its middle"),
            Slot("as", "number", NODE, "The new node's number, if not the next free one"),
            _ONEWAY,
            _flag("stopping", "Let its lines stop there"),
            _SHARING,
        ),
    ),
    Form(
        "merge links",
        "splitting.merge_links",
        "Make one link of the two that meet at a node",
        (Slot("at", "at", NODE, "Node between them", True), _SHARING),
    ),
    Form("set link", "links.set_link", "Change a link's attributes", (_LINK, _BOTH, _NEW_VALUES)),
    Form("delete link", "links.delete_link", "Delete a link", (_LINK, _BOTH)),
    Form(
        "add line",
        "lines.add_line",
        "Add a line, by the shortest route through some stops",
        (
            _LINE,
            _THROUGH,
            Slot("like", "like", LINE, "Line that it is like"),
            _EXPRESS,
            _BUILDING,
            _VALUES,
        ),
    ),
    Form(
        "extend line",
        "lines.extend_line",
        "Give a line more stops, before its start or after its end",
        (
            _LINE,
            Slot("from", "start", NODES, "New stops before its start"),
            Slot("to", "end", NODES, "New stops after its end"),
            _EXPRESS,
            _BUILDING,
        ),
    ),
    Form(
        "cut line",
        "lines.cut_line",
        "Keep a part of a line",
        (
            _LINE,
            Slot("from", "start", NODE, "Its new start"),
            Slot("to", "end", NODE, "Its new end"),
        ),
    ),
    Form(
        "reroute line",
        "lines.reroute_line",
        "Lead a line another way, between the first and the last of some stops",
        (_LINE, _THROUGH, _EXPRESS, _BUILDING),
    ),
    Form(
        "reverse line",
        "lines.reverse_line",
        "Turn a line round; or add its return journey, as a new line",
        (_LINE, Slot("as", "new_name", LINE, "Name of a new line for the return"), _BUILDING),
    ),
    Form(
        "copy line",
        "lines.copy_line",
        "Add a copy of a line",
        (_LINE, Slot("as", "new_name", LINE, "Name of the copy", True), _VALUES),
    ),
    Form("set line", "lines.set_line", "Change a line's attributes", (_LINE, _NEW_VALUES)),
    Form("delete line", "lines.delete_line", "Delete a line", (_LINE,)),
)
FORMS = {form.name: form for form in _FORMS}
EDITS = {name: Topic(form.usage, form.meaning) for name, form in FORMS.items()}
EDIT_VERBS = {
    verb: "; ".join(name for name in FORMS if name.startswith(f"{verb} "))
    for verb in (name.split()[0] for name in FORMS)
}


def is_edit(line: str) -> bool:
    """Whether a line begins as an edit does, and is no calculation of a matrix of that name."""
    verb, _, rest = " ".join(line.split()).partition(" ")
    return verb.lower() in EDIT_VERBS and not rest.startswith("=")


def read_edit(line: str) -> tuple[Form, Arguments]:
    """Return the edit that a command asks for, and its arguments."""
    words = words_of(line)
    name = " ".join(words[:2]).lower()
    if (form := FORMS.get(name)) is None:
        verb = name.partition(" ")[0]
        hint = (
            f"write one of: {EDIT_VERBS[verb]}" if verb in EDIT_VERBS else suggestion(name, FORMS)
        )
        raise MapochoError(f"'{name}' is no edit of the network", hint)
    try:
        return form, form.read(words[2:])
    except MapochoError as error:
        raise MapochoError(error.cause, f"write {form.usage}") from None
