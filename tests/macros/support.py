"""Solving a model folder from the command line, and reading its results as a user would."""

import csv
from pathlib import Path

import numpy as np

from mapocho.samples.city import write_city
from mapocho.samples.sizes import SIZES

from ..support import NO_PATH, TINY_CITY, once, read_rows

TIGHT = "tolerance=1e-9", "auto_gap=1e-12", "balance_tolerance=1e-11"
TRIPS, COSTS = {"abs": 1e-4, "rel": 1e-7}, {"abs": 1e-5, "rel": 1e-7}


class Solved:
    def __init__(self, mapocho, folder, *options, status=0, bank="B", macro="stgo", made_with=()):
        self._mapocho, self._bank = mapocho, bank
        made = mapocho("new", bank, "--from", folder, *made_with)
        assert made.status == 0, made.err
        self.run(*options, status=status, macro=macro)

    def run(self, *options, status=0, macro="stgo"):
        self.ending = self._mapocho("run", macro, *options, "--bank", self._bank)
        assert self.ending.status == status, self.ending
        assert status or not self.ending.err

    def rows(self, name):
        exported = self._mapocho("export", name, "out.csv", "--bank", self._bank)
        assert exported.status == 0, exported.err
        return read_rows("out.csv")

    def column(self, name, column):
        return [float(row[column]) for row in self.rows(name)]

    def matrix(self, name, zones):
        cells = {(int(r["origin"]), int(r["destination"])): r["value"] for r in self.rows(name)}
        return np.array([[cells[i, j] for j in zones] for i in zones], float)

    def by_id(self, name, column, ids="ij"):
        return {tuple(int(row[id]) for id in ids): float(row[column]) for row in self.rows(name)}

    def mode_totals(self):
        return {row["mode"]: float(row["trips"]) for row in self.rows("mode_totals")}


class SolvedTinyCity(Solved):
    """A copy of the tiny city as the standard macro solves it, which is done once for all tests."""

    def __init__(self, mapocho, *options, status=0, bank="B"):
        def solve():
            return Solved(mapocho, TINY_CITY, *options, status=status).ending

        self._mapocho, self._bank = mapocho, bank
        self.ending = once(("tiny city", options, status), solve).copy("B", bank)


def write_small_city(folder):
    """The demo's city and all its trips, but with a class for each purpose in place of 13.

    A loop's time goes mostly by the number of classes, and how it converges goes by congestion.
    """
    write_city(folder := Path(folder), SIZES["small"])
    kept = "i3c1"
    for name in ("classes", "constants"):
        rows = [row for row in read_rows(folder / f"{name}.csv") if row["class"] == kept]
        write_rows(folder / f"{name}.csv", rows)
    by_zone = {}
    for row in read_rows(folder / "productions.csv"):
        total = by_zone.setdefault((row["purpose"], row["zone"]), row | {"class": kept, "trips": 0})
        total["trips"] += float(row["trips"])
    write_rows(folder / "productions.csv", [*by_zone.values()])
    return folder


def write_rows(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([rows[0].keys(), *(row.values() for row in rows)])


def finite(values):
    return np.minimum(values, NO_PATH)
