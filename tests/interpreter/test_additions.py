"""Mapocho's own ~ commands."""

import pytest

from mapocho.databank.bank import Bank

from ..support import assert_close, write

FARES = (
    "~table fares = zone, mode, fare",
    "~append fares = 1, bus, 0.50",
    "~append fares = 5, bus, 2",
    "~append fares = 5, rail, 3",
)


def shown_by(modeller, *lines, arguments=()):
    assert modeller.run("~silent", *lines, arguments=arguments) == 0, modeller.complaints
    return modeller.shown.splitlines()


def test_a_loop_over_rows(modeller):
    loop = "~for mode in fares where zone=1 5, mode=bus", "  ~/%mode% %mode.fare%", "~end"
    assert shown_by(modeller, *FARES, *loop, "~/%mode%") == ["bus 0.50", "bus 2", "%mode%"]


def test_update_reads_columns_variables_and_scalars(modeller):
    given = "~let rise = 2", '~calc ms"a where b" = 100'
    update = '~update fares.fare = rise * fare + zone + "a where b"  where mode=bus'
    loop = "~for row in fares", "~/%row.fare%", "~end"
    assert shown_by(modeller, *FARES, *given, update, *loop) == ["102", "109", "3"]


def test_a_loop_over_no_rows_is_skipped(modeller):
    loop = "~for row in fares where mode=ferry", "~/never", "~end"
    assert shown_by(modeller, *FARES, *loop, "~/after") == ["after"]


def test_loops_nest_and_called_macros_see_their_rows(modeller):
    write("inner.mac", "~for other in fares where zone=%row.zone%\n~~/%other.fare% \n~end\n~/")
    loop = "~for row in fares where mode=bus", "~<inner", "~end"
    assert shown_by(modeller, *FARES, *loop) == ["0.50 ", "2 3 "]


def test_a_jump_leaves_a_loop(modeller):
    loop = "~for row in fares", "~/%row.zone%", "~$>out", "~end", "~:out", "~/%row.zone%"
    assert shown_by(modeller, *FARES, *loop) == ["1", "%row.zone%"]


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("2 > 1 .and. ms1 == 0", True),
        ("0", False),
        ("'a b' = 'a b'", True),
        ("'' != ''", False),
        ('exists mf"time"', True),
        ("exists mf77", False),
        ("exists @none", False),
    ],
)
def test_if(three_zones, condition, holds):
    lines = f"~if {condition}", "  ~/yes", "~else", "  ~/no", "~end"
    assert shown_by(three_zones, *lines) == ["yes" if holds else "no"]


def test_variables_keep_every_digit_and_take_formats(modeller):
    lines = "~let third = 1/3", "~let one = third*3", "~/%third% %one% [%third.2_6%]"
    assert shown_by(modeller, *lines) == ["0.3333333333333333 1 [  0.33]"]


def test_a_called_macro_changes_its_callers_variables_and_keeps_its_own(modeller):
    write("sub.mac", "~let count = count + 1\n~set own = x\n")
    assert shown_by(modeller, "~let count = 1", "~<sub", "~/%count% %own%") == ["2 %own%"]


def test_an_argument_overrides_the_settings_which_override_the_default(modeller):
    settings = (
        "~table settings = name, value",
        "~append settings = bb, 5",
        "~append settings = cc, 5",
    )
    options = [f"~option {name}: count = 1" for name in ("aa", "bb", "cc")]
    shown = shown_by(modeller, *settings, *options, "~/%aa% %bb% %cc%", arguments=["CC=9"])
    assert shown == ["1 5 9"]


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("gap=-1", "gap must be at least 0"),
        ("gap=small", "gap must be a number"),
        ("gapp=1", "did you mean gap?"),
        ("0.1", "must be written NAME=VALUE"),
        ("step=slow", "step must be fast or msa"),
    ],
)
def test_a_bad_option(modeller, argument, message):
    lines = "~option gap: amount = 1", "~option step: fast|msa = fast"
    assert modeller.run(*lines, arguments=[argument]) == 1
    assert message in modeller.complaints


def test_a_vector_adds_up_a_column_by_zone(three_zones):
    shown_by(three_zones, *FARES, '~vector mo"fare" = fares.fare', "~vector md2 = fares")
    assert_close(three_zones.matrix("fare"), [0.5, 0, 5])
    assert_close(three_zones.matrix("md2"), [1, 0, 2])


def test_a_matrix_is_made_on_first_use_and_scratch_is_never_stored(three_zones):
    shown_by(three_zones, '~matrix mf"a long name" About it', '~matrix mf"_t"', '~matrix mf"time"')
    with Bank.open(three_zones.bank.storage.path, write=False) as bank:
        made = bank.matrices.get('"a long name"')
        assert (made.key, made.description) == ("mf6", "About it")
        assert bank.matrices.find("_t") is None
        assert bank.matrices.read(bank.matrices.get("time")).sum() == 45


def test_a_table_is_shown_in_columns(modeller):
    shown = shown_by(modeller, *FARES, "~show fares", "~show last row of fares")
    assert [line.split() for line in shown[::3]] == [["zone", "mode", "fare"], ["5", "rail", "3"]]
    assert shown[-1] == shown[-2] and len({len(line) for line in shown}) == 1


def test_silent_skips_the_device_question_until_the_macro_ends(modeller):
    write("quiet.mac", "~silent\n~+;2.42;5;q\n")
    modeller.enter("~<quiet;2.42;5;2;q")
    assert modeller.shown.count("Report to") == 1


def test_a_silent_macro_gives_each_warning_once(modeller):
    modeller.run("~x/0", "~x/0", "~silent", "~y/0", "~y/0")
    assert [modeller.complaints.count(f"register {name}") for name in "xy"] == [2, 1]


def test_stop_sets_the_status(modeller):
    assert modeller.run("~warn careful", "~stop 3 Not there yet", "~/never") == 3
    assert (modeller.shown, modeller.complaints) == ("", "warning: careful\nNot there yet\n")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["~for row in fare", "~end"], "did you mean fares?"),
        (["~for row in fares where mod=bus", "~end"], "has no column mod"),
        (["~for row in fares", "~/%row.price%", "~end"], "the row row has no column price"),
        (["~for row in fares"], "has no partner"),
        (["~end"], "has no partner"),
        (["~let x = 1"], "%x% has another meaning"),
        (["~let total = sum"], "there is no variable sum"),
        (["~let total = %sum%"], "%sum% has no value"),
        (["~append fares = 1, 2"], "has 3 columns, not 2"),
        (["~update fares.fare = 1 where mode=ferry"], "no row of table fares is selected"),
        (["~update fares.fair = 1"], "did you mean fare?"),
        (["~update fares.fare = mode"], "mode must be a number, not 'bus'"),
        (["~update fares = 1"], "write ~update TABLE.COLUMN"),
        (["~vector mo1 = fares.mode"], "mode must be a number"),
        (["~append fares = 9, bus, 1", "~vector mo1 = fares"], "zone 9 of table fares is not"),
    ],
)
def test_refusal(three_zones, lines, message):
    assert three_zones.run(*FARES, *lines) == 1
    assert message in three_zones.complaints


def test_calc_creates_its_result_and_sums_over_what_that_lacks(three_zones):
    lines = '~calc mo"out" = 2 * "time"', '~calc ms"_all" = mo"out"', '~/%ms"_all"%'
    assert three_zones.run("~silent", *lines) == 0
    assert three_zones.matrix("out").tolist() == [12, 30, 48]
    assert three_zones.shown == "90\n"


def test_a_calc_at_fault_creates_nothing(three_zones):
    assert three_zones.run('~calc mf"out" = "tme"') == 1
    assert "did you mean time?" in three_zones.complaints
    assert three_zones.bank.matrices.find("out") is None


def test_a_loop_sees_rows_added_since_the_last_one(modeller):
    loop = "~for row in sizes", "~/%row.size%", "~end"
    lines = "~silent", "~table sizes = size", "~append sizes = 1", *loop, "~append sizes = 2", *loop
    assert modeller.run(*lines) == 0
    assert modeller.shown.split() == ["1", "1", "2"]


def test_a_checkpoint_outlives_a_crash(three_zones, monkeypatch):
    monkeypatch.setattr(three_zones.bank, "commit", lambda *_: None)
    three_zones.run('~calc ms"kept" = 7', "~checkpoint", '~calc ms"lost" = 8')
    three_zones.bank.storage.close()
    with Bank.open(three_zones.bank.storage.path) as bank:
        assert (bank.scalar("kept"), bank.matrices.find("lost")) == (7, None)
