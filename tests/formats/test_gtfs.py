import pytest
from pytest import approx

from ..support import write

# On the equator, a hundredth of a degree is 1.112 km.
FEED = {
    "stops": "stop_id,stop_lon,stop_lat\n01,0,0\n1,0.01,0\nC,0.04,0\nfar,0.04,0.02\n",
    "routes": "route_id,route_short_name,route_type\nr,7,700\nm,M,1\n",
    "trips": "route_id,service_id,trip_id\nr,week,often\nr,week,night\nm,extra,train\n",
    "stop_times": """
        trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type
        often,0:00:00,0:00:00,01,2,
        often,,,1,9,1
        often,0:08:00,0:08:00,C,10,
        night,31:30:00,31:30:00,C,1,
        night,31:36:00,31:36:00,far,2,
        train,08:00:00,08:00:00,01,1,
        train,08:03:00,08:04:00,C,2,
    """,
    "frequencies": """
        trip_id,start_time,end_time,headway_secs
        often,06:00:00,08:00:00,600
        often,08:00:00,10:00:00,1800
    """,
    "calendar": """
        service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
        week,1,1,1,1,1,0,0,20260101,20260131
    """,
    "calendar_dates": "service_id,date,exception_type\nextra,20260106,1\nweek,20260108,2\n",
}
# Node 5 is nearer to stop 1 than node 2 is, but leads nowhere.
NODES = "node_id,lon,lat\n1,0,0\n2,0.01,0.0003\n3,0.02,0\n4,0.04,0\n5,0.01,-0.0001\n"
LINKS = "from_node_id,to_node_id,directed\n1,2,0\n2,3,0\n3,4,0\n3,5,1\n"


@pytest.fixture(autouse=True)
def feed(own_folder):
    for name, text in FEED.items():
        write(f"feed/{name}.txt", text)


def headways(bank):
    return dict(zip(bank.column("line", "name"), bank.column("line", "hdwy"), strict=True))


@pytest.mark.parametrize(
    ("date", "expected"),
    [
        ("2026-01-05", {"7_1": 120 / 8}),  # a Monday: 6 departures before eight, and 2 after
        ("2026-01-06", {"7_1": 15, "7_2": 120, "M_1": 120}),  # with Monday's 31:30
        ("2026-01-08", {"7_1": 120}),  # a holiday, but for Wednesday's 31:30
    ],
)
def test_the_lines_of_a_day(desk, date, expected):
    (bank := desk())("import", "feed", "--date", date)
    assert headways(bank) == expected


@pytest.mark.parametrize("is_resaved", [False, True])
def test_on_links_of_their_own(desk, is_resaved):
    if is_resaved:
        text = FEED["stops"].replace(",", ";").replace(".", ",").replace("stop_", "Stop_")
        write("feed/stops.txt", "").write_text(f"Paradas\n{text}\n;;\n", "utf-16")
    (bank := desk())("import", "feed", "--date", "2026-01-05")
    assert bank.column("link", "length") == approx([1.112, 3.336], abs=1e-3)
    assert bank.column("segment", "us1") == approx([2, 6, 0])
    assert bank.column("segment", "noboa") == [0, 1, 0]


def test_stops_keep_their_names(desk):
    stops = "01,0,0,Plaza\n1,0.01,0,\nC,0.04,0,Ñuble\nfar,0.04,0.02,\n"
    write("feed/stops.txt", "stop_id,stop_lon,stop_lat,stop_name\n" + stops)
    (bank := desk())("import", "feed", "--date", "2026-01-05")
    names = ["Plaza", "", "Ñuble"]
    assert bank.column("node", "#stop_name") == bank.column("segment", "#stop_name") == names


def test_onto_roads(desk):
    files = "feed", write("node.csv", NODES), write("link.csv", LINKS)
    (bank := desk())("import", *files, "--date", "2026-01-06")
    assert "1 stop(s) have no road within 300 m, and get their own links: far" in bank.warnings
    assert bank.column("segment", "i")[:4] == [1, 2, 3, 4]
    assert bank.column("segment", "us1")[:4] == approx([2, 2, 4, 0], abs=1e-2)
    assert bank.column("segment", "noali")[:4] == [0, 0, 1, 0]
    assert bank.column("segment", "us1")[-2:] == [3, 0]
    assert bank.column("segment", "#stop_id")[:4] == ["01", "1", "", "C"]
    assert bank.column("node", "#stop_id")[:5] == ["01", "1", "", "C", ""]
    assert bank.bank.table("gtfs_stops_1").select({"stop_id": ["1"]})[0]["i"] == "2"
    station = bank.column("segment", "i")[-2]
    assert station > 5 and bank.links("modes")[station, 1] == ("w",)
    assert "--replace" in bank.refuses("import", "feed")
    bank("import", "feed", "--date", "2026-01-05", "--period", "6:00-7:00", "--replace")
    assert headways(bank)["7_1"] == 10


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("frequencies", ",600", ",0", "frequencies.txt:2: headway_secs '0' must be at least 1"),
        ("stop_times", "0:08:00,C", "8 past,C", "stop_times.txt:4: departure_time '8 past' is no"),
        ("stop_times", ",,1,9", ",,Z,9", "stop_times.txt:3: stop_id 'Z' is not in stops.txt"),
        ("stops", "stop_lat", "north", "stops.txt:1: the column stop_lat is missing"),
        ("calendar", "20260131", "31/01/2026", "calendar.txt:2: end_date '31/01/2026' is not"),
        ("calendar", "20260101", "20260120", "the feed runs from 2026-01-06 to 2026-01-30"),
    ],
)
def test_faults(desk, name, old, new, message):
    write(f"feed/{name}.txt", FEED[name].replace(old, new))
    assert message in desk().refuses("import", "feed", "--date", "2026-01-05")


def test_a_network_without_a_coordinate_system(zoned):
    assert "--crs" in zoned().refuses("import", "feed")
