"""Modules 5.33 and 5.34, and the standard macro `assign_transit`."""

from contextlib import ExitStack
from pathlib import Path

import pytest
from pytest import approx

from mapocho.databank.bank import Bank

from ..crowded_lines import by_segment, cepeda, set_trips, two_lines
from ..support import Modeller


def riders(demand="trips", modes="*", skims=""):
    """The answers for a class with the usual weights."""
    return f"{demand};{modes};;1;;;;;;;;;;;n;n;;1;{skims}"


@pytest.fixture
def session():
    """Gives a modeller at the bank B, which Python has made."""
    with ExitStack() as banks:
        yield lambda _: Modeller(banks.enter_context(Bank.open(Path("B"))))


def segments(modeller, word):
    return list(modeller.values("segment", word).values())


def test_two_classes_in_a_congested_assignment(session):
    bank = two_lines()
    set_trips(bank, 450)
    set_trips(bank, 150, name="captive")
    modeller = session(bank)
    first = riders(skims='impedance;mf"felt";y;;0;') + ";y;@free;;;y"
    second = riders("captive", "rw") + ";n;n"
    modeller.enter(f"5.33;2;{first};{second};1;voltr / capacity;;;1;50;1e-12;0;1;n;2")
    assert segments(modeller, "voltr") == approx([500, 100])
    assert segments(modeller, "@free") == approx([350, 100])
    assert modeller.matrix("felt")[0, 2] == approx(70 / 3)
    report = [line.split() for line in Path("reports").read_text().splitlines()]
    assert report[1:3] == [
        ["iteration", "relative", "gap", "normalised", "gap"],
        ["0", "0.075", "1.875"],  # 450 of the 600 could save 2.5 of their 25 minutes
    ]
    assert report[-2][1:] == ["150", "0", "0", "150"]
    assert modeller.run("~let n = last_transit_iterations", "~/%n% taken") == 0
    assert f"{report[-6][0]} taken" in modeller.shown


def test_other_attributes_and_the_real_time(session):
    modeller = session(two_lines())
    modeller.enter(f"5.33;2;{riders()};n;n;;bpr / a comment;;1;1;;1e-12;;2;y;;us2;@felt;us3;2")
    assert segments(modeller, "timtr") == [10, 20]
    assert segments(modeller, "us2") == approx([25 / 3, 10 / 3])
    assert segments(modeller, "@felt") == approx([55 / 3, 70 / 3])
    assert segments(modeller, "us3") == approx([5 / 6, 1 / 6])
    assert list(modeller.bank.scenario.extras) == ["@felt"]


def test_the_capacitated_report_lists_the_stops(session):
    set_trips(bank := cepeda(), 0, b_to_c=150)
    modeller = session(bank)
    assert modeller.run(f"~+;5.34;2;{riders()};n;n;;;;;;;1;;;;1;n;2") == 0
    assert "left behind at 1 stop(s), the most (30) by line local at node 12" in modeller.shown
    assert Path("reports").read_text().split()[-6:] == ["local", "12", "13", "150", "120", "30"]


@pytest.mark.parametrize(
    ("answers", "fault"),
    [
        ("0", "the period must be"),
        ("1;none", "needs a crowding function"),
        ("1;voltr / @places", "there is no attribute @places"),
        ("1;bpr;-1", "weight must be"),
        ("1;-voltr / 9000;;;1;;;;1;n;2", "line fast, the crowding function falls"),
    ],
)
def test_a_wrong_answer_is_refused_at_once(session, answers, fault):
    modeller = session(two_lines())
    assert fault in modeller.refused(f"5.33;2;{riders()};n;n;{answers}")
    assert not modeller.bank.scenario.has_results("transit")


def test_the_gap_needs_a_crowded_assignment(session):
    assert "needs the results of module 5.33" in session(cepeda()).refused(
        "~let gap = last_transit_gap"
    )


@pytest.fixture
def assign(mapocho):
    def run(*options, status=0):
        ending = mapocho("run", "assign_transit", "demand=trips", *options, "--bank", "B")
        assert ending.status == status, ending
        return ending

    return run


@pytest.mark.parametrize(
    ("options", "fast", "impedance"),
    [
        ([], 600, 15),
        (["modes=bw", "wait_factor=1", "wait_weight=2", "ride_weight=3"], 0, 80),
        (["boarding_time=speed", "boarding_weight=0.1", "auxiliary_weight=2"], 600, 17),
        (["method=congested", "exponent=1"], 500, 23.333),
        (["method=congested", "exponent=1", "weight=3", "period=3", "start=zero"], 500, 23.333),
        (["method=congested", "exponent=2", "gap=1e-12"], 465.153, 21.010),
        (["method=congested", "function=conical", "gap=1e-12"], 512.429, 20.541),
        (["method=congested", "function=(voltr / capacity) ^ 2", "gap=1e-12"], 465.153, 21.010),
    ],
)
def test_the_macro(assign, options, fast, impedance):
    bank = two_lines()
    assert assign("times=cost", *options).err == ""
    assert by_segment(bank, "voltr") == approx([fast, 600 - fast], abs=5e-4)
    assert bank.matrix("cost")[0, 2] == approx(impedance, abs=5e-4)
    with Bank.open(Path("B")) as opened:
        assert opened.scenario.strategies.classes["trips"].arrays


@pytest.mark.parametrize(
    ("trips", "express", "impedance"), [(100, 84.265, 40.020), (350, 260.550, 97.420)]
)
def test_the_macros_defaults_are_the_published_examples(assign, trips, express, impedance):
    bank = cepeda(trips)
    assert assign("method=capacitated", "times=cost").err == ""
    assert by_segment(bank, "voltr")[0] == approx(express, abs=0.05)
    assert bank.matrix("cost")[0, 2] == approx(impedance, abs=0.005)


def test_a_run_that_stops_short_keeps_its_results_and_the_next_carries_on(assign):
    bank = cepeda()
    options = "method=capacitated", "gap=1e-12"
    assert "Not converged" in assign(*options, "iterations=1", status=3).err
    assert float(bank.table("transit_assignment")["relative_gap"][0]) > 1e-12
    assert sum(by_segment(bank, "board")) == approx(120)
    assign(*options)
    assign(*options)
    assert float(bank.table("transit_assignment")["iterations"][0]) == 0


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        (["weight=2"], "have no effect with method=plain"),
        (["method=congested", "beta=1"], "beta has no effect"),
        (["method=capacitated", "exponent=2"], "exponent has no effect"),
    ],
)
def test_an_option_that_the_method_does_not_use_is_reported(assign, options, warning):
    cepeda()
    assert warning in assign(*options).err


@pytest.mark.parametrize("method", ["plain", "congested", "capacitated"])
def test_the_macro_passes_check_and_replays(mapocho, assign, method):
    cepeda()
    options = "demand=trips", f"method={method}", "times=cost"
    assert mapocho("check", "assign_transit", *options, "--bank", "B") == (0, "", "")
    assign(*options[1:])
    assign(*options[1:], "wait_weight=2")
    assert mapocho("replay", "again", "--bank", "B").status == 0


def test_check_finds_a_slip_in_a_function(mapocho):
    cepeda()
    options = "demand=trips", "method=congested", "function=voltr/capacty"
    status, out, err = mapocho("check", "assign_transit", *options, "--bank", "B")
    assert (status, "did you mean capacity" in out + err) == (1, True)
