"""Module 1.23: titles and units."""

from dataclasses import replace

from ..dialog.questions import UNKNOWN
from ..dialog.session import UNITS, Session

_CHOICES = (
    "project title",
    "scenario title",
    "units",
    "end",
    UNKNOWN,
    UNKNOWN,
    "digits of node numbers",
)


def run(session: Session) -> None:
    dialog, bank = session.dialog, session.bank
    while (choice := dialog.select("Change", *_CHOICES, optional=True)) != 4:
        if choice == 1:
            bank.set_setting("title", dialog.text("Project title", bank.setting("title", "")))
        elif choice == 2:
            title = dialog.text("Scenario title", bank.scenario.title)
            bank.put_scenario(replace(bank.scenario, title=title))
        elif choice == 3:
            units = bank.setting("units", UNITS).items()
            bank.set_setting("units", {of: dialog.text(f"Unit of {of}", old) for of, old in units})
        else:
            dialog.integer("Digits (not used: node numbers have no fixed width)", 6, minimum=1)
