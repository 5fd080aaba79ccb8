"""Visum's text matrices, and the message for EMME's binary bank."""

from pathlib import Path

import numpy as np
import pytest

import mapocho as api

from ..support import write

V = "$VMR\n* VM\n4\n* Von Bis\n7.00 8.00\n* Faktor\n2.00\n*\n2\n 20\n 10\n* 20\n1 2\n3\n4.5\n"
O_FORM = "$OR;D2\n* From To\n- -\n* Factor\n1.00\n20 20 2\n20 10 4\n10 20 6\n10 10 9,0\n"


@pytest.fixture
def bank():
    (bank := api.create("B", quiet=True)).edit("t nodes\na* 10 0 0\na* 20 1 0")
    return bank


@pytest.mark.parametrize("text", [V, O_FORM, "$vn;Y5\n2\n10 20\n9 6\n4 2\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_reading(bank, text, encoding):
    Path("trips.mtx").write_bytes(f"{text}* Straße\n".replace("\n", "\r\n").encode(encoding))
    bank.import_files("trips.mtx")
    assert bank.matrix("trips").tolist() == [[9, 6], [4, 2]]


@pytest.mark.parametrize(("file", "form"), [("a.vma", None), ("a.fma", None), ("a.mtx", "v")])
def test_every_digit_comes_back(bank, file, form):
    bank.set_matrix("trips", cells := np.array([[0, 1 / 3], [1e-12, -7e15]]))
    bank.export("trips", file, visum=form)
    assert Path(file).read_text().startswith("$O" if file == "a.fma" else "$V")
    bank.import_files(file)
    assert (bank.matrix("a") == cells).all()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (V[:-4], "call for 6 numbers, and it has 5"),
        (V.replace("\n3\n", "\nx\n"), "trips.mtx:14: each value must be a number"),
        (O_FORM + "10 20\n", "trips.mtx:10: a row holds"),
        (O_FORM + "10 30 1\n", "not in the scenario: 30"),
        ("$O\n10 20 1\n20 10 1\n", "should hold the period"),
        ("$VN\n900000000\n", "zones"),
        ("$E;D3\n", r"format \$E"),
    ],
)
def test_faults(bank, text, said):
    with pytest.raises(api.MapochoError, match=said):
        bank.import_files(write("trips.mtx", text))


def test_an_emmebank_is_recognised(bank, mapocho):
    Path("old").mkdir()
    Path("old/emmebank").write_bytes(bytes(range(256)))
    for line in (
        "import old/emmebank --bank B",
        "import old --bank B",
        "run assign --bank old",
        "run assign --bank old/emmebank",
        "new N --from old",
    ):
        ending = mapocho(*line.split())
        assert ending.status == 1 and "EMME's own format" in ending.err and "3.14" in ending.err
