"""The conditions on a scenario that is solved as several periods, besides those of each period."""

from collections.abc import Mapping

import numpy as np

from ..common.arrays import Floats
from ..databank.data_sets import OWN_TABLES
from .choice import logit
from .residuals import Residuals
from .solution import Row, Solution, Travellers, number

# The model's tables that a period may have changed, or that only the whole has.
_NOT_COPIED = "productions", "period_scenarios", "period_rounds"


def period_rows(whole: Solution) -> list[dict[str, str]]:
    """Return the periods into which a scenario is divided; none if it is solved as one."""
    is_divided = "periods" in whole.bank.tables and "period_of" not in whole.bank.tables
    return whole.result_rows("period_scenarios") if is_divided else []


def check_periods(whole: Solution, periods: Mapping[str, Solution], found: Residuals) -> None:
    """Note whether the periods have the whole's inputs, and have been chosen by their costs."""
    inputs = [name for name in whole.bank.setting(OWN_TABLES, ()) if name not in _NOT_COPIED]
    for period, own in periods.items():
        for name in inputs:
            given = [row for row in whole.rows(name) if row.get("period", "") in (period, "")]
            if given != own.rows(name):
                found.note("periods", 1, f"the table {name} has changed since {period} was solved")
    rows, misplaced, total = period_rows(whole), 0.0, 0.0
    for purpose in whole.rows("purposes"):
        scale = number(purpose, "period_scale") if purpose.get("period_scale") else 0.0
        for who in whole.classes(purpose["purpose"]):
            by_period = [_of_period(whole, periods[row["period"]], row, who) for row in rows]
            given, solved, costs = np.moveaxis(np.array(by_period), 1, 0)
            with np.errstate(divide="ignore"):
                shares = logit(scale * costs - np.log(given), 1)[1]
            misplaced += np.abs(solved - shares * given.sum(axis=0)).sum()
            total += given.sum()
    found.note("periods", misplaced / (total or 1))


def _of_period(whole: Solution, own: Solution, row: Row, who: Travellers) -> list[Floats]:
    """Return by origin a class's given trips in a period, those solved for, and their mean cost."""
    key = {"purpose": who.purpose, "class": who.name}
    names = (row["period"], "") if "period" in whole.bank.table("productions").columns else ()
    parts = [key | {"period": name} for name in names] or [key]
    given = np.sum([whole.by_zone("productions", "trips", part) for part in parts], axis=0)
    trips = np.sum([*own.trips(who).values()], axis=0)
    spent = np.sum(trips * own.matrix(f"logsum_{who.key}"), axis=1, where=trips > 0)
    mean = spent / np.maximum(trips.sum(axis=1), 1e-300) + number(row, "constant")
    hours = number(row, "hours")
    return [hours * given, hours * own.productions(who), mean]
