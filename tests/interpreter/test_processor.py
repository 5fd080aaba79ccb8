"""Errors, calls, registers and the main menu."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ..support import assert_close, grid, write


def test_an_error_names_file_line_question_and_answer(three_zones):
    write("peak.mac", "~# copy\n~+;3.12;4;1\nmf%1%\nmf3\n")
    assert three_zones.run("~#", "~<peak 31") == 1
    assert three_zones.complaints.splitlines() == [
        "peak.mac:3: module 3.12: matrix mf31 does not exist",
        "  called from: test.mac:2",
        "  question:    Source matrix (or none)",
        "  answer:      mf31 (from mf%1%)",
    ]


def test_an_error_on_the_last_line_still_fails_the_run(modeller):
    assert modeller.run("9.99") == 1
    assert "there is no module 9.99" in modeller.complaints


def test_an_error_keeps_finished_work_and_drops_the_operation_in_hand(three_zones):
    three_zones.refused("3.21;1;y;mf3;n;mf1*2;;;n;2", "1;y;mf1;n;0;;;maybe")
    assert_close(three_zones.matrix("mf3"), 2 * grid("1 2 3; 4 5 6; 7 8 9"))
    assert_close(three_zones.matrix("mf1"), grid("1 2 3; 4 5 6; 7 8 9"))
    assert three_zones.bank.storage.catalogue.steps()[-1][3:5] == ("run test.mac", "failed")


def test_comments_and_labels_may_come_before_the_test_of_e(modeller):
    assert modeller.run("s=88", "~/try", "~#", "~:here", "~?!e", "~/found", "~/after") == 0
    assert "found" not in modeller.shown


def test_the_same_question_waits_for_the_keyboard_after_an_abort(three_zones):
    write("bad.mac", "~+;3.12;2;mf77;y\n")
    assert three_zones.type("~<bad", "mf3", "y", "q", "q") == 1
    assert three_zones.bank.matrices.find("mf3") is None


def test_input_that_ends_within_an_operation_is_reported(three_zones):
    assert three_zones.run("~+;3.21;1;y;mf1;n;0") == 0
    assert "that operation was not done" in three_zones.complaints
    assert three_zones.matrix("mf1").sum() == 45


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("~!python x.py", "--allow-shell"),
        ("~=3", "unknown command ~=3"),
        ("~fro a in b", "did you mean ~for?"),
        ("~<absent", "there is no macro absent"),
        ("~<test", "1000 deep"),
        ("~r251=1", "there is no register r251"),
        ("~?x!=1", "a condition compares with"),
        ("~+;~+|a", "cannot hold another"),
        ("%ms9%", "matrix ms9 does not exist"),
        ("~@", "no data file is open"),
        ("~*name", "the input has ended"),
        ("~>test.mac", "already exists"),
        ("1.12", "module 1.12 (bank utilities) is not supported"),
        ("~+;2.31;3", "module 2.31: choice 3 (list turns) is not supported"),
        ("on=32", "there is no switch 32"),
        ("el1=@none", "there is no attribute @none"),
        ("hello", "no module number or command"),
    ],
)
def test_refusal(modeller, line, message):
    assert modeller.run(line) == 1
    assert message in modeller.complaints
    assert modeller.complaints.startswith("test.mac:1: ")


@pytest.mark.parametrize(
    ("lines", "shown", "warning"),
    [
        (["~x=4", "~x/0", "~/%x%"], "0", "divided by zero"),
        (["~x=four", "~/%x%"], "0", "'four' is not a number"),
        (["~p=9999", "~/%p%"], "0", "parameter 9999 is unknown"),
        (["~/a", "~$nowhere", "~/b"], "a", "no label 'nowhere'"),
    ],
)
def test_warning(modeller, lines, shown, warning):
    assert modeller.run("~o=2", *lines) == 0
    assert modeller.shown == f"{shown}\n"
    assert warning in modeller.complaints


def test_registers_describe_the_pending_question(three_zones):
    three_zones.run("~o=7", "~/%m% %q%", "3.21", "~/%m% %q%", "1", "~/%q%", "y", "~/%q%")
    assert three_zones.shown.splitlines() == ["0 0", "321 3", "1", "0"]


def test_the_status_and_the_other_way_to_end(three_zones):
    assert three_zones.run("~o=7", "sta", "9", "~/later") == 0
    assert three_zones.shown.split()[-7:] == ["*1", "3", "3", "0", "0", "0", "0"]


def test_switches_and_dates(modeller):
    modeller.run("~o=7", "~/%d%", "on=25,3", "~/%d%", "off=0", "off=22", "~/%i%")
    short, long, switches = modeller.shown.split()
    assert re.fullmatch(r"\d{6}", short) and long == f"20{short}"
    assert int(switches) == 2**25 + 2**3


def test_the_g_registers_are_cleared_on_entry_to_a_module(modeller):
    modeller.run("~o=7", "~g1=5", "~/%g1%", "3.21", "~/%g1%")
    assert modeller.shown.split() == ["5", "0"]


def test_the_output_register_hides_questions_and_answers(modeller):
    modeller.run("s=1", "~o=1", "s=1", "~o=4", "s=1", "~o|1", "s=1")
    assert modeller.shown.splitlines() == ["Module: < s=1", "< s=1", "Module:"]


def test_a_macro_may_ask_the_keyboard(three_zones):
    lines = "~t1=~*Which?", "~+;3.12;2;%t1%", "~*Sure?", "q"
    assert three_zones.run(*lines, typed="mf3\ny\n") == 0
    assert three_zones.bank.matrices.find("mf3") is None


def test_typed_lines_are_learnt_as_a_macro(three_zones):
    three_zones.type("~>scale.mac 2", "~+;3.21;1;y;mo1;n;%1%*mo1;;;n;2;q", "~>")
    three_zones.call("scale", "3")
    assert_close(three_zones.matrix("mo1"), [60, 120, 180])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_macro_saved_on_windows(modeller, encoding):
    Path("Macros").mkdir()
    Path("Macros/SUB.MAC").write_bytes("~o=2\r\n~/Ñuñoa %1%".encode(encoding))
    assert modeller.run(r"~<macros\sub 7") == 0
    assert modeller.shown == "Ñuñoa 7\n"


def test_the_search_list_takes_folders_and_templates(modeller, monkeypatch):
    write("one/a.mac", "~/a")
    write("two/b.e2m", "~/b")
    monkeypatch.setenv("E2MACROS", "one;two/?.e2m")
    modeller.run("~o=2", "~<a", "~<b")
    assert modeller.shown == "a\nb\n"


def test_a_macro_written_by_a_macro_is_read_afresh(modeller):
    add = ["~>>made", '~"~/again', "~>", "~<made"]
    modeller.run("~o=2", *add, *add)
    assert modeller.shown.split() == ["again"] * 3


def test_a_question_mark_asks_for_the_file_after_its_prefix(three_zones):
    write("data/a.in", "t matrices\na ms5 five 5\n")
    three_zones.enter("batchin=data/?")
    three_zones.enter("3.11;a.in;2")  # the setting outlives the run
    assert three_zones.matrix("five") == 5


def test_the_reports_file_is_asked_once_a_module(modeller):
    modeller.enter("reports=?;2.42;5;2;first.txt;5;2;q")
    assert Path("first.txt").read_text().count("Module 2.42") == 2


def test_a_pause_follows_a_report_on_the_terminal(modeller):
    modeller.enter("2.42;5;1;;5;1;5;1;q")  # go on; hand an answer on; leave the module
    assert modeller.shown.count("default  description") == 3


def test_switch_0_turns_the_device_question_off(modeller):
    modeller.enter("off=0;reports=NUL;2.42;5;q")
    assert not Path("NUL").is_file()


_WORDS = ["2.01", "2.02", "2.41", "2.42", "3.12", "3.14", "3.21", "3.22", "3.23", "3.24", "3.25"]
_WORDS += [
    "1.22",
    "1.23",
    "1.31",
    "2.14",
    "2.24",
    "3.01",
    "4.12",
    "5.32",
    "6.16",
    "ga",
    "ga1",
    "fd1",
]
_WORDS += ["5.11", "5.25", "5.29", "mf1", "mo1", "md1", "ms1", "mf9", "+", "*", "@a", "ui1", "r"]
_WORDS += ["1", "1", "2", "2", "3", "4", "y", "y", "n", "n", "", "", "", "all", "1,2", "-1"]


@given(st.lists(st.sampled_from(_WORDS), min_size=40, max_size=120))
def test_no_run_of_answers_ends_in_a_traceback(three_zones, answers):
    status = three_zones.type(*answers)
    errors = [line for line in three_zones.complaints.splitlines() if "warning" not in line]
    assert status == bool(errors)
