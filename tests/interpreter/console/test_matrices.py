"""Zones 1, 2 and 5; mf1 "time" is 1 to 9 by rows."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapocho.interpreter.console.statistics import histogram, largest

from ...support import assert_close, grid


@pytest.fixture(autouse=True)
def matrices(three_zones):
    three_zones.put("mf3", "0 10 1e20; 20 0 1e20; 1e20 30 0", "skim")
    three_zones.read("3.01", "t groups\na ga1: 1 5\na ga2: 2\n")


def test_search(shown):
    assert shown("matrices TIM") == ["matrix name description", "mf1 time"]
    assert shown("matrices ms?")[1:] == ["ms1 = 0"]
    assert shown("matrices tmie") == ["There is none; did you mean time?"]


@pytest.mark.parametrize(
    ("command", "lines"),
    [
        ("show time", "from/to 1 2 5 total|1 1 2 3 6|2 4 5 6 15|5 7 8 9 24|total 12 15 18 45"),
        ("SHOW mf1' from 2- to 1,5", "from/to 1 5 total|2 2 8 10|5 3 9 12|total 5 17 22"),
        ("show skim from ga1 to 2-9", "from/to 2 5 total|1 10 no path 10|5 30 0 30|total 40 0 40"),
        (
            "show time, skim where time > 7",
            "origin destination time skim|5 2 8 30|5 5 9 0|total 17 30",
        ),
        ("show mo1 / 4 from 5", "origin mo1 / 4|5 7.5000|total 7.5000"),
        ("aggregate time by ga", "from/to ga1 ga2 total|ga1 20 10 30|ga2 10 5 15|total 30 15 45"),
        ("aggregate skim by ga as max", "from/to ga1 ga2|ga1 0 30|ga2 20 0"),
        ("aggregate skim by ga from 2 to 5 as mean", "from/to ga1|ga2 no path"),
        ("aggregate mo1 by ga", "ga cells sum|ga1 2 40|ga2 1 20|total 3 60"),
    ],
)
def test_tables(shown, command, lines):
    assert shown(command)[1:] == lines.split("|")


def test_no_path_is_kept_out_of_statistics(shown):
    figures = dict(line.rsplit(" ", 1) for line in shown("stats skim")[1:])
    assert figures.items() >= {"cells": "9", "no path": "3", "zero": "3", "sum": "60"}.items()
    assert [figures[name] for name in ("mean", "median", "maximum", "maximum at")] == [
        "10",
        "5",
        "30",
        "5-2",
    ]
    assert shown("top skim, time first 2")[1:] == ["5 2 30 8", "2 1 20 4"]
    assert shown("top -time first 1")[1:] == ["1 1 -1"]
    assert "sum" not in " ".join(shown("stats skim from 1-2 to 5"))


def test_a_comparison(shown):
    lines = shown("compare time skim first 1")
    assert lines[1:5] == [
        "compared 6",
        "that differ 6",
        "with a path in the first only 3",
        "with a path in the second only 0",
    ]
    assert "difference 31" in lines and lines[-1] == "5 2 8 30 22"


def test_a_histogram_and_trip_lengths(shown):
    rows = [line.split()[:5] for line in shown("histogram time by 4")[2:-1]]
    assert [" ".join(row) for row in rows] == [
        "0 4 3 33.3 33.3",
        "4 8 4 44.4 77.8",
        "8 12 2 22.2 100.0",
    ]
    lines = shown("lengths time, skim by 25")
    assert [line.split()[2] for line in lines[2:4]] == ["21", "8"]
    assert lines[-1] == f"The mean is {(2 * 10 + 4 * 20 + 8 * 30) / 29:.7g}; 16 trips have no path."


def test_a_heat_map(shown):
    assert shown("heatmap time")[2:5] == ["1 ····░░", "2 ░░▒▒▓▓", "5 ▓▓████"]
    assert shown("heatmap skim")[-1] == "Blank is no path."


@given(
    st.lists(st.sampled_from([0.0, 0.3, -2.5, 7.0, 1e20]), min_size=1, max_size=30),
    st.integers(1, 9),
)
def test_the_largest_and_the_bins_are_those_of_plain_python(values, count):
    real = [(-value, index) for index, value in enumerate(values) if value < 1e20]
    assert largest(np.array(values), count).tolist() == [index for _, index in sorted(real)[:count]]
    if real:
        found = histogram(np.array(values), None, 0.1)
        filled = {
            round(edge, 1): n for edge, n in zip(found.edges, found.amounts, strict=False) if n
        }
        assert filled == {value: values.count(value) for value in {*values} - {1e20}}


@pytest.mark.parametrize(
    ("line", "name", "cells"),
    [
        ("mf4 = mf1 + mf2'", "mf4", "10 8 5; 8 6 11; 14 16 12"),
        ('mo"out"=time / 2', "out", "3 7.5 12"),
        ("time = 0 where p = q or time > 7", "time", "0 2 3; 4 0 6; 7 0 0"),
        ("calc mf1 = -time from 1 to 2-5", "time", "1 -2 -3; 4 5 6; 7 8 9"),
        ("ms7 = time where skim < 1e20", "ms7", "29"),
    ],
)
def test_a_calculation(three_zones, shown, line, name, cells):
    shown(line)
    assert_close(three_zones.matrix(name), grid(cells))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("show tme", "did you mean time?"),
        ("show time from 3", "there is no zone in 3"),
        ("show mo1 to 1", "has no zones for 'to'"),
        ("show time by 3", "show takes no 'by'"),
        ("stats", "write stats X"),
        ("heatmap mo1", "does not vary by origin and destination"),
        ("aggregate time by gb", "the ensemble gb is empty"),
        ("histogram time by 1e-9", "over 500 bins"),
        ("lengths skim, time", "cannot be the trips"),
        ("plot time into a.jpg", "name a .png or .svg"),
        ("plot time into ../a.png", "is outside the bank"),
        ("mf9 = time +", "is incomplete"),
        ("total = time", 'write mf"total"'),
        ("down", "nothing has been shown"),
        ("time", "enter: show time"),
    ],
)
def test_refusal(three_zones, line, message):
    assert three_zones.type(line) == 1 and message in three_zones.complaints
    assert three_zones.bank.matrices.find("mf9") is None


@pytest.mark.parametrize(
    "command",
    ["histogram skim", "heatmap skim", "lengths time, skim", "compare time, skim", "plot mo1"],
)
def test_pictures(shown, command):
    shown(f"{command} into my picture.PNG", f"{command} into b.svg")
    assert Path("my picture.PNG").read_bytes().startswith(b"\x89PNG")
    assert command.split()[1].rstrip(",") in Path("b.svg").read_text("utf-8")
