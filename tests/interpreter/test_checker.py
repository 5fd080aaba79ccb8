import re
import shutil
from pathlib import Path

import pytest

from benchmarks.check_mutants import results

from ..support import TINY_CITY, once, write


@pytest.fixture
def check(mapocho, tiny_folder):
    def make():
        write(tiny_folder / "observed_lengths.csv", "purpose,mean_km\nwork,4\n")
        write(tiny_folder / "observed_modes.csv", "purpose,class,mode,trips\nwork,car,ad,4\n")
        mapocho("new", "B", "--from", tiny_folder)
        write("start.mac", 'mf"demand" = 1\nms1 = 3\n')
        mapocho("run", "start", "--bank", "B")

    once("a bank to check against", make).copy("B")

    def checked(text, *arguments):
        write("test.mac", text.replace("|", "\n") + "\n")
        return mapocho("check", "test", *arguments, "--bank", "B")

    return checked


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("is_solved", [False, True])
@pytest.mark.parametrize(
    "line", ["stgo", "stgo step=msa start=zero", "calibrate", "assign times=t"]
)
def test_it_is_silent_on_the_standard_macros_and_changes_nothing(check, mapocho, line, is_solved):
    if is_solved:
        mapocho("run", "stgo", "tolerance=0.1", "--bank", "B")
    before = everything()
    assert mapocho("check", *line.split(), "--bank", "B") == (0, "", "")
    assert everything() == before


SUM = '~+;3.21;1;y;ms1;n;"demand";;;n;+;+;2;q|'


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("3.21|1|y|mf1|mf1 + 1", 5, "the answer must be y or n"),
        ("3.21|1|n|mf1 +* 2|", 5, "cannot be read from"),
        ('3.21|1|n|"demnad"|', 5, "did you mean demand?"),
        ("~+;2.41;1;n;lenght;", 1, "did you mean length?"),
        ("~x=1|~?x=2|~$ned|~:end", 3, "no label 'ned'"),
        ("~$end|~<nowhere|~:end", 2, "there is no macro nowhere"),
        ("~$end|~calc ms1 = (1|~:end", 2, "is incomplete"),
        ("5.35", 1, "module 5.35 (analysis of single transit trips) is not supported"),
        ("~+;3.23;2", 1, "is not supported"),
        ("3.12|1|mf9", 3, "ends before this operation is done"),
        ("batchin=none.in|3.11", 2, "none.in does not exist"),
        ("~!python model.py", 1, "needs the system's shell"),
        ("~for mode in modes where kind=%knd%|~end", 1, "%knd% has no value"),
        ("~+;4.12;4;fd2;;y;q|~<assign", 49, "uses function fd2, which does not exist"),
        ("~<assign|~+;2.41;1;y;lanes;2;;all;4;1;n;timau;", 2, "needs the results of auto"),
        ("~x=0|~:top|~x+1|ms%x% = 1|~?x<5|~$top|~/%ms6%", 7, "ms6 does not exist"),
        (f"{SUM}~r1=%ms1%|~?r1>1000|~/%ms2%", 4, "assuming:    the test at test.mac:3 holds"),
        (f"{SUM}~if ms1 > 5|~else|show mf7|~end", 4, "the test at test.mac:2 fails"),
    ],
)
def test_a_fault_is_found_at_its_line(check, text, line, message):
    ending = check(text)
    assert ending.status == 1 and message in ending.err
    assert ending.err.split(": ")[0].endswith(f".mac:{line}")


def test_it_goes_on_after_a_fault(check):
    ending = check("3.21|1|maybe|mf1||q|~/%ms9%|2.42|3|@none|y|q|~$nowhere")
    assert re.findall(r"^(?:warning: )?test.mac:(\d+)", ending.err, re.M) == ["3", "10", "13"]
    assert "may follow from the fault at test.mac:3" in ending.err


def test_it_says_where_a_branch_depends_on_data(check):
    ending = check(f"~r2=%ms1%|~?r2=4|~<nothing%r2%|~:again|{SUM}~r1=%ms1%|~r1*2|~?r1>9|~$again")
    assert ending == (
        0,
        "note: test.mac:8: this branch depends on data; both ways were checked: ~?r1>9\n",
        "",
    )


def test_two_tests_of_one_value_never_contradict_each_other(check):
    ending = check(f"{SUM}~r1=%ms1%|~?r1>5|3.12|~?r1>5|q|~?r1<7|~$end|~?r1<3|nonsense|~:end")
    assert (ending.status, ending.err) == (0, "")


def test_files_that_a_macro_writes_are_read_back_and_never_made(check):
    write("keep.txt", "mine")
    write("test.mac", "")
    before = everything().keys()
    ending = check(
        '~!del keep.txt|~>made.mac|~"~/%%%ms8%%%|~>|batchout=out.in|~+;3.14;3;mf1;;n;n;n;q|~<made'
    )
    assert "made.mac:1: matrix ms8 does not exist" in ending.err and everything().keys() == before


def test_what_cannot_be_known_is_no_fault(check):
    ending = check("~!python make.py|batchin=made.in|3.11|2|show mf44", "--allow-shell")
    assert ending.status == 0 and "a shell command may make it" in ending.out
    assert "mf44 does not exist" in ending.err and "test.mac:3 was not checked" in ending.err
    assert check("~t1=~*Which matrix|show mf%t1%").status == 0
    assert "is a q one too many?" in check("3.12|q|q|3.21|q").err


@pytest.mark.parametrize("answer", ["", "~?q=3;2;", "2;"])
def test_a_question_that_depends_on_data_may_be_answered_or_not(check, answer):
    text = f"mo1 = 1|md1 = 1|~+;3.22;1;mf1;mo1;md1;n;{answer};2;1;mf1;n;2;q"
    assert check(text) == (0, "", "")


def test_without_a_bank_matrices_are_presumed(mapocho):
    write("test.mac", "~+;3.21;1;n;mf1 + mf2;;;n;+;+;2;q\n~+;3.21;1;n;mf1 +;\n")
    assert mapocho("check", "test").err.startswith("test.mac:2:")
    ending = mapocho("check", "stgo")
    assert ending.status == 0 and "for want of a bank" in ending.out
    assert [path.name for path in Path().iterdir()] == ["test.mac"]


def test_the_bank_in_this_folder_is_the_default(mapocho):
    mapocho("new", ".", "--from", shutil.copytree(TINY_CITY, "city"))
    write("test.mac", "show mf1\n")
    assert mapocho("check", "test").status == 1


@pytest.mark.slow
def test_seeded_slips_in_the_standard_macros():
    failing = [each for each in results(30, seed=2) if each.status == 1]
    assert len(failing) > 10 and sum(each.is_caught for each in failing) >= 0.95 * len(failing)
