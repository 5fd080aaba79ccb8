"""Editing the current scenario, by hand or from a batch file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...databank.bank import Bank
from ...databank.network.editing import ScenarioEditor
from ...databank.network.scenario import Assignment, Kind
from ...formats.emme.batch import Outcome, read_batch
from ...formats.emme.network_batch import network_sections
from ..dialog.session import Session


@contextmanager
def editing(bank: Bank, *voids: Assignment) -> Iterator[ScenarioEditor]:
    """The scenario changes only if the block ends well."""
    editor = ScenarioEditor(bank.scenario.without_results(*voids), bank.dtype)
    yield editor
    bank.put_scenario(editor.finish())


def delete_all(session: Session, kind: Kind, *voids: Assignment) -> None:
    if session.dialog.yes(f"Delete all {kind}s"):
        with editing(session.bank, *voids) as editor:
            editor.clear(kind)


def read_sections(session: Session, names: Sequence[str], *voids: Assignment) -> None:
    def read(path: Path) -> Outcome:
        with editing(session.bank, *voids) as editor:
            sections = network_sections(editor)
            return read_batch(path, {name: sections[name] for name in names})

    session.read_batch(read)
