"""Module 1.22: create, delete, copy and protect scenarios."""

from functools import partial

from ...databank.bank import Bank
from ...databank.network.scenario import KINDS, Scenario
from ...operations.bank import scenarios
from ..dialog.session import Session
from ..registry import module


@module("1.22", "Scenarios")
def run(session: Session) -> None:
    """Offer to create, delete, copy, protect, retitle and list scenarios."""
    session.dialog.menu(
        ("create", lambda: _add(session, Scenario(0))),
        ("delete", partial(_delete, session)),
        ("copy", partial(_copy, session)),
        ("protect", partial(_protect, session)),
        ("change a title", partial(_retitle, session)),
        ("list", lambda: session.list_out(scenario_lines(session.bank))),
    )


def ask_scenario(session: Session, bank: Bank, prompt: str) -> Scenario | None:
    """Ask for one of a bank's scenarios; None for an empty answer."""
    return session.dialog.optional(
        prompt,
        partial(scenarios.chosen_scenario, bank),
        lambda: {str(each.number): each.title for each in bank.scenarios},
    )


def _add(session: Session, model: Scenario) -> None:
    dialog, read = session.dialog, partial(scenarios.free_number, session.bank)
    if number := dialog.optional("New scenario's number", read):
        title, is_current = dialog.text("Title"), dialog.yes("Make it the current one")
        scenarios.add_scenario(session, model, number, title)
        if is_current:
            scenarios.select_scenario(session, number)


def _copy(session: Session) -> None:
    if source := ask_scenario(session, session.bank, "Scenario to copy"):
        _add(session, source)


def _delete(session: Session) -> None:
    scenario = ask_scenario(session, session.bank, "Scenario to delete")
    if scenario and session.dialog.yes("Delete it"):
        scenarios.delete_scenario(session, scenario.number)


def _protect(session: Session) -> None:
    if scenario := ask_scenario(session, session.bank, "Scenario"):
        protected = session.dialog.yes("Protect it against change and deletion")
        scenarios.amend_scenario(session, scenario.number, protected=protected)


def _retitle(session: Session) -> None:
    if scenario := ask_scenario(session, session.bank, "Scenario"):
        title = session.dialog.text("Title", scenario.title)
        scenarios.amend_scenario(session, scenario.number, title=title)


def scenario_lines(bank: Bank) -> list[str]:
    """Return a table of a bank's scenarios and their sizes. A star marks the current one."""
    width = max(map(len, ["name", *bank.names]))

    def row(first: str, name: str, counts: list[object], last: str) -> str:
        name = f"  {name:<{width}}" if bank.names else ""
        return f"{first:>8}{name}{''.join(f'{count:>9}' for count in counts)}  {last}"

    lines = [row("scenario", "name", ["zones", *(f"{kind}s" for kind in KINDS)], "title")]
    first_with: dict[str, str] = {}  # by data set
    for each in bank.scenarios:
        number = f"*{each.number}" if each is bank.scenario else str(each.number)
        title = f"{each.title} (protected)" if each.protected else each.title
        owner = first_with.setdefault(bank.data_of(each.number), bank.reference(each))
        if bank.names and owner != bank.reference(each):
            title = f"{title} (shares the data of {owner})".lstrip()
        sizes: list[object] = [len(each.centroids), *map(each.count, KINDS)]
        lines.append(row(number, bank.name_of(each), sizes, title))
    return lines
