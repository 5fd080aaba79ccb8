"""Module 1.21: the log book."""

from ..dialog.session import Session


def run(session: Session) -> None:
    bank = session.bank
    with session.report() as report:
        for _, time, _, command, outcome, *_ in (
            bank.storage.catalogue.steps() if report.wanted else ()
        ):
            report.add(f"{time}  {outcome:<14}{'; '.join(command.splitlines())}")
        report.add(*(f"Note: {note}" for note in bank.setting("log book", [])))
