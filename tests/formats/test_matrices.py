import struct
from pathlib import Path

import h5py
import numpy as np
import openmatrix
import openpyxl
import pytest

from ..support import NO_PATH, write

CELLS = [[0, 1.5, 1234.25], [4, 0, 6], [7, 8, 0]]
LONG = "origin,destination,value\n5,2,8\n1,2,1.5\n1,5,1234.25\n2,1,4\n2,5,6\n5,1,7\n"
SQUARE = ",5,1,2\n2,6,4,\n1,1234.25,0,1.5\n5,0,7,8\n"
FORMS = {
    "clean": lambda text: text.encode(),
    "semicolons and decimal commas": lambda t: t.replace(",", ";").replace(".", ",").encode(),
    "tabs in UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "a BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "a title and empty rows": lambda text: f"Viajes, año 2\n\n{text}\n,,\n".encode("cp1252"),
    "capitals and blanks": lambda text: text.upper().replace(",", " , ").encode(),
    "quoted": lambda text: "".join(
        '"' + line.replace(",", '","').replace("1234", "1,234") + '"\n' for line in text.split()
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", [LONG, SQUARE, f"Zona{SQUARE}"], ids=["long", "square", "named"])
def test_csv_as_people_save_it(zoned, text, form):
    Path("Trips.CSV").write_bytes(FORMS[form](text))
    assert "3 zones, total 1,260.75" in (bank := zoned())("import", "trips.csv")
    assert bank.matrix("trips") == CELLS


def test_an_ambiguous_number_names_its_option(zoned):
    bank, file = zoned(), write("t.csv", "Value;Note;Destination;Origin\n1,234;a;2;1\n")
    assert "t.csv:2: value '1,234' is ambiguous" in (message := bank.refuses("import", file))
    assert "--decimal" in message
    for mark, value in {"comma": 1.234, "point": 1234}.items():
        bank("import", file, "--decimal", mark, "--replace")
        assert bank.matrix("t")[0] == [0, value, 0]


def test_faults_are_listed_and_nothing_is_imported_unless_they_are_skipped(zoned):
    bank, good = zoned(), write("good.csv", LONG)
    bad = write("bad.csv", "o,d,trips\n1,2,3\n\n1,9,4\n1,2,5\n2,1,x\n")
    message = bank.refuses("import", good, bad)
    for fault in ("bad.csv:4: zone 9 is not", "bad.csv:5: an earlier row", "bad.csv:6: trips must"):
        assert fault in message
    assert "Skipped 3" in bank("import", good, bad, "--skip-faults")
    assert bank.matrix("bad") == [[0, 3, 0], [0, 0, 0], [0, 0, 0]]
    assert "--replace" in bank.refuses("import", good)


def test_several_columns_and_no_zones(desk):
    bank, file = desk(), write("t.csv", "from,to,car,bus,note\n7,3,1,2,x\n")
    assert "has no zones" in bank.refuses("import", file)
    assert "--only" in bank.refuses("import", file, "--add-zones", "--as", "x")
    bank("import", file, "--add-zones")
    assert (bank.matrix("car"), bank.matrix("bus")) == ([[0, 0], [1, 0]], [[0, 0], [2, 0]])


@pytest.mark.parametrize(
    "target",
    ["m.csv", "m.csv --square", "m.xlsx", "m.xlsx --square", "m.omx", "m.mtx", "m.mtx.gz", "m.in"],
)
def test_a_matrix_reads_back_to_the_last_bit(zoned, target):
    first, second = zoned("A"), zoned("B")
    first.run('mf"m" = 1e20 * (p == 2) + (p - q) / 3 + .1 + .2')
    first("export", "m", *target.split())
    second("import", target.split()[0])
    assert "already" in second.refuses("import", target.split()[0])
    second("import", target.split()[0], "--replace")
    assert second.matrix("m") == first.matrix("m") and second.matrix("m")[1][0] == NO_PATH


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "in"])
def test_vectors_and_scalars_read_back(zoned, suffix):
    first, second = zoned("A"), zoned("B")
    first.run('mo"a" = p / 4', 'md"b" = q * 2', 'ms"c" = -7.5')
    for name, cells in {"a": [0.25, 0.5, 1.25], "b": [2, 4, 10], "c": -7.5}.items():
        first("export", name, f"{name}.{suffix}")
        second("import", f"{name}.{suffix}")
        assert second.matrix(name) == cells


def test_mtx_and_emx_by_their_layouts(zoned):
    bank = zoned()
    header = struct.pack("<6I4i", 0xC4D4F1B2, 1, 3, 2, 2, 2, 5, 1, 2, 1)
    Path("a.mtx").write_bytes(header + struct.pack("<4i", 52, 51, 12, 11))
    Path("mf7.emx").write_bytes(struct.pack("<16f", *range(16)))
    bank("import", "a.mtx", "mf7.emx")
    assert bank.matrix("a") == [[11, 12, 0], [0, 0, 0], [51, 52, 0]]
    bank("export", 'mf"mf7"', "out.emx", "--side", "4")
    padded = (0, 1, 2, 0, 4, 5, 6, 0, 8, 9, 10, 0, 0, 0, 0, 0)
    assert struct.unpack("<16f", Path("out.emx").read_bytes()) == padded
    Path("cut.mtx").write_bytes(header)
    assert "40 bytes, and its header calls for 56" in bank.refuses("import", "cut.mtx")


def test_omx_with_the_openmatrix_package_both_ways(zoned):
    bank, order = zoned(), [2, 0, 1]
    with openmatrix.open_file("theirs.omx", "w") as file:
        file["cars"] = np.array(CELLS)[np.ix_(order, order)]
        file.create_mapping("taz", [5, 1, 2])
    bank("import", "theirs.omx")
    assert bank.matrix("cars") == CELLS
    bank("export", "matrices", "ours.omx")
    with openmatrix.open_file("ours.omx") as file:
        assert file.list_matrices() == ["cars"] and tuple(file.shape()) == (3, 3)
        assert file.mapping("zone") == {1: 0, 2: 1, 5: 2} and file["cars"][:].tolist() == CELLS


def test_omx_from_another_writer(zoned):
    bank = zoned()
    with h5py.File("plain.omx", "w") as file:
        file["data/time"] = np.array([[1, 2, 3], [4, -1, 6], [7, 8, 9]], ">i2")
        file["data/time"].attrs["NA"] = -1
        file["lookup/name"] = ["north", "south", "east"]
        file["lookup/taz"], file["lookup/district"] = ["2", "1", "5"], [1, 1, 9]
    assert "--lookup" in bank.refuses("import", "plain.omx")
    assert "repeats zone 1" in bank.refuses("import", "plain.omx", "--lookup", "district")
    bank("import", "plain.omx", "--lookup", "taz")
    assert bank.matrix("time") == [[NO_PATH, 4, 6], [2, 1, 3], [8, 7, 9]]
    Path("cut.omx").write_bytes(Path("plain.omx").read_bytes()[:500])
    assert "cut.omx: the HDF5 file cannot be read" in bank.refuses("import", "cut.omx")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_tables_text_stays_text_and_reads_back(desk, suffix):
    cells = ["=1+1", "'=x", "@sum", "+a", "-1.5", "007", 'Ñuñoa, "east"']
    quoted = "".join(f"""1,"{"'" * c.startswith("'")}{c.replace('"', '""')}"\n""" for c in cells)
    first, second = desk("A"), desk("B")
    first("import", write("in.csv", f"n,@note\n{quoted}"), "--as", "notes")
    first("export", "notes", f"notes.{suffix}")
    second("import", f"notes.{suffix}")
    table = second.bank.table("notes")
    assert table.columns == ["n", "@note"] and [row[1] for row in table.rows] == cells
    if suffix == "xlsx":
        column = openpyxl.load_workbook("notes.xlsx").active["B"]
        assert "".join(cell.data_type for cell in column) == "sssssnss"
    else:
        assert Path("notes.csv").read_text("utf-8").startswith("n,@note\n1,'=1+1\n")


def test_a_workbook_of_several_sheets(zoned):
    bank, book = zoned(), openpyxl.Workbook()
    book.active.title = "Fares"
    for row in (["Fares, 2026"], [], ["Mode", "Fare"], ["bus", 1.234]):
        book.active.append(row)
    book.create_sheet("jobs").append(["destination", "value"])
    book["jobs"].append([5, 40])
    book.save("book.xlsx")
    bank("import", "book.xlsx")
    assert bank.bank.table("fares").select() == [{"mode": "bus", "fare": "1.234"}]
    assert bank.matrix("jobs") == [0, 0, 40]
    book["jobs"].append([1, "=B2*2"])
    book.save("book.xlsx")
    assert ":3: a formula has no stored value" in bank.refuses("import", "book.xlsx")


def test_from_a_macro_with_check_and_replay(zoned, mapocho, tmp_path):
    bank = zoned()
    write("my trips.csv", LONG)
    lines = f'import "{tmp_path}/my trips.csv" --as cars / a comment', "export cars out.omx"
    write("both.mac", "\n".join([*lines, "import out.omx --as again", ""]))
    assert mapocho("check", "both", "--bank", "B").status == 0 and not Path("out.omx").exists()
    bank("run", "both")
    bank("import", "out.omx", "--as", "mf9")
    assert bank.matrix("again") == bank.matrix("mf9") == CELLS
    Path("out.omx").unlink()
    assert "every hash is the same" in bank("replay", "C") and not Path("out.omx").exists()
    assert "--allow-outside" in bank.refuses("run", write("out.mac", "export cars ../out.csv\n"))
    assert "zone 9" in bank.refuses(
        "run", write("bad.mac", f"import 'my trips.csv' {write('b.csv', LONG + '9,1,1')}\n")
    )
