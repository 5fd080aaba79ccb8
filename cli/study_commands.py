"""The command lines that hold a model against counts, and cut out a study area."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from ..formats.options import decimal_option
from .options import PATH, Status, bank_option, json_option, opened, read_only_option, terminal


@click.command()
@click.argument("counts", type=click.Path(readable=False))
@click.option("--thresholds", metavar="FILE", help="Your own, which the bank then keeps.")
@click.option("--hours", type=float, default=1.0, metavar="N", help="That the volumes cover [1].")
@decimal_option
@json_option
@read_only_option
@bank_option
def validate(as_json: bool, read_only: bool, bank: Path, **request: Any) -> int:
    """Compare volumes and times with counts: GEH, RMSE, slope, R2, and pass or fail.

    COUNTS is a CSV file, a workbook or a table. For links its columns are i,j,count.
    """
    from ..history.calls import call
    from ..operations.counts.validation import judge, read_inputs, tell_of_doubts
    from ..operations.workspace import Workspace
    from ..reports.validation import listings_of

    screen = terminal()
    if read_only:
        work = Workspace(opened(bank), screen.warn)
        validation, counts = judge(work, *read_inputs(work, **request))
        tell_of_doubts(work, counts)
    else:
        given = {key: value for key, value in request.items() if value not in (None, 1.0)}
        validation = call(opened(bank, write=True), "validate", given, screen)
    if as_json:
        screen.write(json.dumps({"ok": validation.ok, **asdict(validation)}, indent=2))
        if validation.unmatched:
            screen.warn(f"{len(validation.unmatched):,} count(s) match nothing: see 'unmatched'")
    else:
        for listing in listings_of(validation):
            screen.write(listing.title)
            screen.columns(listing.columns, listing.readable(), header=True)
            screen.write("")
        screen.write(validation.verdict)
    return Status.DONE if validation.ok else Status.NOT_MET


@click.command()
@click.argument("new", type=PATH)
@click.option("--nodes", metavar="SELECTION", help="Those inside, such as ui1=1 or '10 11 12'.")
@click.option("--polygon", metavar="FILE", help="The cordon: GeoJSON, or x,y as CSV.")
@bank_option
def subarea(new: Path, nodes: str | None, polygon: str | None, bank: Path) -> None:
    """Make the bank NEW for an area, with each class's demand from gate to gate."""
    from ..history.making import make_subarea

    if (nodes is None) == (polygon is None):
        raise click.UsageError("give either --nodes or --polygon")
    cordon = {"polygon": polygon} if nodes is None else {"nodes": nodes}
    make_subarea(new, {"bank": bank, **cordon}, terminal())
