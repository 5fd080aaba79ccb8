"""Module 3.01: zone ensembles."""

from functools import partial

import numpy as np

from ...common.numbers import read_integer
from ...databank.ensembles import ensemble_name
from ...formats.emme.group_batch import punch_groups, read_groups
from ...operations.matrices.ensembles import group_zones
from ..dialog.matrix_questions import optional_ensemble, zone_subset
from ..dialog.session import Session
from ..registry import module


@module("3.01", "Zone ensembles")
def run(session: Session) -> None:
    """Offer to read, edit, list, clear and punch the groups of zones."""
    session.dialog.menu(
        ("read a batch file", lambda: session.read_batch(partial(read_groups, bank=session.bank))),
        ("edit", partial(_edit, session)),
        ("list", partial(_list, session)),
        ("clear", partial(_clear, session)),
        ("punch", partial(_punch, session)),
    )


def _edit(session: Session) -> None:
    dialog, bank = session.dialog, session.bank
    if not (name := optional_ensemble(session)):
        return
    description, moves = dialog.text("Description", bank.ensemble(name).description), []
    while (group := dialog.optional("Group", partial(read_integer, minimum=0))) is not None:
        moves.append((bank.zones[zone_subset(session, "Its zones")], np.array(group)))
    group_zones(session, name, description, *moves)


def _list(session: Session) -> None:
    bank = session.bank
    with session.report() as report:
        for name, ensemble in sorted(bank.ensembles.items()):
            groups = ensemble.groups_of(bank.zones)
            report.add(f"{name}  {ensemble.description}")
            for group in np.unique(groups):
                report.add(f"  {name}{group}: {' '.join(map(str, bank.zones[groups == group]))}")


def _clear(session: Session) -> None:
    dialog, bank = session.dialog, session.bank

    def read(text: str) -> str:
        return "all" if text.lower() == "all" else ensemble_name(text)

    while name := dialog.optional("Ensemble, or all", read):
        if dialog.yes("Clear it"):
            for each in list(bank.ensembles) if name == "all" else [name]:
                bank.put_ensemble(each, None)
        if name == "all":
            return


def _punch(session: Session) -> None:
    if name := optional_ensemble(session):
        session.punch(punch_groups(name, session.bank.ensemble(name), session.bank))
