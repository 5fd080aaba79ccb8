"""Module 1.21: the log book."""

from .session import Session


def run(session: Session) -> None:
    bank = session.bank
    with session.report() as report:
        for time, command, outcome in bank.storage.catalogue.log() if report.wanted else ():
            report.add(f"{time}  {outcome:<14}{'; '.join(command.splitlines())}")
        report.add(*(f"Note: {note}" for note in bank.setting("log book", [])))
