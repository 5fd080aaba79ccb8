from pathlib import Path

import pytest

from mapocho.databank.bank import Bank

from ..support import public_data, read_rows, write

NET = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 3
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 3
<END OF METADATA>
~ from to capacity length time B power speed toll type
1 2 1000 2 10 1 1 0 100 1 ;
1 2 1000 4 20 0.5 1 0 0 1 ;
2 3 1 1 5 0 0 0 0 2;
"""
TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 3007.5
<END OF METADATA>
Origin 1
1 : 7.5; 3 : 3000;
Origin 2
"""


@pytest.fixture
def bring(mapocho):
    mapocho("new", "B")
    return lambda *arguments: mapocho("import", *arguments, "--bank", "B")


def exported(mapocho, name):
    assert mapocho("export", name, "out.csv", "--bank", "B").status == 0
    return read_rows("out.csv")


@pytest.mark.parametrize(
    ("name", "counts", "trips"),
    [
        ("Braess-Example", "2 zones, 4 nodes, 5 links", "6 trips"),
        ("SiouxFalls", "24 zones, 24 nodes, 76 links", "360,600 trips"),
        ("Anaheim", "38 zones, 416 nodes, 914 links", "104,694.4 trips"),
        ("Barcelona", "110 zones, 1,020 nodes, 2,522 links", "184,679.561 trips"),
        ("Winnipeg", "147 zones, 1,052 nodes, 2,836 links", "64,784 trips, of which 9 intra"),
        ("Chicago-Sketch", "387 zones, 933 nodes, 2,950 links", "1,260,907.44 trips"),
        ("chicago-regional", "1,790 zones, 12,982 nodes, 39,018 links", "cost of 39,018 links"),
        ("Berlin-Center", "865 zones, 12,981 nodes, 28,376 links; added 6", "168,222.302 trips"),
        ("Austin-sdb", "1,117 zones, 7,466 nodes, 18,710 links; added 7", "695,013 trips"),
    ],
)
def test_the_published_files(bring, name, counts, trips):
    ending = bring(*public_data(f"tntp/{name}").glob("*.tntp"))
    assert (ending.status, ending.err) == (0, "")
    assert counts in ending.out and trips in ending.out


def test_what_is_added_and_where_the_other_files_go(bring, mapocho):
    nodes = write("c", "Node X Y ;\n2 5.5 6 ;\n1 1 2\n")
    flows = write("d", "From To Volume Cost\n2 3 9 1\n1 2 7 1\n1 2 8 1\n")
    assert bring(flows, nodes, write("a", TRIPS), write("e", NET)).status == 0
    columns = "i", "j", "@tntp_i", "@tntp_j", "ul1", "@tntp_volume"
    assert [" ".join(row[c] for c in columns) for row in exported(mapocho, "links")] == [
        "1 12 1 2 10 7",
        "1 14 1 2 20 8",
        "2 12 0 0 0 0",
        "12 2 0 0 0 0",
        "12 3 2 3 5 9",
        "14 12 0 0 0 0",
    ]
    assert [row["xi"] for row in exported(mapocho, "nodes")] == ["1", "5.5", "0", "5.5", "5.5"]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.lower().replace(" ", " \t").encode("utf-8-sig"),
        lambda text: text.replace(".", ",").encode(),
        lambda text: text.replace(";", ",").encode(),
        lambda text: "\n".join(
            line if line[:1] in "<O" or ":" in line else f'"{line.replace(" ", ",")}",,'
            for line in text.split("\n")
        ).encode(),
    ],
)
def test_files_as_people_save_them(bring, mapocho, save):
    bring(write("net", NET), write("trips", TRIPS))
    clean = exported(mapocho, "links"), exported(mapocho, "demand")
    for name, text in (("net", NET), ("trips", TRIPS)):
        Path(name).write_bytes(save(text))
    ending = bring("NET", "trips", "--as", "again")
    assert (ending.status, ending.err) == (0, "")
    assert (exported(mapocho, "links"), exported(mapocho, "again")) == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 3 1 1 5", "2 3 1 x 5", "net:9: 'length' must be a number, not 'x'"),
        ("2 3 1 1 5", "2 3 1 nan 5", "net:9: 'length' must be a number"),
        ("2 3 1 1 5", "2 3 1 1 -5", "net:9: 'time' must not be negative"),
        ("2 3 1 1 5", "3 3 1 1 5", "net:9: the link starts and ends at the same node"),
        ("2 3 1 1 5", "2.5 3 1 1 5", "net:9: 'from' must be a whole number"),
        ("0 0 0 0 2;", "0;", "net:9: the row has 6 field(s), not 10"),
        ("1 2 1000 4", "1 2 0 4", "net:8: the capacity is 0"),
        ("1 2 1000 4", "1 2 1,000 4", "net:8: 'capacity' is 1,000, whose comma may mark"),
        ("LINKS> 3", "LINKS> 4", "net:4: the header counts 4 links, and the file has 3"),
        ("NODES> 3", "NODES> 2e9", "net:2: a network may have 10,000,000 nodes"),
        ("3 : 3000", "4 : 3000", "trips:5: the destination 4 is not a zone"),
        ("3 : 3000", "1 : 3000", "trips:5: a destination was given before"),
        ("3 : 3000", "3 : -3", "trips:5: 'trips' must not be negative"),
        ("3 : 3000", "3 3000", "trips:5: this line cannot be read as trips"),
    ],
)
def test_a_fault_is_named_and_nothing_is_imported(bring, old, new, message):
    ending = bring(write("net", NET.replace(old, new)), write("trips", TRIPS.replace(old, new)))
    assert ending.status == 1 and ending.err.startswith(message)
    with Bank.open(Path("B")) as bank:
        assert (len(bank.zones), dict(bank.functions), list(bank.matrices)) == (0, {}, [])


def test_an_import_replaces_nothing_unless_told(bring, mapocho):
    with Bank.open(Path("B")) as bank:
        bank.put_function("fd1", "length")
        bank.commit("mine")
    bring(net := write("net", NET), trips := write("trips", TRIPS))
    assert "in scenario 2" in bring(net).out
    assert "--as demand replaces it" in bring(trips).err
    ending = bring(write("more", TRIPS.replace("3000", "4000")), "--as", "demand")
    assert "more:2: the trips add up to 4007.5, not 3007.5" in ending.err
    assert exported(mapocho, "demand")[2]["value"] == "4000"
    with Bank.open(Path("B")) as bank:
        assert bank.functions["fd1"] == "length" and len(bank.scenarios) == 2
        assert set(bank.view().values("vdf", "link")) == {2}


def test_what_is_missing_or_not_built(bring):
    assert "import the net file with it" in bring(write("trips", TRIPS)).err
    assert "this kind of file is not supported" in bring(write("notes.doc", "Dear Sir\n")).err
    assert bring(write("blank", "")).err == "blank: the file is empty\n"
    assert "does not exist" in bring("nothing").err


def test_a_tiny_b_survives_single_precision(mapocho):
    with Bank.create(Path("B"), single_precision=True) as bank:
        bank.commit("new")
    mapocho("import", write("net", NET.replace("1000 2 10 1 1", "1 2 10 1e-60 20")), "--bank", "B")
    row = exported(mapocho, "links")[0]
    assert (float(row["ul2"]), row["@b"]) == (pytest.approx(1000), "1")
