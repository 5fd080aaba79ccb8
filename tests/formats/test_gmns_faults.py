"""Each field of GMNS is used, reported or refused."""

from pathlib import Path

import pytest
from pytest import approx

from ..support import edit, fault_case, write


@pytest.fixture
def imported(desk):
    def of_case(name, *options):
        if name:
            fault_case(name)
        (bank := desk("banks/B"))("import", ".", *options)
        return bank

    return of_case


def modes_of_the_middle_link(bank):
    return set(bank.links("modes")[10, 20][0])


def test_osm2gmns_writes_metres_and_the_capacity_of_all_lanes(imported):
    bank = imported("osm2gmns")
    links = bank.links("length", "lanes", "ul2").values()
    assert [(length, lanes * capacity) for length, lanes, capacity in links] == [
        approx((0.465, 3600)),
        approx((0.555, 5400)),
    ]
    assert "capacity" in bank.warnings


def test_a_stated_unit_is_checked_too(imported):
    assert "times the straight distances, and may be in m" in imported("gmns-stated-unit").warnings


@pytest.mark.parametrize(
    ("case", "modes"), [("gmns-use-group", "ct"), ("gmns-own-group", "wy"), ("gmns-truck", "")]
)
def test_uses_and_their_groups(imported, case, modes):
    bank = imported(case)
    assert modes_of_the_middle_link(bank) == set(modes)
    assert ("the use truck" in bank.warnings) == (case == "gmns-truck")


def test_groups_hold_groups_even_in_a_circle(imported):
    fault_case("gmns-own-group")
    write("use_group.csv", 'use_group,uses\nactive,"slow, bus"\nslow,"walk, active"\n')
    assert modes_of_the_middle_link(imported("")) == set("wt")


def test_movements_are_turns_with_a_penalty_in_seconds(imported):
    bank = imported("gmns-movement")
    assert "1 turn(s) that it does not list for cars are banned" in bank.warnings
    bank.run('mf"demand" = (p == 1) * (q == 2) * 1e-3', "~<assign times=minutes")
    assert bank.matrix("minutes")[0][1] == approx(0.5 + 60 * (1 + 1 + 1.5 + 1) / 50)


def test_nan_is_a_blank(imported):
    links = imported("gmns-nan").links("length", "ul1", "lanes", "ul2")
    assert links[10, 20] == approx((1, 50, 1, 900), rel=1e-3)


def test_junctions_that_become_centroids_are_named(imported):
    assert "paths cannot pass through them" in imported("gmns-zone-id").warnings


def test_zones_get_centroids_of_their_own(imported):
    bank = imported("gmns-zone-id", "--connect-zones")
    bank("import", "demand.csv")
    bank("run", "assign")
    assert sum(km * cars for km, cars in bank.links("length", "volau").values()) == approx(200)


def test_zone_id_as_an_area(imported):
    bank = imported("gmns-zone-area")
    assert "zone_id" in bank.warnings and "--connect-zones" in bank.warnings
    bank("import", ".", "--connect-zones")
    assert len(bank.bank.zones) == 2


@pytest.mark.parametrize(
    ("file", "old", "new", "warning"),
    [
        ("link.csv", "free_speed", "freespeed", "freespeed (did you mean free_speed?)"),
        ("link.csv", "directed", "one_way", "do not say whether they are directed"),
        ("link.csv", ",50,1,900", ",50,2,3600", "a capacity above 2,600 a lane"),
        ("config.csv", "kph", "m/s", "comes to 180 km/h"),
        ("config.csv", "32719", "2263", "outside the area of EPSG:2263"),
    ],
)
def test_what_may_be_a_slip_is_reported(imported, file, old, new, warning):
    fault_case("gmns-use-group")
    edit(file, old, new)
    assert warning in imported("").warnings


def test_a_sound_folder_gets_no_warning_and_a_further_file_gets_one(imported):
    bank = imported("gmns-use-group")
    assert bank.warnings == ""
    Path("link_tod.csv").write_text("link_id,lanes\n2,3\n")
    bank("import", ".")
    assert "files not read: link_tod.csv" in bank.warnings


def test_an_unknown_unit_of_speed_is_refused(desk):
    fault_case("gmns-use-group")
    edit("config.csv", "kph", "knots")
    assert "the unit of speed 'knots' is not known" in desk("banks/B").refuses("import", ".")


def test_a_facility_type_in_another_case_is_the_same(imported):
    fault_case("gmns-use-group")
    edit("link.csv", "2,10,20,true,1,street", "2,10,20,true,1,STREET.")
    assert set(imported("").column("link", "type")) == {1}
