"""The command lines that bring data into a bank, take them out, and report on results."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ..formats.options import ExportOptions, ImportOptions, export_parameters, import_parameters
from .options import PATH, bank_option, json_option, terminal, tolerance_option


@click.command("import")
@import_parameters
@bank_option
def import_(files: Sequence[str], bank: Path, **options: Any) -> None:
    """Read batch files, .nwp, OMX, .mtx, .emx, CSV, .xlsx, GMNS, TNTP or GTFS: all or none."""
    from ..databank.bank import Bank
    from ..history.imports import import_step

    with Bank.open(bank) as opened:
        import_step(opened, files, ImportOptions(**options), terminal())


@click.command()
@export_parameters
@bank_option
def export(name: str, file: str, bank: Path, **options: Any) -> None:
    """Write matrices, a table, the network or a part of it, in the format of FILE's extension.

    NAME is a matrix, a list of them with commas, a table, or one of: matrices, network, nodes,
    links, turns, lines, segments, modes, vehicles, functions, groups, flows. FILE ends in .csv,
    .xlsx, .in, .nwp, .omx, .mtx, .emx, .tntp or .geojson. For model and gmns it is a folder.
    """
    from ..databank.bank import Bank
    from ..formats.exporting import plan_export

    screen = terminal()
    with Bank.open(bank, write=False) as opened:
        planned = plan_export(opened, name, Path(file), ExportOptions(**options), screen.warn)
        planned.write()
    screen.write(planned.summary)


@click.command()
@json_option
@tolerance_option
@bank_option
def certify(as_json: bool, tolerance: float | None, bank: Path) -> int:
    """Measure how far the stored STGO results are from an equilibrium."""
    from .results import show_certificate

    return show_certificate(bank, tolerance, as_json, terminal())


@click.command()
@click.option("--against", type=PATH, required=True, metavar="BASE", help="The base's bank.")
@click.option("--out", type=PATH, metavar="DIR", help="Also write the whole tables there as CSV.")
@json_option
@bank_option
def compare(against: Path, out: Path | None, as_json: bool, bank: Path) -> None:
    """Show what a project changes: trips, volumes, hours and user benefit."""
    from .results import show_comparison

    show_comparison(bank, against, out, as_json, terminal())


@click.command()
@click.argument("file", type=PATH, metavar="FILE.html")
@click.option("--against", type=PATH, metavar="BASE", help="A bank to compare with.")
@tolerance_option
@bank_option
def report(file: Path, against: Path | None, tolerance: float | None, bank: Path) -> None:
    """Write one self-contained page of charts, maps and the certificate."""
    from .results import write_report

    write_report(bank, against, file, tolerance, terminal())


COMMANDS = import_, export, certify, compare, report
