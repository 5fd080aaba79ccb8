"""All that an appraisal measures in two runs, added up over the periods if they have several."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...certificate.periods import check_periods, period_rows
from ...certificate.residuals import Residuals
from ...certificate.solution import Solution, is_solved, number
from ...common.arrays import Floats, Ints
from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...formats.model_folder.staleness import stale_notes
from ..benefits import PRODUCTIONS_DIFFER
from .noise import convergence_notes, noise_of
from .revenue import revenue
from .travellers import Gain, gains
from .vehicles import Use, crowded_hours, vehicle_use

# The tables of how travel is felt.
_TASTES = "constants", "assignments", "crowding", "road_classes", "periods"
_WHOLE = "", 1.0  # the one period of a scenario that is not divided


class Measures(NamedTuple):
    """What two runs give. Each list of two has the base's figures, and then the project's."""

    span: str  # the time that the figures cover, in words
    zones: Ints
    classes: list[Gain]
    revenues: list[dict[str, float]]
    uses: list[dict[str, Use]]
    crowded: list[dict[str, float]]
    noises: dict[str, float]


def measure(project: Bank, base: Bank, notes: list[str], missing: list[str]) -> Measures:
    """Measure each period, and weigh it by its hours. Add the doubts to the two lists."""
    before, after = (_periods(bank, notes) for bank in (base, project))
    if before.keys() != after.keys():
        raise MapochoError(
            f"{project.address} and {base.address} do not have the same periods and hours",
            "give both the same table periods, or appraise one period's scenario against another",
        )
    zones = np.union1d(base.zones, project.zones)
    classes: dict[tuple[str, str], Floats] = {}
    revenues, crowded = ([dict[str, float](), dict[str, float]()] for _ in range(2))
    uses, noises = [dict[str, Use](), dict[str, Use]()], dict[str, float]()
    for period, old in before.items():
        hours, new = period[1], after[period]
        notes += _differences(old, new)
        for gain in gains(new, old, zones, notes, missing):
            classes[gain[:2]] = classes.get(gain[:2], 0.0) + hours * np.array(gain[2:])
        for side, (run, by_mode) in enumerate(zip((old, new), vehicle_use(old, new), strict=True)):
            _add(revenues[side], hours, collected := revenue(run))
            _add(crowded[side], hours, crowded_hours(run.bank))
            _add(noises, hours, noise_of(run, collected))
            for mode, use in by_mode.items():
                uses[side][mode] = uses[side].get(mode, Use(use.is_road)).plus(use, hours)
    span = "the modelled hour"
    if _WHOLE not in before:
        span = f"the {sum(hours for _, hours in before):g} hours of the periods"
        if base.table("productions").rows == project.table("productions").rows:
            # Then trips have only moved between the periods, and the rule of a half is right.
            notes[:] = [note for note in notes if note != PRODUCTIONS_DIFFER]
    summed = [Gain(*key, *figures) for key, figures in classes.items()]
    return Measures(span, zones, summed, revenues, uses, crowded, noises)


def _add(totals: dict[str, float], hours: float, hourly: Mapping[str, float]) -> None:
    for name, value in hourly.items():
        totals[name] = totals.get(name, 0.0) + hours * value


def _periods(bank: Bank, notes: list[str]) -> dict[tuple[str, float], Solution]:
    """Return a scenario's runs, by the name and the hours of their periods."""
    rows = period_rows(Solution(bank)) if "periods" in bank.tables else []
    banks = {(row["period"], number(row, "hours")): bank.at(row["scenario"]) for row in rows}
    runs = {period: _solution(own) for period, own in (banks or {_WHOLE: bank}).items()}
    for run in runs.values():
        notes += [*stale_notes(run.bank), *convergence_notes(run)]
    if rows:
        found = Residuals(bank, max(number(run.options, "tolerance") for run in runs.values()))
        check_periods(Solution(bank), {name: run for (name, _), run in runs.items()}, found)
        if not (finding := found.worst["periods"]).ok:
            cause = finding.where or "the choice of period has not converged"
            notes.append(f"In {bank.address}, {cause}. Run stgo again.")
    return runs


def _solution(bank: Bank) -> Solution:
    if not is_solved(bank):
        hint = "run stgo there; compare shows what two assignments change"
        raise MapochoError(f"the bank {bank.address} has no results of STGO", hint)
    solution = Solution(bank)
    solution.require_assignments()
    return solution


def _differences(base: Solution, project: Solution) -> Iterator[str]:
    """Yield a warning on each difference of the inputs that may be misread as a gain or a loss."""
    for name in sorted(base.modes.keys() & project.modes.keys()):
        old, new = base.modes[name], project.modes[name]
        own = ["money_per_km", *(["money_per_trip"] if new["kind"] in ("auto", "walk") else [])]
        if any(number(old, column) != number(new, column) for column in own):
            yield (
                f"The money of mode {name} differs. It counts as a real cost and as nobody's "
                "revenue, so add any part of it that is a tax or a fee to the net benefit."
            )
    if base.is_strict != project.is_strict:
        yield "Only one run has a strict capacity, which counts as a benefit or a loss."
    for name in _TASTES:
        # Blanks are left out, since a project may have added an optional column.
        before, after = (
            {frozenset(cell for cell in row.items() if cell[1]) for row in run.rows(name)}
            for run in (base, project)
        )
        # A project may well add a mode, and so rows. Crowding that only one run has is no project.
        if before - after or (name == "crowding" and after - before):
            yield f"The tables {name} differ, which counts as a benefit or a loss."
