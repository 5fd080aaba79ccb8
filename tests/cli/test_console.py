"""The real console, through a pseudo-terminal."""

import os
import re
import shutil
from pathlib import Path

import pytest

from mapocho.databank.bank import Bank

from ..macros.support import TIGHT, SolvedTinyCity
from ..support import ROOT, TINY_CITY, Modeller, copy_demo, load_case, write
from .picture import svg_of
from .terminal import CTRL_C, CTRL_D, ENTER, PAGE_DOWN, SHIFT_RIGHT, TAB, UP, Terminal

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
MENU = "Module:"


@pytest.fixture
def terminal(mapocho):
    mapocho("new", "B", "--from", TINY_CITY)
    started = []

    def start(*arguments, **settings):
        started.append(Terminal(*arguments, **settings))
        return started[-1]

    yield start
    for each in started:
        each.close()


def stored(name, bank="B"):
    with Bank.open(Path(bank), write=False) as opened:
        return Modeller(opened).matrix(name)


def test_help_defaults_the_status_bar_and_a_mistake(terminal):
    console = (
        terminal("B", size=(80, 40)).asks(MENU).shows(r"B \| scenario 1 tiny-city \| main menu")
    )
    console.enter("?", MENU).shows("3.21  Matrix calculator")
    console.enter("9.99", MENU).shows("there is no module 9.99")
    console.enter("3.12", "Select 1-8:").shows(r"\| 3.12 Matrix editor")
    console.enter("1", "(or none):").enter("?", "(or none):").shows('as mf7, mf"name" or its name')
    console.enter('ms"answer"', "Description:").enter("", "Value [0]:").enter("42", "Select 1-8:")
    assert stored("answer") == 42  # before the console ends
    assert console.enter("q", MENU).press(f"q{ENTER}").status() == 0


@pytest.fixture
def solved(terminal, mapocho):
    shutil.rmtree("B")
    SolvedTinyCity(mapocho, *TIGHT)


def test_completion(terminal, solved):
    write("inputs/roads.in", "")
    write("my_model.mac", "")
    console = terminal("B").asks(MENU)
    console.press("3.2").shows(r"3\.21 +Matrix calculator").shows(r"3\.22 +Matrix balancing")

    def completes(typed, line, prompt=MENU):
        console.press(CTRL_C).asks(prompt).press(typed).until(lambda: console.line.endswith(typed))
        console.press(TAB).until(lambda: console.line.endswith(f"{prompt} {line}"))

    completes("ensembles", "3.01")
    completes("show road_d", "show road_distance")
    completes("stats shortest", "stats road_distance")  # by its description
    completes("mf3 = 2 * logsum_work_n", "mf3 = 2 * logsum_work_nocar")
    completes("top @wa", "top @walk")
    completes("~<my_", "~<my_model")
    completes("~<stgo/4", "~<stgo/4_test")
    completes("batchin=inputs/ro", "batchin=inputs/roads.in")
    completes("help logs", "help logsum")
    console.press(CTRL_C).asks(MENU).enter("3.24", "Select 1-2:")
    console.press(TAB).shows(r"1 +balance *$\n.*2 +end").press(CTRL_C).asks("Select 1-2:")
    console.enter("1", prompt := "Attractions (or none):")
    completes("work", 'md"xi_work"', prompt)  # and no matrix of another type
    completes("md2", "md2", prompt)


def test_history_outlasts_a_session_and_lines_are_coloured(terminal):
    first = terminal("B").asks(MENU).enter("ms1 = 6 * 7", MENU).shows("ms1 = 42")
    assert first.press(CTRL_D).status() == 0
    console = terminal("B").asks(MENU)
    console.press(UP).until(lambda: console.line == "Module: ms1 = 6 * 7")
    assert len({console.colour_of(word) for word in ("Module", "ms1", "=", "7")}) == 4


def test_a_large_matrix_is_paged_within_80_columns(terminal, modeller):
    modeller.add_zones(range(1, 301))
    modeller.run("mf1 = if(q == 2, 1e20, 1000 * p + q)")
    modeller.bank.storage.close()
    console = terminal("bank").asks(MENU).enter("show mf1", MENU)
    console.shows(r"^from/to +1 +2 +3 .* total\n +1 +1001 +no path +1003 .* 344148$")
    console.shows(r"^Rows 1-18 of 300, columns 1-6 of 300")
    console.press(PAGE_DOWN).shows(r"^ +19 +19001 +no path").asks(MENU)
    console.press(SHIFT_RIGHT).shows(r"^ +19 +19007 +19008 ").asks(MENU)
    console.enter("heatmap mf1", MENU).shows(r"^ +1 (··)+$").shows(r"^290 (██)+$")


def test_no_color(terminal, solved):
    console = terminal("B", NO_COLOR="1").asks(MENU)
    console.enter("histogram auto_time", MENU).shows("█").enter("3.21", "Select 1-3:")
    assert not re.search(r"\x1b\[(\d+;)*(3[0-8]|4[0-8]|9\d)(;\d+)*m", console.raw)


def test_ctrl_c_stops_a_macro_and_keeps_what_was_done(terminal):
    write("spin.mac", "ms1 = 5\n~/spinning\n~:top\n~$top\n")
    console = terminal("B").asks(MENU).press(f"~<spin{ENTER}").shows("^~/spinning")
    console.press(CTRL_C).shows(r"spin.mac:\d: interrupted").asks(MENU)
    assert stored("ms1") == 5 and console.press(CTRL_D).status() == 0


def test_ctrl_c_stops_a_kernel(terminal, solved):
    """The flow shifts are made to take an hour, in one call that Python cannot interrupt."""
    write(
        "sitecustomize.py",
        """
        import hashlib
        import mapocho.engines.traffic.origins

        def for_an_hour(*_):
            print("within the kernel", flush=True)
            hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)

        mapocho.engines.traffic.origins.equalise = for_an_hour
        """,
    )
    before = stored("trips_ad")
    console = terminal("B", PYTHONPATH=".").asks(MENU).enter("mf99 = 9 * vehicle_demand", MENU)
    console.press(f"~<assign demand=mf99{ENTER}").shows("within the kernel")
    console.press(CTRL_C).shows("interrupted").asks(MENU)
    console.enter("path 1 4", MENU).shows("at the assigned times")
    assert console.press(CTRL_D).status() == 0
    assert (stored("trips_ad") == before).all() and stored("mf99").sum() > 0


def test_what_is_recorded_replays_to_the_same_bank(terminal, solved, mapocho):
    shutil.copytree("B", "copy")
    console = terminal("B").asks(MENU).enter("record mine", MENU).enter("3.21", "Select 1-3:")
    for line, then in [
        ("1", "(y/n)"),
        ("maybe", "(y/n)"),
        ("y", "(or none):"),
        ('mo"leaving"', "(y/n)"),
        ("y", "Description:"),
        ("", "Value [0]:"),
        ("", "ends it):"),
        ('"trips_ad" +', "ends it):"),
        ("", "ends it):"),  # which is refused
        ('"trips_ad"', "ends it):"),
        ("", "(or none):"),
        ("", "(y/n)"),
        ("n", "[+]:"),
        ("", "Select 1-2:"),
        ("2", "Select 1-3:"),
        ("q", MENU),
        ("stats leaving", MENU),
        ("@twice = 2 * volau", MENU),
        ("record off", MENU),
    ]:
        console.enter(line, then)
    assert console.press(CTRL_D).status() == 0
    macro = Path("mine.mac").read_text()
    assert "~# Operation: calculate\n1\n~# Save the result\ny\n" in macro
    assert "maybe" not in macro and "stats" not in macro

    assert mapocho("run", "mine", "--bank", "copy").status == 0
    total = load_case("tiny-city")["expected"]["mode_totals"]["ad"]
    assert stored("leaving", "copy").sum() == pytest.approx(total)
    for name in ("links", "leaving"):
        for bank in ("B", "copy"):
            mapocho("export", name, f"{bank}.csv", "--bank", bank)
        assert Path("B.csv").read_text() == Path("copy.csv").read_text()


FAULTY = "~x=7\n~+;3.12;1\nmf0\nname\n\n%x%\nq\n~/the end\n"


def test_an_error_offers_the_debugger_which_can_mend_it(terminal):
    write("faulty.mac", FAULTY)
    console = terminal("run", "faulty", "--bank", "B").asks("Debug the macro here? (y/n)")
    console.shows("faulty.mac:3: module 3.12").enter("y", "debug:")
    console.enter("registers", "debug:").shows("x=7")
    console.enter("answer ms4", "debug:").shows("^faulty.mac:4: name")
    assert console.press(f"c{ENTER}").shows("the end").status() == 0
    assert stored("ms4") == 7


def test_an_answer_instead_of_the_debugger_goes_to_the_pending_question(terminal):
    write("faulty.mac", FAULTY)
    console = terminal("B").asks(MENU).enter("~<faulty", "(y/n)")
    console.enter("ms5", "Name:")
    assert console.raw.count("matrix numbers run from") == 1


def test_a_breakpoint_and_single_stepping_at_the_console(terminal):
    write("count.mac", "~x=1\n~# a comment\n~x+1\n~/x is %x%\n")
    console = terminal("B").asks(MENU).enter("break count:2", MENU).enter("~<count", "debug:")
    console.shows(r"^count.mac:3: ~x\+1").enter("~x=40", "debug:").enter("continue", MENU)
    console.shows("x is 41")
    write("slow.mac", "~o|8\n~/one\n")
    console.enter("~<slow", "debug:").shows("^slow.mac:2: ~/one").enter("quit", MENU)


def test_a_run_shows_a_progress_bar(terminal):
    console = terminal("run", "stgo", "--bank", "B")
    assert console.status() == 0
    assert re.search(r"━.*%.*Loop \d+, Step", console.raw) and "Converged" in console.text


def test_the_readmes_picture_is_true(terminal):
    """Set MAPOCHO_REDRAW=1 to draw it again."""
    copy_demo()
    console = terminal("demo/bank", size=(88, 34)).asks(MENU)
    console.enter("show impedance_mt from 1-3 to 11-18", MENU)
    console.enter("lengths trips_bs, road_distance by 3", MENU).enter("strategy 2 9 by bs", MENU)
    console.press("compare trips_mt, trips_b").shows(r"trips_bm +mf\d+")
    picture = ROOT / "docs" / "console.svg"
    if os.environ.get("MAPOCHO_REDRAW"):
        picture.write_text(svg_of(console.screen), "utf-8")
    console.until(lambda: svg_of(console.screen) == picture.read_text("utf-8"))
