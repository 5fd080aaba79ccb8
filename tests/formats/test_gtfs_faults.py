"""Each field of GTFS is used, reported or refused."""

from pathlib import Path

import pytest

from ..support import edit, fault_case


@pytest.fixture
def bank(desk):
    return desk("banks/B")


@pytest.mark.parametrize(
    ("case", "options", "headway", "told"),
    [
        ("gtfs-busiest-day", [], 10, "2025-03-05"),
        ("gtfs-service-na", [], 60, ""),
        ("gtfs-bad-trip", ["--skip-faults"], 60, "is not in stops.txt, in trip stray"),
        ("gtfs-flex", [], 60, "on-demand trip(s) are left out: oncall"),
    ],
)
def test_headways(bank, case, options, headway, told):
    fault_case(case)
    assert told in bank("import", ".", *options) + bank.warnings
    assert bank.column("line", "hdwy") == [headway]


def test_a_bad_trip_refuses_the_feed_unless_it_may_be_skipped(bank):
    fault_case("gtfs-bad-trip")
    assert "in trip stray" in bank.refuses("import", ".")


@pytest.mark.parametrize("has_header", [True, False])
def test_no_stop_times(bank, has_header):
    fault_case("gtfs-no-stop-times")
    if not has_header:
        Path("stop_times.txt").write_bytes(b"")
    assert "stop_times.txt has no rows" in bank.refuses("import", ".")


@pytest.mark.parametrize("id", ["NaN", "null", "None", "N/A", "007", "1e5"])
def test_an_id_is_any_text(bank, id):
    fault_case("gtfs-service-na")
    for file in ("trips.txt", "calendar_dates.txt"):
        edit(file, "NA,", f"{id},")
    bank("import", ".")
    assert bank.column("line", "hdwy") == [60]


@pytest.mark.parametrize(
    ("file", "old", "new", "warning"),
    [
        ("trips.txt", "R,S,t2", "R,X,t2", "are in no calendar, and never run: X"),
        ("trips.txt", "R,S,t2\n", "", "are not in trips.txt: t2"),
        ("routes.txt", "R,R,3", "R,R,9999", "route_type(s) get the mode 'other'"),
        ("stop_times.txt", ",pickup_type", ",pickup_typ", "did you mean pickup_type?"),
        ("stops.txt", "-70.64", "-60.64", "speeds that put their times or places in doubt"),
    ],
)
def test_loose_ends_are_reported(bank, file, old, new, warning):
    fault_case("gtfs-flex")
    edit(file, old, new)
    bank("import", ".")
    assert warning in bank.warnings
