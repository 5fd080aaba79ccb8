"""Module 1.23: titles and units."""

from ...operations.bank.scenarios import amend_scenario
from ..dialog.questions import UNKNOWN
from ..dialog.session import UNITS, Session
from ..registry import module

_DIGITS = "digits of node numbers"
_CHOICES = ("project title", "scenario title", "units", "end", UNKNOWN, UNKNOWN, _DIGITS)


@module("1.23", "Titles and units")
def run(session: Session) -> None:
    """Offer to change the project's title, the scenario's title and the names of the units."""
    dialog, bank = session.dialog, session.bank
    while (choice := dialog.choose("Change", *_CHOICES, optional=True)) != "end":
        if choice == "project title":
            bank.set_setting("title", dialog.text("Project title", bank.setting("title", "")))
        elif choice == "scenario title":
            title = dialog.text("Scenario title", bank.scenario.title)
            amend_scenario(session, bank.scenario.number, title=title)
        elif choice == "units":
            units = bank.setting("units", UNITS).items()
            bank.set_setting("units", {of: dialog.text(f"Unit of {of}", old) for of, old in units})
        else:
            dialog.integer("Digits (not used: node numbers have no fixed width)", 6, minimum=1)
