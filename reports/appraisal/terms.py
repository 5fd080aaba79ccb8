"""What the user says that things cost: the tables appraisal_rates and appraisal."""

from collections.abc import Mapping
from typing import NamedTuple

from ...common.errors import FaultsError, MapochoError
from ...databank.bank import Bank
from ...databank.tables import Table
from ...formats.model_folder.tables import APPRAISAL_TERMS, LAYOUTS, read_sheet
from ...formats.sheets.csv_export import table_lines
from ...formats.text_files import Content

OPERATING = "operating"  # the item of the rates that is no external cost


class Rate(NamedTuple):
    """How much of an item a vehicle causes per km or per hour, and the price of one unit of it."""

    item: str
    mode: str
    per: str
    amount: float
    price: float  # NaN if it was left blank


def _checked(table: Table, where: str) -> list[dict[str, str]]:
    """Check a table as a model folder's file is, since it may have been edited or imported."""
    faults: list[MapochoError] = []
    text = "\n".join(table_lines(table)).encode()
    sheet = read_sheet(Content(where, text), table.name, faults, ".")
    keys, seen = sheet.columns[: LAYOUTS[table.name].keys], set()
    for place, cells in sheet.sound_lines():
        if (key := ", ".join(cells[column] for column in keys)) in seen:
            faults.append(MapochoError(f"{key} is given twice", "keep one row", place))
        seen.add(key)
    if faults:
        raise FaultsError(f"{len(faults)} fault(s) in {where}, whose header is line 1", faults)
    return sheet.table().select()


def _rows(bank: Bank, name: str) -> list[dict[str, str]]:
    where = f"the table {name} of {bank.address}"
    return _checked(bank.table(name), where) if name in bank.tables else []


def read_rates(project: Bank, base: Bank, notes: list[str]) -> list[Rate]:
    """Return the rates for both runs. Were each valued by its own, a new price would be a gain."""
    own, other = (
        [[row[column] for column in Rate._fields] for row in _rows(bank, "appraisal_rates")]
        for bank in (project, base)
    )
    if own and other and sorted(own) != sorted(other):
        notes.append("The two runs have different rates; those of the project are used for both.")
    return [
        Rate(item, mode, per, float(amount), float(price or "nan"))
        for item, mode, per, amount, price in own or other
    ]


def read_terms(
    project: Bank, base: Bank, given: Mapping[str, float | None], notes: list[str]
) -> dict[str, float]:
    """Return the terms that are known: as given, or else the project's, or else the base's."""
    rows = [[name, str(value)] for name, value in given.items() if value is not None]
    try:
        options = _checked(Table("appraisal", ["name", "value"], rows), "the options")
    except FaultsError as error:
        raise MapochoError("; ".join(fault.cause for fault in error.faults)) from None
    old, new, chosen = (
        {row["name"]: float(row["value"]) for row in each if row["value"]}
        for each in (_rows(base, "appraisal"), _rows(project, "appraisal"), options)
    )
    # The base may itself be a project, whose investment is then no cost of this one.
    if (sunk := old.pop("investment", 0)) and "investment" in new.keys() - chosen.keys():
        new["investment"] -= sunk
        notes.append(f"The base has an investment of {sunk:,.15g}, so only the difference counts.")
    known = old | new | chosen
    return {name: known[name] for name in APPRAISAL_TERMS if name in known}
