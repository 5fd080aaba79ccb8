"""The account of a project: its tables, its net benefit and the return on its investment."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import isnan, nan
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...databank.bank import Bank
from ...formats.model_folder.tables import APPRAISAL_TERMS
from ..comparison import changes
from ..files import save_workbook
from ..listings import Cell, Listing
from .measures import measure
from .terms import OPERATING, read_rates, read_terms
from .travellers import Gain
from .vehicles import Cost, Use, costs

_ZONES_SHOWN = 4
_SOURCES = {"fares": "fare_revenue", "parking": "parking_revenue", "tolls": "toll_revenue"}


class Appraisal(NamedTuple):
    """A project's tables by name, and warnings on how to read them."""

    listings: dict[str, Listing]
    notes: list[str]
    missing: list[str]  # the costs that have no rate, and that the net benefit leaves out

    def in_brief(self) -> dict[str, Listing]:
        """Return the tables for the eye. Of the zones, only those at the two extremes are kept."""
        zones = self.listings["zones"]
        ranked = sorted((row for row in zones.rows if row[-1] is not None), key=itemgetter(-1))
        if len(ranked) > 2 * _ZONES_SHOWN:
            ranked = [*ranked[:_ZONES_SHOWN], *ranked[-_ZONES_SHOWN:]]
            zones = zones._replace(title=f"{zones.title}, the most and the least per trip")
        terms = self.listings["investment"]
        shown = self.listings | {
            "zones": zones._replace(rows=ranked[::-1]),
            "investment": terms._replace(rows=[row for row in terms.rows if row[1] is not None]),
        }
        return {name: each for name, each in shown.items() if name != "benefits" and each.rows}

    def save(self, path: Path) -> None:
        """Write a workbook: the account and its warnings, and then the other tables."""
        notes = Listing("notes", "", ["note"], [[note] for note in self.notes])
        first = {name: self.listings[name] for name in ("account", "investment")}
        save_workbook(path, (first | {"notes": notes} | self.listings).values())


def appraise(project: Bank, base: Bank, **given: float | None) -> Appraisal:
    """Set all that a project gives and costs against its base. Keywords override the terms."""
    notes: list[str] = []
    missing: list[str] = []
    rates, terms = read_rates(project, base, notes), read_terms(project, base, given, notes)
    span, zones, classes, revenues, uses, crowded, noises = measure(project, base, notes, missing)
    spent = costs(uses, rates, notes)
    missing = [*dict.fromkeys(missing), *_missing(spent)]

    of_users = {
        "logsum_benefit": sum(each.logsum.sum() for each in classes),
        "nest_correction": sum(each.nest_correction.sum() for each in classes),
        "toll_correction": sum(each.toll_correction.sum() for each in classes),
        "fixed_demand": sum(each.fixed_demand.sum() for each in classes),
    }
    of_others = _revenue_changes(*revenues) | _cost_savings(spent)
    benefit = float(sum(of_users.values()))
    net = benefit + sum(money for money in of_others.values() if not isnan(money))
    account = {**of_users, "user_benefit": benefit, **of_others, "net_benefit": net}
    rows = [(name, money, noises.get(name, nan)) for name, money in account.items()]
    for name, noise in noises.items():
        if abs(account[name]) < noise:
            notes.append(
                f"The {name.replace('_', ' ')} of {account[name]:,.2f} is smaller than its noise "
                f"of {noise:,.2f}. Solving both runs to a lower tolerance may settle it."
            )
    if missing:
        notes.append(f"The totals leave out what has no rate: {'; '.join(missing)}.")
    if any(cost.is_missing for cost in spent):
        notes[-1] += " The table appraisal_rates gives the rates."
    listings = [
        *_of_travellers(classes, zones),
        changes("revenue", "Revenue", "source", *revenues),
        _of_vehicles(uses),
        _of_costs(spent),
        changes("crowding", "Passenger-hours", "hours", *crowded),
        _listing("account", f"Gains and losses in {span}", "item money noise", rows),
        _of_investment(account, noises["net_benefit"], terms, notes),
    ]
    return Appraisal({each.name: each for each in listings}, [*dict.fromkeys(notes)], missing)


def _listing(name: str, title: str, columns: str, rows: Iterable[Sequence[Cell]]) -> Listing:
    def cell(value: Cell) -> Cell:
        return (None if isnan(value) else float(value)) if isinstance(value, float) else value

    return Listing(name, title, columns.split(), [[*map(cell, row)] for row in rows])


def _revenue_changes(old: Mapping[str, float], new: Mapping[str, float]) -> dict[str, float]:
    totals = dict.fromkeys(_SOURCES.values(), 0.0)
    for source in {**old, **new}:
        totals[_SOURCES[source.split("_")[0]]] += new.get(source, 0) - old.get(source, 0)
    return totals


def _cost_savings(spent: Sequence[Cost]) -> dict[str, float]:
    """Return the fall of the costs that have a price; NaN if none has."""
    savings: dict[str, list[float]] = {"operating_cost_saved": [], "external_cost_saved": []}
    for cost in (cost for cost in spent if not cost.is_missing):
        kind = "operating_cost_saved" if cost.item == OPERATING else "external_cost_saved"
        savings[kind].append(cost.money[0] - cost.money[1])
    return {kind: sum(own) if own else nan for kind, own in savings.items()}


def _missing(spent: Sequence[Cost]) -> list[str]:
    modes: dict[str, list[str]] = {}
    for cost in (cost for cost in spent if cost.is_missing):
        modes.setdefault(cost.item, []).append(cost.mode)
    missing = [f"{item} for {', '.join(own)}" for item, own in modes.items()]
    has_external = any(cost.item != OPERATING for cost in spent)
    return missing if has_external else [*missing, "all external costs"]


def _of_travellers(classes: Sequence[Gain], zones: Ints) -> Iterator[Listing]:
    def figures(group: Sequence[Gain]) -> list[float]:
        trips, *money = np.sum([[*each[2:], each.benefit] for each in group], axis=(0, 2)).tolist()
        return [trips, *money, money[-1] / trips if trips else nan]

    def grouped(key: str) -> Iterator[list[Cell]]:
        for name in dict.fromkeys(getattr(each, key) for each in classes):
            trips, *_, benefit, per_trip = figures([c for c in classes if getattr(c, key) == name])
            yield [name, trips, benefit, per_trip]

    parts = "trips utility logsum_benefit nest_correction toll_correction fixed_demand"
    rows: list[list[Cell]] = [[each.purpose, each.name, *figures([each])] for each in classes]
    title = "User benefit by purpose and class"
    yield _listing("benefits", title, f"purpose class {parts} benefit per_trip", rows)
    columns = "trips benefit per_trip"
    yield _listing("purposes", "User benefit by purpose", f"purpose {columns}", grouped("purpose"))
    yield _listing("classes", "User benefit by class", f"class {columns}", grouped("name"))
    trips, benefit = np.sum([(each.trips, each.benefit) for each in classes], axis=0)
    per_trip: Floats = benefit / np.where(trips > 0, trips, nan)
    by_zone = zip(*(each.tolist() for each in (zones, trips, benefit, per_trip)), strict=True)
    yield _listing("zones", "User benefit by zone of origin", f"zone {columns}", by_zone)


def _of_vehicles(uses: Sequence[Mapping[str, Use]]) -> Listing:
    rows: list[list[Cell]] = []
    for mode, old in uses[0].items():
        figures = zip(
            ("vehicle_km", "vehicle_hours", "fleet"), old[1:], uses[1][mode][1:], strict=True
        )
        rows += [
            [mode, name, before, after, after - before]
            for name, before, after in figures
            if not (old.is_road and name == "fleet")
        ]
    return _listing("vehicles", "Vehicles", "mode figure base project change", rows)


def _of_costs(spent: Sequence[Cost]) -> Listing:
    rows = [
        (item, mode, nan if item == OPERATING else new - old, before, after, after - before)
        for item, mode, (old, new), (before, after) in spent
    ]
    columns = "item mode amount_change base project change"
    return _listing("costs", "Operating and external costs", columns, rows)


def _of_investment(
    account: Mapping[str, float], noise: float, terms: Mapping[str, float], notes: list[str]
) -> Listing:
    """The investment is paid now, and each year's benefit comes at that year's end."""
    investment, rate, life, hours = (terms.get(name, nan) for name in APPRAISAL_TERMS)
    if lacking := [name for name in APPRAISAL_TERMS if name not in terms]:
        notes.append(
            f"There is no net present value, since the table appraisal lacks {', '.join(lacking)}."
        )
    annuity = (1 - (1 + rate) ** -life) / rate if rate else life
    net = account["net_benefit"]
    cash = np.nansum([account[name] for name in (*_SOURCES.values(), "operating_cost_saved")])
    present, doubt, takings = (each * hours * annuity for each in (net, noise, cash))
    per_invested = 1 / investment if investment > 0 else nan
    rows = [
        *((name, terms.get(name, nan), nan) for name in APPRAISAL_TERMS),
        ("yearly_benefit", net * hours, noise * hours),
        ("present_benefit", present, doubt),
        ("net_present_value", present - investment, nan if lacking else doubt),
        ("benefit_cost_ratio", present * per_invested, doubt * per_invested),
        ("financial_value", takings - investment, nan),
    ]
    listing = _listing("investment", "The investment", "item value noise", rows)
    return listing._replace(is_mixed=True)
