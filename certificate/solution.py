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
    """The bank lacks something that a finished run of STGO leaves."""

    def __init__(self, bank: Bank, what: str) -> None:
        super().__init__(
            f"the bank {bank.address} lacks {what}",
            "run stgo: it has not run to its end there, or the network has changed since",
        )


def number(row: Row, column: str) -> float:
    """Return a cell of a table's row as a number."""
    return read_number(row[column], column)


def distance_fare(mode: Row) -> float:
    """Return what a row of the table modes pays for each km aboard."""
    return number(mode, "money_per_km_aboard") if mode.get("money_per_km_aboard") else 0.0


class Nest(NamedTuple):
    """Modes that travellers see as alike. `phi` scales their logsum in the choice among nests."""

    phi: float
    modes: list[str]


class Travellers(NamedTuple):
    """One class of one purpose, with its tastes and the modes that are open to it."""

    purpose: str
    name: str
    beta: float
    time_coefficient: float
    money_coefficient: float
    constants: dict[str, float]  # of the modes that it has
    nests: list[Nest]  # those modes only
    time_coefficients: dict[str, float]  # by mode: its own, or else the class's
    road_class: str  # "" if the model has none

    @property
    def key(self) -> str:
        """The part of a matrix's name that stands for this class."""
        return f"{self.purpose}_{self.name}"

    @property
    def tastes(self) -> tuple[float, float, float]:
        """The coefficients, by which two banks' classes can be compared."""
        return self.beta, self.time_coefficient, self.money_coefficient


def is_solved(bank: Bank) -> bool:
    """Whether STGO ever ran to its end here; the results may since have gone."""
    return "mode_totals" in bank.tables and "modes" in bank.tables


class Solution:
    """Reads STGO's inputs and results from a bank, and says by name what is missing."""

    def __init__(self, bank: Bank) -> None:
        self.bank = bank
        self.settings = {row["name"]: row["value"] for row in bank.table("settings").select()}
        self.modes = {row["mode"]: row for row in bank.table("modes").select()}
        self.assignments = {row["assignment"]: row for row in bank.table("assignments").select()}
        purposes = bank.table("purposes").select()
        self.is_double = {row["purpose"]: row["constraint"] == "double" for row in purposes}

    def rows(self, table: str) -> list[dict[str, str]]:
        """Return the rows of a table that a model need not have."""
        return self.bank.table(table).select() if table in self.bank.tables else []

    @property
    def is_strict(self) -> bool:
        """Whether full vehicles lengthen the waits."""
        return self.options.get("capacity", self.settings.get("capacity")) == "strict"

    @property
    def is_crowded(self) -> bool:
        """Whether full vehicles lengthen the rides or the waits."""
        return "crowding" in self.bank.tables or self.is_strict

    def has_distance_fare(self, assignment: str) -> bool:
        """Whether some mode pays for each km aboard in a transit assignment."""
        modes = (mode for mode in self.modes.values() if mode["assignment"] == assignment)
        return any(map(distance_fare, modes))

    def result_rows(self, table: str) -> list[dict[str, str]]:
        """Return the rows of a table that the run wrote."""
        if table not in self.bank.tables:
            raise MissingResultError(self.bank, f"the table {table}")
        return self.bank.table(table).select()

    def require_assignments(self) -> None:
        """Refuse a bank whose volumes are gone, as they are after a change to the network."""
        self.attribute("link", "volau")
        self.attribute("segment", "voltr")

    @property
    def last_residual(self) -> float:
        """The flow residual at which the run stopped."""
        if not (loops := self.result_rows("convergence")):
            raise MissingResultError(self.bank, "a finished loop")
        return number(loops[-1], "residual")

    @property
    def options(self) -> Row:
        """The options of the last run, whose arguments may have overridden the settings."""
        return {row["name"]: row["value"] for row in self.result_rows("run_options")}

    def classes(self, purpose: str) -> Iterator[Travellers]:
        """Yield the classes of travellers of a purpose."""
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
            own = dict.fromkeys(constants, time) | {
                each["mode"]: number(each, "time_coefficient")
                for each in choices
                if each.get("time_coefficient")
            }
            # If there is only one road class, it need not be named.
            named = [row.get("road_class"), *(r["road_class"] for r in self.rows("road_classes"))]
            road = next(filter(None, named), "")
            yield Travellers(purpose, row["class"], beta, time, money, constants, nests, own, road)

    def by_zone(self, table: str, column: str | None, where: Row) -> Floats:
        """Add up by zone a column of a table's matching rows or, without a column, count them."""
        rows = self.bank.table(table).select({key: [value] for key, value in where.items()})
        zones = np.array([read_integer(row["zone"], "a zone") for row in rows], int)
        if ((positions := find(self.bank.zones, zones)) < 0).any():
            raise MapochoError(f"zone {zones[positions < 0][0]} of table {table} is not a centroid")
        values = [number(row, column) if column else 1.0 for row in rows]
        return np.bincount(positions, values, len(self.bank.zones)).astype(np.float64)

    def productions(self, who: Travellers) -> Floats:
        """Return the trips that a class starts in each zone."""
        return self.by_zone("productions", "trips", {"purpose": who.purpose, "class": who.name})

    def attractions(self, purpose: str) -> Floats:
        """Return the trips of a purpose that each zone attracts, before any scaling."""
        return self.by_zone("attractions", "trips", {"purpose": purpose})

    def matrix(self, name: str, kind: str = "mf") -> Floats:
        """Return a stored matrix as doubles."""
        if (matrix := self.bank.matrices.find(f'{kind}"{name}"', any_case=False)) is None:
            raise MissingResultError(self.bank, f"the matrix {name}")
        return self.bank.matrices.read(matrix).astype(np.float64, copy=False)

    def attribute(self, kind: Kind, name: str) -> Floats:
        """Return a stored attribute of the network as doubles."""
        if name not in self.bank.scenario.columns[kind]:
            raise MissingResultError(self.bank, f"the {kind} attribute {name}")
        return self.bank.view().doubles(name, kind)

    def trips(self, who: Travellers) -> dict[str, Floats]:
        """Return a class's stored trips, by mode."""
        return {mode: self.matrix(f"trips_{who.key}_{mode}") for mode in who.constants}
