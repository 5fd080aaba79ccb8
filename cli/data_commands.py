"""The command lines that bring data into a bank, take them out, and report on results."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ..formats.options import ExportOptions, ImportOptions, export_parameters, import_parameters
from .options import (
    PATH,
    Status,
    bank_option,
    json_option,
    opened,
    opened_base,
    terminal,
    tolerance_option,
)

_ROWS_SHOWN = 8


@click.command("import")
@import_parameters
@bank_option
def import_(files: Sequence[str], bank: Path, **options: Any) -> None:
    """Read batch files, .nwp, OMX, .mtx, .emx, CSV, .xlsx, GMNS, TNTP or GTFS: all or none."""
    from ..history.imports import import_step

    import_step(opened(bank, write=True), files, ImportOptions(**options), terminal())


@click.command()
@export_parameters
@bank_option
def export(name: str, file: str, bank: Path, **options: Any) -> None:
    """Write matrices, a table, the network or a part of it, in the format of FILE's extension.

    NAME is a matrix, a list of them with commas, a table, or one of: matrices, network, nodes,
    links, turns, lines, segments, modes, vehicles, functions, groups, flows. FILE ends in .csv,
    .xlsx, .in, .nwp, .omx, .mtx, .emx, .tntp or .geojson. For model and gmns it is a folder.
    """
    from ..formats.exporting import plan_export

    screen = terminal()
    planned = plan_export(opened(bank), name, Path(file), ExportOptions(**options), screen.warn)
    planned.write()
    screen.write(planned.summary)


@click.command()
@json_option
@tolerance_option
@bank_option
def certify(as_json: bool, tolerance: float | None, bank: Path) -> int:
    """Measure how far the stored STGO results are from an equilibrium."""
    from ..certificate.verdict import certify

    certificate = certify(opened(bank), tolerance)
    findings, largest = certificate.findings, sys.float_info.max  # JSON has no infinity
    fields = {
        "ok": certificate.ok,
        "residuals": {each.condition: min(each.residual, largest) for each in findings},
        "limits": {each.condition: each.limit for each in findings},
        "failed": {each.condition: each.where for each in findings if not each.ok},
        "tolerance": certificate.tolerance,
        "notes": certificate.notes,
    }
    terminal().write(json.dumps(fields, indent=2) if as_json else repr(certificate))
    return Status.DONE if certificate.ok else Status.NOT_MET


@click.command()
@click.option("--against", type=PATH, required=True, metavar="BASE", help="A bank or a scenario.")
@click.option("--out", type=PATH, metavar="DIR", help="Also write the whole tables there as CSV.")
@json_option
@bank_option
def compare(against: Path, out: Path | None, as_json: bool, bank: Path) -> None:
    """Show what a project changes: trips, volumes, hours and user benefit."""
    from ..formats.text_files import write_lines
    from ..reports.comparison import compare

    project = opened(bank)
    base = opened_base(against, project)
    comparison, screen = compare(project, base), terminal()
    if out:
        out.mkdir(parents=True, exist_ok=True)
        for listing in comparison.listings:
            write_lines(out / f"{listing.name}_compared.csv", listing.csv_lines())
    if as_json:
        tables = {listing.name: listing.records() for listing in comparison.listings}
        return screen.write(json.dumps({**tables, "notes": comparison.notes}))
    screen.write(f"The project {project.address} against the base {base.address}")
    for listing in [
        *comparison.summaries,
        *(each.first(_ROWS_SHOWN) for each in comparison.details),
    ]:
        screen.write(f"\n{listing.title}" + (", the largest changes" if listing.left_out else ""))
        screen.columns(listing.columns, listing.readable(), header=True)
    if out:
        screen.write(f"\nWrote the whole tables to {out}")
    for note in comparison.notes:
        screen.warn(note)


@click.command()
@click.option("--against", type=PATH, required=True, metavar="BASE", help="A bank or a scenario.")
@click.option("--investment", type=float, metavar="MONEY", help="What the project costs to build.")
@click.option("--discount-rate", type=float, metavar="FRACTION", help="For a year, such as 0.06.")
@click.option("--life", type=int, metavar="YEARS", help="How long the project gives benefits.")
@click.option("--annual-factor", type=float, metavar="N", help="Modelled hours in a year.")
@click.option("--out", type=PATH, metavar="FILE.xlsx", help="Also write all tables as a workbook.")
@json_option
@bank_option
def appraise(against: Path, out: Path | None, as_json: bool, bank: Path, **terms: float) -> None:
    """Show whether a project is worth it: benefits, revenue, costs and net present value.

    The table appraisal_rates gives the costs. The table appraisal gives the investment and its
    terms, unless an option does.
    """
    from ..reports.appraisal.account import appraise

    project = opened(bank)
    appraisal, screen = appraise(project, opened_base(against, project), **terms), terminal()
    if out:
        appraisal.save(out)
    if as_json:
        tables = {name: listing.records() for name, listing in appraisal.listings.items()}
        remarks = {"missing": appraisal.missing, "notes": appraisal.notes}
        return screen.write(json.dumps({**tables, **remarks}))
    screen.write(f"The project {bank} against the base {against}")
    for listing in appraisal.in_brief().values():
        screen.write(f"\n{listing.title}")
        screen.columns(listing.columns, listing.readable(), header=True)
    if out:
        screen.write(f"\nWrote the whole tables to {out}")
    for note in appraisal.notes:
        screen.warn(note)


@click.command()
@click.argument("file", type=PATH, metavar="FILE.html")
@click.option("--against", type=PATH, metavar="BASE", help="A bank or a scenario to compare with.")
@tolerance_option
@bank_option
def report(file: Path, against: Path | None, tolerance: float | None, bank: Path) -> None:
    """Write one self-contained page of charts, maps and the certificate."""
    from ..reports.page import write_report

    project = opened(bank)
    base = opened_base(against, project) if against else None
    warnings = write_report(file, project, base, tolerance)
    terminal().write(f"Wrote {file}")
    for warning in warnings:
        terminal().warn(warning)


COMMANDS = import_, export, certify, compare, appraise, report
