"""The questions that follow `newbank`. The sizes are kept for register p, and limit nothing."""

from ...common.numbers import read_integer
from ...databank.network.scenario import Scenario
from ..dialog.questions import positional_fields
from ..dialog.session import Session

_BEFORE = ("scenarios", "centroids", "nodes", "links", "turns", "vehicles", "lines", "segments")
_AFTER = ("functions", "operators", "log book words", "demarcations", "extra attribute words")
_FEATURES = ("Node labels", "User data on segments", "Class volumes")


def _full_matrices(text: str) -> int:
    full, *_ = (read_integer(field or "0", minimum=0) for field in positional_fields(text))
    return full


def run(session: Session) -> None:
    """Ask for a new bank's sizes, its title and its first scenario."""
    dialog, bank = session.dialog, session.bank
    while True:
        sizes = {what: dialog.integer(f"Most {what}", 0) for what in _BEFORE}
        sizes["matrices"] = dialog.enter("Most matrices: mf,mo,md,ms", _full_matrices)
        sizes |= {what: dialog.integer(f"Most {what}", 0) for what in _AFTER}
        for feature in _FEATURES:
            dialog.yes(f"{feature} (always provided)")
        title = dialog.text("Project title")
        if dialog.yes("Create the bank"):
            break
    for device in ("Terminal", "Printer", "Plotter"):
        dialog.integer(f"{device} type (not used)", 1)
    session.initials = dialog.text("Your initials", session.initials)
    first = Scenario(dialog.integer("First scenario's number", 1, minimum=1), dialog.text("Title"))
    bank.set_setting("sizes", sizes)
    bank.set_setting("title", title)
    bank.put_scenario(first)
    if first.number != bank.scenario.number:
        bank.delete_scenario(bank.scenario.number)
