"""One self-contained HTML page of a bank's results."""

import base64
import hashlib
import re
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from ..certificate.solution import Solution, is_solved, number
from ..certificate.verdict import certify
from ..common import VERSION
from ..common.errors import MapochoError
from ..databank.bank import Bank
from ..formats.model_folder.staleness import stale_notes
from ..formats.text_files import write_lines
from ..operations.counts.validation import last_validation
from . import charts
from .appraisal.account import appraise
from .appraisal.revenue import revenue
from .comparison import compare
from .indicators import (
    line_figures,
    loads_by_mode,
    mode_totals,
    network_totals,
    observed_totals,
    require_results,
    trip_lengths,
)
from .listings import Cell, Listing
from .maps import Atlas, benefit_layers, count_layers, layers_of
from .terminal import brief
from .validation import listings_of, scatter_charts

_FILES = Path(__file__).parent
_LONGEST_LIST = 15


class _Section(NamedTuple):
    chart: str
    listing: Listing
    note: str = ""


def write_report(file: Path, bank: Bank, base: Bank | None, tolerance: float | None) -> list[str]:
    """Write a bank's report. Return warnings if its results are out of date, or not certified.

    If STGO has not solved the bank, the report has what its assignments allow.
    """
    if file.suffix.lower() not in (".html", ".htm"):
        raise MapochoError(f"a report is a web page, and {file} is not", "name a .html file")
    require_results(bank)
    comparison = compare(bank, base) if base else None
    banks = [bank, base] if base else [bank]
    stale = [note for each in banks for note in stale_notes(each)]
    parts: dict[str, Any] = {"certificate": None}
    if is_solved(bank):
        solution = Solution(bank)
        solution.require_assignments()
        parts = {
            "convergence": _convergence(solution),
            "modes": _modes(solution, Solution(base) if base and is_solved(base) else None),
            "lengths": _lengths(solution),
            "revenue": Listing("takings", "", ("source", "money"), [*revenue(solution).items()]),
            "certificate": certify(bank, tolerance),
        }
        if base and is_solved(base):
            parts |= _appraisal(bank, base)
    if bank.scenario.has_results("transit") and bank.scenario.count("line"):
        figures = line_figures(bank)
        lines = Listing.of_columns("busiest", "The busiest lines", figures, figures["boardings"])
        parts |= {"lines": lines.first(_LONGEST_LIST), "loads": loads_by_mode(bank)}
    script = (_FILES / "maps.js").read_text("utf-8")
    loader = jinja2.FileSystemLoader(_FILES)
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    atlas = Atlas(banks)
    layers = list(layers_of(bank, comparison)) if atlas.span else []
    if layers and (appraisal := parts.get("appraisal")):
        layers += benefit_layers(appraisal.listings["zones"])
    if validation := last_validation(bank):
        parts |= {"validation": validation, "fit": listings_of(validation)}
        parts |= {"scatters": scatter_charts(validation)}
        layers += count_layers(validation) if layers else ()
    html = pages.get_template("page.html").render(
        parts,
        layers=layers,
        atlas=atlas.data(layers) if layers else None,
        title=bank.scenario.title or _name(bank),
        name=_name(bank),
        base=base and {"name": _name(base), "title": base.scenario.title},
        scenario=bank.scenario,
        totals=network_totals(bank),
        comparison=comparison,
        stale=stale,
        without_paths=partial(_without_paths, banks),
        longest_list=_LONGEST_LIST,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=VERSION,
    )
    write_lines(file, [html])
    if (certificate := parts["certificate"]) and not certificate.ok:
        return [*stale, " ".join([certificate.verdict, *certificate.notes])]
    return stale


def _without_paths(banks: list[Bank], note: str) -> str:
    for bank in banks:
        note = re.sub(
            rf"(?<= ){re.escape(bank.address)}(?=[, ])", _name(bank).replace("\\", "/"), note
        )
    return note


def _name(bank: Bank) -> str:
    """Return a bank's name. A whole path would tell a reader of the page more than they need."""
    path = bank.storage.path
    folder = path.resolve().name if path.is_absolute() or not path.name else path.as_posix()
    return folder + bank.address.removeprefix(str(path))


def _appraisal(project: Bank, base: Bank) -> dict[str, Any]:
    appraisal = appraise(project, base)
    classes = appraisal.listings["classes"]
    per_trip = {str(row[0]): row[-1] for row in classes.rows if isinstance(row[-1], float)}
    gains = per_trip and _Section(charts.gains_chart(per_trip), classes._replace(title=""))
    return {"appraisal": appraisal, "gains": gains}


def _convergence(solution: Solution) -> _Section:
    rows, options = solution.result_rows("convergence"), solution.options
    series = {
        "flow residual": [number(row, "residual") for row in rows],
        "change of demand": [number(row, "demand_change") / 100 for row in rows],
        "average change of a link's volume": [number(row, "volume_average") for row in rows],
    }
    table = solution.bank.table("convergence")
    cells = [[brief(cell) for cell in row] for row in table.rows]
    return _Section(
        charts.convergence_chart(series, number(options, "tolerance")),
        Listing("loops", "", table.columns, cells),
        f"{len(rows)} loop(s) with step={options['step']}.",
    )


def _modes(solution: Solution, base: Solution | None) -> _Section:
    series, note = {"modelled": mode_totals(solution)}, ""
    total = sum(series["modelled"].values())
    if base:
        series["base"] = mode_totals(base)
    if seen := sum((observed := observed_totals(solution)).values()):
        factor = 1.0
        if abs(total / seen - 1) > 0.01:
            factor = total / seen
            note = f"The {seen:,.0f} observed trips are scaled to the model's total."
        series["observed"] = {mode: factor * trips for mode, trips in observed.items()}
    columns = ["mode", *(f"{name}_{of}" for name in series for of in ("trips", "%"))]
    rows: list[list[Cell]] = [[mode] for mode in series["modelled"]]
    for trips in series.values():
        for mode, row in zip(series["modelled"], rows, strict=True):
            row += [own := trips.get(mode, 0.0), 100 * own / (sum(trips.values()) or 1)]
    return _Section(charts.modes_chart(series), Listing("trips", "", columns, rows), note)


def _lengths(solution: Solution) -> _Section | None:
    if not (purposes := trip_lengths(solution)):
        return None
    columns = ["purpose", "mean_km"]
    if any(each.observed_mean for each in purposes):
        columns.append("observed_km")
    rows = [(each.purpose, each.mean, each.observed_mean)[: len(columns)] for each in purposes]
    return _Section(charts.lengths_chart(purposes), Listing("means", "", columns, rows))
