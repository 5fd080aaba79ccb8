"""Calibration to the shares and lengths of the tiny city's known equilibrium finds that city."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from mapocho.databank.bank import Bank

from ..support import Modeller, load_case, public_data, read_rows, write
from .support import Solved

CASE = load_case("tiny-city")
EXPECTED = CASE["expected"]
DISTANCE = np.array(EXPECTED["road_distance"], float)[:4, :4]
SCRAMBLED = (
    "~update constants.constant = 0\n"
    "~update classes.time_coefficient = 1.8 * time_coefficient where purpose=other\n"
)


def observe(folder, modes=True, lengths=True, factor=1):
    """Write what a survey of one trip in 20 would find."""
    by_mode, by_length = ["purpose,class,mode,trips"], ["purpose,mean_km"]
    for purpose, classes in EXPECTED["by_class"].items():
        total = 0
        for name, own in classes.items():
            for mode, trips in own["mode_demand"].items():
                by_mode += [f"{purpose},{name},{mode},{np.sum(trips) / 20}"] * bool(np.sum(trips))
                total = total + np.array(trips)
        by_length.append(f"{purpose},{factor * np.nansum(total * DISTANCE) / total.sum()}")
    for wanted, name, lines in ((modes, "modes", by_mode), (lengths, "lengths", by_length)):
        if wanted:
            write(folder / f"observed_{name}.csv", "\n".join(lines))


def calibrated(mapocho, folder, *options, start=SCRAMBLED, status=0):
    solved = Solved(mapocho, folder, macro=write("start.mac", start).name)
    solved.run(*options, macro="calibrate", status=status)
    return solved


def test_the_true_coefficients_are_found_and_exported(mapocho, tiny_folder):
    observe(tiny_folder)
    tight = "share_tolerance=0.002", "length_tolerance=0.002", "tolerance=1e-6"
    solved = calibrated(mapocho, tiny_folder, *tight)
    assert solved.mode_totals() == approx(EXPECTED["mode_totals"], abs=0.2)
    assert solved.column("classes", "time_coefficient") == approx(
        [0.086, 0.048, 0.074, 0.043], rel=0.02
    )
    assert solved.column("classes", "money_coefficient") == [0.27, 0.44, 0.32, 0.58]
    assert solved.column("fitted_modes", "modelled_share") == approx(
        solved.column("fitted_modes", "observed_share"), abs=0.002
    )
    check_fit(tiny_folder)
    assert mapocho("certify", "--bank", "B").status == 0

    assert mapocho("export", "model", "fitted", "--bank", "B").status == 0
    again = Solved(mapocho, "fitted", "tolerance=1e-6", bank="C")
    assert again.mode_totals() == approx(EXPECTED["mode_totals"], abs=0.2)


def test_with_shares_alone_only_the_constants_move(mapocho, tiny_folder):
    observe(tiny_folder, lengths=False)
    solved = calibrated(mapocho, tiny_folder)
    assert solved.column("classes", "time_coefficient") == [0.086, 0.048, 1.8 * 0.074, 1.8 * 0.043]
    assert solved.mode_totals() == approx(EXPECTED["mode_totals"], abs=8)
    assert "mean lengths" not in solved.ending.out


def test_with_lengths_alone_and_a_fixed_value_of_time(mapocho, tiny_folder):
    observe(tiny_folder, modes=False)
    start = "".join(
        f"~update classes.{of}_coefficient = 2 * {of}_coefficient\n" for of in ("time", "money")
    )
    options = "value_of_time=fixed", "length_tolerance=0.01"
    solved = calibrated(mapocho, tiny_folder, *options, start=start)
    assert solved.column("classes", "money_coefficient") == approx(
        [0.27, 0.44, 0.32, 0.58], rel=0.03
    )
    assert solved.rows("constants")[1]["constant"] == "-0.56"


def test_a_mode_that_nobody_used_and_a_class_that_was_not_surveyed(mapocho, tiny_folder):
    write(
        tiny_folder / "observed_modes.csv",
        "Purpose;Class;Mode;Trips\nWork;car;AD;7,5\nwork;car;bs;2,5",
    )
    solved = calibrated(mapocho, tiny_folder, start="~#\n")
    shares = [sum(solved.column(f"trips_work_car_{m}", "value")) / 3680 for m in ("ad", "bs", "wk")]
    assert shares == approx([0.75, 0.25, 0], abs=1e-3)
    assert solved.column("constants", "constant")[7:9] == [0, 1.46]


def test_a_length_that_cannot_be_met(mapocho, tiny_folder):
    observe(tiny_folder, factor=0.1)
    solved = calibrated(mapocho, tiny_folder, "max_rounds=12", "tolerance=0.05", status=3)
    assert "Not calibrated" in solved.ending.err
    assert solved.column("classes", "time_coefficient")[0] == approx(50 * 0.086)


def test_without_observations_nothing_is_changed(mapocho, tiny_folder):
    solved = calibrated(mapocho, tiny_folder, start="~#\n", status=1)
    assert "observed_modes.csv" in solved.ending.err
    assert solved.column("constants", "constant")[:2] == [0, -0.56]


@pytest.mark.parametrize(
    ("name", "text", "status", "message"),
    [
        ("modes", "purpose,class,mode,trips\nwork,car,bus,1", 1, "csv:2: unknown mode 'bus'"),
        ("modes", "purpose,class,mode,trips\nwork,car,bs,many", 1, "trips must be a number"),
        ("modes", "purpose,class,mode,trips\nwork,nocar,ad,1", 0, "class nocar lacks mode ad"),
        ("lengths", "purpose,mean_km\nwork,0", 1, "mean_km must be above 0"),
        ("lengths", "purpose,mean_km\nwork,4\nwork,5", 1, "work is already on line 2"),
    ],
)
def test_observations_are_checked(mapocho, tiny_folder, name, text, status, message):
    write(tiny_folder / f"observed_{name}.csv", text)
    ending = mapocho("new", "B", "--from", tiny_folder)
    assert ending.status == status and message in ending.err


@pytest.mark.slow
def test_santiago_from_nothing(mapocho, monkeypatch):
    monkeypatch.delenv("MAPOCHO_THREADS")
    folder = public_data("models/santiago")
    start = "~update constants.constant = 0\n~update classes.time_coefficient = 0.07\n"
    calibrated(mapocho, folder, start=start)
    check_fit(folder)


def check_fit(folder):
    """The bank's matrices give the shares and the mean lengths that the folder's survey found."""
    observed, modelled, km = Counter(), Counter(), Counter()
    with Bank.open(Path("B"), write=False) as bank:
        matrix = Modeller(bank).matrix
        for row in read_rows(folder / "observed_modes.csv"):
            trips = matrix("trips_{purpose}_{class}_{mode}".format_map(row))
            for key in (row["purpose"], (row["purpose"], row["mode"])):
                observed[key] += float(row["trips"])
                modelled[key] += trips.sum()
            km[row["purpose"]] += (trips * matrix("road_distance")).sum()
    for key in [key for key in observed if isinstance(key, tuple)]:
        assert modelled[key] / modelled[key[0]] == approx(
            observed[key] / observed[key[0]], abs=0.005
        )
    for row in read_rows(folder / "observed_lengths.csv"):
        assert km[row["purpose"]] / modelled[row["purpose"]] == approx(
            float(row["mean_km"]), rel=0.02
        )
