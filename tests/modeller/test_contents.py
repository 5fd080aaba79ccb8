"""The tools that make, copy, change and delete what a bank holds."""

import pytest

import mapocho as api

from ..support import write
from .support import (
    across,
    assert_replays,
    assign_riders,
    attributes,
    calculate,
    inro,
    new_project,
    on_roads,
    on_segments,
    tool,
)


def data(name):
    return tool(f"data.{name}")


def exists():
    return pytest.raises(inro("emme.core.exception").ExistenceError)


def test_matrices(bank):
    create = data("matrix.create_matrix")
    with exists():
        create("mf1", "other")
    made = create("mf1", "other", "Other trips", default_value=2, overwrite=True)
    assert (made.name, made.description, across(bank, "other")) == ("other", "Other trips", 2)
    copy = data("matrix.copy_matrix")("riders", "mf7", "copy", "A copy")
    data("matrix.init_matrix")("riders", 5)
    data("matrix.change_matrix_properties")(copy, matrix_name="kept")
    data("matrix.delete_matrix")(made)
    assert [(each.name, across(bank, each)) for each in bank.matrices()] == [
        ("riders", 5),
        ("kept", 100),
    ]
    assert copy.description == "A copy"
    assert_replays()


def test_overwriting_an_attribute_resets_it(town):
    create = data("extra_attribute.create_extra_attribute")
    create("LINK", "@toll", "Toll", 1)
    calculate("@toll", "length", link="all")
    with exists():
        create("LINK", "@toll")
    extra = create("LINK", "@toll", "Toll", 2, overwrite=True, scenario=town)
    assert on_roads(town, "@toll") == [2] * 4
    data("extra_attribute.delete_extra_attribute")(extra)
    assert town.extra_attribute("@toll") is None

    field = data("network_field.create_network_field")(
        "LINK", "STRING", "#name", "Name", False, town
    )
    assert (field.atype, field.description, on_roads(town, "#name")) == ("STRING", "Name", [""] * 4)


def test_scenarios(bank, town):
    assign_riders(class_name="all")
    copy = data("scenario.copy_scenario")
    assert copy(town, 2, "Two").transit_strategies.strat_file("all")
    with exists():
        copy(town, 2)
    bare = copy(town, 2, "Bare", overwrite=True, copy_strategies=False, set_as_primary=True)
    assert (bare.transit_strategies.strat_files(), bare.has_transit_results) == ([], True)
    assert inro("modeller").Modeller().scenario == bare
    empty = data("scenario.create_scenario")(3, "Empty")
    data("scenario.change_primary_scenario")(empty)
    data("scenario.delete_scenario")(bare)
    assert [each.title for each in bank.scenarios()] == ["Town", "Empty"]
    assert inro("modeller").Modeller().scenario.zone_numbers == []
    assert_replays()


def test_functions_partitions_and_dimensions(bank):
    made = data("function.create_function")("fd2", "length")
    data("function.change_function")(made, "2 * length")
    data("function.delete_function")("fd1")
    assert {each.id: each.expression for each in bank.functions()} == {
        "fd2": "2 * length",
        "ft1": "us1",
    }

    (partition := bank.partition("ga")).initialize(3)
    assert partition.get_data().raw_data.tolist() == [3] * 4
    data("zone_partition.init_partition")(partition)
    assert partition.get_data().raw_data.tolist() == [0] * 4

    data("database.change_database_dimensions")(bank.dimensions | {"full_matrices": 7})
    assert (bank.dimensions["full_matrices"], bank.dimensions["links"]) == (7, 50)


def test_importing_from_another_bank(bank):
    other = new_project("other")
    data("database.import_from_database")(
        bank, [1], 10, src_matrix_ids=["mf2"], increment_matrix_ids=5, src_function_ids=["fd1"]
    )
    assert on_roads(other.scenario(11), "length") == [3, 9, 4, 5]
    assert (other.matrix("mf7").name, across(other, "mf7")) == ("riders", 100)
    assert [each.id for each in other.functions()] == ["fd1"]
    assert_replays("other/Database")


def modes_on_roads(town):
    return ["".join(sorted(map(str, each))) for each in on_roads(town, "modes")]


def test_modes(town):
    made = data("network.mode.create_mode")("AUX_TRANSIT", "k", "bike", 12)
    change = data("network.base.change_link_modes")
    change([made], "ADD", "type=2")
    change("t", "DELETE", selection="i=12")
    change("cr", "SET", selection="type=1")
    data("network.mode.change_mode")("k", mode_speed="ul1*2")
    assert modes_on_roads(town) == ["bckt", "cr", "bck", "bckt"]
    assert (town.mode("k").description, town.mode("k").speed) == ("bike", "ul1*2")
    change(modes="k", action="DELETE")
    data("network.mode.delete_mode")("k")
    assert town.mode("k") is None


def test_deleting_elements(town):
    def left():
        return [town.element_totals[key] for key in ("centroids", "links", "transit_lines")]

    with pytest.raises(inro("emme.core.exception").Error, match="still used"):
        data("network.base.delete_links")("i=12")
    assert left() == [4, 12, 4]
    data("network.base.delete_links")("i=12", condition="ignore")
    assert left() == [4, 11, 4]
    data("network.transit.delete_transit_lines")("mode=r")
    data("network.base.delete_nodes")("i=2", condition="cascade")
    assert left() == [3, 10, 3]
    data("network.base.delete_links")("i=12", condition="cascade")
    assert left() == [3, 9, 1]


def test_copying_an_attribute_between_scenarios(bank, town):
    other, copy = bank.copy_scenario(1, 2), data("network.copy_attribute")
    data("network.base.delete_links")("type=1", "cascade", other)
    attributes(town, "LINK", "@km")
    with pytest.warns(api.MapochoWarning, match="lacks 1 selected LINK"):
        copy("length", "@km", other, town, {"link": "i=11"})
    assert on_roads(town, "@km") == [3, 0, 0, 0]
    copy("us1", "us2", selection={"transit_line": "line=L2", "link": "all"})
    assert on_segments(town, "data2") == [0, 7, 6, 0, 0, 0]


def test_a_macro(bank, town, mapocho):
    write("scale.mac", "~+;3.21;1;y;%1%;n;%1% * %2%;;;n;2;q\n")
    tool("prompt.run_macro")("scale.mac", "mf2 3", town)
    assert across(bank, "mf2") == 300
    with pytest.raises(inro("emme.core.exception").Error, match=r"scale\.mac:1"):
        tool("prompt.run_macro")(macro_name="scale.mac", macro_arguments="mf2 mf99")
    assert across(bank, "mf2") == 300
    assert_replays()
