"""Batch records of modes, vehicles, nodes, links and turns."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial

from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.network.editing import Row, ScenarioEditor
from ...databank.network.scenario import Mode, Vehicle
from .batch import Record, Section, named_fields, read_batch_number, require
from .line_batch import LineReader
from .vertices import vertex_section

_COEFFICIENTS = ("ct", "cd", "et", "ed")
_MODE = ("mode", "description", "type", "plot", *_COEFFICIENTS, "speed")
_SIZES = ("fleet", "seated", "capacity")
_VEHICLE = ("vehicle", "description", "mode", *_SIZES, *_COEFFICIENTS, "auto_equivalent")
NODE_FIELDS = ("i", "xi", "yi", "ui1", "ui2", "ui3", "label")
LINK_FIELDS = ("i", "j", "length", "modes", "type", "lanes", "vdf", "ul1", "ul2", "ul3")
_TURN = ("at", "from", "to", "tpf", "up1", "up2", "up3")
_number = lru_cache(maxsize=4096)(read_batch_number)  # most fields of a network repeat


def network_sections(editor: ScenarioEditor) -> dict[str, Section]:
    """Return a reader for each section of a network's batch files, which feeds the editor."""
    return {
        "modes": Section(partial(_mode, editor), editor.modes.clear),
        "vehicles": Section(partial(_vehicle, editor), editor.vehicles.clear),
        "nodes": Section(partial(_node, editor), partial(editor.clear, "node")),
        "links": Section(partial(_link, editor), partial(editor.clear, "link")),
        "linkvertices": vertex_section(editor),
        "turns": Section(partial(_turn, editor), partial(editor.clear, "turn")),
        "lines": Section(LineReader(editor).apply, partial(editor.clear, "line"), continued=True),
    }


def _ids(values: dict[str, str], *names: str) -> list[int]:
    require(values, *names)
    return [read_integer(values.pop(name), "a node or vehicle number", minimum=1) for name in names]


def _typed(values: Mapping[str, str], *texts: str) -> Row:
    return {name: text if name in texts else _number(text, name) for name, text in values.items()}


def _with_coefficients(values: Row, old: Mode | Vehicle) -> Row:
    pairs = zip(_COEFFICIENTS, old.coefficients, strict=True)
    coefficients = [values.pop(name, kept) for name, kept in pairs]
    return values | {"coefficients": coefficients}


def _mode(editor: ScenarioEditor, record: Record) -> None:
    values = named_fields(record.text, _MODE)
    if values.get("type") == "3" and list(values)[4:] == ["ct"] and "=" not in record.text:
        # An auxiliary mode needs its speed, and may leave out its costs.
        values["speed"] = values.pop("ct")
    require(values, "mode", *(["type"] if record.code == "a" else []))
    letter = values.pop("mode")
    record.check_code(letter in editor.modes, f"mode {letter}")
    if record.code == "d":
        return editor.delete_mode(letter)
    whole = {
        name: read_integer(values.pop(name), name) for name in ("type", "plot") if name in values
    }
    old = editor.modes.get(letter, Mode(letter, "", 0))
    changes = _with_coefficients(_typed(values, "description", "speed") | whole, old)
    return editor.put_mode(replace(old, **changes))


def _vehicle(editor: ScenarioEditor, record: Record) -> None:
    values = named_fields(record.text, _VEHICLE)
    (number,) = _ids(values, "vehicle")
    record.check_code(number in editor.vehicles, f"vehicle {number}")
    if record.code == "d":
        return editor.delete_vehicle(number)
    require(values, *(["mode"] if record.code == "a" else []))
    old = editor.vehicles.get(number, Vehicle(number, "", ""))
    changes = _with_coefficients(_typed(values, "description", "mode"), old)
    return editor.put_vehicle(replace(old, **changes))


def _node(editor: ScenarioEditor, record: Record) -> None:
    is_centroid = record.text.startswith("*")
    values = named_fields(record.text.removeprefix("*"), NODE_FIELDS, fewest=3)
    (number,) = _ids(values, "i")
    record.check_code(number in editor.nodes, f"node {number}")
    if record.code == "d":
        return editor.delete_node(number)
    row = _typed(values, "label")
    if record.code == "a":
        require(values, "xi", "yi")
        row["ci"] = float(is_centroid)
    elif is_centroid and not editor.node(number).get("ci"):
        raise MapochoError(f"node {number} is no centroid", "to make it one, delete it and add it")
    return editor.put_node(number, row)


def _link(editor: ScenarioEditor, record: Record) -> None:
    values = named_fields(record.text.removeprefix("="), LINK_FIELDS, fewest=3)
    i, j = _ids(values, "i", "j")
    directions = [(i, j), (j, i)] if record.text.startswith("=") else [(i, j)]
    for link in directions:
        record.check_code(link in editor.links, f"link {link[0]}-{link[1]}")
    if record.code == "a":
        require(values, "length", "modes")
    if values.get("length") == "*":
        ends = [(editor.node(end)["xi"], editor.node(end)["yi"]) for end in (i, j)]
        values["length"] = repr(math.dist(*ends))
    if record.code == "d":
        for link in directions:
            editor.delete_link(*link)
        return
    row: Row = _typed(values, "modes") | {"place": record.place}
    for link in directions:
        if "modes" in values:
            present = editor.link(*link)["modes"] if record.code == "m" else ""
            row["modes"] = changed_modes(present, values["modes"])
        editor.put_link(*link, row)


def changed_modes(present: str, change: str) -> str:
    """Apply +ab, -ab or a whole new list ab to a link's modes."""
    if change.startswith("-"):
        return "".join(letter for letter in present if letter not in change)
    return "".join(dict.fromkeys(present + change[1:] if change.startswith("+") else change))


def _turn(editor: ScenarioEditor, record: Record) -> None:
    values = named_fields(record.text, _TURN, fewest=4)
    if record.code == "d":
        return editor.delete_turns(*_ids(values, *_TURN[: 1 if len(values) == 1 else 3]))
    at, i, k = _ids(values, *_TURN[:3])
    if record.code == "a" and "tpf" not in values:
        raise MapochoError("the record lacks tpf", "0 bans the turn, -1 allows it, n uses fpn")
    return editor.put_turn(at, i, k, _typed(values) | {"place": record.place})
