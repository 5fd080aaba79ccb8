"""The commands that only read a bank's results: certify, compare and report."""

import json
import sys
from contextlib import nullcontext
from pathlib import Path

from ..certificate.verdict import certify
from ..databank.bank import Bank
from ..formats.sheets.csv_export import table_lines
from ..formats.text_files import write_lines
from ..reports.comparison import compare
from ..reports.terminal import Terminal
from .options import Status

_ROWS_SHOWN = 8


def show_certificate(path: Path, tolerance: float | None, as_json: bool, screen: Terminal) -> int:
    """Print how far STGO's results are from an equilibrium, and return the exit status."""
    with Bank.open(path, write=False) as bank:
        certificate = certify(bank, tolerance)
    findings, largest = certificate.findings, sys.float_info.max  # JSON has no infinity
    if as_json:
        fields = {
            "ok": certificate.ok,
            "residuals": {each.condition: min(each.residual, largest) for each in findings},
            "limits": {each.condition: each.limit for each in findings},
            "failed": {each.condition: each.where for each in findings if not each.ok},
            "tolerance": certificate.tolerance,
            "notes": certificate.notes,
        }
        screen.write(json.dumps(fields, indent=2))
    else:
        screen.write(repr(certificate))
    return Status.DONE if certificate.ok else Status.NOT_MET


def show_comparison(
    path: Path, against: Path, folder: Path | None, as_json: bool, screen: Terminal
) -> None:
    """Print what a project changes from its base; write the whole tables to any `folder`."""
    with Bank.open(path, write=False) as project, Bank.open(against, write=False) as base:
        comparison = compare(project, base)
    listings = [*comparison.summaries, *comparison.details]
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        for listing in listings:
            write_lines(folder / f"{listing.name}_compared.csv", table_lines(listing.table()))
    if as_json:
        tables = {listing.name: listing.records() for listing in listings}
        screen.write(json.dumps({**tables, "notes": comparison.notes}))
        return
    screen.write(f"The project {path} against the base {against}")
    details = [listing.first(_ROWS_SHOWN) for listing in comparison.details]
    for listing in [*comparison.summaries, *details]:
        screen.write(f"\n{listing.title}" + (", the largest changes" if listing.left_out else ""))
        screen.columns(listing.columns, listing.readable(), header=True)
    if folder:
        screen.write(f"\nWrote the whole tables to {folder}")
    for note in comparison.notes:
        screen.warn(note)


def write_report(
    path: Path, against: Path | None, file: Path, tolerance: float | None, screen: Terminal
) -> None:
    """Write a bank's results as one web page, and warn if they cannot be trusted."""
    from ..reports import page

    with (
        Bank.open(path, write=False) as bank,
        Bank.open(against, write=False) if against else nullcontext() as base,
    ):
        warnings = page.write_report(file, bank, base, tolerance)
    screen.write(f"Wrote {file}")
    for warning in warnings:
        screen.warn(warning)
