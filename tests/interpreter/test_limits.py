import os
from pathlib import Path

import pytest

from benchmarks.fuzz import findings

from ..support import write


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["~<test"], "1000 deep"),
        (["~let total = " + "(" * 201 + "1" + ")" * 201], "over 200 deep"),
        (["~t1=ab", "~:top", "~t1=%t1%%t1%", "~$top"], "test.mac:4: with its keys replaced"),
        (["~+;3.21;1;n", "~:top", "1 + " * 9999, "~$top"], "the expression has over 100,000"),
    ],
    ids=["calls", "brackets", "substitution", "an expression"],
)
def test_beyond_a_limit(modeller, lines, message):
    assert modeller.run("~silent", *lines) == 1 and message in modeller.complaints


def test_a_line_too_long(mapocho):
    mapocho("new", "B")
    write("long.mac", "~#\n~/" + "x" * 100_000)
    assert "long.mac:2: the line has over 100,000" in mapocho("run", "long", "--bank", "B").err


def test_too_many_zones(modeller):
    write("zones.in", "t nodes\n" + "".join(f"a* {zone} 0 0\n" for zone in range(1, 30_002)))
    assert "the limit is 30,000" in modeller.refused("batchin=zones.in;2.11;2")
    assert not len(modeller.bank.zones)


def test_within_the_limits(modeller):
    assert modeller.run("ms1 = " + "(" * 200 + "1" + "+1)" * 200 + " + 1" * 9000) == 0
    assert modeller.matrix("ms1") == 9201


@pytest.mark.skipif(os.name != "posix", reason="needs an alarm signal")
def test_a_seeded_fuzzer_finds_no_traceback_and_no_hang():
    assert findings(3000, seed=5) == {} and not list(Path().iterdir())
