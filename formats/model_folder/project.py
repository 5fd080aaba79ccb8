"""Reading a project's folder, which states only how the project differs from its base."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...common.errors import MapochoError, Place
from ...common.journal import recall
from ...databank.bank import Bank
from ...databank.tables import check_table_name
from ..faults import Findings, guess, noting
from ..sheets.csv_reading import CsvFile
from ..text_files import names_in
from .project_network import ProjectEditor
from .project_tables import ACTION, RowChanges, stored_sheet
from .reading import BATCH_FILES, check_model, is_beside_the_model
from .tables import LAYOUTS, OWN_TABLES, REQUIRED, Sheet, read_csv, sheet_of

NOT_APPLIED = "no scenario was made or changed"


class Project:
    """The current scenario of a bank and its data, with a project's changes. `store` makes them.

    `base` is what messages call the scenario.
    """

    def __init__(self, bank: Bank, base: str, decimal_mark: str | None = None) -> None:
        self._bank, self._mark, self.found = bank, decimal_mark, Findings()
        self._scenario, self._functions = bank.scenario, dict(bank.functions)
        unsolved = bank.scenario.without_results("auto", "transit")
        self._editor = ProjectEditor(unsolved, bank.dtype, self.found)
        self._is_model = bank.tables.keys() >= REQUIRED  # else STGO's rules do not apply
        self._sheets: dict[str, Sheet] = {
            name: stored_sheet(bank.table(name), base, self.found.faults)
            for name in LAYOUTS
            if self._is_model and name in bank.tables
        }
        self._changed_tables: list[str] = []
        self.summary: list[str] = []  # a line for each file

    def read(self, folder: Path) -> None:
        """Take the changes in a folder's files. Raise FaultsError if the result has any fault."""
        if not recall(f"folder {folder.as_posix()}", folder.is_dir):
            raise MapochoError(f"there is no folder {folder}", "a macro's name must end in .mac")
        changes_network = False
        for path in (folder / name for name in sorted(names_in(folder), key=_reading_order)):
            with noting(self.found.faults, Place(str(path))):
                if path.suffix.lower() == ".in":
                    counts = self._editor.read(path, self._functions)
                    changes_network |= any(not what.startswith("functions") for what in counts)
                    self._tell(path, counts)
                elif path.suffix.lower() == ".csv":
                    self._read_table(path)
                elif path.suffix.lower() == ".mac" or not is_beside_the_model(path):
                    hint = "a project's folder holds .in and .csv files"
                    self.found.warn(Place(str(path)), "this file is left out", hint)
        if not (self.summary or self.found.faults):
            raise MapochoError(f"the folder {folder} has no .in or .csv file, and changes nothing")
        with noting(self.found.faults, Place(str(folder))):
            edited = self._editor.finish()
            self._scenario = edited if changes_network else self._scenario
            self.check()
        self.found.raise_faults(f"in the project {folder}; {NOT_APPLIED}")

    def check(self) -> None:
        """Add to `found` what the checks of a model folder find."""
        if self._is_model:
            check_model(self._scenario, self._editor, self._functions, self._sheets, self.found)

    def _read_table(self, path: Path) -> None:
        check_table_name(name := path.stem.lower())
        file = read_csv(path, name, self._mark)
        if self._is_model and name in LAYOUTS:
            changes = RowChanges(name, self._sheets.get(name), file, self.found)
            self._sheets[name] = changes.applied()
            self._tell(path, {f"rows {what}": n for what, n in (+changes.counts).items()})
        else:
            self._take_whole(path, name, file)
        self._changed_tables.append(name)

    def _take_whole(self, path: Path, name: str, file: CsvFile) -> None:
        """Store a table that STGO does not know, and whose rows therefore have no key."""
        hint = guess(path.name.lower(), [f"{each}.csv" for each in LAYOUTS], cutoff=0.7)
        if ACTION in file.columns:
            cause = f"the rows of the table {name} have no key, so the file must give them all"
            raise MapochoError(cause, hint or f"leave out the column {ACTION}", file.header)
        self._sheets[name] = sheet = replace(sheet_of(file, "", self.found.faults), name=name)
        self._tell(path, {"rows of the whole table": len(sheet.lines)})
        self.found.warnings += sheet.remarks
        if self._is_model and name not in self._bank.tables:
            cause = f"STGO does not read this file; it is only kept as the table {name}"
            self.found.warn(Place(str(path)), cause, hint)

    def _tell(self, path: Path, counts: Mapping[str, int]) -> None:
        done = "; ".join(f"{what}: {count}" for what, count in counts.items())
        self.summary.append(f"{path}: {done or 'no change'}")

    def store(self) -> None:
        """Put the changed network, functions and tables into the bank."""
        bank = self._bank
        bank.put_scenario(self._scenario)
        for name in {**bank.functions, **self._functions}:
            bank.put_function(name, self._functions.get(name))
        for name in self._changed_tables:
            bank.put_table(self._sheets[name].table())
        if self._is_model:
            own = dict.fromkeys([*bank.setting(OWN_TABLES, ()), *self._changed_tables])
            bank.set_setting(OWN_TABLES, list(own))


def _reading_order(name: str) -> tuple[int, str]:
    """A batch file of any other name is read after those of a model folder."""
    known = list(BATCH_FILES)
    return known.index(name.lower()) if name.lower() in known else len(known), name.lower()


def checked(bank: Bank, name: str) -> Findings:
    """Return what the checks of a model folder find in a bank's current scenario."""
    unchanged = Project(bank, name)
    unchanged.check()
    return unchanged.found
