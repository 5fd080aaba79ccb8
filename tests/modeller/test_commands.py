"""`mapocho python` and `mapocho check`, and what a script leaves in the bank's history."""

import re
from pathlib import Path

import pytest

import mapocho as api
from mapocho.modeller.tools.registry import TOOLS

from ..support import ROOT, write
from .support import RIDERS, across, assert_replays, assign_cars, assign_riders, inro, tool

START = """
import sys
import inro.emme.desktop.app as app
import inro.modeller as m

modeller = m.Modeller(app.start_dedicated(project="town/town.emp", user_initials="me"))
bank = modeller.emmebank
"""


TWO_RULES = {"transition_rules": [{"mode": "b", "next_journey_level": n} for n in (0, 1)]}
NO_LOGIT = {"choices_at_origins": {"choice_points": "ALL_ORIGINS"}}


def script(text, name="run.py"):
    return write(name, START + text)


def test_a_script_is_one_step_that_is_undone_and_replayed_without_it(bank, mapocho):
    file = script("""
with m.logbook_trace("Growing", attributes={"factor": sys.argv[2]}):
    for each in bank.matrices():
        each.set_numpy_data(each.get_numpy_data() * float(sys.argv[2]))
    m.logbook_write("Grown")
print(__name__, sys.argv[1:])
""")
    assert mapocho("python", file, "--bank", "2") == (0, "__main__ ['--bank', '2']\n", "")
    assert api.open("town/Database").matrix("riders").sum() == 200
    history = mapocho("history", "--bank", "town/Database").out
    assert "python run.py --bank 2" in history
    file.unlink()
    assert_replays()
    assert mapocho("undo", "--bank", "town/Database").status == 0
    assert [across(bank, "cars"), across(bank, "riders")] == [3000, 100]


def test_a_module_works_on_the_bank_that_is_named(bank, mapocho):
    write("jobs/title.py", "import inro.modeller as m\nprint(m.Modeller().scenario.title)\nexit(4)")
    assert mapocho("python", "--bank", "town/Database", "-m", "jobs.title") == (4, "Town\n", "")
    assert "--bank DIR" in mapocho("python", "jobs/title.py").err


@pytest.mark.parametrize("arguments", [["absent.py"], ["-m", "absent"]])
def test_a_missing_script(mapocho, arguments):
    ending = mapocho("python", *arguments)
    assert (ending.status, "absent" in ending.err, "Traceback" in ending.err) == (1, True, False)


def test_a_fault_shows_the_scripts_line_and_keeps_the_work_before_it(bank, mapocho):
    ending = mapocho("python", script('bank.create_matrix("mf3", 7)\nbank.create_matrix("mf1")'))
    assert ending.status == 1
    assert re.findall(r'File ".*?(\w+\.py)", line (\d+)', ending.err) == [("run.py", "8")]
    assert "matrix mf1 already exists" in ending.err
    assert across(bank, "mf3") == 7


def test_a_call_that_fails_leaves_nothing_behind(bank, mapocho):
    write("bad/base_network_1.txt", "t nodes\na 1 0 0\n")
    file = script("""
try:
    modeller.tool("inro.emme.data.scenario.import_scenario")("nowhere", 1, overwrite=True)
except Exception:
    bank.title = "Went on"
""")
    assert mapocho("python", file).status == 0
    assert (bank.title, bank.scenario(1).zone_numbers) == ("Went on", [1, 2, 3, 4])
    assert_replays()


def test_a_process_that_a_script_starts_has_inro_and_the_bank(bank, mapocho):
    script('bank.matrix("ms1").data += 1', "child.py")
    file = script("""
import subprocess
total = bank.create_matrix("ms1", 1)
subprocess.run([sys.executable, "child.py"], check=True)
total.data *= 10
""")
    assert mapocho("python", file) == (0, "", "")
    assert bank.matrix("ms1").data == 20


@pytest.mark.slow
def test_a_spawned_worker_sees_the_work_before_and_after_its_start(bank, mapocho):
    file = script("""
import multiprocessing
def read():
    return bank.matrix("ms1").data
if __name__ == "__main__":
    total = bank.create_matrix("ms1", 1)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        before = pool.apply_async(read).get(60)
        total.data = 2
        print(before, pool.apply_async(read).get(60))
""")
    assert mapocho("python", file) == (0, "1.0 2.0\n", "")


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (
            lambda: tool("network_calculation.teleport")({}),
            "tool inro.emme.network_calculation.teleport",
        ),
        (lambda: assign_riders(colour="red"), "argument colour of"),
        (lambda: assign_riders({"circular_lines": {"stay": True}}), "circular_lines.stay = True"),
        (
            lambda: assign_riders({"waiting_tme": RIDERS["waiting_time"]}),
            "did you mean waiting_time",
        ),
        (lambda: assign_cars(cutoff_analysis={"link_component": "ul1"}), "cutoff_analysis"),
        (lambda: assign_cars(type="NETWORK_CALCULATION"), "takes the type SOLA"),
        (lambda: assign_riders({"journey_levels": [TWO_RULES, {}]}), "two rules for mode b"),
        (lambda: assign_riders({"flow_distribution_at_origins": NO_LOGIT}), "logit_parameters"),
    ],
)
def test_what_is_not_built_is_refused_by_name(town, call, named):
    with pytest.raises(inro("emme.core.exception").ArgumentError, match=named):
        call()
    assert not (town.has_traffic_results or town.has_transit_results)


def test_a_key_that_asks_for_nothing_is_taken(town):
    assign_cars(cutoff_analysis=None, traversal_analysis={"gates": None})
    assert town.has_traffic_results
    assert tool("standard.data.matrix.create_matrix") is tool("data.matrix.create_matrix")


def test_check_lists_what_is_lacking_without_running(mapocho):
    write(
        "parts/riders.py",
        'SPEC = {"type": "EXTENDED_TRANSIT_ASSIGNMENT",\n "circular_lines": {"stay": True}}',
    )
    write("old.py", 'print "Python 2"')
    file = script("""
import inro.emme.nothing
import parts.riders, old
open("ran", "w")
teleport = modeller.tool("inro.emme.network_calculation.teleport")
create = modeller.tool("inro.emme.data.matrix.create_matrix")
create("mf1", overwrite=True, colour="red")
m.logbook_query("select 1")
""")
    ending = mapocho("check", file)
    assert (ending.status, Path("ran").exists()) == (1, False)
    for told in (
        r"run.py:8: inro.emme.nothing is not",
        r"run.py:11: the tool \S+teleport is not",
        r"run.py:13: the argument colour",
        r"run.py:14: inro.modeller.logbook_query is not",
        r"riders.py:1: \S+circular_lines.stay",
        r"old.py:1: this is not Python 3",
    ):
        assert re.search(told, ending.err), ending.err
    assert mapocho("check", script('modeller.tool("inro.emme.prompt.run_macro")("a")')).status == 0


def test_check_leaves_a_variable_that_may_hold_an_agencys_tool(mapocho):
    file = script("""
assign = modeller.tool("inro.emme.traffic_assignment.sola_traffic_assignment")
assign = modeller.tool("agency.assign")
assign({}, seed=1)
""")
    assert mapocho("check", file) == (0, "", "")


def test_the_manual_lists_just_the_tools_that_are_built():
    table = (ROOT / "docs/from-emme.md").read_text("utf-8").partition("| Under | Tools |")[2]
    rows = [re.findall(r"`(.+?)`", row) for row in table.partition("\n\n")[0].splitlines()[2:]]
    assert {f"{under}.{name}" for under, *names in rows for name in names} == set(TOOLS)
