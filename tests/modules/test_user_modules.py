"""Modules that another package adds by an entry point."""

import pytest

import mapocho as api

from ..support import TINY_CITY, write

CODE = '''
    from typing import Literal, NamedTuple
    import mapocho

    class Emitted(NamedTuple):
        grams: mapocho.LinkValues
        total: mapocho.Scalar
        by_zone: mapocho.OriginVector

    def emissions(
        km: mapocho.LinkValues,
        zones: mapocho.ZoneNumbers,
        fuel: Literal["petrol", "diesel"],
        doubled: bool = False,
        rate: float = 10,
    ) -> Emitted:
        """Emissions by link.

        A rate times the length.
        """
        grams = km * rate * (1 + doubled) * (3 if fuel == "diesel" else 1)
        return Emitted(grams, grams.sum(), zones / int(rate))

    def wrong_shape() -> Emitted:
        return Emitted(1, 2, [3])

    def crashes(size: int) -> mapocho.Scalar:
        return 1 / size

    def unannotated(size) -> mapocho.Scalar:
        return size
'''
POINTS = {
    "7.01": "mine:emissions",
    "7.02": "mine:wrong_shape",
    "7.03": "mine:crashes",
    "7.04": "mine:unannotated",
    "7.05": "absent:anything",
    "3.21": "mine:crashes",
}


@pytest.fixture
def city(install):
    write("site/mine.py", CODE)
    install("site", POINTS)
    return api.create("B", TINY_CITY, quiet=True)


def test_the_dialog_and_keywords_agree_and_replay(city, mapocho):
    write("emit.mac", '~+;7.01;length;2;y;;@grams;ms"all";y;;0;\n')
    assert mapocho("check", "emit", "--bank", "B") == (0, "", "")
    assert "@grams" not in city.links()
    assert mapocho("run", "emit", "--bank", "B").status == 0
    city.run_module("7.01", km="length", fuel="petrol", rate=2, grams="ul1", by_zone="half")
    links = city.links()
    assert links["@grams"].tolist() == pytest.approx((60 * links["length"]).tolist())
    assert links["ul1"].tolist() == (2 * links["length"]).tolist()
    assert city.matrix("all") == pytest.approx(60 * links["length"].sum())
    assert city.matrix("half").tolist() == [0.5, 1, 1.5, 2, 2.5]
    assert "emit.mac:1" in mapocho("history", "@grams", "--bank", "B").out
    assert mapocho("replay", "again", "--bank", "B").status == 0


def test_help(city, mapocho):
    overview, own = mapocho("help").out, mapocho("help", "7.01").out
    assert "7.01  Emissions by link" in overview and "3.21  Matrix calculator" in overview
    assert "7.05  absent:anything (cannot be" in overview
    for text in ("A rate times", "Km (link attribute)", "2 diesel", "Rate [10]", "the by zone"):
        assert text in own


def test_check_finds_a_wrong_answer_and_calls_nothing(city, mapocho):
    write("slip.mac", "~+;7.03;0;ms1;y;;;0\n~+;7.01;hdwy\n")
    ending = mapocho("check", "slip", "--bank", "B")
    assert ending.status == 1 and "slip.mac:2: module 7.01: hdwy is not an attribute" in ending.err


@pytest.mark.parametrize(
    ("number", "answers", "message"),
    [
        ("7.01", {"km": "length", "total": "t"}, "needs fuel"),
        ("7.01", {"km": "length", "fuel": "coal"}, "'petrol' or 'diesel'"),
        ("7.01", {"km": "length", "fuel": "diesel"}, "no result is named"),
        ("7.01", {"rat": 1}, "did you mean rate"),
        ("7.02", {"grams": "@new", "by_zone": "new"}, r"shape \(5,\), not \(1,\)"),
        ("7.03", {"size": 0, "result": "r"}, r"mine.py:27: mine:crashes failed with ZeroDiv"),
        ("7.04", {}, "no question can be made of its parameter size"),
        ("7.05", {}, "No module named 'absent'"),
    ],
)
def test_faults(city, number, answers, message):
    with pytest.raises(api.MapochoError, match=message):
        city.run_module(number, **answers)
    assert len(city.history()) == 1


def test_a_fault_in_a_macro_has_both_places_and_no_traceback(city, mapocho):
    write("crash.mac", "~+;7.03;0;ms1;y;;;0\n")
    ending = mapocho("run", "crash", "--bank", "B")
    assert ending.status == 1 and "mine.py:27" in ending.err and "crash.mac:1" in ending.err


def test_two_packages_with_one_number(city, install, mapocho):
    install("other", {"7.01": "theirs:run"})
    assert "both claim the number 7.01" in mapocho("help", "7.01").err
