"""An STGO model and its results, as a bank holds them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, find
from ..common.errors import MapochoError
from ..common.numbers import read_integer, read_number
from ..databank.bank import Bank
from ..databank.network.scenario import Kind

Row = Mapping[str, str]


class MissingResultError(MapochoError):
    def __init__(self, bank: Bank, what: str) -> None:
        super().__init__(
            f"the bank {bank.storage.path} lacks {what}",
            "run stgo: it has not run to its end there, or the network has changed since",
        )


def number(row: Row, column: str) -> float:
    return read_number(row[column], column)


class Nest(NamedTuple):
    phi: float
    modes: list[str]


class Travellers(NamedTuple):
    """One class of one purpose."""

    purpose: str
    name: str
    beta: float
    time_coefficient: float
    money_coefficient: float
    constants: dict[str, float]  # of the modes that it has
    nests: list[Nest]  # those modes only

    @property
    def key(self) -> str:
        return f"{self.purpose}_{self.name}"

    @property
    def tastes(self) -> tuple[float, float, float]:
        return self.beta, self.time_coefficient, self.money_coefficient


def is_solved(bank: Bank) -> bool:
    """Whether STGO ever ran to its end here; the results may since have gone."""
    return "mode_totals" in bank.tables and "modes" in bank.tables


class Solution:
    def __init__(self, bank: Bank) -> None:
        self.bank = bank
        self.settings = {row["name"]: row["value"] for row in bank.table("settings").select()}
        self.modes = {row["mode"]: row for row in bank.table("modes").select()}
        self.assignments = {row["assignment"]: row for row in bank.table("assignments").select()}
        self.is_double = {
            row["purpose"]: row["constraint"] == "double" for row in bank.table("purposes").select()
        }

    def result_rows(self, table: str) -> list[dict[str, str]]:
        if table not in self.bank.tables:
            raise MissingResultError(self.bank, f"the table {table}")
        return self.bank.table(table).select()

    def require_assignments(self) -> None:
        """A change to the network voids them, and leaves the matrices out of date."""
        self.attribute("link", "volau")
        self.attribute("segment", "voltr")

    @property
    def last_residual(self) -> float:
        if not (loops := self.result_rows("convergence")):
            raise MissingResultError(self.bank, "a finished loop")
        return number(loops[-1], "residual")

    @property
    def options(self) -> Row:
        """Those of the last run, whose arguments may have overridden the settings."""
        return {row["name"]: row["value"] for row in self.result_rows("run_options")}

    def classes(self, purpose: str) -> Iterator[Travellers]:
        table, of_purpose = self.bank.table, {"purpose": [purpose]}
        for row in table("classes").select(of_purpose):
            choices = table("constants").select(of_purpose | {"class": [row["class"]]})
            constants = {each["mode"]: number(each, "constant") for each in choices}
            nests = [
                Nest(number(nest, "phi"), modes)
                for nest in table("nests").select(of_purpose)
                if (modes := [mode for mode in nest["modes"].split() if mode in constants])
            ]
            tastes = (number(row, of) for of in ("beta", "time_coefficient", "money_coefficient"))
            beta, time, money = tastes
            yield Travellers(purpose, row["class"], beta, time, money, constants, nests)

    def by_zone(self, table: str, column: str | None, where: Row) -> Floats:
        """Add up a column of a table, or count its rows."""
        rows = self.bank.table(table).select({key: [value] for key, value in where.items()})
        zones = np.array([read_integer(row["zone"], "a zone") for row in rows], int)
        if ((positions := find(self.bank.zones, zones)) < 0).any():
            raise MapochoError(f"zone {zones[positions < 0][0]} of table {table} is not a centroid")
        values = [number(row, column) if column else 1.0 for row in rows]
        return np.bincount(positions, values, len(self.bank.zones)).astype(np.float64)

    def productions(self, who: Travellers) -> Floats:
        return self.by_zone("productions", "trips", {"purpose": who.purpose, "class": who.name})

    def attractions(self, purpose: str) -> Floats:
        return self.by_zone("attractions", "trips", {"purpose": purpose})

    def matrix(self, name: str, kind: str = "mf") -> Floats:
        if (matrix := self.bank.matrices.find(f'{kind}"{name}"', any_case=False)) is None:
            raise MissingResultError(self.bank, f"the matrix {name}")
        return self.bank.matrices.read(matrix).astype(np.float64, copy=False)

    def attribute(self, kind: Kind, name: str) -> Floats:
        if name not in self.bank.scenario.columns[kind]:
            raise MissingResultError(self.bank, f"the {kind} attribute {name}")
        return self.bank.view().doubles(name, kind)

    def trips(self, who: Travellers) -> dict[str, Floats]:
        return {mode: self.matrix(f"trips_{who.key}_{mode}") for mode in who.constants}
