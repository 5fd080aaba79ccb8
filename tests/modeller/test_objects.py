"""The desktop, the bank, and its scenarios, matrices and functions."""

import importlib.metadata
import shutil
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import mapocho as api
from mapocho.modeller import enable

from ..support import write
from .support import assert_replays, inro, new_project, open_project, tool


@pytest.fixture
def faults():
    return inro("emme.core.exception")


def test_no_package_named_inro_is_installed():
    assert PathFinder.find_spec("inro") is None
    assert "inro" not in importlib.metadata.packages_distributions()


def test_an_emme_that_is_already_imported_is_left_alone(monkeypatch):
    real = SimpleNamespace(__spec__=ModuleSpec("inro", None, origin="Emme/inro/__init__.py"))
    monkeypatch.setitem(sys.modules, "inro", real)
    with pytest.raises(api.MapochoError, match="already been imported"):
        enable()
    assert sys.modules["inro"] is real


def test_a_second_run_meets_the_exceptions_that_scripts_expect():
    bank = new_project("p")
    with pytest.raises(FileExistsError):
        inro("emme.desktop.app").create_project(".", "p")
    with pytest.raises(RuntimeError):
        inro("emme.database.emmebank").create(bank.path, {})
    assert bank.dimensions["links"] == 50


def test_a_bank_that_no_script_made_is_never_replaced():
    api.create("B").set_function("fd1", "length")
    with pytest.raises(RuntimeError, match="which no script made"):
        inro("emme.database.emmebank").create("B/emmebank", {})
    assert inro("emme.database.emmebank").Emmebank("B").function("fd1").expression == "length"


def test_a_project_remembers_its_banks_even_when_it_moves():
    file = inro("emme.desktop.app").create_project(".", "p")
    bank = inro("emme.database.emmebank").create("p/am/emmebank", {})
    bank.title = "Morning"
    desktop = open_project(file).desktop
    assert desktop.data_explorer().databases() == []
    desktop.data_explorer().add_database(bank.path).open()
    desktop.project.save()
    desktop.close()

    shutil.move("p", "q")
    modeller = open_project(Path("q/p.emp"))
    assert modeller is inro("modeller").Modeller()
    assert modeller.desktop.project.name == "p"
    assert modeller.desktop.data_explorer().active_database().title() == "Morning"
    assert Path(modeller.emmebank.path) == Path("q/am/emmebank").resolve()


def test_a_bank_may_have_no_scenario(faults):
    bank = new_project("p")
    assert (list(bank.scenarios()), inro("modeller").Modeller().scenario) == ([], None)
    with pytest.raises(faults.ExistenceError, match="no scenario yet"):
        tool("data.extra_attribute.create_extra_attribute")("LINK", "@x")
    made = bank.create_scenario(19)
    assert (made.id, made.number, inro("modeller").Modeller().scenario) == ("19", 19, made)
    bank.delete_scenario("19")
    assert list(bank.scenarios()) == []
    assert_replays("p/Database")


def test_the_primary_scenario(bank):
    modeller = inro("modeller").Modeller()
    modeller.desktop.data_explorer().replace_primary_scenario(bank.copy_scenario(1, 7))
    assert modeller.scenario.number == 7
    assert next(bank.scenarios()) == bank.scenarios()[0] == bank.scenario("1")


def test_what_is_missing_is_none(bank, town):
    assert bank.matrix("mf0") is None
    network = town.get_network()
    found = [bank.scenario(2), bank.matrix("mf9"), bank.matrix('mf"x"'), bank.function("fd2")]
    found += [town.extra_attribute("@x"), town.network_field("LINK", "#x"), network.node(99)]
    found += [network.link(14, 11), network.link(99, 11), network.mode("x")]
    assert [*found, network.transit_line("x"), network.turn(11, 12, 13)] == [None] * 12


def test_the_types_of_faults(bank, town, faults):
    town.create_extra_attribute("LINK", "@x")
    for again in (
        lambda: bank.create_scenario(1),
        lambda: bank.create_matrix("mf1"),
        lambda: bank.create_function("fd01", "1"),
        lambda: town.create_extra_attribute("NODE", "@x"),
        lambda: bank.delete_matrix("mf9"),
    ):
        with pytest.raises(faults.ExistenceError):
            again()
    with pytest.raises(faults.ArgumentError, match="no domain"):
        town.attributes("ROAD")
    bank.matrix("mf1").read_only = town.modify_protected = True
    for change in (bank.matrix("mf1").initialize, lambda: bank.delete_scenario(1)):
        with pytest.raises(faults.ProtectionError):
            change()
    assert issubclass(faults.CapacityError, faults.Error)


def test_a_misspelt_property_is_not_quietly_set(bank):
    with pytest.raises(AttributeError, match="did you mean description"):
        bank.matrix("mf1").descripton = "x"


def test_a_matrix_has_several_names_and_gives_copies(bank, town):
    matrix = bank.matrix("mf1")
    assert matrix == bank.matrix('mf"cars"') == bank.matrix("mfcars") == bank.matrix("cars")
    assert (matrix.id, matrix.name, matrix.type) == ("mf1", "cars", "FULL")
    for scenario in (1, "1", town):
        cells = matrix.get_numpy_data(scenario)
        assert (cells.dtype, cells.sum()) == (np.float32, 3000)
        cells[:] = 0
    assert bank.available_matrix_identifier("FULL") == "mf3"
    scalar = bank.create_matrix("ms1", 2)
    scalar.data += 0.5
    assert scalar.data == 2.5


def test_values_that_do_not_fit_are_refused(bank, faults):
    with pytest.raises(faults.ArgumentError, match=r"shape \(4, 4\), not \(4,\)"):
        bank.matrix("mf1").set_numpy_data([1, 2, 3, 4])
    with pytest.raises(faults.ArgumentError, match="not those of the scenario"):
        bank.matrix("mf1").set_data(inro("emme.matrix").MatrixData([[1, 2], [1, 2]]))
    assert bank.matrix("mf1").get_numpy_data().sum() == 3000


def test_matrix_data_go_by_their_zones(bank):
    data = inro("emme.matrix").MatrixData(indices=[[4, 3, 2, 1], [1, 2, 3, 4]], type="f")
    data.from_numpy(np.arange(16).reshape(4, 4))
    bank.matrix("mf1").set_data(data, 1)
    assert bank.matrix("mf1").get_numpy_data()[:, 0].tolist() == [12, 8, 4, 0]
    bank.matrix("mf1").get_data().save("cars.mtx")
    again = inro("emme.matrix").MatrixData.load("cars.mtx")
    assert (again.indices, again.get(1, 2)) == ([[1, 2, 3, 4]] * 2, 13)


def test_a_matrix_is_over_the_zones_of_the_scenario_named(bank):
    network = (smaller := bank.copy_scenario(1, 2)).get_network()
    network.delete_node(2, cascade=True)
    smaller.publish_network(network)
    assert smaller.zone_numbers == [1, 3, 4]
    assert bank.matrix("mf1").get_numpy_data(2).tolist() == [[0, 0, 3000], [0] * 3, [0] * 3]
    assert bank.matrix("mf1").get_numpy_data().shape == (4, 4)


def test_functions(bank, faults):
    assert bank.function("ft01") == bank.function("ft1")
    bank.function("ft1").expression = "2 *\n us1"
    with pytest.raises(faults.Error):
        bank.function("ft1").expression = "2 * ("
    bank.delete_function("fd1")
    assert [(each.id, each.expression) for each in bank.functions()] == [("ft1", "2 * us1")]


def test_an_extra_attribute(town):
    extra = town.create_extra_attribute("LINK", "@toll", 2)
    extra.description = "Toll"
    extra.initialize(3)
    assert (extra.id, extra.name, extra.type, extra.description) == (
        "@toll",
        "@toll",
        "LINK",
        "Toll",
    )
    assert town.get_attribute_values("LINK", ["@toll"])[1].tolist() == [3] * 12
    assert "@toll" in town.attributes("LINK")
    town.delete_extra_attribute("@toll")
    assert list(town.extra_attributes()) == []


TOOL = """
    import inro.modeller as _m

    class Count(_m.Tool()):
        scenario = _m.Attribute(_m.InstanceType)

        def page(self):
            return _m.ToolPageBuilder(self, title="Count").render()

        @_m.method(return_type=_m.TupleType)
        def progress(self):
            return 0, 1, 0

        @_m.logbook_trace("Counting")
        def __call__(self):
            return _m.Modeller().scenario.element_totals["links"]
"""


def test_an_agencys_own_tool(bank, faults):
    modeller = inro("modeller").Modeller()
    with pytest.raises(faults.ExistenceError, match="--toolbox"):
        modeller.tool("agency.roads.count")
    write("sources/roads/count.py", TOOL)
    modeller.desktop.add_modeller_toolbox("sources")
    count = modeller.tool("agency.roads.count")
    assert (count(), count.page(), str(count)) == (12, "Count", "agency.roads.count")


def test_a_toolbox_file_names_the_scripts_of_its_tools(bank):
    import sqlite3
    from contextlib import closing

    write("town/count.py", TOOL)
    with closing(sqlite3.connect("town/agency.mtbx")) as tree:
        tree.executescript("""
            CREATE TABLE elements (element_id, parent_id);
            CREATE TABLE attributes (element_id, name, value);
            INSERT INTO elements VALUES (1, NULL), (2, 1);
            INSERT INTO attributes VALUES
                (1, 'namespace', 'agency'), (2, 'namespace', 'count'), (2, 'script', 'count.py');
        """)
    assert inro("modeller").Modeller().tool("agency.count")() == 12
