"""Judging how well a scenario's results agree with counts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from ...common.arrays import Floats
from ...common.errors import AbsentError, MapochoError, some
from ...common.numbers import read_positive
from ...databank.bank import Bank
from ...databank.network.scenario import Assignment, Extra
from ...databank.tables import Table
from ...engines.demand.fit import geh, percent_rmse, regression
from ...formats.model_folder.staleness import volume_notes
from ...formats.model_folder.tables import Column, number, one_of, positive
from ...formats.options import decimal_mark
from ...formats.sheets.given_tables import Shape, read_given
from ..bank.tables import table_of
from ..declaration import operation
from ..workspace import Workspace
from .matching import KINDS, Count, match_counts
from .modelled import modelled, tell_of_units
from .reading import Cells, counts_in, counts_table, read_counts

Record = dict[str, Any]  # of texts and numbers; None is a figure that is not defined
RESULTS, COUNTS, THRESHOLDS = "validation", "validation_counts", "validation_thresholds"
GOOD_GEH = 5
_BANDS = (0, 100, 250, 500, 1000, 2000, 5000, np.inf)  # of the hourly count
_THRESHOLDS = Shape(
    "thresholds",
    {
        "kind": Column(one_of(*KINDS)),
        "measure": Column(one_of("geh", "percent", "rmse", "slope", "r2")),
        "tolerance": Column(positive, ""),
        "minimum": Column(number, ""),
        "maximum": Column(number, ""),
    },
    needs_one_of=("measure",),
)
_USUAL = (
    "link,geh,5,85,",
    "link,rmse,,,30",
    "link,slope,,0.9,1.1",
    "link,r2,,0.9,",
    "turn,geh,5,85,",
    "screenline,percent,5,85,",
    "line,percent,15,85,",
    "segment,percent,25,85,",
    "station,percent,25,85,",
    "time,percent,15,85,",
)
_OF_THE_MODEL = ("volume", "difference", "percent", "geh")  # of a count's record
_ATTRIBUTES = {
    "@count": "Counted vehicles; -1 without a count",
    "@geh": "GEH of volau against the count; -1 without a count",
}


@dataclass(frozen=True)
class Validation:
    """How a scenario agrees with counts. Each list holds a dictionary for each row of a table.

    `counts` has each count with its `volume` and `geh`, and `unmatched` those that match nothing.
    `summary` is by kind of count, `bands` by size of count, and `tests` by threshold.
    """

    counts: list[Record]
    unmatched: list[Record]
    summary: list[Record]
    bands: list[Record]
    tests: list[Record]

    @property
    def ok(self) -> bool:
        """Whether some threshold could be tested, and none failed."""
        outcomes = {test["outcome"] for test in self.tests}
        return "pass" in outcomes and "fail" not in outcomes

    @property
    def verdict(self) -> str:
        """The outcome, as a sentence."""
        passed, failed = (
            sum(t["outcome"] == each for t in self.tests) for each in ("pass", "fail")
        )
        left = f" {len(self.unmatched):,} count(s) match nothing." if self.unmatched else ""
        if self.ok:
            return f"Validated: all {passed} threshold(s) are met.{left}"
        if failed:
            return f"Not validated: {failed} of {passed + failed} threshold(s) are missed.{left}"
        return f"Not validated: no threshold could be tested.{left}"

    def __repr__(self) -> str:
        return self.verdict


def _pretend(work: Workspace, *_: object, **__: object) -> None:
    work.bank.put_table(Table(RESULTS, ["scenario", *_record_of(None), "problem"]))
    for name in () if work.bank.scenario.protected else _ATTRIBUTES:
        work.bank.provide_extra(name, "link")


@operation(stand_in=_pretend, python=True)
def validate(
    work: Workspace,
    counts: str,
    *,
    thresholds: str | None = None,
    hours: float = 1.0,
    decimal: Literal["point", "comma"] | None = None,
) -> Validation:
    """Compare the scenario's volumes and times with counts, as `mapocho validate` does (6.31).

    `counts` and `thresholds` are each a CSV file, a workbook or a table. `hours` is the period of
    the counts and the volumes. The rows are kept in the table `validation`.
    """
    bank = work.bank
    rows, limits = read_inputs(work, counts, thresholds, hours, decimal)
    validation, found = judge(work, rows, limits)
    tell_of_doubts(work, found)
    _store_attributes(work, found, validation)
    bank.put_table(counts_table(COUNTS, rows))
    if thresholds:
        bank.put_table(table_of(THRESHOLDS, limits))
    own = {"scenario": bank.scenario.number} | _record_of(None) | {"problem": ""}
    records = [own | each for each in (*validation.counts, *validation.unmatched)]
    bank.put_table(table_of(RESULTS, records))
    return validation


def read_inputs(
    work: Workspace, counts: str, thresholds: str | None, hours: float, decimal: str | None
) -> tuple[list[Cells], list[Cells]]:
    """Return the rows of the counts and of the thresholds, for a scenario that has results."""
    scenario = work.bank.scenario
    if not (scenario.has_results("auto") or scenario.has_results("transit")):
        raise AbsentError(f"scenario {scenario.number} has no volumes to validate", "assign first")
    mark = decimal_mark(decimal)
    rows = read_counts(work, counts, read_positive(str(hours), "hours"), mark)
    return rows, _thresholds(work, thresholds, mark)


def last_validation(bank: Bank) -> Validation | None:
    """Return how the scenario now agrees with the counts of its last validation, if it had one."""
    table, number = bank.tables.get(RESULTS), str(bank.scenario.number)
    if not (table and "scenario" in table.columns and COUNTS in bank.tables):
        return None
    if not table.matching({"scenario": [number]}):
        return None
    work = Workspace(bank, lambda _: None)
    return judge(work, counts_in(bank.table(COUNTS)), _thresholds(work, None, None))[0]


def _thresholds(work: Workspace, source: str | None, mark: str | None) -> list[Cells]:
    if not source and THRESHOLDS not in work.bank.tables:
        return [dict(zip(_THRESHOLDS.columns, row.split(","), strict=True)) for row in _USUAL]
    rows = read_given(work.bank, source or THRESHOLDS, _THRESHOLDS, work.warn, mark)
    for place, cells in rows:
        if bool(cells["tolerance"]) != (cells["measure"] in ("geh", "percent")):
            cause = "the measures geh and percent need a tolerance, and the others take none"
            raise MapochoError(cause, place=place)
        if not (cells["minimum"] or cells["maximum"]):
            raise MapochoError("a threshold needs a minimum or a maximum", place=place)
        if (cells["kind"], cells["measure"]) == ("time", "geh"):
            raise MapochoError("GEH is for flows, and not for times", place=place)
    return [row.cells for row in rows]


def tell_of_doubts(work: Workspace, counts: Sequence[Count]) -> None:
    """Warn of results that are out of date or in other units, and of places counted twice."""
    tell_of_units(work, counts)
    needed: set[Assignment] = {"transit" if each.is_transit else "auto" for each in counts}
    for note in volume_notes(work.bank, *sorted(needed)):
        work.warn(note)
    times = Counter((each.kind, each.where) for each in counts if not each.problem)
    if repeated := [f"{kind} {where}" for (kind, where), n in times.items() if n > 1]:
        work.warn(
            f"{len(repeated)} place(s) have several counts, which all count: {some(repeated)}"
        )


def _record_of(count: Count | None, volume: float | None = None) -> Record:
    cells = count.cells if count else {}
    observed, statistic, percent = count.observed if count else None, None, None
    difference = None if volume is None or observed is None else volume - observed
    if count and difference is not None:
        percent = 100 * difference / observed if observed else None
        if count.kind != "time":
            statistic = float(geh(*np.array([[volume], [observed]], float) / count.hours)[0])
    return {
        "kind": count.kind if count else "",
        "where": count.where if count else "",
        "name": cells.get("name", ""),
        **{end: int(cells[end]) if cells.get(end) else None for end in "ijk"},
        "count": observed,
        "volume": volume,
        "difference": difference,
        "percent": percent,
        "geh": statistic,
        "source": cells.get("source", ""),
    }


def judge(
    work: Workspace, rows: Sequence[Cells], limits: Sequence[Cells]
) -> tuple[Validation, list[Count]]:
    """Return a validation with its counts, and store nothing."""
    counts = match_counts(work.bank.view(), rows)
    pairs = list(zip(counts, modelled(work, counts, {}).tolist(), strict=True))
    records = [_record_of(count, volume) for count, volume in pairs if not count.problem]
    unmatched = [
        {key: value for key, value in _record_of(each).items() if key not in _OF_THE_MODEL}
        | {"problem": each.problem}
        for each in counts
        if each.problem
    ]
    hourly = [(count.observed or 0) / count.hours for count in counts if not count.problem]
    by_kind = {kind: own for kind in KINDS if (own := [r for r in records if r["kind"] == kind])}
    bands = []
    for kind in ("link", "turn", "segment"):
        for low, high in pairwise(_BANDS):
            within = (
                each for each, size in zip(records, hourly, strict=True) if low <= size < high
            )
            if own := [each for each in within if each["kind"] == kind]:
                band = f"{low} to {high}" if high < np.inf else f"{low} and over"
                bands.append({"kind": kind, "band": band} | _fit(own))
    summary = [{"kind": kind} | _fit(own) | _line(own) for kind, own in by_kind.items()]
    # Thresholds of the user's own are all listed, even those that no count can test.
    is_own = tuple(",".join(each.values()) for each in limits) != _USUAL
    tests = [_test(each, by_kind.get(each["kind"], [])) for each in limits]
    tests = [test for test in tests if is_own or test["kind"] in by_kind]
    return Validation(records, unmatched, summary, bands, tests), counts


def _arrays(records: Sequence[Record]) -> tuple[Floats, Floats]:
    return np.array([r["volume"] for r in records]), np.array([r["count"] for r in records])


def _share_under(records: Sequence[Record], tolerance: float) -> float | None:
    values = [each["geh"] for each in records if each["geh"] is not None]
    return 100 * sum(value < tolerance for value in values) / len(values) if values else None


def _fit(records: Sequence[Record]) -> Record:
    volume, count = _arrays(records)
    return {
        "counts": len(records),
        "observed": float(count.sum()),
        "modelled": float(volume.sum()),
        "geh_under_5": _share_under(records, GOOD_GEH),
        "rmse": percent_rmse(volume, count),
    }


def _line(records: Sequence[Record]) -> Record:
    line = regression(*_arrays(records)) or (None, None, None)
    return dict(zip(("slope", "intercept", "r2"), line, strict=True))


def _test(limit: Cells, records: Sequence[Record]) -> Record:
    measure, (volume, count) = limit["measure"], _arrays(records)
    tolerance, low, high = (
        float(limit[each]) if limit[each] else None for each in ("tolerance", "minimum", "maximum")
    )
    if not records:
        value = None
    elif measure == "geh":
        value = _share_under(records, tolerance or 0)
    elif measure == "percent":
        is_near = 100 * abs(volume - count) <= (tolerance or 0) * count * (1 + 1e-9) + 1e-6
        value = 100 * int(is_near.sum()) / len(records)
    else:
        value = (_fit(records) | _line(records))[measure]
    outcome = "too few counts"
    if value is not None:
        is_met = (low is None or value >= low - 1e-9) and (high is None or value <= high + 1e-9)
        outcome = "pass" if is_met else "fail"
    limits = {"tolerance": tolerance, "minimum": low, "maximum": high}
    return {"kind": limit["kind"], "measure": measure, **limits, "value": value, "outcome": outcome}


def _store_attributes(work: Workspace, counts: Sequence[Count], validation: Validation) -> None:
    """A link with several counts shows the one that fits worst."""
    bank, scenario = work.bank, work.bank.scenario
    own = zip((each for each in counts if not each.problem), validation.counts, strict=True)
    on_links = sorted((pair for pair in own if pair[0].kind == "link"), key=lambda p: p[1]["geh"])
    ours = [name for name in _ATTRIBUTES if name in scenario.extras]
    if not (on_links or ours):
        return
    taken = [name for name in ours if scenario.extras[name].description != _ATTRIBUTES[name]]
    if scenario.protected or taken:
        why = f"has its own {taken[0]}" if taken else "is protected"
        return work.warn(f"scenario {scenario.number} {why}, so @count and @geh are not written")
    columns = {name: np.full(scenario.rows("link"), -1.0) for name in _ATTRIBUTES}
    for count, record in on_links:
        for _, position, _ in count.terms:
            columns["@count"][position], columns["@geh"][position] = record["count"], record["geh"]
    for name, description in _ATTRIBUTES.items():
        scenario = scenario.described(name, Extra("link", description, -1.0))
        scenario = scenario.with_columns("link", {name: bank.view().rounded(columns[name])})
    return bank.put_scenario(scenario)
