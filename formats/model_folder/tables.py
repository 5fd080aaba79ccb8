"""The CSV files of a model folder: their columns, and what each cell may hold."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...common.errors import MapochoError, Place, suggestion
from ...common.numbers import exact, read_integer
from ...databank.data_sets import OWN_TABLES as OWN_TABLES
from ...databank.tables import Table
from ..faults import guess, noting
from ..sheets.csv_reading import CsvFile, find_header, read_rows
from ..text_files import Readable, read_lines

# Takes the file, the cell and the column's name; returns the cell as the table will hold it.
Reader = Callable[[CsvFile, str, str], str]


def name(_: CsvFile, text: str, column: str) -> str:
    """Read a cell that holds a name, which must fit into a matrix's name or a macro's argument."""
    if not re.fullmatch(r"[\w.+-]+", text):
        hint = "use letters, digits and _ . + - without blanks"
        raise MapochoError(f"{column} '{text}' cannot be a name", hint)
    return text


def short_name(_: CsvFile, text: str, column: str) -> str:
    """Read a cell that holds a name which must fit into an attribute's or a scenario's too."""
    if not re.fullmatch(r"[A-Za-z0-9_]+", text):
        hint = "use plain letters, digits and _ without blanks"
        raise MapochoError(f"{column} '{text}' cannot be a name", hint)
    return text


def names(file: CsvFile, text: str, column: str) -> str:
    """Read a cell that holds names, parted by blanks or commas."""
    return " ".join(name(file, word, column) for word in text.replace(",", " ").split())


def letters(_: CsvFile, text: str, __: str) -> str:
    """Read a cell that holds mode letters, with or without anything between them."""
    return "".join(text.replace(",", " ").split())


def letter(_: CsvFile, text: str, column: str) -> str:
    """Read a cell that holds one mode letter."""
    if len(text) != 1:
        raise MapochoError(f"{column} is one letter of modes.in, not '{text}'")
    return text


def free_text(_: CsvFile, text: str, __: str) -> str:
    """Read a cell that may hold anything, as one line with single blanks."""
    return " ".join(text.split())


def number(file: CsvFile, text: str, column: str) -> str:
    """Read a cell that holds a number, and spell it as a macro reads it."""
    return exact(file.number(text, column))


def number_that(is_right: Callable[[float], bool], rule: str) -> Reader:
    """Return a reader of numbers that must obey a rule, which its message states."""

    def read(file: CsvFile, text: str, column: str) -> str:
        if not is_right(value := file.number(text, column)):
            raise MapochoError(f"{column} must {rule}, not {text}")
        return exact(value)

    return read


def whole(file: CsvFile, text: str, column: str) -> str:
    """Read a cell that holds a whole number from 1 up."""
    return str(read_integer(number(file, text, column), column, minimum=1))


def one_of(*words: str) -> Reader:
    """Return a reader of cells that must hold one of some words, in any case."""

    def read(_: CsvFile, text: str, column: str) -> str:
        if (word := re.sub(r"[\s-]+", "_", text.lower())) not in words:
            raise MapochoError(f"unknown {column} '{text}'", suggestion(word, words))
        return word

    return read


amount = number_that(lambda value: value >= 0, "not be negative")
positive = number_that(lambda value: value > 0, "be above 0")


class Column(NamedTuple):
    """How the cells of one column are read."""

    read: Reader
    blank: str | None = None  # what a blank cell stands for; None if it must be filled


class Layout(NamedTuple):
    """The columns that one CSV file of a model must have, and those that it may have."""

    keys: int  # so many first columns identify a row, with its period if it has one
    columns: Mapping[str, Column]
    optional: Mapping[str, Column] = {}
    adds_up: bool = False  # whether several rows may have the same keys

    def allowing(self, **optional: Column) -> "Layout":
        """Return the layout with optional columns."""
        return self._replace(optional=optional)

    def key_columns(self, present: Collection[str]) -> list[str]:
        """Return the columns that identify a row, in a table that has some columns."""
        has_period = "period" in self.optional and "period" in present
        return [*list(self.columns)[: self.keys], *(["period"] if has_period else [])]


def _layout(keys: int, /, **columns: Column) -> Layout:
    return Layout(keys, columns)


_NAME, _ZONE, _TRIPS = Column(name), Column(whole), Column(amount, "0")
_ANY_NAME = Column(name, "")
_CLASS = {"purpose": _NAME, "class": _NAME}
_NOTES = ("note", "notes", "comment", "comments", "description")  # columns that are for the eye
_SETTING = Column(lambda *cell: name(*cell).lower())
_PHI = Column(number_that(lambda phi: 0 < phi <= 1, "lie in (0, 1]"))
_RATE_RULE = "be a fraction from 0 to below 1, such as 0.06 for 6 %"
APPRAISAL_TERMS: dict[str, Reader] = {
    "investment": amount,
    "discount_rate": number_that(lambda rate: 0 <= rate < 1, _RATE_RULE),
    "life": whole,
    "annual_factor": positive,
}
# The tables that STGO reads only if they are there.
POLICY_LAYOUTS = {
    "crowding": _layout(1, mode=Column(letter), weight=Column(amount), exponent=Column(positive)),
    "road_classes": _layout(
        1,
        road_class=Column(short_name),
        mode=Column(letter, ""),
        value_of_time=Column(positive),
        car_equivalent=Column(positive, "1"),
    ),
    "tolls": _layout(3, i=_ZONE, j=_ZONE, road_class=_ANY_NAME, toll=Column(number))
    .allowing(period=_ANY_NAME)
    ._replace(adds_up=True),
    "fixed_demand": _layout(
        3, road_class=_ANY_NAME, origin=_ZONE, destination=_ZONE, vehicles=_TRIPS
    )
    .allowing(period=_ANY_NAME)
    ._replace(adds_up=True),
    "periods": _layout(1, period=Column(short_name), hours=Column(positive)).allowing(
        constant=Column(number, "0")
    ),
    "headways": _layout(2, period=_NAME, line=Column(free_text), headway=Column(positive)),
}
LAYOUTS = {
    "settings": _layout(1, name=_SETTING, value=Column(free_text, "")),
    "zones": _layout(
        1,
        zone=_ZONE,
        kind=Column(one_of("demand", "parking")),
        parking_time=Column(amount, "0"),
        parking_fee=Column(number, "0"),
    ),
    "assignments": _layout(
        1,
        assignment=_NAME,
        modes=Column(letters),
        wait_factor=Column(amount),
        wait_weight=Column(amount),
        auxiliary_weight=Column(amount),
        boarding_weight=Column(amount),
    ),
    "modes": _layout(
        1,
        mode=_NAME,
        kind=Column(one_of("walk", "auto", "transit", "park_and_ride")),
        assignment=Column(name, ""),
        time_weight=Column(amount, "1"),
        money_per_trip=Column(number, "0"),
        money_per_km=Column(number, "0"),
        money_per_boarding=Column(number, "0"),
        vehicles_per_trip=Column(amount, "0"),
    ).allowing(money_per_km_aboard=Column(number, "0")),
    "purposes": _layout(1, purpose=_NAME, constraint=Column(one_of("double", "single"))).allowing(
        period_scale=Column(amount, "0")
    ),
    "nests": _layout(2, purpose=_NAME, nest=_NAME, phi=_PHI, modes=Column(names)),
    "classes": _layout(
        2,
        **_CLASS,
        beta=Column(positive),
        time_coefficient=Column(number),
        money_coefficient=Column(number),
    ).allowing(road_class=_ANY_NAME),
    "constants": _layout(3, **_CLASS, mode=_NAME, constant=Column(number)).allowing(
        time_coefficient=Column(number, "")
    ),
    "productions": _layout(3, **_CLASS, zone=_ZONE, trips=_TRIPS).allowing(period=_ANY_NAME),
    "attractions": _layout(2, purpose=_NAME, zone=_ZONE, trips=_TRIPS).allowing(period=_ANY_NAME),
    **POLICY_LAYOUTS,
    "observed_modes": _layout(3, **_CLASS, mode=_NAME, trips=_TRIPS),
    "observed_lengths": _layout(1, purpose=_NAME, mean_km=Column(positive)),
    "appraisal_rates": _layout(
        3,
        item=_SETTING,
        mode=_NAME,
        per=Column(one_of("vehicle_km", "vehicle_hour")),
        amount=Column(number, "1"),
        price=Column(number, ""),
    ),
    "appraisal": _layout(1, name=Column(one_of(*APPRAISAL_TERMS)), value=Column(free_text, "")),
}
_NOT_READ_BY_STGO = {"observed_modes", "observed_lengths", "appraisal_rates", "appraisal"}
REQUIRED = LAYOUTS.keys() - POLICY_LAYOUTS.keys() - _NOT_READ_BY_STGO
SETTINGS: dict[str, Reader] = {
    "auto_mode": letter,
    "walk_mode": letters,
    "title": free_text,
    "parking_lambda": positive,
    "max_loops": whole,
    "tolerance": amount,
    "auto_gap": amount,
    "balance_tolerance": amount,
    "step": one_of("fast", "msa"),
    "start": one_of("warm", "zero"),
    "auto_iterations": whole,
    "capacity": one_of("soft", "strict"),
    "transit_gap": amount,
    "transit_iterations": whole,
}


class Line(NamedTuple):
    """A row of a file. A cell that was at fault is absent."""

    place: Place
    cells: dict[str, str]


@dataclass
class Sheet:
    """One CSV file of a model as it was read, before the files are checked against one another."""

    name: str
    header: Place
    columns: list[str]
    lines: list[Line] = field(default_factory=list)
    remarks: list[MapochoError] = field(default_factory=list)  # on what STGO does not read

    def sound_lines(self) -> list[Line]:
        """Return the lines that have no cell at fault."""
        return [line for line in self.lines if len(line.cells) == len(self.columns)]

    def table(self) -> Table:
        """Return the sound lines as a table of the bank."""
        rows = [[line.cells[column] for column in self.columns] for line in self.sound_lines()]
        return Table(self.name, self.columns, rows)


def read_sheet(
    path: Readable, table: str, faults: list[MapochoError], decimal_mark: str | None = None
) -> Sheet:
    """Read one CSV file of a model, and add its cells' faults to `faults`.

    Columns and files that have no layout are kept as text.
    """
    return sheet_of(read_csv(path, table, decimal_mark), table, faults)


def read_csv(path: Readable, table: str, decimal_mark: str | None) -> CsvFile:
    """Read the rows of a model's CSV file, as text."""
    lines, known = read_lines(path), LAYOUTS[table].columns if table in LAYOUTS else {}
    return read_rows(str(path), lines, find_header(lines, known), decimal_mark)


def sheet_of(file: CsvFile, table: str, faults: list[MapochoError]) -> Sheet:
    """Check a file's columns and cells against the layout of a table."""
    known = LAYOUTS[table].columns if table in LAYOUTS else {}
    faults += file.faults
    for column in [column for column in known if column not in file.columns]:
        hint = f"the header has: {', '.join(file.columns)}"
        faults.append(MapochoError(f"the column {column} is missing", hint, file.header))
    sheet = Sheet(table, file.header, list(dict.fromkeys([*known, *file.columns])))
    sheet.remarks += file.remarks
    known = {**known, **LAYOUTS[table].optional} if known else {}
    for column in (each for each in file.columns if known and each not in (*known, *_NOTES)):
        cause = f"STGO does not read the column {column}; it is only kept in the table"
        sheet.remarks.append(MapochoError(cause, guess(column, known), file.header))
    for place, row in file.rows:
        line = Line(place, {})
        sheet.lines.append(line)
        for column, text in row.items():
            read, blank = known.get(column, Column(_as_saved, ""))
            what = column
            if (table, column) == ("settings", "value"):
                what = row.get("name", "").lower()
                read = SETTINGS.get(what, _as_saved)
            if (table, column) == ("appraisal", "value"):
                what = re.sub(r"[\s-]+", "_", row.get("name", "").lower())
                read = APPRAISAL_TERMS.get(what, _as_saved)
            with noting(faults, place):
                if not text and blank is None:
                    raise MapochoError(f"{column} is blank")
                line.cells[column] = read(file, text, what) if text else blank or ""
    return sheet


def _as_saved(file: CsvFile, text: str, column: str) -> str:
    """Read a cell of no known kind. A decimal comma becomes a point, which macros can read."""
    if file.decimal_mark == "," and re.fullmatch(r"[-+]?[0-9]*,[0-9]+", text):
        return text.replace(",", ".")
    return free_text(file, text, column)
