"""Adding, changing and deleting the current scenario's modes, vehicles and elements."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from ...common.arrays import Ints
from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...databank.network.editing import ScenarioEditor
from ...databank.network.scenario import Assignment, Kind, ModeType
from ...formats.emme.batch import Outcome, read_batch
from ...formats.emme.network_batch import changed_modes, network_sections
from ...formats.text_files import Content
from ..declaration import operation
from ..workspace import Workspace

# The results that a change to each section of a batch file outdates.
_VOIDS: dict[str, tuple[Assignment, ...]] = {
    "nodes": ("auto", "transit"),
    "links": ("auto", "transit"),
    "turns": ("auto",),
    "lines": ("transit",),
}
_MODES_OF: dict[Assignment, tuple[ModeType, ...]] = {
    "auto": (ModeType.AUTO, ModeType.AUXILIARY_AUTO),
    "transit": (ModeType.TRANSIT, ModeType.AUXILIARY_TRANSIT),
}


@contextmanager
def editing(bank: Bank, *voids: Assignment) -> Iterator[ScenarioEditor]:
    """Yield an editor of the current scenario, which changes only if the block ends well."""
    editor = ScenarioEditor(bank.scenario.without_results(*voids), bank.dtype)
    yield editor
    bank.put_scenario(editor.finish())


@operation(even_dry=True, python=True)
def edit(work: Workspace, records: str) -> None:
    """Apply batch records, all or none (modules 2.01, 2.02, 2.11, 2.21, 2.31, 3.01, 3.11, 4.11).

    The text is that of a batch file, such as "t links\\nm 10 11 lanes=3". It may be indented.
    """
    # The dialogs need none of the other formats that these load.
    from ...formats.emme.batch_import import batch_sections
    from ...formats.importing import import_files
    from ...formats.options import ImportOptions

    text = textwrap.dedent(records).removeprefix("\n")
    if not batch_sections(text.splitlines()):
        raise MapochoError("the records open no section", "begin with a line such as: t links")
    source = Content("records", text.encode(errors="replace"))
    import_files(work.bank, [source], ImportOptions(replace=True), work.warn)


@operation(even_dry=True)
def read_sections(work: Workspace, path: Path, *names: str) -> Outcome:
    """Apply some sections of a batch file, such as nodes and links. A faulty record is skipped."""
    with editing(work.bank, *(each for name in names for each in _VOIDS.get(name, ()))) as editor:
        sections = network_sections(editor)
        return read_batch(path, {name: sections[name] for name in names})


@operation(even_dry=True)
def delete_elements(work: Workspace, kind: Kind | Literal["mode", "vehicle"]) -> None:
    """Delete all the nodes, turns or lines, with what rests on them; or the modes or vehicles."""
    with editing(work.bank, *_VOIDS.get(f"{kind}s", ())) as editor:
        if kind == "mode" or kind == "vehicle":
            (editor.modes if kind == "mode" else editor.vehicles).clear()
        else:
            editor.clear(kind)


@operation(even_dry=True)
def change_modes(work: Workspace, links: Ints, change: str) -> None:
    """Change the modes of the links at some positions: +cb adds, -cb removes and cb replaces."""
    bank = work.bank
    ends = zip(*(ids[links].tolist() for ids in bank.view().ids("link").values()), strict=True)
    changed: set[str] = set()
    with editing(bank) as editor:
        for i, j in ends:
            before = editor.link(i, j)["modes"]
            editor.put_link(i, j, {"modes": (after := changed_modes(before, change))})
            changed |= set(before) ^ set(after)
    scenario = bank.scenario
    voided = [each for each, types in _MODES_OF.items() if changed & set(scenario.letters(*types))]
    bank.put_scenario(scenario.without_results(*voided))
