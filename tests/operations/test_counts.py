"""Validation against counts, and the adjustment of demand to them."""

import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

import mapocho as api

from ..crowded_lines import cepeda
from ..small_roads import by_link, corridor, grid, set_trips
from ..support import public_data, write


@pytest.fixture
def bank():
    (bank := corridor(more="t turns\na 12 11 13 -1")).assign_traffic("trips")
    return bank


def validated(bank, text, **options):
    return bank.validate(write("counts.csv", text), **options)


def volumes(validation):
    return [(each["kind"], each["volume"]) for each in validation.counts]


def test_geh_and_the_command_line(bank, mapocho):
    set_trips(bank, "trips", {(1, 3): 1100})
    bank.assign_traffic("trips")
    write("counts.csv", "i,j,count\n11,12,1000\n2,12,0\n12,11,50\n")
    ending = mapocho("validate", "counts.csv", "--bank", "B", "--json")
    found = json.loads(ending.out)
    assert [(each["volume"], round(each["geh"], 3)) for each in found["counts"]] == [
        (1100, 3.086),
        (0, 0),
    ]
    assert "there is one from 11 to 12" in found["unmatched"][0]["problem"]
    assert ending.status == 0 and found["ok"] and "1 count(s) match nothing" in ending.err
    assert by_link(bank, "@count")[11, 12] == 1000 and by_link(bank, "@geh")[12, 13] == -1
    assert len(bank.table("validation")) == 3
    assert "counts.csv:4" in mapocho("validate", "counts.csv", "--bank", "B", "--read-only").out
    Path("counts.csv").unlink()
    assert mapocho("replay", "again", "--bank", "B").status == 0


def test_the_measures_of_fit(bank):
    validation = validated(bank, "i,j,count\n11,12,80\n2,12,220\n12,13,300\n")
    (fit,) = validation.summary
    # The errors are 20, -20 and 0. About the means, Sxy = 22000, Sxx = 24800 and Syy = 20000.
    assert fit["rmse"] == approx(100 * (800 / 3) ** 0.5 / 200)
    assert (fit["slope"], fit["r2"]) == approx((22000 / 24800, 22000**2 / 24800 / 20000))
    bands = [(each["band"], each["rmse"]) for each in validation.bands]
    assert bands == [("0 to 100", 25), ("100 to 250", approx(2000 / 220)), ("250 to 500", 0)]
    assert [t["measure"] for t in validation.tests if t["outcome"] == "fail"] == ["slope"]


def test_thresholds_of_ones_own_decide_the_status(bank, mapocho):
    write("counts.csv", "i,j,count\n11,12,110\n")
    write("strict.csv", "kind,measure,tolerance,minimum\nlink,percent,5,100\nturn,geh,5,85\n")
    assert mapocho("validate", "counts.csv", "--bank", "B").status == 0
    ending = mapocho("validate", "counts.csv", "--thresholds", "strict.csv", "--bank", "B")
    assert ending.status == 3 and "too few counts" in ending.out and "1 of 1" in ending.out
    assert not bank.validate("counts.csv").ok  # the bank has kept them


def test_geh_is_of_hourly_flows(bank):
    validation = validated(bank, "i,j,count\n12,13,200\n", hours=2)
    assert validation.counts[0]["geh"] == approx((2 * 50**2 / 250) ** 0.5)


def test_turns_screenlines_and_journey_times(bank):
    validation = validated(
        bank,
        """
        screenline,i,j,k,nodes,origin,destination,count,minutes
        ,11,12,13,,,,90,
        river,11,12,,,,,95,
        river,2,12,,,,,190,
        hill,12,13,,,,,,
        hill,,,,,,,280,
        ,,,,11 12 13,,,,6
        ,,,,,2,3,,4
        ,1,11,12,,,,5,
        """,
    )
    kinds = ["turn", "link", "link", "time", "time", "screenline", "screenline"]
    assert volumes(validation) == list(zip(kinds, [100, 100, 200, 5, 3, 300, 300], strict=True))
    assert [each["count"] for each in validation.counts[-2:]] == [285, 280]
    assert "node 11 has no turns" in validation.unmatched[0]["problem"]


def test_a_screenline_with_a_missing_link_is_not_judged_on_the_rest(bank):
    validation = validated(bank, "screenline,i,j,count\na,11,12,95\na,7,8,5\n,12,13,\n")
    assert volumes(validation) == [("link", 100)]
    assert [each["kind"] for each in validation.unmatched] == ["link", "link", "screenline"]


def test_a_class_is_named_by_its_number_mode_or_demand(bank):
    set_trips(bank, "lorries", {(2, 3): 30})
    bank.assign_traffic([{"demand": "trips"}, {"demand": "lorries", "mode": "h"}])
    rows = "".join(f"12,13,30,{name}\n" for name in ("", 1, "h", "lorries", "vans"))
    validation = validated(bank, f"i,j,count,class\n{rows}")
    assert [each["volume"] for each in validation.counts] == approx([330, 300, 30, 30])
    assert "'vans'" in validation.unmatched[0]["problem"]


def test_volumes_in_car_equivalents_are_called_so(bank):
    bank.set_table("road_classes", {"road_class": ["lorry"], "car_equivalent": [2.5]})
    with pytest.warns(api.MapochoWarning, match="in car equivalents"):
        validated(bank, "i,j,count\n11,12,40\n")


def test_lines_segments_and_stations():
    # With waits of a whole headway nobody from A to C takes the local: 27.76 is below 40.02.
    (bank := cepeda()).assign_transit("trips", wait_factor=1)
    validation = validated(
        bank,
        """
        line,station,i,j,measure,count,minutes
        local,,,,,20,
        ,11,,,,110,
        ,12,,,alightings,10,
        express,13,,,alightings,100,
        ,,12,13,riders,10,
        local,,,,,,40
        tram,,,,,5,
        ,,11,12,,5,
        """,
    )
    assert [each["volume"] for each in validation.counts] == approx([20, 110, 10, 100, 10, 40.02])
    assert len(validation.unmatched) == 2


def test_a_workbook_and_other_spellings(bank):
    book = openpyxl.Workbook()
    for title, rows in {
        "Links": [["Counts of May"], ["From", "To", "Count", "Surveyor"], [11, 12, 90.5, "x"]],
        "Times": [["nodes", "minutes"], ["11-12", 2]],
        "Notes": [["about"], ["nothing"]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("counts.xlsx")
    with pytest.warns(api.MapochoWarning) as caught:
        assert volumes(bank.validate("counts.xlsx")) == [("link", 100), ("time", 2)]
    assert all(word in str([str(w.message) for w in caught]) for word in ("surveyor", "Notes"))
    assert validated(bank, "I;J;Count\n11;12;90,5\n").counts[0]["count"] == 90.5


def test_bad_counts_are_refused_with_their_lines(bank):
    with pytest.raises(api.FaultsError, match=r"(?s)counts.csv:2.*negative.*counts.csv:3.*'many'"):
        validated(bank, "i,j,count\n11,12,-1\n12,13,many\n")
    with pytest.raises(api.MapochoError, match="no column count"):
        validated(bank, "i,j,cuont\n11,12,1\n")


def test_the_report_shows_the_fit_as_it_now_is(bank):
    validated(bank, "i,j,count,name\n11,12,100,<b>bridge\n")
    bank.report("good.html")
    page = Path("good.html").read_text("utf-8")
    assert "Validated: " in page and 'id="map-counts"' in page and "observed volume" in page
    assert "&lt;b&gt;bridge" in page
    set_trips(bank, "trips", {(1, 3): 900})
    bank.assign_traffic("trips")
    bank.report("bad.html")
    assert "Not validated: " in Path("bad.html").read_text("utf-8")
    bank.derive_scenario("future")
    bank.at("future").report("future.html")
    assert "Against the counts" not in Path("future.html").read_text("utf-8")


def adjusted(bank, text, **options):
    bank.run("adjust", demand="trips", counts=write("counts.csv", text), result="new", **options)
    return bank.matrix("new")[:2, 2]


SPIESS = "i,j,count\n11,12,120\n12,13,360\n"


def test_spiess_s_example(mapocho):
    bank = corridor()
    assert adjusted(bank, SPIESS, iterations=1) == approx([123.448, 235.172], abs=5e-4)
    assert list(bank.table("adjustment")["objective"]) == approx([2000, 6.897], abs=5e-4)
    assert adjusted(bank, SPIESS) == approx([120, 240]) and bank.matrix("new").sum() == approx(360)
    assert by_link(bank, "volau")[12, 13] == approx(360) and bank.matrix("trips").sum() == 300
    ends, totals = bank.table("adjustment_trip_ends"), bank.table("adjustment_totals")
    assert list(ends["origins_after"]) == approx([120, 240, 0])
    assert list(ends["destinations_before"]) == [0, 0, 300]
    assert totals["length_before"][0] == approx((100 * 4 + 200 * 3) / 300)
    assert bank.table("adjustment_trip_lengths")["trips_after"].sum() == approx(360)
    arguments = "demand=trips", "counts=counts.csv", "result=other", "--bank", "B"
    assert mapocho("check", "adjust", *arguments) == (0, "", "")
    assert mapocho("replay", "again", "--bank", "B").status == 0


def test_the_gradient_by_hand_with_signed_path_analyses(bank):
    bank.set_attributes("links", {"i": [11, 12], "j": [12, 13], "@excess": [-20, -60]})
    bank.analyse_paths(links="@excess", result="gradient")
    assert bank.matrix("gradient")[:2, 2].tolist() == [-80, -60]
    bank.set_matrix("change", bank.matrix("trips") * bank.matrix("gradient"))
    bank.analyse_paths(links="@excess", demand="change", link_volumes="@w")
    assert [by_link(bank, "@w")[link] for link in ((11, 12), (12, 13))] == [-8000, -20000]


def test_signed_demand_on_transit_strategies():
    (bank := cepeda()).assign_transit("trips", wait_factor=1)
    bank.set_matrix("change", -bank.matrix("trips"))
    assert bank.select_riders("express", demand="change", volumes="@w") == approx(-100)
    assert bank.segments()["@w"].min() == approx(-100)


def test_weights_and_bounds():
    # Two counts of the same trips settle at their weighted mean.
    text = "i,j,count,weight\n1,11,120,3\n11,12,160,1\n"
    bank = corridor()
    assert adjusted(bank, text) == approx([130, 200])
    # The first cell stops at 110, and the second makes up as much as it may.
    assert adjusted(bank, "i,j,count\n11,12,150\n12,13,290\n", max_change=0.1) == approx([110, 180])


def test_counts_that_are_kept_back_have_no_effect():
    bank = corridor()
    assert adjusted(bank, "i,j,count,weight\n11,12,120,\n2,12,400,0\n") == approx([120, 200])
    assert list(bank.table("adjustment")["held_rmse"]) == [50] * 11
    cells = adjusted(bank, "i,j,count\n11,12,120\n2,12,400\n", holdout=0.5).round(6).tolist()
    assert cells in ([120, 200], [100, 400])


def test_classes_follow_their_own_counts_and_keep_their_costs(bank):
    set_trips(bank, "lorries", {(2, 3): 30})
    bank.assign_traffic([{"demand": "trips"}, {"demand": "lorries", "mode": "h"}])
    counts = write("counts.csv", "i,j,count,class\n2,12,45,lorries\n2,12,265,\n")
    bank.run("adjust", demand="trips,lorries", counts=counts, result="a,b", iterations=60)
    assert [bank.matrix(name)[1, 2] for name in "ab"] == approx([220, 45], abs=0.1)


def test_transit_demand():
    (bank := cepeda()).assign_transit("trips", wait_factor=1)
    counts = write("counts.csv", "line,station,measure,count\nexpress,,,130\n,12,alightings,16\n")
    bank.run("adjust", demand="trips", counts=counts, result="new", iterations=40)
    assert bank.matrix("new")[np.triu_indices(3, 1)] == approx([16, 130, 10], abs=0.1)


def by_module_5_31(bank, *volumes):
    """Assign the trips to the buses alone. `volumes` is 1 to add to those already there."""
    answers = [
        "5.11",
        2,
        *volumes,
        "trips",
        *[""] * 7,
        "bw",
        1,
        1,
        0,
        1,
        0.5,
        1,
        1,
        1,
        "n",
        "5.31",
        2,
    ]
    bank.enter("\n".join(map(str, answers)))


def test_the_set_up_of_module_5_11_is_repeated():
    by_module_5_31(bank := cepeda())
    bank.run("adjust", demand="trips", counts=write("c.csv", "line,count\nlocal,240\n"), result="r")
    assert bank.matrix("r") == approx(2 * bank.matrix("trips"))


def test_riders_who_were_not_saved_are_never_dropped():
    by_module_5_31(bank := cepeda())
    by_module_5_31(bank, 1)
    counts = write("c.csv", "line,count\nlocal,240\n")
    with pytest.raises(api.MapochoError, match="assignments that were not saved"):
        bank.run("adjust", demand="trips", counts=counts, result="r")
    assert bank.segments()["board"].sum() == approx(240) and len(bank.matrices()) == 1


def test_a_macro_of_ones_own_assigns_crowded_transit():
    (bank := cepeda()).run("assign_transit", demand="trips", method="congested")
    request = {
        "demand": "trips",
        "counts": write("c.csv", "station,count\n12,15\n"),
        "result": "new",
    }
    with pytest.raises(api.MapochoError, match="assign=MACRO"):
        bank.run("adjust", **request)
    write("crowd.mac", "~<assign_transit demand=new method=congested\n")
    bank.run("adjust", **request, assign="crowd", iterations=1)
    assert bank.matrix("new")[1, 2] == approx(15)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"result": "trips"}, "a matrix of its own"),
        ({"result": "a,b"}, "as many results"),
        ({"holdout": 1}, "below 1"),
        ({"demand": "absent"}, "(?s)does not exist.*Demand matrices"),
        ({"counts": "absent.csv"}, "does not exist"),
    ],
)
def test_a_wrong_request_changes_nothing(options, said):
    request = {"demand": "trips", "counts": write("counts.csv", SPIESS), "result": "new"}
    with pytest.raises(api.MapochoError, match=said):
        (bank := corridor()).run("adjust", **request | options)
    assert len(bank.matrices()) == 1 and bank.matrix("trips").sum() == 300


def test_counts_that_cannot_be_used_are_named():
    set_trips(bank := corridor(), "trips", {(1, 3): 100})
    with pytest.warns(api.MapochoWarning) as caught:
        adjusted(bank, "i,j,count\n11,12,120\n2,12,50\n8,9,1\n")
    said = "".join(str(each.message) for each in caught)
    assert re.search(r"counts.csv:4: 8-9 is not used.*no trip passes 1 count\(s\).*2-12", said)


def adjust_to_true_flows(bank, demand, disturbance, share):
    """Return the per cent of counts under GEH 5, and the other links' error before and after."""
    random, trips = np.random.default_rng(1), bank.matrix(demand)
    bank.assign_traffic(demand, gap=1e-8)
    true = bank.links()
    is_counted = random.permutation(len(true)) < share * len(true)
    true[is_counted].rename(columns={"volau": "count"})[["i", "j", "count"]].to_csv(
        "c.csv", index=False
    )
    bank.set_matrix("seed", trips * disturbance(random, trips.shape))
    bank.assign_traffic("seed")
    before = bank.links()
    bank.run("adjust", demand="seed", counts="c.csv", result="new")
    assert bank.matrix("new").min() >= 0 and not bank.matrix("new")[trips == 0].any()
    errors = [
        np.std((each["volau"] - true["volau"])[~is_counted]) for each in (before, bank.links())
    ]
    return bank.validate("c.csv").summary[0]["geh_under_5"], *errors


def noisy(random, shape):
    return random.uniform(0.7, 1.3, shape)


def higher_and_noisy(random, shape):
    return 1.3 * noisy(random, shape)


def test_a_congested_grid():
    good, before, after = adjust_to_true_flows(grid(1), "cars", higher_and_noisy, 0.3)
    assert good == 100 and after < before / 2


@pytest.mark.filterwarnings("ignore:.*no trip passes")
@pytest.mark.parametrize(
    "disturbance", [higher_and_noisy, pytest.param(noisy, marks=pytest.mark.slow)]
)
def test_winnipeg(disturbance):
    bank = api.create("B", quiet=True)
    bank.import_files(*(public_data(f"tntp/Winnipeg/Winnipeg_{n}.tntp") for n in ("net", "trips")))
    good, before, after = adjust_to_true_flows(bank, "demand", disturbance, 0.1)
    assert good >= 95 and after < 0.9 * before
