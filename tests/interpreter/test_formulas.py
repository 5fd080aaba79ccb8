"""The additions that let a macro read like a paper: joined loops, and formulas with names."""

import pytest

from ..support import write
from .test_additions import FARES, shown_by

MODES = "~table modes = mode, seats", "~append modes = rail, 200", "~append modes = bus, 40"


def test_a_joined_loop_runs_over_the_rows_that_go_together(modeller):
    loop = (
        "~for mode in modes",
        "~# A comment may stand between.",
        "~and fare in fares of mode",
        "~and other in fares where zone=%fare.zone%",
        "    ~/%mode% %fare% %other.mode%",
        "~end",
        "~/%mode% %fare% %other%",
    )
    shown = shown_by(modeller, *FARES, *MODES, "~append modes = ferry, 9", *loop)
    pairs = ["rail 3 bus", "rail 3 rail", "bus 0.50 bus", "bus 2 bus", "bus 2 rail"]
    assert shown == [*pairs, "%mode% %fare% %other%"]


def test_a_jump_leaves_all_of_a_joined_loop(modeller):
    loop = "~for mode in modes", "~and fare in fares of mode", "~/%fare%", "~$>out", "~end"
    shown = shown_by(modeller, *FARES, *MODES, *loop, "~:out", "~/%mode% %fare%")
    assert shown == ["3", "%mode% %fare%"]


@pytest.mark.parametrize(
    ("rows", "fares"),
    [
        ("where fare > 0.5", ["2", "3"]),
        ("where fare>0.5, fare<3", ["2"]),
        ("of mode where fare < 1e1", ["0.50", "2"]),
        ("of mode, zone", ["2"]),
    ],
)
def test_rows_are_selected_by_variables_and_by_size(modeller, rows, fares):
    loop = f"~for fare in fares {rows}", "~/%fare%", "~end"
    assert shown_by(modeller, *FARES, "~set mode = bus", "~let zone = 5", *loop) == fares


def test_update_selects_by_size(modeller):
    assert shown_by(modeller, *FARES, "~update fares.fare = 1 where fare > 1") == []
    assert [row["fare"] for row in modeller.table("fares")] == ["0.50", "1", "1"]


def test_a_name_stands_for_the_whole_of_its_meaning(modeller):
    lines = (
        "~let minus = -3",
        '~calc ms"a" = 100',
        "~let total = a * max + b ^ 2 + max(a, 1) .max. 0",
        "    ~where b = %minus%",
        "    ~where a = 1 + 1",
        '    ~where max = "a" - a',
        "~/%total%",
    )
    assert shown_by(modeller, *lines) == [str(2 * (100 - 2) + 9 + 2)]


def test_lines_are_continued(modeller):
    lines = (
        "~if big >",
        "    ~... 5",
        "    ~where big = 2 *",
        "        ~... 3",
        "    ~set text = one  ",
        "        ~... two",
        "    ~/%text%",
        "~end",
    )
    assert shown_by(modeller, *lines) == ["one two"]


def test_formulas_are_taken_from_a_macro_and_gathered(three_zones):
    write("cost.mac", '~formula cost = f * "time"\'\n    ~where f = %row.fare%\n')
    lines = (
        "~set costs =",
        "~if any costs",
        "    ~/too soon",
        "~end",
        "~for row in fares",
        "    ~use cost from cost",
        "    ~gather %cost% into costs",
        "~end",
        "~if any costs",
        '    ~calc mf"dearest" = max(%costs%)',
        "~end",
    )
    assert shown_by(three_zones, *FARES, *lines) == []
    assert (three_zones.matrix("dearest") == 3 * three_zones.matrix("time").T).all()


@pytest.mark.parametrize(
    ("lines", "line", "message"),
    [
        (["~let total = 1", "~where rate = 2"], 2, "the formula above has no rate"),
        (["~let total = a", "~where a = 2", "~where a = 3"], 3, "the formula above has no a"),
        (["~let total = a", "~where a"], 2, "write ~where NAME = EXPRESSION"),
        (["~set text = a", "~where a = 2"], 2, "~where explains a name in a ~calc"),
        (["~/a", "~where a = 2"], 2, "it belongs under a formula"),
        (["~/a", "~... b"], 2, "it belongs under one of Mapocho's own commands"),
        (["~let total = 1 +", "~... 2", "~formula cost = (1"], 3, "is incomplete"),
        (["~use cost"], 1, "write ~use NAME from MACRO"),
        (["~use cost from nowhere"], 1, "there is no macro nowhere"),
        (["~gather 1 into costs"], 1, "there is no variable costs"),
        (["~for row in fares of mode", "~end"], 1, "there is no variable mode"),
        (["~for row in fares where mode > 1", "~end"], 1, "mode must be a number"),
        (["~for row in fares where fare > high", "~end"], 1, "what follows > must be a number"),
        (["~for row in fares", "~/a", "~and other in fares", "~end"], 3, "straight after a ~for"),
    ],
)
def test_a_run_and_the_checker_refuse_a_slip_at_its_line(mapocho, lines, line, message):
    mapocho("new", "B")
    write("slip.mac", "\n".join(lines) + "\n")
    write("test.mac", "\n".join([*FARES, "~<slip\n"]))
    for command in ("check", "run"):
        ending = mapocho(command, "test", "--bank", "B")
        assert ending.status == 1 and message in ending.err
        assert ending.err.startswith(f"slip.mac:{line}: ")
