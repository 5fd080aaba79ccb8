"""The editor changes what it is asked to, and shares the rest with the old scenario."""

import numpy as np
import pytest

from mapocho.common.errors import MapochoError
from mapocho.databank.network.editing import ScenarioEditor
from mapocho.databank.network.scenario import Extra, Mode, Scenario, Vehicle

DOUBLE = np.dtype(np.float64)


@pytest.fixture
def street():
    """The nodes 10, 20 and 30 in a row, with a banned turn at 20, a bus and a bend."""
    modes = {"c": Mode("c", "", 1), "b": Mode("b", "", 2)}
    empty = Scenario(1, modes=modes, vehicles=[Vehicle(1, "", "b")]).with_field("link", "#name")
    editor = ScenarioEditor(empty.with_extra("@turn", Extra("turn", default=4), DOUBLE), DOUBLE)
    for node in (30, 10, 20):
        editor.put_node(node, {"xi": node})
    for i, j in ((20, 30), (10, 20), (20, 10)):
        editor.put_link(i, j, {"modes": "cb", "length": 1, "#name": f"{i} to {j}"})
    editor.put_shape(20, 30, [(25, 5)])
    editor.put_turn(20, 10, 30, {"tpf": 0, "@turn": 9})
    stops = [{"i": 10, "us1": 3}, {"i": 20}]
    editor.put_line("M", {"mode": "b", "veh": 1, "hdwy": 5, "speed": 9, "segments": stops})
    return editor.finish()


def rows(scenario, kind, *names):
    return list(zip(*(scenario.column(kind, name).tolist() for name in names), strict=True))


def test_one_change_makes_one_new_column(street):
    editor = ScenarioEditor(street, DOUBLE)
    editor.put_link(20, 10, {"ul1": 7})
    after = editor.finish()
    new = [
        (kind, name)
        for kind, columns in after.columns.items()
        for name, column in columns.items()
        if column is not street.columns[kind][name]
    ]
    assert new == [("link", "ul1")] and after.column("link", "ul1").tolist() == [0, 7, 0]
    assert after.shapes is street.shapes


def test_everything_follows_its_element_when_others_come_before_it(street):
    editor = ScenarioEditor(street, DOUBLE)
    editor.put_node(5, {"xi": 5})
    editor.put_link(5, 20, {"modes": "cb"})
    editor.delete_link(20, 10)
    editor.put_line("A", {"mode": "b", "veh": 1, "hdwy": 5, "segments": [{"i": 5}, {"i": 20}]})
    after = editor.finish()
    links = [(0, 2, ""), (1, 2, "10 to 20"), (2, 3, "20 to 30")]
    assert rows(after, "link", "tail", "head", "#name") == links
    assert rows(after, "turn", "incoming", "outgoing", "tpf", "@turn") == [
        (0, 2, -1, 4),
        (1, 2, 0, 9),
    ]
    segments = [(0, 0, 0), (0, -1, 0), (1, 1, 3), (1, -1, 0)]
    assert rows(after, "segment", "line", "link", "us1") == segments
    starts, points = after.link_points()
    assert starts.tolist() == [0, 2, 4, 7] and points[4:].tolist() == [[20, 0], [25, 5], [30, 0]]


def test_a_link_that_is_added_again_is_new(street):
    editor = ScenarioEditor(street, DOUBLE)
    editor.delete_link(20, 30)
    editor.put_link(20, 30, {"modes": "c"})
    after = editor.finish()
    assert after.shapes is None and rows(after, "link", "length", "#name")[-1] == (0, "")


def test_what_is_in_use_stays_until_its_users_are_gone(street):
    editor = ScenarioEditor(street, DOUBLE)
    with pytest.raises(MapochoError, match="link 10-20 is still used by line M"):
        editor.put_link(10, 20, {"modes": "c"})
    editor.put_line("M", {"segments": [{"i": 20}, {"i": 30}]})
    editor.delete_link(10, 20)
    with pytest.raises(MapochoError, match="link 20-30 is still used by line M"):
        editor.delete_link(20, 30)
    with pytest.raises(MapochoError, match="node 10 is still used by links"):
        editor.delete_node(10)
    editor.delete_link(20, 10)
    editor.delete_node(10)
    assert len(editor.links) == 1 and list(editor.nodes) == [20, 30]
    assert editor.finish().count("turn") == 0
