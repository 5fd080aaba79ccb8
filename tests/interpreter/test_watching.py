"""The debugger, the trace and the profile, with piped input."""

import io
import re

import pytest

from ..support import write


@pytest.fixture
def run(mapocho, monkeypatch):
    mapocho("new", "B")
    write("outer.mac", "~silent\n~x=1\n~<inner a b\n~+;~x+1;~x+1\n~/x is %x%\n")
    write("inner.mac", "~r5=2.5\n~let size = 3\nms1 = %size%\n~+;3.12;2\nms1\nn\nq\n")

    def piped(*options, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed.replace("|", "\n") + "\n"))
        return mapocho("run", "outer", *options, "--bank", "B")

    return piped


@pytest.mark.parametrize(
    ("commands", "stops"),
    [
        ("step|||||c", "outer:1 outer:2 outer:3 inner:1 inner:2 inner:3"),
        ("n||||c", "outer:1 outer:2 outer:3 outer:4 outer:5"),
        ("break inner:2|c|finish|s|s|c", "outer:1 inner:2 outer:4 outer:4 outer:4"),
        ("b 5|b inner:4|clear inner:4|c|c", "outer:1 outer:5"),
    ],
)
def test_where_it_stops(run, commands, stops):
    ending = run("--debug", typed=commands)
    assert re.findall(r"^(\w+)\.mac(:\d+):", ending.out, re.M) == [
        tuple(re.split("(?=:)", each)) for each in stops.split()
    ]
    assert ending.status == 0 and ending.out.endswith("x is 3\n")


def test_looking_around(run):
    typed = "where|registers|r 1|p size|p %1% and %r5.2%|list|show ms1 * 2|nxt|break 99|quit"
    ending = run("--break", "inner:5", typed=typed)
    for text in (
        "0  inner.mac:5  a b\n  1  outer.mac:3\n  module 3.12 asks: Matrix (or none)",
        "x=1  y=0  z=0  q=0  e=0  m=312  s=1  o=0  r5=2.5  t0=a b\nsize: 3\n",
        "debug: p size\n3\n",
        "a and 2.50\n",
        ">    5  ms1\n",
        "ms1 * 2 = 6\n",
    ):
        assert text in ending.out
    assert "did you mean next?" in ending.err and "has only 7 lines" in ending.err
    assert ending.status == 1 and "inner.mac:5: stopped in the debugger" in ending.err


def test_changing_the_course_of_a_macro(run):
    assert run("--break", "outer:4", typed="~x=10|skip|c").out.endswith("x is 10\n")


def test_an_error_within_the_last_part_of_the_last_line_can_be_mended(run):
    write("outer.mac", "~<inner\n")
    write("inner.mac", "~+;3.12;1;mf0")
    ending = run("--debug", typed="c|where|answer q")
    assert ending.status == 0 and "0  inner.mac:1" in ending.out


def test_the_trace_shows_even_a_silent_macro(run):
    assert run("--trace").out.splitlines()[1:4] == [
        "inner.mac:4: Module < 3.12",
        "inner.mac:4: 3.12: Operation < 2 (delete)",
        "inner.mac:5: 3.12: Matrix (or none) < ms1",
    ]


def test_the_profile_counts_each_lines_time_and_runs(run, monkeypatch):
    ticks = iter(range(0, 10**12, 10**9))
    monkeypatch.setattr("time.perf_counter_ns", lambda: next(ticks))
    write("outer.mac", "~:top\n~<inner\n~x+1\n~?x<4\n~$top\n")
    write("inner.mac", "~+;~y=1;~y=2\n")
    shown = " ".join(run("--profile").out.split())
    # Each line or part takes one tick: 3 in inner.mac, and 15 in all in outer.mac.
    assert "line 12.000 42.9 4 inner.mac:1 ~+;~y=1;~y=2" in shown
    assert shown.endswith("28.000 100.0 outer.mac 12.000 42.9 inner.mac")
