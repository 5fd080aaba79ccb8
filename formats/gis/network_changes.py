"""Changing a network by layers from a GIS: only what differs from the scenario is touched."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...common.arrays import Array, Ints, find, repeats
from ...common.errors import MapochoError, Place
from ...databank.network.attributes import check_values
from ...databank.network.coding.draft import Draft
from ...databank.network.coding.itineraries import nodes_of
from ...databank.network.coding.new_links import measured
from ...databank.network.editing import Row, ScenarioEditor
from ...databank.network.scenario import (
    DATA,
    FIELD_NAME,
    RESULTS,
    TEXTS,
    Assignment,
    Extra,
    Kind,
    field_text,
    voided_by,
)
from ...databank.network.shapes import link_key
from ..faults import noting
from ..job import Import
from .features import Features, differ
from .layers import geometry_of
from .snapping import drawn_itinerary, loose_ends, snapped_ends

NODE_IDS = ("i", "node_id", "node", "inode", "id")
_FROM_IDS, _TO_IDS = (
    ("i", "inode", "a_node", "from_node_id"),
    ("j", "jnode", "b_node", "to_node_id"),
)
_RESULTS = {name for kinds in RESULTS.values() for names in kinds.values() for name in names}
# An export has these, and an import cannot set them.
_DERIVED = {*_RESULTS, "max_voltr", "xi", "yi"}


class NetworkChanges:
    """Applies the layers of one import. Each method takes a layer, and notes what it has done."""

    def __init__(self, job: Import) -> None:
        self._job, self._before = job, job.bank.scenario
        self.draft = Draft(job.bank, self._before, job.warnings.append)
        self._old_view = self.draft.view
        self.summaries: list[str] = []
        self._absent: dict[Kind, tuple[str, Ints]] = {}  # the file, and rows of the old scenario
        self._counts = Counter[str]()
        self._voided: list[Assignment] = []

    def _rows(
        self, features: Features, kind: Kind, stored: Array, given: Array, named: Array
    ) -> Ints:
        """Return each feature's row in the old scenario: -1 if it is new, and -2 if it repeats."""
        order = np.argsort(stored, kind="stable")
        rows = np.where(named, np.append(order, -1)[find(stored[order], given)], -1)
        for row in np.flatnonzero(named & (repeats(given) > 0)).tolist():
            with features.noting(row):
                rows[row] = -2
                hint = "to make it a new one, give it other numbers or blank ones"
                raise MapochoError(f"an earlier feature is the same {kind}", hint)
        absent = self._absent.get(kind, ("", np.arange(len(stored))))[1]
        self._absent[kind] = features.name, np.setdiff1d(absent, rows)
        return rows

    def _values(
        self, features: Features, kind: Kind, rows: Ints, ids: Sequence[str]
    ) -> dict[int, Row]:
        """Return, by feature, the attributes that differ; for a new one, all that it has."""
        draft, changes, read = self.draft, dict[int, Row](), [*ids, *_DERIVED]
        for name in (each for each in features.columns if each not in read):
            is_text = bool(FIELD_NAME.fullmatch(name)) or name in set(TEXTS[kind]) - {"name"}
            if not (is_text or name in DATA[kind] or name.startswith("@")):
                continue
            read.append(name)
            self._provide(kind, name)
            given = features.texts(name) if is_text else features.numbers(name)
            stored = self._stored(kind, name, given.dtype)
            if is_text:  # a blank clears a text, but cannot stand for a mode
                is_other = (given != stored[rows]) & ((given != "") | (not name.startswith("mode")))
            else:
                is_other = differ(given, stored[rows]) | ((rows == -1) & ~np.isnan(given))
            for row in np.flatnonzero(is_other & (rows >= -1)).tolist():
                value = given[row].item()
                changes.setdefault(row, {})[name] = field_text(value) if is_text else value
        features.leave_unread(read, [*DATA[kind], *draft.scenario.extras])
        return changes

    def _provide(self, kind: Kind, name: str) -> None:
        scenario = self.draft.scenario
        if name.startswith("#"):
            self.draft.scenario = scenario.with_field(kind, name)
        elif name.startswith("@") and name not in scenario.extras:
            name = scenario.new_extra_name(name)
            self.draft.scenario = scenario.with_extra(name, Extra(kind), self._job.bank.dtype)
        elif name not in scenario.columns[kind]:
            raise MapochoError(f"{name} is not an attribute of a {kind}")

    def _stored(self, kind: Kind, name: str, dtype: np.dtype[Any]) -> Array:
        """Return a column of the old scenario, and two blanks for the rows -2 and -1."""
        before, column = self._before, np.zeros(self._before.count(kind), dtype)
        if name in before.columns[kind]:
            column = before.column(kind, name)[
                before.segments if kind == "segment" else slice(None)
            ]
        return np.append(column, np.zeros(2, column.dtype))

    @contextmanager
    def _stage(self, features: Features, kind: Kind) -> Iterator[ScenarioEditor]:
        with self.draft.stage() as editor:
            yield editor
        done = ", ".join(f"{count:,} {what}" for what, count in self._counts.items() if count)
        self.summaries.append(f"{features.name}: {features.size:,} {kind}s; {done or 'no change'}")
        self._counts.clear()

    def _note(self, is_new: bool, values: Row, voids: Sequence[str] = ("length",)) -> None:
        """Count a change, and void what it outdates. A new element voids as `voids` would."""
        self._counts["added" if is_new else "changed"] += bool(is_new or values)
        self._voided += voided_by(voids if is_new else values)

    def nodes(self, features: Features) -> None:
        """Add, move and change nodes. One without a number gets a free one."""
        numbers, before = features.ids(*NODE_IDS), self._before
        rows = self._rows(features, "node", before.column("node", "i"), numbers, numbers > 0)
        changes = self._values(features, "node", rows, [features.take(*NODE_IDS)])
        moved = features.lie_otherwise(rows, geometry_of(before, "node"), before.count("node"))
        highest = max(numbers.max(initial=0), before.column("node", "i").max(initial=0))
        free = self.draft.free_numbers(int(highest))
        with self._stage(features, "node") as editor:
            for row in sorted({*changes, *np.flatnonzero(moved | (rows == -1)).tolist()}):
                with features.noting(row):
                    values, is_new = changes.get(row, {}), rows[row] == -1
                    if "ci" in values and not is_new:
                        raise MapochoError("ci cannot change", "delete the node, and add it again")
                    if is_new or moved[row]:
                        values["xi"], values["yi"] = features.course(row)[0]
                    editor.put_node(int(numbers[row]) or next(free), values)
                    self._note(is_new, values)

    def links(self, features: Features) -> None:
        """Add, reshape and change links. A reshaped link keeps its length."""
        draft, before, nodes = self.draft, self._before, self.draft.scenario.count("node")
        i, j = snapped_ends(draft, features, features.ids(*_FROM_IDS), features.ids(*_TO_IDS))
        self._counts["new node(s) at their ends"] = draft.scenario.count("node") - nodes
        rows = self._rows(features, "link", before.link_keys, link_key(i, j), (i > 0) & (j > 0))
        ids = features.take(*_FROM_IDS), features.take(*_TO_IDS)
        changes = self._values(features, "link", rows, ids)
        stored = geometry_of(before, "link")
        bent = features.lie_otherwise(rows, stored, before.count("link"), inner=True)
        edited = features.lie_otherwise(rows, stored, before.count("link")) | (rows == -1)
        text = "link(s) are drawn to end away from their nodes, which only a layer of nodes moves"
        self._job.warn_of(features.name, loose_ends(draft, features, i, j, edited), text)
        with self._stage(features, "link") as editor:
            for row in sorted({*changes, *np.flatnonzero(bent | (rows == -1)).tolist()}):
                with features.noting(row):
                    link, values, is_new = (
                        (int(i[row]), int(j[row])),
                        changes.get(row, {}),
                        rows[row] == -1,
                    )
                    course = features.course(row) if is_new or bent[row] else None
                    if is_new and "modes" not in values:
                        raise MapochoError("a new link needs its modes")
                    if is_new and course is not None and "length" not in values:
                        values["length"] = measured(draft, course, values["modes"])
                    editor.put_link(*link, values)
                    if course is not None:
                        editor.put_shape(*link, course[1:-1].tolist())
                    self._note(is_new, values)
                    self._counts["reshaped, with the same length"] += (
                        bent[row] and "length" not in values
                    )
                    self._counts["reshaped"] += bent[row] and "length" in values

    def turns(self, features: Features) -> None:
        """Add and change turns."""
        i, j, k = (features.ids(word) for word in "ijk")
        keys = [_keys(*(self._before.column("turn", word) for word in "ijk")), _keys(i, j, k)]
        rows = self._rows(features, "turn", keys[0], keys[1], i >= 0)
        changes = self._values(features, "turn", rows, "ijk")
        with self._stage(features, "turn") as editor:
            for row, values in changes.items():
                with features.noting(row):
                    editor.put_turn(int(j[row]), int(i[row]), int(k[row]), values)
                    self._note(rows[row] == -1, values, ["tpf"])

    def segments(self, features: Features) -> None:
        """Change segments. It is their line that says where they run."""
        view = self._old_view
        ids, numbers = view.ids("segment"), view.values("segno", "segment", rounded=False)
        names, i, j = features.texts("line"), features.ids("i"), features.ids("j")
        stored, given = _keys(*ids.values()), _keys(names, i, j)
        if "segment" in features.columns:
            stored, given = _keys(stored, numbers), _keys(given, features.ids("segment"))
        else:
            stored, given = _keys(stored, repeats(stored)), _keys(given, repeats(given))
        rows = self._rows(features, "segment", stored, given, i >= 0)
        changes = self._values(features, "segment", rows, ("line", "segment", "i", "j"))
        with self._stage(features, "segment") as editor:
            for row in sorted({*changes, *np.flatnonzero(rows == -1).tolist()}):
                with features.noting(row):
                    if rows[row] == -1:
                        hint = "change the route in a layer of lines"
                        raise MapochoError(f"line {names[row]} has no such segment", hint)
                    own = list(editor.line(names[row])["segments"])
                    for name, value in changes[row].items():
                        check_values(name, value)
                    own[numbers[rows[row]] - 1] = own[numbers[rows[row]] - 1] | changes[row]
                    editor.put_line(str(names[row]), {"segments": own})
                    self._note(False, changes[row])

    def lines(self, features: Features) -> None:
        """Add, reroute and change lines. A route follows the nodes at its geometry's points."""
        draft, before, names = self.draft, self._before, features.texts("line")
        rows = self._rows(features, "line", before.column("line", "name"), names, names != "")
        changes = self._values(features, "line", rows, ["line"])
        redrawn = features.lie_otherwise(rows, geometry_of(before, "line"), before.count("line"))
        with self._stage(features, "line") as editor:
            for row in sorted({*changes, *np.flatnonzero(redrawn | (rows == -1)).tolist()}):
                with features.noting(row):
                    name, values, is_new = str(names[row]), changes.get(row, {}), rows[row] == -1
                    line = editor.lines.get(name, {}) | values
                    if not name or "'" in name or not {"mode", "veh", "hdwy", "speed"} <= set(line):
                        raise MapochoError("a new line needs its line, mode, veh, hdwy and speed")
                    if is_new or redrawn[row]:
                        route = drawn_itinerary(
                            draft, line, features.course(row), features.tolerance
                        )
                        if is_rerouted := nodes_of(route) != nodes_of(line.get("segments", ())):
                            values["segments"] = route
                            self._voided.append("transit")
                        self._counts["rerouted"] += is_rerouted and not is_new
                    editor.put_line(name, values)
                    values.pop("segments", None)
                    self._note(is_new, values, ["hdwy"])

    def finish(self) -> None:
        """Delete what the layers lack, if --prune says so; and store the scenario."""
        self._job.takes("prune")
        deleting: dict[Kind, Callable[[ScenarioEditor, Sequence[Any]], None]] = {
            "line": lambda editor, id: editor.delete_line(*id),
            "link": lambda editor, id: editor.delete_link(*id),
            "node": lambda editor, id: editor.delete_node(*id),
        }
        view = self._old_view
        with self.draft.stage() as editor:
            for kind in deleting:
                file, rows = self._absent.get(kind, ("", np.zeros(0, int)))
                ids = list(
                    zip(*(own[rows].tolist() for own in view.ids(kind).values()), strict=True)
                )
                if not self._job.options.prune:
                    text = f"{kind}(s) that it lacks are kept, and --prune would delete them"
                    self._job.warn_of(file, ("-".join(map(str, id)) for id in ids), text)
                elif ids:
                    for id in ids:
                        with noting(self._job.faults, Place(file)):
                            deleting[kind](editor, id)
                    self.summaries.append(f"{file}: {len(ids):,} {kind}(s) deleted")
                    self._voided += voided_by(["hdwy" if kind == "line" else "length"])
        after = self.draft.scenario.without_results(*set(self._voided))
        if after != self._before:
            self._job.bank.put_scenario(after)


def _keys(*columns: Array) -> Array:
    keys = np.full(len(columns[0]), "")
    for column in columns:
        keys = np.char.add(np.char.add(keys, column.astype(str)), " ")
    return keys
