"""A databank: a folder that holds matrices, scenarios, functions, tables and settings."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..common import limits
from ..common.arrays import Array, Floats, Ints, Mask
from ..common.errors import AbsentError, MapochoError, suggestion
from ..common.interrupts import uninterrupted
from ..common.journal import Form, Journal, recall_bytes
from ..common.numbers import read_number
from ..expressions.evaluation import Context
from .ensembles import GROUP, Ensemble
from .matrices import Matrices
from .network import vertex_tables
from .network.attributes import NetworkView
from .network.scenario import Extra, Kind, Scenario
from .provenance import Origin, changed_columns
from .storage.catalogue import FILE_NAME, Catalogue, CatalogueError, Entry, Key
from .storage.checkpoints import BOOKKEEPING, OBJECTS_NAME, Storage
from .storage.ledger import LEDGER_NAME
from .storage.locks import HOLDER_NAME, LOCK_NAME, READERS_NAME
from .storage.migration import CRS_SETTING
from .storage.objects import ObjectStore
from .tables import Table

# EMME's own file. Drivers test for it and delete it, and macros name it to mean its bank.
MARKER = "emmebank"
_OWN_NAMES = (LOCK_NAME, HOLDER_NAME, READERS_NAME, LEDGER_NAME, OBJECTS_NAME, MARKER)
_DEFAULT_BUDGET_MB = "4000"
# The rest is for the operation in hand, and for a checkpoint that is still being written.
_SHARE_FOR_MATRICES = 0.4


def memory_budget() -> float:
    """Return the bytes of memory that a command may use."""
    megabytes = os.environ.get("MAPOCHO_MEMORY_MB") or _DEFAULT_BUDGET_MB
    return read_number(megabytes, "MAPOCHO_MEMORY_MB", minimum=0) * 1e6


def _budget() -> int:
    return int(memory_budget() * _SHARE_FOR_MATRICES)


def is_bank_file(path: Path) -> bool:
    """Whether a path is one of a bank's own files, which no export may overwrite."""
    for each in (path, path.parent):
        name = each.name.lower()
        is_ours = name.startswith(FILE_NAME) or name in _OWN_NAMES
        if is_ours and any((each.parent / own).exists() for own in (LOCK_NAME, FILE_NAME)):
            return True
    return False


def _lost_catalogue(path: Path) -> CatalogueError:
    file, arrays = path / FILE_NAME, len(ObjectStore(path / OBJECTS_NAME).on_disk())
    return CatalogueError(
        f"the catalogue {file} is {'empty' if file.exists() else 'missing'}, "
        f"and the folder holds {arrays} array(s) of a bank",
        "they are left alone; restore a copy of the catalogue, or choose another folder",
    )


def _check_no_remains(path: Path) -> None:
    """Refuse a folder that has no bank, but the arrays of one."""
    if not Catalogue(path).was_started() and ObjectStore(path / OBJECTS_NAME).on_disk():
        raise _lost_catalogue(path)


def open_storage(path: Path, write: bool) -> Storage:
    """Open a bank's catalogue, and decode none of its entries yet.

    One process may write; any number read the last checkpoint.
    """
    if not Bank.exists(path):
        _check_no_remains(path)
        if (marker := path.absolute() / MARKER).exists():
            raise MapochoError(
                f"{marker} is in EMME's own format, which Mapocho cannot read",
                "export batch files from EMME, and read them into a new bank",
            )
        raise MapochoError(
            f"there is no bank in {path.absolute()}",
            "name its folder, or make one with: mapocho new FOLDER",
        )
    with ExitStack() as on_failure:
        storage = on_failure.enter_context(Storage(path, _budget()))
        storage.attach(write)
        storage.read_catalogue()
        if not storage.entries:
            raise _lost_catalogue(path)
        on_failure.pop_all()
    return storage


def missing_entry(entries: Mapping[Key, Entry]) -> str:
    """Return what a catalogue lacks of that which every bank has; nothing if it is all there."""
    if (current := entries.get(("setting", "scenario"))) is None:
        return "setting scenario"
    return "" if ("scenario", current.record) in entries else f"scenario {current.record}"


class Bank:
    """An open bank: its matrices, scenarios, functions, tables and settings.

    Changes stay in memory until a checkpoint; `commit` ends a command with one.
    """

    is_dry = False  # see dry_bank.py

    def __init__(self, storage: Storage) -> None:
        self.storage = storage
        self._settings = storage.section("setting")
        self.dtype: np.dtype[Any] = np.dtype(self.setting("precision", "float64"))
        self.matrices = Matrices(storage, self.dtype, lambda: self.scenario.zones)

    @staticmethod
    def exists(path: Path) -> bool:
        """Whether a folder holds a bank that was completed."""
        return Catalogue(path).format() > 0

    @classmethod
    def check_free(cls, path: Path) -> None:
        """Refuse a folder that holds a bank, or the remains of one."""
        if cls.exists(path):
            raise MapochoError(f"there is already a bank in {path}", "choose another folder")
        _check_no_remains(path)

    @classmethod
    def create(cls, path: Path, single_precision: bool = False, replace: bool = False) -> Self:
        """Return a bank with one empty scenario. It exists, or replaces, from its first commit."""
        if not replace:
            cls.check_free(path)
        storage = Storage(path, _budget())
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise MapochoError(f"the folder {path} cannot be made: {error.strerror}") from None
        storage.attach(write=True)
        storage.catalogue.start()
        if replace:
            storage.read_catalogue()
            storage.load(storage.entries)
            storage.clear()
        storage.put("setting", "precision", "float32" if single_precision else "float64")
        bank = cls(storage)
        bank.put_scenario(Scenario(1))
        bank.select_scenario(1)
        return bank

    @classmethod
    def in_memory(cls, scenario: Scenario) -> Self:
        """Return a bank that has no folder, and cannot be committed."""
        bank = cls(Storage(Path(), sys.maxsize))
        bank.put_scenario(scenario)
        bank.select_scenario(scenario.number)
        return bank

    @classmethod
    def open(cls, path: Path, write: bool = True) -> Self:
        """Open the bank in a folder."""
        with ExitStack() as on_failure:
            storage = on_failure.enter_context(open_storage(path, write))
            storage.load(storage.entries)
            if missing := missing_entry(storage.entries):
                raise CatalogueError(
                    f"the entry '{missing}' of {storage.catalogue.path} is missing",
                    "mapocho verify says how to restore it",
                )
            on_failure.pop_all()
        return cls(storage)

    @classmethod
    def of_entries(cls, path: Path, entries: dict[Key, Entry], objects: ObjectStore) -> Self:
        """Return a bank, for reading, that is in no catalogue."""
        storage = Storage(path, _budget(), objects)
        storage.entries = entries
        storage.load(entries)
        return cls(storage)

    def as_it_was(self, entries: dict[Key, Entry]) -> Self:
        """Return this bank, for reading, with the entries of an earlier step."""
        return self.of_entries(self.storage.path, entries, self.storage.objects)

    @classmethod
    def open_source(cls, path: Path, journal: Journal, keep: Callable[[Array], object]) -> Self:
        """Open another bank, to read from. `keep` gets each array read, so that a replay has it."""
        opened: list[Self] = []

        def directory() -> bytes:
            opened.append(cls.open(path, write=False))
            entries = opened[0].storage.entries
            return json.dumps([[*key, *entry] for key, entry in entries.items()]).encode()

        listed = json.loads(recall_bytes(f"the bank {path}", directory))
        if not opened:
            entries = {(section, name): Entry(*entry) for section, name, *entry in listed}
            opened.append(cls.of_entries(path, entries, ObjectStore(journal.elsewhere.folder)))
        opened[0].storage.take_form(journal.form)
        opened[0].storage.objects.on_read = keep
        return opened[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.storage.close()

    def commit(self, command: str, outcome: str = "done") -> None:
        """End a top-level command: store its changes, and log it."""
        with uninterrupted:
            self.matrices.drop_scratch()
            self.storage.commit(command, outcome)

    @contextmanager
    def all_or_nothing(self) -> Iterator["Bank"]:
        """Yield a draft of the bank. Its changes are made here only if the block ends well."""
        draft = Bank(self.storage.draft())
        draft.matrices.pen = self.matrices.pen
        yield draft
        changes = self.storage.differences_from(draft.storage)
        with uninterrupted:
            for (section, name), record in changes.items():
                is_scratch = section == "matrix" and "-" in name
                self.storage.put(section, name, record, lasting=not is_scratch)
            self.matrices.index_names()
        for (section, name), record in changes.items():
            if section == "matrix":
                self.storage.touch(name, record and record.cells)

    def setting(self, name: str, default: Any = None) -> Any:
        """Return one of the bank's settings, such as its title."""
        return self._settings.get(name, default)

    def set_setting(self, name: str, value: object | None) -> None:
        """Change a setting. None deletes it."""
        if value != self.setting(name):
            self.storage.put("setting", name, value)

    @property
    def scenarios(self) -> list[Scenario]:
        """All the scenarios, in order of number."""
        return sorted(self.storage.section("scenario").values(), key=lambda each: each.number)

    @property
    def scenario(self) -> Scenario:
        """The current scenario, on which the modules work."""
        return self.scenario_number(self._settings["scenario"])

    def scenario_number(self, number: int) -> Scenario:
        """Return the scenario that has a number."""
        scenario: Scenario | None = self.storage.section("scenario").get(str(number))
        if scenario is None:
            known = ", ".join(str(each.number) for each in self.scenarios)
            raise AbsentError(f"there is no scenario {number}", f"the bank has {known}")
        return scenario

    def free_scenario_number(self) -> int:
        """Return a number for an imported scenario: the current one's if that is empty."""
        current = self.scenario
        is_used = current.rows("node") or current.modes or current.extras or current.protected
        return self.scenarios[-1].number + 1 if is_used else current.number

    def select_scenario(self, number: int) -> None:
        """Make a scenario the current one."""
        self.set_setting("scenario", self.scenario_number(number).number)

    def put_scenario(self, scenario: Scenario) -> None:
        """Store a new or changed scenario, unless it is protected.

        If it names no coordinate system, it keeps the one that it had; a new one that is no copy
        takes the current scenario's.
        """
        if scenario.protected and str(scenario.number) in self.storage.section("scenario"):
            self.check_unprotected(scenario.number)
        limits.check_zones(len(scenario.centroids))
        name = str(scenario.number)
        old = self.storage.section("scenario").get(name)
        changed = list(changed_columns(old, scenario))
        # A copy of a scenario has its results, and so the note of what they were made from.
        originals = [] if old else [s for s in self.scenarios if s.columns is scenario.columns]
        model = old or self.storage.section("scenario").get(str(self.setting("scenario")))
        if model and model.crs and not scenario.crs and not originals:
            scenario = replace(scenario, crs=model.crs)
        with uninterrupted:
            for original in originals:
                if basis := self.storage.section("basis").get(str(original.number)):
                    self.storage.put("basis", name, basis)
            self.storage.put("scenario", name, scenario)
            if changed:
                origins = dict.fromkeys(changed, self.matrices.pen.origin())
                self.storage.put("origins", name, {**self.origins(scenario.number), **origins})

    @property
    def has_fields(self) -> bool:
        """Whether scenarios hold texts, shapes and a system. In an old step's replay they don't."""
        return self.storage.form >= Form.FIELDS

    @property
    def crs(self) -> str:
        """The coordinate system of the current scenario; empty if it is not known."""
        return self.scenario.crs or str(self.setting(CRS_SETTING, ""))

    def set_crs(self, crs: str, scenarios: Iterable[Scenario]) -> None:
        """Name the coordinate system of some scenarios.

        No point moves, so they may be protected. A bank that is open for reading holds the name
        until it is closed, for its exports.
        """
        if not self.has_fields:
            self.set_setting(CRS_SETTING, crs)
            return
        lasting = not self.storage.refuses_changes
        for each in scenarios:
            if each.crs != crs:
                self.storage.put("scenario", str(each.number), replace(each, crs=crs), lasting)

    def provide_extra(self, name: str, kind: Kind) -> None:
        """Create an attribute on first use, if the name is an extra one's."""
        scenario = self.scenario
        if name.startswith("@") and name.lower() not in scenario.extras:
            name = scenario.new_extra_name(name)
            self.put_scenario(scenario.with_extra(name, Extra(kind), self.dtype))

    def origins(self, scenario: int) -> Mapping[str, Origin]:
        """Return what last changed each attribute, by "KIND NAME"."""
        origins: Mapping[str, Origin] = self.storage.section("origins").get(str(scenario), {})
        return origins

    def reload(self, keys: Iterable[Key]) -> None:
        """Make the records in memory those that are on disk."""
        self.storage.load({key: self.storage.entries.get(key) for key in keys})
        self.matrices.index_names()

    def check_unprotected(self, number: int) -> None:
        """Refuse a change to a scenario that is protected."""
        if self.scenario_number(number).protected:
            hint = "choice 4 of module 1.22 lifts that"
            raise MapochoError(f"scenario {number} is protected", hint)

    def delete_scenario(self, number: int) -> None:
        """Delete a scenario. If it was the current one, the lowest that remains takes over."""
        self.check_unprotected(number)
        if len(self.scenarios) == 1:
            raise MapochoError(f"scenario {number} is the only one", "create another first")
        for section in ("scenario", *BOOKKEEPING):
            self.storage.put(section, str(number), None)
        if self.setting("scenario") == number:
            self.select_scenario(self.scenarios[0].number)

    def view(self) -> NetworkView:
        """Return the current scenario's attributes, to be read by keyword."""
        return NetworkView(self.scenario, self.dtype)

    @property
    def zones(self) -> Ints:
        """The numbers of the current scenario's centroids, in the order of every matrix."""
        return self.scenario.zones.array

    def zones_between(self, first: str, last: str) -> Mask:
        """Return the zones in an inclusive range of zones or groups; the ends need not exist."""
        values = self.zones
        if group := GROUP.fullmatch(first):
            name = group[1].lower()
            values, first, last = self.groups(name), group[2], last.lower().removeprefix(name)
        low, high = read_number(first, "a zone or group"), read_number(last, "a zone or group")
        return (values >= low) & (values <= high)

    @property
    def ensembles(self) -> Mapping[str, Ensemble]:
        """The zone ensembles that are not empty, by name."""
        return self.storage.section("ensemble")

    def ensemble(self, name: str) -> Ensemble:
        """Return one of the zone ensembles ga to gz, which may be empty."""
        return self.ensembles.get(name, Ensemble())

    def groups(self, ensemble: str) -> Ints:
        """Return each zone's group in an ensemble."""
        return self.ensemble(ensemble).groups_of(self.zones)

    def put_ensemble(self, name: str, ensemble: Ensemble | None) -> None:
        """Store a zone ensemble. None deletes it."""
        self.storage.put("ensemble", name, ensemble)

    @property
    def functions(self) -> Mapping[str, str]:
        """The text of each delay, turn and transit function, which all scenarios share."""
        return self.storage.section("function")

    def put_function(self, name: str, text: str | None) -> None:
        """Store a function's text. None deletes it."""
        self.storage.put("function", name, text)

    def add_function(self, family: str, text: str) -> int:
        """Return the first number that has this text or is free, and give it the text."""
        number = next(n for n in count(1) if self.functions.get(f"{family}{n}", text) == text)
        self.put_function(f"{family}{number}", text)
        return number

    @property
    def tables(self) -> Mapping[str, Table]:
        """The stored tables, and the shapes of each scenario that has any: see `vertex_tables`."""
        shaped = [each for each in self.storage.section("scenario").values() if each.shapes]
        shown = (vertex_tables.table_of(each.number, each.shapes) for each in shaped)
        stored = self.storage.section("table")
        return {**stored, **{table.name: table for table in shown}} if shaped else stored

    def table(self, name: str) -> Table:
        """Return the table that has a name."""
        if name not in self.tables:
            hint = suggestion(name, self.tables) if self.tables else ""
            raise AbsentError(
                f"the bank has no table {name}",
                hint or "a model's tables come from its folder: mapocho new BANK --from FOLDER",
            )
        return self.tables[name]

    def put_table(self, table: Table) -> None:
        """Store a table. One such as `vertices_1` becomes the shapes of its scenario."""
        scenario = self.storage.section("scenario").get(vertex_tables.owner_of(table) or "")
        if scenario and self.has_fields:
            try:
                shapes = vertex_tables.shapes_in(table)
            except ValueError:
                cause = f"each row of {table.name} needs the nodes i and j, and the numbers x and y"
                raise MapochoError(cause) from None
            self.put_scenario(replace(scenario, shapes=shapes))
            self.storage.put("table", table.name, None if shapes else table)
        else:
            self.storage.put("table", table.name, table)

    def context(self, cells: Floats | None = None) -> Context:
        """Return what expressions see of this bank, with the given stack or an empty one."""
        context = Context(self.dtype, scalars=self.matrices.scalars)
        if cells is not None:
            context.cells = cells
        return context

    def scalar(self, operand: str) -> Array:
        """Return the value of a scalar matrix that an expression names."""
        return self.matrices.read(self.matrices.get(operand, "ms"))
