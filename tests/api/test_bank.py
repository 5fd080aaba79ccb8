"""Opening, running, and arrays and frames in and out."""

import inspect
import pickle
import signal
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis.extra.numpy import arrays
from hypothesis.strategies import floats
from pytest import approx

import mapocho as api
from mapocho.databank.bank import Bank

from ..support import TINY_CITY, assert_close, load_case, read_rows, write

NINE = np.arange(9.0).reshape(3, 3)


def test_stgo_gives_the_known_solution(city, capsys):
    ending = city.run("stgo", tolerance=1e-8)
    expected = load_case("tiny-city")["expected"]["mode_totals"]
    assert {mode: city.matrix(f"trips_{mode}").sum() for mode in expected} == approx(expected)
    assert dict(city.table("mode_totals").to_numpy()) == approx(expected)
    assert (ending.step, capsys.readouterr().out) == (2, "") and "Converged" in ending.output
    assert city.history()["command"].tolist()[1] == "run stgo tolerance=1e-08"
    assert city.certify().ok
    assert city.line_results()["board"].sum() == approx(city.segments()["board"].sum())


def test_a_run_that_stops_short_raises_and_keeps_its_results(city):
    with pytest.raises(api.NotConvergedError, match="after 1 loop"):
        city.run("stgo", max_loops=1)
    assert city.matrix("trips_bs").sum() > 0
    city.undo()
    with pytest.raises(api.AbsentError):
        city.matrix("trips_bs")
    city.redo()
    with pytest.warns(api.MapochoWarning, match="Not certified"):
        city.report("page.html")


def test_a_macro_gets_its_arguments_and_its_error_has_a_place(bank, capsys):
    write("echo.mac", "~o=2\n~/%1%|%2%|%3%|%4%\n3.21\n7\n")
    with pytest.raises(api.MapochoError) as caught:
        api.open("B").run(Path("echo.mac"), np.float64(0.5), Path("a b"), level=3, none=None)
    assert capsys.readouterr().out.startswith("0.5|a b|level=3|none=\n")
    assert (str(caught.value.place), caught.value.module) == ("echo.mac:4", "3.21")


def test_ctrl_c_keeps_what_a_macro_has_finished(bank, monkeypatch):
    monkeypatch.setattr(
        "mapocho.interpreter.language.additions.AddedCommands.warn",
        lambda *_: signal.raise_signal(signal.SIGINT),
    )
    handler = signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        bank.enter("ms1 = 1", "ms2 = 2", "~warn here", "ms1 = 3")
    assert bank.matrix("ms1") == 1 and bank.history()["outcome"].iloc[-1] == "interrupted"
    assert signal.getsignal(signal.SIGINT) is handler


def test_shell_commands_need_consent(bank):
    with pytest.raises(api.MapochoError, match="needs the system's shell"):
        bank.enter("~!exit 0")
    assert api.open("B", allow_shell=True, quiet=True).enter("~!exit 0").output == ""


def test_lines_run_as_a_macro_and_looking_is_no_step(bank):
    bank.enter("3.12", "1", "ms1", "", "", "4", "q")
    bank.enter("""
        ~if ms1 > 3
            mo"twice" = ms1 * p
        ~end
        """)
    steps = len(bank.history())
    assert "20" in bank.enter("show twice").output
    assert len(bank.history()) == steps


def test_the_command_line_can_write_between_two_calls(bank, mapocho):
    write("set.mac", 'ms"shared" = 7\n')
    with api.open("B") as other:
        assert mapocho("run", "set", "--bank", "B").status == 0
        assert other.matrix("shared") == bank.matrix("shared") == 7
    with Bank.open(Path("B")):
        assert bank.matrix("shared") == 7
        with pytest.raises(api.BankInUseError):
            bank.set_matrix("shared", 8)
    with pytest.raises(api.ReadOnlyError):
        api.open("B", read_only=True).set_matrix("shared", 8)


def test_threads_take_turns(bank):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: bank.set_matrix(f"m_{number}", NINE * number), range(8)))
    assert [bank.matrix(f"m_{number}").sum() for number in range(8)] == [36 * n for n in range(8)]


@settings(max_examples=15)
@given(arrays(float, (3, 3), elements=floats(allow_nan=False, allow_infinity=False)))
def test_any_matrix_reads_back(bank, cells):
    bank.set_matrix("any", cells.T)
    assert np.array_equal(bank.matrix("any"), cells.T)


def test_arrays_are_copies_both_ways(bank):
    mine = NINE.copy()
    bank.set_matrix("mode_share", mine, "no vector, though it begins\nwith mo")
    mine[0] = 99
    bank.matrix("mode_share")[1] = 99
    assert_close(bank.matrix("mf1"), NINE)
    assert "begins with mo" in bank.matrices()["description"][0]


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("mf3", 2, np.full((3, 3), 2)),
        ("one", np.float32(2.5), 2.5),
        ('md"v"', range(3), [0, 1, 2]),
        ('mo"v"', [1, np.inf, True], [1, 1e20, 1]),
        ('mo"v"', pd.Series([50, 10, 20], [5, 1, 2]), [10, 20, 50]),
        ("m", pd.DataFrame(NINE, [5, 1, 2], [2, 1, 5]), [[4, 3, 5], [7, 6, 8], [1, 0, 2]]),
        ("m", pd.DataFrame(NINE), NINE),
        ("m", NINE > 3, NINE > 3),
    ],
)
def test_what_a_matrix_takes(bank, name, values, expected):
    bank.set_matrix(name, values)
    assert_close(bank.matrix(name), np.array(expected, float))


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("v", [1, 2, 3], 'write mo"v" or md"v"'),
        ("a b", NINE, "does not name a matrix"),
        ("m", np.ones((3, 2)), r"shape \(3, 3\), not \(3, 2\)"),
        ("m", np.ones((3, 3, 3)), "two dimensions at most"),
        ("m", [[1, 2, 3], [4]], "real numbers"),
        ("m", np.where(NINE > 6, np.nan, 0), "2 of the values of m are NaN"),
        ("m", np.ma.masked_less(NINE, 1), "1 of the values"),
        ("m", NINE * 1j, "complex"),
        ("m", "text", "real numbers"),
        ("mo1", NINE, "mf is needed"),
        ('mo"v"', pd.Series([1, 2, 3], [1, 2, 3]), "not the bank's zones"),
    ],
)
def test_what_a_matrix_refuses(bank, name, values, message):
    with pytest.raises(api.MapochoError, match=message):
        bank.set_matrix(name, values)
    assert len(bank.matrices()) == 0 and len(bank.history()) == 2


def test_a_matrix_is_stored_once_and_says_where_it_came_from(bank, mapocho):
    before = len(list(Path("B/objects").iterdir()))
    bank.set_matrix("m", NINE)
    assert len(list(Path("B/objects").iterdir())) == before + 1
    assert (
        "set_matrix(name='m', values=<3 x 3 values>)" in mapocho("history", "m", "--bank", "B").out
    )


def test_frames_go_back_unchanged_and_void_only_what_they_must(city, mapocho):
    city.run("stgo", tolerance=1)
    for elements in ("nodes", "links", "turns", "lines", "segments"):
        city.set_attributes(elements, getattr(city, elements)().sample(frac=1, random_state=0))
    for name in ("modes", "productions", "settings"):
        city.set_table(name, city.table(name))
    assert mapocho("diff", "2", "--bank", city.path).out == "No differences.\n"
    lines = city.lines().set_index("line")
    lines.loc["M1e", "hdwy"] = 2
    city.set_attributes("lines", lines)
    assert "volau" in city.links() and "voltr" not in city.segments()
    assert dict(city.lines()[["line", "hdwy"]].to_numpy())["M1e"] == 2


def test_some_rows_of_a_frame(city):
    city.set_attributes("links", {"I": [12.0, 11], "j": [11, 12], "@toll": [3, 4], "ul3": 7})
    city.set_attributes("segments", pd.DataFrame({"line": ["B1w"], "segment": [2], "us1": [5]}))
    links, segments = city.links().set_index(["i", "j"]), city.segments()
    assert links["@toll"][links["@toll"] > 0].to_dict() == {(11, 12): 4, (12, 11): 3}
    assert (links["ul3"] == 7).sum() == 2
    assert segments[segments["us1"] == 5][["line", "i", "j"]].to_numpy().tolist() == [
        ["B1w", 13, 12]
    ]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"i": [11], "j": [99], "ul1": [1]}, "there is no link 11 99"),
        ({"i": [11, 11], "j": [12, 12], "ul1": [1, 2]}, "given twice"),
        ({"i": [11], "ul1": [1]}, "the column j is missing"),
        ({"i": [11, 12], "j": [12, 11, 13], "ul1": 1}, "one length"),
        ({"i": [11], "j": [12], "ul1": [1], "lanse": [2]}, "did you mean lanes"),
        ({"i": [11], "j": [12], "ul1": [1], "length": [-1]}, "at least 0"),
        ({"i": [11], "j": [12], "ul1": [1], "modes": ["c"]}, "cannot be changed here"),
        ({"ul1": [1, 2]}, "must have the shape"),
        (pd.DataFrame({"i": [11], "j": [12], "ul1": pd.array([None], "Int64")}), "NaN or missing"),
    ],
)
def test_a_frame_at_fault_changes_nothing(city, columns, message):
    before = city.links()
    with pytest.raises(api.MapochoError, match=message):
        city.set_attributes("links", columns)
    assert city.links().equals(before)


def test_tables(bank):
    frame = pd.DataFrame(
        {"Stop Code": ["007", None], "fare": [0.1 + 0.2, np.nan], "n": [1, 10**14 + 1]}
    )
    bank.set_table("stops", frame)
    assert bank.tables() == ["stops"]
    back = bank.table("stops")
    assert back["stop_code"].tolist() == ["007", ""] and back["n"].tolist() == [1, 10**14 + 1]
    assert back["fare"][0] == 0.1 + 0.2 and np.isnan(back["fare"][1])


def test_without_pandas_a_frame_is_a_dictionary(city, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    lines = city.lines()
    assert type(lines) is dict and lines["hdwy"][0] == 6.4
    lines["hdwy"][0] = 3
    city.set_attributes("lines", lines)
    assert city.lines()["hdwy"][:2].tolist() == [3, 6.4]


def test_files(bank):
    write("time.csv", "origin;destination;value\n1;5;2,5\n")
    bank.import_files("time.csv", name="minutes")
    bank.export("minutes", "out.csv", square=True)
    assert read_rows("out.csv")[0] == {"origin": "1", "1": "0", "2": "0", "5": "2.5"}


def test_a_warning_points_at_the_caller_and_cannot_cut_a_step(bank):
    bank.set_matrix("m", NINE)
    with pytest.warns(api.MapochoWarning, match="1 undefined") as caught:
        bank.calculate('mf"inverse"', "1 / m")
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"), pytest.raises(api.MapochoWarning):
        bank.calculate('mf"again"', "1 / m")
    assert bank.matrix("again")[0, 2] == 0.5


def test_errors_cross_to_another_process(tiny_folder):
    write(tiny_folder / "zones.csv", "zone,kind\nx,demand\ny,demand\n")
    with pytest.raises(api.FaultsError) as caught:
        api.create("B", tiny_folder)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy), len(copy.faults)) == (
        api.FaultsError, str(caught.value), len(caught.value.faults)
    )  # fmt: skip
    for open_or_create, path in ((api.open, "B"), (api.create, api.create("C", TINY_CITY))):
        with pytest.raises(api.MapochoError, match=r"there is (no|already a) bank"):
            open_or_create(path)


def test_a_notebook_shows_a_summary_in_which_text_stays_text(city):
    city.change_scenario(title="<script>")
    assert "&lt;script&gt;" in city._repr_html_() and "5 zones" in city._repr_html_()
    assert eval(repr(city), {"mapocho": api}).path == city.path


def test_the_interface_is_documented_and_is_not_loaded_for_the_command_line():
    manual = (Path(__file__).parents[2] / "docs" / "python.md").read_text("utf-8")
    methods = [name for name in dir(api.Bank) if not name.startswith("_")]
    assert [name for name in methods if not inspect.getdoc(getattr(api.Bank, name))] == []
    assert [name for name in methods if f"`{name}" not in manual] == ["close"]
    assert set(api.__all__) < set(dir(api))
    assert list(inspect.signature(api.Bank.delete_matrix).parameters) == ["self", "name"]
    code = "import sys, mapocho; print('numpy' in sys.modules, hasattr(mapocho, 'Nothing'))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False False\n"


def test_a_call_sees_what_others_did_since_the_last_one(mapocho):
    for name, value in (("B", 1), ("other", 2)):
        (bank := api.create(name)).edit("t nodes\na* 1 0 0\na* 2 1 0")
        bank.set_matrix("trips", [[0, value], [0, 0]])
    bank = api.open("B")
    bank.matrix("trips")[:] = 9  # a copy
    assert bank.matrix("trips").sum() == 1
    assert mapocho("undo", "--bank", "B").status == 0
    with pytest.raises(api.MapochoError, match="does not exist"):
        bank.matrix("trips")
    bank.redo()
    assert bank.matrix("trips").sum() == 1
    Path("B").rename("gone")
    Path("other").rename("B")
    assert bank.matrix("trips").sum() == 2
    bank.set_matrix("trips", [[0, 3], [0, 0]])
    assert mapocho("verify", "--bank", "B").status == 0
