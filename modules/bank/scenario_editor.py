"""Module 1.22: create, delete, copy and protect scenarios."""

from dataclasses import replace
from functools import partial

from ...common.errors import MapochoError
from ...common.numbers import read_integer
from ...databank.bank import Bank
from ...databank.network.scenario import KINDS, Scenario
from ..dialog.session import Session


def run(session: Session) -> None:
    session.dialog.menu(
        ("create", lambda: _add(session, Scenario(0))),
        ("delete", partial(_delete, session)),
        ("copy", partial(_copy, session)),
        ("protect", partial(_protect, session)),
        ("change a title", partial(_retitle, session)),
        ("list", partial(_list, session)),
    )


def ask_scenario(session: Session, bank: Bank, prompt: str) -> Scenario | None:
    return session.dialog.optional(
        prompt,
        lambda text: bank.scenario_number(read_integer(text, "the scenario")),
        lambda: {str(each.number): each.title for each in bank.scenarios},
    )


def free_number(bank: Bank, text: str) -> int:
    number = read_integer(text, "the scenario", minimum=1)
    if any(each.number == number for each in bank.scenarios):
        raise MapochoError(f"scenario {number} already exists", "delete it first, in module 1.22")
    return number


def _add(session: Session, model: Scenario) -> None:
    dialog, bank = session.dialog, session.bank
    if number := dialog.optional("New scenario's number", partial(free_number, bank)):
        scenario = replace(model, number=number, title=dialog.text("Title"), protected=False)
        is_current = dialog.yes("Make it the current one")
        bank.put_scenario(scenario)
        if is_current:
            bank.select_scenario(number)


def _copy(session: Session) -> None:
    if source := ask_scenario(session, session.bank, "Scenario to copy"):
        _add(session, source)


def _delete(session: Session) -> None:
    scenario = ask_scenario(session, session.bank, "Scenario to delete")
    if scenario and session.dialog.yes("Delete it"):
        session.bank.delete_scenario(scenario.number)


def _protect(session: Session) -> None:
    if scenario := ask_scenario(session, session.bank, "Scenario"):
        protected = session.dialog.yes("Protect it against change and deletion")
        if protected != scenario.protected:
            session.bank.put_scenario(replace(scenario, protected=protected))


def _retitle(session: Session) -> None:
    if scenario := ask_scenario(session, session.bank, "Scenario"):
        title = session.dialog.text("Title", scenario.title)
        session.bank.put_scenario(replace(scenario, title=title))


def scenario_lines(bank: Bank) -> list[str]:
    def row(first: str, counts: list[object], last: str) -> str:
        return f"{first:>8}{''.join(f'{count:>9}' for count in counts)}  {last}"

    return [
        row("scenario", ["zones", *(f"{kind}s" for kind in KINDS)], "title"),
        *(
            row(
                f"{'*' * (each is bank.scenario)}{each.number}",
                [len(each.centroids), *map(each.count, KINDS)],
                each.title + " (protected)" * each.protected,
            )
            for each in bank.scenarios
        ),
    ]


def _list(session: Session) -> None:
    with session.report() as report:
        report.add(*scenario_lines(session.bank))
