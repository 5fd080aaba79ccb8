"""The tools that edit a network. Each edits a copy and publishes it, so results are kept."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import Any

import numpy as np

from ...common.arrays import Ints
from ...databank.network.attributes import keyword
from ...databank.network.scenario import Kind
from ...operations.scripting.calculators import selected_elements
from ..connection import warn
from ..errors import ArgumentError, ExistenceError
from ..network.attributes import KINDS, STANDARD
from ..network.network import Network
from ..network.tables import Table
from ..network.values import rows_by_keys
from ..scenario import Scenario
from .registry import chosen, scenario_of, tool

_SELECTION_OF = {"node": "node", "link": "link", "line": "transit_line"}


def selected_rows(scenario: Scenario, kind: Kind, selection: Any) -> Ints:
    """Return the nodes, links or lines of a selection: a text, or a dictionary of texts."""
    with scenario._connection.reading(scenario.number) as work:
        return selected_elements(work, kind, selections_of(kind, selection))


def selections_of(kind: Kind, selection: Any) -> dict[str, str]:
    """Return a selection as a dictionary of texts."""
    if isinstance(selection, dict):
        return {name: text for name, text in selection.items() if text is not None}
    if selection is not None and kind in _SELECTION_OF:
        return {_SELECTION_OF[kind]: selection}
    if selection not in (None, "all"):
        raise ArgumentError(f"a selection of {kind}s is a dictionary, not {selection!r}")
    return {}


@contextmanager
def _edited(scenario: Any) -> Iterator[Network]:
    place = scenario_of(scenario)
    yield (network := place.get_network())
    place.publish_network(network)


def _selected(network: Network, domain: str, selection: Any, scenario: Any) -> list[Any]:
    rows = selected_rows(scenario_of(scenario), KINDS[domain], selection)
    return [network._tables[domain].rows[row] for row in rows.tolist()]


@tool("data.network.base.change_link_modes")
def change_link_modes(
    modes: Any, action: str, selection: Any = "all", scenario: Any = None
) -> None:
    """Give some links some modes: to ADD, to SET or to DELETE."""
    change = chosen(
        action,
        "action",
        {"ADD": frozenset.union, "SET": lambda _, new: new, "DELETE": frozenset.difference},
    )
    with _edited(scenario) as network:
        named = network._modes_named(modes if hasattr(modes, "__iter__") else [modes])
        rows, links = (
            selected_rows(scenario_of(scenario), "link", selection),
            network._tables["LINK"],
        )
        before = list(map(links["modes"].__getitem__, rows.tolist()))
        after = {modes: change(modes, named) for modes in set(before)}
        links.put_many("modes", rows.tolist(), map(after.__getitem__, before))


def _cascades(condition: str) -> bool | None:
    """Return whether what uses an element goes with it; None if the element is then to stay."""
    meaning: bool | None = chosen(
        condition, "condition", {"error": False, "cascade": True, "ignore": None}
    )
    return meaning


@tool("data.network.base.delete_links")
def delete_links(selection: Any, condition: str = "error", scenario: Any = None) -> None:
    """Delete some links. One that a line uses is an error, or else to `cascade` or to `ignore`."""
    cascade = _cascades(condition)
    with _edited(scenario) as network:
        for link in _selected(network, "LINK", selection, scenario):
            if cascade is not None or not any(link.segments()):
                network.delete_link(link.i_node, link.j_node, bool(cascade))


@tool("data.network.base.delete_nodes")
def delete_nodes(selection: Any, condition: str = "error", scenario: Any = None) -> None:
    """Delete some nodes. One that has links is an error, or else to `cascade` or to `ignore`."""
    cascade = _cascades(condition)
    with _edited(scenario) as network:
        for node in _selected(network, "NODE", selection, scenario):
            if cascade is not None or not [*node.outgoing_links(), *node.incoming_links()]:
                network.delete_node(node, bool(cascade))


@tool("data.network.transit.delete_transit_lines")
def delete_transit_lines(selection: Any, scenario: Any = None) -> None:
    """Delete some lines."""
    with _edited(scenario) as network:
        for line in _selected(network, "TRANSIT_LINE", selection, scenario):
            network.delete_transit_line(line)


def _describe(mode: Any, description: str | None, speed: Any) -> None:
    if description is not None:
        mode.description = description
    if speed is not None:
        mode.speed = speed


@tool("data.network.mode.create_mode")
def create_mode(
    mode_type: str,
    mode_id: str,
    mode_description: str | None = None,
    mode_speed: Any = None,
    scenario: Any = None,
) -> Any:
    """Add a mode, and return a copy of it."""
    with _edited(scenario) as network:
        _describe(mode := network.create_mode(mode_type, mode_id), mode_description, mode_speed)
    return mode


@tool("data.network.mode.change_mode")
def change_mode(
    mode: Any, mode_description: str | None = None, mode_speed: Any = None, scenario: Any = None
) -> None:
    """Give a mode another description or speed."""
    with _edited(scenario) as network:
        _describe(network._existing("MODE", mode), mode_description, mode_speed)


@tool("data.network.mode.delete_mode")
def delete_mode(mode: Any, scenario: Any = None) -> None:
    """Delete a mode that nothing uses."""
    with _edited(scenario) as network:
        network.delete_mode(mode)


@tool("data.network.copy_attribute")
def copy_attribute(
    from_attribute_name: Any,
    to_attribute_name: Any,
    from_scenario: Any = None,
    to_scenario: Any = None,
    selection: Any = None,
) -> None:
    """Copy an attribute to another, in the selected elements that both scenarios have."""
    source, target = scenario_of(from_scenario), scenario_of(to_scenario)
    domain, name = _attribute(source, from_attribute_name)
    other, new_name = _attribute(target, to_attribute_name, domain)
    if other != domain:
        raise ArgumentError(f"{name} is of {domain}s, and {new_name} of {other}s")
    rows = selected_rows(target, KINDS[domain], selection)
    rows = target._stored.segments[rows] if domain == "TRANSIT_SEGMENT" else rows
    there = source.get_network()._tables[domain]
    with _edited(target) as network:
        here = network._tables[domain]
        found = rows if source == target else _same_elements(here, there)[rows]
        values = map(there[name].__getitem__, found[found >= 0].tolist())
        try:
            here.put_many(new_name, rows[found >= 0].tolist(), values)
        except (TypeError, ValueError):
            raise ArgumentError(f"{new_name} cannot hold the values of {name}") from None
    if lacking := int((found < 0).sum()):
        warn(f"scenario {source} lacks {lacking:,} selected {domain}(s), which stay as they are")


def _same_elements(here: Table, there: Table) -> Ints:
    """Return each element's row in another network; -1 if that lacks it."""
    return np.fromiter(map(rows_by_keys(there).get, rows_by_keys(here), repeat(-1)), np.int64)


def _attribute(scenario: Scenario, given: Any, domain: str = "") -> tuple[str, str]:
    """Return the domain and the name of an attribute, which may be given by a macro's keyword."""
    word = str(given).lower()
    column = getattr(keyword(word), "column", word)
    found = [
        (own, name)
        for own in KINDS
        for name in scenario.attributes(own)
        if word == name or (name in STANDARD[own] and STANDARD[own][name].column == column)
    ]
    found = [each for each in found if each[0] == domain] or found
    if not found:
        raise ExistenceError(f"scenario {scenario} has no attribute {given}")
    if len(found) > 1:
        raise ArgumentError(
            f"{given} is an attribute of several domains", "write its keyword, such as ul1"
        )
    return found[0]
