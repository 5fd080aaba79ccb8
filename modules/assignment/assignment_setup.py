"""Module 5.11: prepare an auto or a transit assignment. It computes nothing itself."""

from dataclasses import replace

from ..dialog.questions import Unbuilt
from ..dialog.session import Session
from ..registry import module
from .auto_setup import ask_auto_setup
from .transit_setup import ask_transit_setup


@module("5.11", "Prepare an assignment")
def run(session: Session) -> None:
    bank = session.bank
    choices = "auto", "transit", Unbuilt("variable-demand auto"), "end"
    choice = session.dialog.select("Type of assignment", *choices, optional=True)
    if choice == 1:
        auto = ask_auto_setup(session)
        bank.put_scenario(replace(bank.scenario, auto_setup=auto))
    elif choice == 2:
        transit = ask_transit_setup(session)
        bank.put_scenario(replace(bank.scenario, transit_setup=transit))
