"""Variable demand, trip generation, growth and pivoting."""

import numpy as np
import pytest
from pytest import approx

import mapocho as api

from ..small_roads import by_link, corridor, grid, road_bank
from ..support import TINY_CITY, write


@pytest.fixture
def two_routes():
    free = dict.fromkeys([(1, 11), (12, 14), (13, 14), (14, 2)], (0, 0))
    return road_bank([1, 2], free | {(11, 12): (2, 1), (11, 13): (3, 1)})


def test_variable_demand_in_module_5_11(two_routes, mapocho):
    two_routes.set_function("fa1", "(10 - upqau) * (p != q)")
    answers = '5.11;3;1;c;;fa1;;;;mf"made";y;;0;mf"time";y;;0;;50;1e-9;5.21;2'
    write("elastic.mac", f"~+;{answers}\n")
    assert mapocho("check", "elastic", "--bank", "B") == (0, "", "")
    two_routes.run("elastic")
    assert [by_link(two_routes, "volau")[11, j] for j in (12, 13)] == approx([3, 2])
    assert two_routes.matrix("made") == approx(np.array([[0, 5], [0, 0]]))
    assert two_routes.matrix("time")[0, 1] == approx(5)
    assert mapocho("replay", "again", "--bank", "B").status == 0
    two_routes.set_function("fa1", "12 - upqau")
    assert "function fa1" in mapocho("export", "links", "links.csv", "--bank", "B").err


@pytest.mark.parametrize(
    "function",
    ["mat1 * exp(-upqau / 9)", "mat1 * (3 - upqau / 4)", "mat1 * 9 * exp(9 - 2 * upqau)"],
)
def test_the_demand_is_that_of_the_equilibriums_costs(function):
    bank = grid(2)
    bank.set_function("fa1", function)
    bank.set_function("fa2", "index + p")
    index = np.ones((13, 13))
    index[0], index[1] = 2, 0
    bank.set_matrix("which", index)
    variable = {"demand": "made", "function": "which", "matrices": ["cars"], "times": "u"}
    assert bank.assign_traffic([variable, {"demand": "lorries"}], gap=1e-8).converged
    names = {"mat1": bank.matrix("cars"), "upqau": bank.matrix("u"), "exp": np.exp}
    expected = np.where(index == 1, np.maximum(eval(function, names), 0), 1.5 * index)
    assert bank.matrix("made") == approx(expected, abs=1e-3)
    volumes = bank.links()["volau"].to_numpy()
    bank.assign_traffic([{"demand": "made"}, {"demand": "lorries"}], gap=1e-10, warm=False)
    assert bank.links()["volau"].to_numpy() == approx(volumes, abs=0.01)


def test_demand_functions_are_checked(two_routes):
    two_routes.set_function("fa1", "mat2 - upqau")
    with pytest.raises(api.MapochoError, match="fa1 reads mat2"):
        two_routes.assign_traffic([{"demand": "made", "function": "fa1"}])
    with pytest.raises(api.MapochoError, match="cannot use volau"):
        two_routes.set_function("fa1", "volau")
    two_routes.set_function("fa1", "1 + upqau / 10")
    with pytest.warns(api.MapochoWarning, match="pair 1-2 rises"):
        two_routes.assign_traffic([{"demand": "made", "function": "fa1"}])


LAND = "zone,group,Households,jobs\n1,town,100,10\n2,country,50,0\n3,town,0,90\n"


def test_generation(mapocho):
    bank = corridor()
    write("land.csv", LAND)
    rates = "work,production,households,2,town\nwork,production,households,1,country\n"
    write("rates.csv", f"purpose,end,variable,rate,group\n{rates}work,attraction,jobs,5,\n")
    options = "zones=land.csv", "rates=rates.csv", "--bank", "B"
    assert mapocho("check", "generate", *options) == (0, "", "")
    assert mapocho("run", "generate", *options).status == 0
    assert bank.matrix("productions_work").tolist() == [200, 50, 0]
    assert bank.matrix("attractions_work").tolist() == [25, 0, 225]
    assert list(bank.table("productions")["trips"]) == [200, 50]
    bank.generate_trips("land.csv", "rates.csv", hold="attractions")
    assert bank.matrix("productions_work").tolist() == [400, 100, 0]
    write("rates.csv", "purpose,end,variable,rate\nwork,production,household,2\n")
    assert "did you mean households?" in mapocho("run", "generate", *options).err


@pytest.mark.filterwarnings("ignore:.*have no data")
def test_generation_replaces_one_purpose_of_a_model():
    bank = api.create("B", TINY_CITY, quiet=True)
    others = bank.table("productions").query("purpose != 'work'")["trips"].sum()
    write("land.csv", LAND)
    header = "purpose,class,end,variable,rate\nwork,,attraction,jobs,1\n"
    with pytest.raises(api.FaultsError, match="must be one of car, nocar"):
        bank.generate_trips("land.csv", write("r.csv", f"{header}work,,production,households,3\n"))
    bank.generate_trips("land.csv", write("r.csv", f"{header}work,car,production,households,3\n"))
    assert bank.table("productions")["trips"].sum() == approx(others + 450)
    assert "Converged" in bank.run("stgo").output


def test_growing_a_matrix(mapocho):
    (bank := corridor()).set_matrix("trips", cells := np.arange(1.0, 10).reshape(3, 3))
    bank.edit("t groups\na ga: sectors\na ga1: 1 2")
    write("growth.csv", "zone,group,factor,percent_a_year\n,ga1,,10\n2,,2,\n,,1,\n")
    options = "growth=growth.csv", "demand=trips", "result=future", "years=2", "--bank", "B"
    assert mapocho("check", "grow", *options) == (0, "", "")
    assert mapocho("run", "grow", *options).status == 0
    origins, destinations = (cells.sum(axis) * [1.21, 2, 1] for axis in (1, 0))
    future = bank.matrix("future")
    assert future.sum(1) == approx(origins)
    assert future.sum(0) == approx(destinations * origins.sum() / destinations.sum())
    assert np.linalg.matrix_rank(future / cells, 1e-9) == 1  # a row's factor times a column's
    assert "needs the number of years" in mapocho("run", "grow", *options[:3], "--bank", "B").err


def test_doubtful_forecasts_are_named(mapocho):
    bank = corridor()
    write("growth.csv", "origins,destinations\n1.2,0\n")
    grow = "run", "grow", "growth=growth.csv", "demand=trips", "result=later", "--bank", "B"
    assert "nowhere to go" in mapocho(*grow).err
    matrices = (f"{each}=trips" for each in ("observed", "base", "future"))
    assert (
        "at least 1"
        in mapocho("run", "pivot", *matrices, "result=p", "limit=.5", "--bank", "B").err
    )
    bank.set_table("land", {"zone": [1, 1, 2, 3], "homes": [10, 5, 0, 0]})
    rates = write("rates.csv", "purpose,end,variable,rate\nwork,production,homes,2\n")
    with pytest.warns(api.MapochoWarning, match="several rows of data"):
        bank.generate_trips("land", rates)
    assert bank.matrix("productions_work").tolist() == [30, 0, 0]


def test_growing_a_models_trip_ends():
    bank = api.create("B", TINY_CITY, quiet=True)
    bank.derive_scenario("later")
    write("growth.csv", "zone,origins,destinations\n1,2,3\n,1,1\n")
    bank.at("later").run("grow", growth="growth.csv")
    for name, factor in (("productions", 2), ("attractions", 3)):
        old, new = bank.table(name), bank.at("later").table(name)
        assert list(new["trips"]) == approx(
            list(old["trips"] * np.where(old["zone"] == 1, factor, 1))
        )


def test_pivoting_in_each_of_the_eight_cases(mapocho):
    bank = corridor()
    for name, cells in {
        "seen": [0, 0, 0, 0, 10, 10, 10, 10, 10],
        "base": [0, 0, 2, 2, 0, 0, 2, 2, 2],
        "later": [0, 3, 3, 14, 0, 3, 0, 3, 14],
    }.items():
        bank.set_matrix(name, np.reshape(cells, (3, 3)))
    request = {"observed": "seen", "base": "base", "future": "later", "result": "new"}
    assert mapocho("check", "pivot", *map("=".join, request.items()), "--bank", "B") == (0, "", "")
    bank.run("pivot", **request)
    assert bank.matrix("new").ravel().tolist() == [0, 3, 0, 4, 10, 13, 0, 15, 54]
    bank.run("pivot", **request, method="difference")
    assert bank.matrix("new").ravel().tolist() == [0, 3, 1, 12, 10, 13, 8, 11, 22]
    bank.set_matrix("base", api.NO_PATH)
    with pytest.raises(api.MapochoError, match="9 cell"):
        bank.run("pivot", **request)
