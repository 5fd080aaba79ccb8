"""Reading a model folder, whole or not at all."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...common.errors import MapochoError, Place
from ...common.journal import recall
from ...databank.bank import Bank
from ...databank.emme_bank import EmmeBankError, emme_bank_in
from ...databank.network.attributes import NetworkView
from ...databank.network.editing import ScenarioEditor
from ...databank.network.scenario import Scenario
from ...databank.tables import Table
from ..emme.batch import read_batch
from ..emme.function_batch import function_section
from ..emme.network_batch import network_sections
from ..faults import Findings, guess, noting
from ..text_files import exists, is_clutter, locate
from .checks import ModelChecks
from .policy_checks import PolicyChecks
from .reach import check_reach
from .tables import LAYOUTS, OWN_TABLES, REQUIRED, Sheet, read_sheet
from .times import TimeChecks

# In the order of reading, each with the files that it rests on.
BATCH_FILES = {
    "modes.in": (),
    "vehicles.in": ("modes.in",),
    "network.in": ("modes.in",),
    "turns.in": ("network.in",),
    "lines.in": ("vehicles.in", "network.in"),
    "functions.in": (),
}
_OPTIONAL = ("turns.in",)
_FILES = (*BATCH_FILES, *(f"{name}.csv" for name in LAYOUTS))


@dataclass
class Model:
    """All that a sound model folder holds, ready to be stored."""

    scenario: Scenario
    functions: dict[str, str]
    tables: list[Table]
    warnings: list[MapochoError]

    def store(self, bank: Bank) -> None:
        """Put the scenario, the functions and the tables into a bank."""
        bank.put_scenario(self.scenario)
        bank.set_setting("title", self.scenario.title)
        for name, text in self.functions.items():
            bank.put_function(name, text)
        bank.set_setting(OWN_TABLES, [table.name for table in self.tables])
        for table in self.tables:
            bank.put_table(table)


def read_model(folder: Path, decimal_mark: str | None = None) -> Model:
    """Read and check a model folder. Raise FaultsError with every fault, if it has any."""
    if (file := emme_bank_in(folder)) and not exists(locate("network.in", folder)):
        raise EmmeBankError(file)
    if not recall("folder", folder.is_dir):
        raise MapochoError(f"there is no folder {folder}")
    found, dtype = Findings(), np.dtype(np.float64)
    editor, functions = ScenarioEditor(Scenario(1), dtype), dict[str, str]()
    read = _read_batch_files(folder, editor, functions, found.faults)
    sheets = _read_sheets(folder, found, decimal_mark)
    scenario = editor.finish()
    check_model(scenario, editor, functions, sheets, found, read)
    found.raise_faults(f"in {folder}; no bank was made")
    tables = {name: sheet.table() for name, sheet in sheets.items()}
    titled = replace(scenario, title=_title(tables, folder))
    return Model(titled, functions, list(tables.values()), found.warnings)


def check_model(
    scenario: Scenario,
    editor: ScenarioEditor,
    functions: dict[str, str],
    sheets: Mapping[str, Sheet],
    found: Findings,
    read: Collection[str] = tuple(BATCH_FILES),
) -> None:
    """Check a model's parts against one another, for a folder or for a project on its base.

    `editor` made the scenario, and knows its records' places. `read` are the sound batch files.
    """
    checks = ModelChecks(sheets, found)
    policy = PolicyChecks(sheets, found)
    policy.tables()
    checks.tables()
    if "modes.in" in read:
        checks.supply_modes(editor)
        policy.supply_modes(editor)
    if "lines.in" in read:
        checks.served_assignments(editor)
        policy.lines(editor)
    if "network.in" in read:
        checks.centroids(editor)
        policy.tolls(scenario)
        if "functions.in" in read:
            checks.functions(editor, functions)
            with Bank.in_memory(scenario) as trial:
                Model(scenario, functions, [], []).store(trial)
                TimeChecks(trial, editor, found).run()
        if len(scenario.centroids) and sheets.keys() >= REQUIRED:
            check_reach(NetworkView(scenario, np.dtype(np.float64)), sheets, found)


def _title(tables: Mapping[str, Table], folder: Path) -> str:
    rows = tables["settings"].select({"name": ["title"]})
    return rows[0]["value"] if rows else recall("title", lambda: folder.resolve().name)


def _existing(folder: Path, name: str) -> Path:
    if not exists(path := locate(name, folder)):
        raise MapochoError("the file is missing", place=Place(str(path)))
    return path


def _read_batch_files(
    folder: Path, editor: ScenarioEditor, functions: dict[str, str], faults: list[MapochoError]
) -> set[str]:
    """Return the files that could be read. One that rests on an unread one would be all faults."""
    sections = network_sections(editor) | function_section(functions)
    read: set[str] = set()
    for name, needs in BATCH_FILES.items():
        with noting(faults, Place(str(folder / name))):
            if name in _OPTIONAL and not exists(locate(name, folder)):
                continue
            path = _existing(folder, name)
            if read.issuperset(needs):
                faults += read_batch(path, sections).faults
                read.add(name)
    return read


def _read_sheets(folder: Path, found: Findings, mark: str | None) -> dict[str, Sheet]:
    def tell_of_unknown(path: Path, fate: str) -> None:
        hint = guess(path.name.lower(), _FILES, cutoff=0.7)
        found.warn(Place(str(path)), f"STGO does not read this file; {fate}", hint)

    # An optional file is looked for in this list, which the replay of any earlier step has too.
    files = recall("files", lambda: sorted(each.name for each in folder.iterdir()))
    sheets = {}
    for name in LAYOUTS:
        with noting(found.faults, Place(str(folder / (file := f"{name}.csv")))):
            if name in REQUIRED or file in map(str.lower, files):
                sheets[name] = read_sheet(_existing(folder, file), name, found.faults, mark)
    for file in files:
        path = folder / file
        name = path.stem.lower()
        if path.suffix.lower() == ".csv" and name not in LAYOUTS and not name.startswith("."):
            try:
                sheets[name] = read_sheet(path, name, found.warnings, mark)
                tell_of_unknown(path, f"it is only kept as the table {name}")
            except MapochoError as fault:
                found.warn(Place(str(path)), f"left out: {fault.cause}")
        elif file.lower() not in _FILES and path.suffix and not is_beside_the_model(path):
            tell_of_unknown(path, "it is left out")
    found.warnings += (remark for sheet in sheets.values() for remark in sheet.remarks)
    return sheets


def is_beside_the_model(path: Path) -> bool:
    """Whether a file is a macro or a note for people, which nobody expects to be loaded."""
    is_note = path.name.lower().startswith(("readme", "licen"))
    return is_clutter(path.name) or is_note or path.suffix.lower() in (".mac", ".md")
