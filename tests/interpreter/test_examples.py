"""The 58 examples of the macro language. ⏎ separates lines, and · is a blank that matters."""

import io
from pathlib import Path

import pytest

from mapocho.databank.network.scenario import Scenario
from mapocho.interpreter.language.endings import EndOfRun
from mapocho.interpreter.language.keyboard import PipedKeyboard
from mapocho.interpreter.language.processor import Processor
from mapocho.modules.dialog.questions import Question
from mapocho.modules.dialog.session import Session
from mapocho.reports.terminal import Terminal

from ..support import write

EXAMPLES = {
    1: ("a⏎⏎b", "", ["a", "", "b"]),
    2: ("~/note⏎~#note⏎~:here⏎a", "", ["a"]),
    3: ("~+;a;;b", "", ["a", "", "b"]),
    4: ("~+;a;", "", ["a", ""]),
    5: ("~+#a;b#c", "", ["a;b", "c"]),
    6: ("%2%-%1%-%3%-%0%", "u v", ["v-u--2"]),
    7: ("%11%", "a b c d e f g h i j k", ["k"]),
    8: ("~%⏎%1%:%0%:%t0%", "u v w", ["v:2:v w"]),
    9: ("~t0=red green⏎%2%", "u", ["green"]),
    10: ("5% of %1%", "all", ["5% of all"]),
    11: ("%time% %s%", "", ["%time% 7"]),
    12: ("~x=4⏎~y=6⏎%x%%y%", "", ["46"]),
    13: ("~x=1⏎~+;~x=9;%x%;%%%x%%%", "", ["1", "9"]),
    14: ("~x=2⏎~+;%%x%%", "am pm", ["pm"]),
    15: ("~x=2⏎%%x%%", "am pm", ["%2%"]),
    16: ("~+;%%%%1%.n%%%", "mf7", ["cost"]),
    17: ("~t1=a;b⏎~+;%t1%", "", ["a", "b"]),
    18: ("~x=17⏎~x/5⏎~x*4⏎~x-2⏎%x%", "", ["10"]),
    19: ("~x=-7⏎~x/2⏎%x%", "", ["-3"]),
    20: ("~y=8   / eight⏎%y%", "", ["8"]),
    21: ("~r1=%1% 2.5⏎%r1%", "", ["2.5"]),
    22: ("~r1=%1% 2.5⏎%r1%", "6", ["6"]),
    23: ("~r2=30.0⏎mf%r2%", "", ["mf30"]),
    24: ("~z=5⏎~rz=1.5⏎~r5*3⏎%rz%", "", ["4.5"]),
    25: ("~r1=3.14159⏎[%r1.2%][%r1.1_6%][%r1.2_>5%]", "", ["[3.14][   3.1][ 3.14]"]),
    26: ("~r1=0.1⏎%r1%", "", ["0.1"]),
    27: ("%ms03%+%ms4.3%", "", ["12+0.250"]),
    28: ("~t2=harbour⏎%t2.3%:%t2.-3%", "", ["har:bour"]),
    29: ("~?x=1⏎a⏎b", "", ["b"]),
    30: ("~?!x=1⏎a⏎b", "", ["a", "b"]),
    31: ("~?x>0⏎~+;a;b⏎c", "", ["c"]),
    32: ("~+;~?x>0;a;b", "", ["b"]),
    33: ("~+;a;~?x>0⏎b⏎c", "", ["a", "c"]),
    34: ("~?x=1⏎~/note⏎a", "", ["a"]),
    35: ("~?x=1⏎~?y=1⏎a", "", ["a"]),
    36: ("~x=6⏎~?x&4⏎a⏎~?x&1⏎b", "", ["a"]),
    37: ("~?t3=⏎~t3=none⏎%t3%", "", ["none"]),
    38: ("~+;~?q=1;y;~?q=0;5", "", ["5"]),
    39: ("~:top⏎~x+1⏎%x%⏎~?x<3⏎~$top", "", ["1", "2", "3"]),
    40: ("~:k⏎a⏎~$>k⏎b⏎~:k⏎c", "", ["a", "c"]),
    41: ("~$>end⏎~:ending⏎a⏎~:end··⏎b", "", ["b"]),
    42: ("~+;a;~$>k;b⏎c⏎~:k⏎d", "", ["a", "d"]),
    43: ("~$>go%1%⏎~:go1⏎a⏎~:go2⏎b", "2", ["b"]),
    44: ("~x=4⏎~t1=out⏎~<sub w⏎%x% %t1% %t9%", "", ["5:w", "4 out back"]),
    45: ("~+;~<sub a;~<sub b;c", "", ["1:a", "1:b", "c"]),
    46: ("·~x=3⏎·%x%⏎·", "", ["3", ""]),
}
# The rules that no numbered example shows.
FURTHER = {
    "32 bits": ("~x=2147483647⏎~x+1⏎%x%", "", ["-2147483648"]),
    "bit operators": ("~x=12⏎~x&10⏎~x|1⏎~x%5⏎%x%", "", ["4"]),
    "single-precision reals": ("~r1=16777216⏎~r1+1⏎%r1%", "", ["16777216"]),
    "halves away from zero": ("~r1=-2.5⏎%r1.0%", "", ["-3"]),
    "text pads to the left": ("~t1=ab⏎[%t1_4%][%t1_>4%][%s_<3%]", "", ["[ab  ][  ab][7  ]"]),
    "text order": ("~t1=b⏎~?t1>a⏎yes⏎~?t1<a⏎no", "", ["yes"]),
    "text keeps a slash": ("~t1=a / b··⏎[%t1%]", "", ["[a / b]"]),
    "indexed scalar": ("~y=3⏎%msy%", "", ["12"]),
    "g is shared": ("~g2=1.5⏎~x=2⏎~gx*2⏎%g2%", "", ["3"]),
    "restart a compound": ("~+;~x+1;%%%x%%%;~?x<2;~$", "", ["1", "2"]),
    "prose jumped over": ("~$>go⏎~what %ms99% is this⏎~:go / here⏎a", "", ["a"]),
    "a skipped line is not substituted": ("~?x=1⏎%ms99%⏎a", "", ["a"]),
    "a value is not scanned again": ("%1%", "%s%", ["%s%"]),
    "scenario slots": ("~p=102⏎%p%⏎~p+1⏎%p%", "", ["7", "0"]),
    "a command after one blank": ("a⏎·~x=3⏎·%x%", "", ["a", " 3"]),
    "a tab is a blank": ("~x=\t3\t/ three⏎%x%", "", ["3"]),
    "Ctrl-Z ends the file": ("a⏎\x1ab", "", ["a"]),
}


@pytest.fixture
def bank(modeller):
    modeller.bank.put_scenario(Scenario(7))
    modeller.bank.select_scenario(7)
    modeller.put("ms3", 12)
    modeller.put("ms4", 0.25)
    modeller.put("mf7", 0, "cost")
    write("sub", "~x+1\n~t1=in\n~t9=back\n%x%:%1%\n")
    return modeller.bank


def delivered(bank, macro, arguments):
    Path("example").write_text(macro.replace("⏎", "\n").replace("·", " ") + "\n")
    screen = Terminal(io.StringIO(), io.StringIO())
    processor = Processor(Session(bank, screen), PipedKeyboard(io.StringIO(), screen), False)
    processor.call("example", arguments.split(), arguments)
    answers = []
    with pytest.raises(EndOfRun) as ending:
        while True:
            answers.append(processor.answer(Question("Anything")))
    assert ending.value.error is None
    return answers


@pytest.mark.parametrize("name", EXAMPLES | FURTHER)
def test_example(bank, name):
    macro, arguments, expected = (EXAMPLES | FURTHER)[name]
    assert delivered(bank, macro, arguments) == expected


def test_47_a_comment_after_a_choice(modeller):
    assert modeller.run("3.22", "3   / third", "~/q is %q%", "5", "0.5", "y", "q") == 0
    assert modeller.bank.setting("balancing limits") == [5, 0.5]


def test_48_a_slash_in_a_description(modeller):
    modeller.enter("3.12;1;ms1;flow;cars / hour;0;q")
    assert modeller.bank.matrices.get("ms1").description == "cars / hour"


def test_49_a_slash_in_an_expression(three_zones):
    three_zones.enter("3.21;1;y;ms1;n;8;/ 2;;;2;q")
    assert three_zones.matrix("ms1") == 4


def test_50_only_a_comment_is_an_empty_answer(three_zones):
    three_zones.enter("3.21;1;y;ms1;n;8;;   / nothing;2;q")
    assert three_zones.matrix("ms1") == 8


def test_51_r_and_q_are_mode_letters(modeller):
    modeller.enter("2.01;2;2;r;rail;3;2;2;q;quay ferry;4;q")
    assert list(modeller.bank.scenario.modes) == ["r", "q"]


def test_52_an_error_that_is_tested(bank, modeller):
    assert modeller.run("s=88", "~?e", "~/missing", "~/next") == 0
    assert modeller.shown.endswith("~/missing\n~/next\n")
    assert bank.scenario.number == 7


def test_53_an_error_that_is_not_tested(bank, modeller):
    assert modeller.run("s=88", "3.21") == 1
    assert "3.21" not in modeller.shown
    assert modeller.complaints.startswith("test.mac:1: there is no scenario 88")


def test_54_back_to_the_previous_file(modeller):
    modeller.enter("reports=a;reports=b;reports=^;2.42;5;2;q")
    assert (Path("a").exists(), Path("b").exists()) == (True, False)


def test_55_the_save_file_is_appended_to(bank, modeller):
    for _ in range(2):
        modeller.run("~>>log.txt", '~"n=%s%', "~>")
    assert Path("log.txt").read_text() == "n=7\nn=7\n"


def test_56_the_end_of_a_data_file(modeller):
    write("v.txt", "1.5\n")
    assert modeller.run("~<<v.txt", "~t1=~@", "~t2=~@", "~?e", "~/end %t1%") == 0
    assert modeller.shown.endswith("end 1.5\n")


def test_57_text_without_a_newline(modeller):
    modeller.run("~o=2", "~~/one", "~/ two")
    assert modeller.shown == "one two\n"


def test_58_q_ends_the_program(modeller):
    assert modeller.run("q", "~/later") == 0
    assert "later" not in modeller.shown
