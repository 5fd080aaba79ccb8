"""Module 6.31: volumes and times against counts."""

from ...common.numbers import read_positive
from ...operations.counts.validation import validate
from ...reports.validation import listings_of
from ..dialog.session import Session
from ..dialog.table_questions import input_source, optional_source
from ..registry import module


@module("6.31", "Validation against counts")
def run(session: Session) -> None:
    """Ask for the counts and the thresholds, and report the fit."""
    counts, thresholds = input_source(session, "Counts"), optional_source(session, "Thresholds")
    hours = session.dialog.word("Hours that the volumes cover", read_positive, "1")
    with session.report() as report:
        if validation := validate(session, counts, thresholds=thresholds, hours=hours):
            for listing in listings_of(validation):
                rows = [[each.replace("_", " ") for each in listing.columns], *listing.readable()]
                widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
                lines = ("  ".join(map(str.rjust, row, widths)) for row in rows)
                report.add(listing.title, *lines, "")
            report.add(validation.verdict)
            if validation.unmatched:
                session.warn(
                    f"{len(validation.unmatched):,} count(s) match nothing: see table validation"
                )
