"""Module 1.21: the log book."""

from ..dialog.session import Session
from ..registry import module


@module("1.21", "Log book")
def run(session: Session) -> None:
    """Report the commands that the bank has recorded, and the notes in its log book."""
    bank = session.bank
    with session.report() as report:
        steps = bank.storage.catalogue.steps() if report.wanted else ()
        for _, time, _, command, outcome, *_ in steps:
            report.add(f"{time}  {outcome:<14}{'; '.join(command.splitlines())}")
        report.add(*(f"Note: {note}" for note in bank.setting("log book", [])))
