"""A databank: a folder that holds matrices, scenarios, functions, tables and settings."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import chain, count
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
from .addresses import address_of, split_operand
from .data_sets import LABELS, NAMES, key_in, labelled, records_of
from .emme_bank import EmmeBankError, emme_bank_in
from .ensembles import GROUP, Ensemble
from .matrices import Matrices
from .network import vertex_tables
from .network.attributes import NetworkView
from .network.scenario import Extra, Kind, Scenario
from .provenance import Origin, Pen, changed_columns
from .storage.catalogue import FILE_NAME, Catalogue, CatalogueError, Entry, Key
from .storage.checkpoints import BOOKKEEPING, OBJECTS_NAME, Storage
from .storage.ledger import LEDGER_NAME
from .storage.locks import HOLDER_NAME, LOCK_NAME, READERS_NAME
from .storage.migration import CRS_SETTING
from .storage.objects import ObjectStore
from .tables import Table

# EMME's own file. Drivers test for it and delete it, and macros name it to mean its bank.
MARKER = "emmebank"
MARKER_TEXT = "This folder is a Mapocho bank. Deleting this file lets newbank replace the bank."
_OWN_NAMES = (LOCK_NAME, HOLDER_NAME, READERS_NAME, LEDGER_NAME, OBJECTS_NAME, MARKER)
_DEFAULT_BUDGET_MB = "4000"
# The rest is for the operation in hand, and for a checkpoint that is still being written.
_SHARE_FOR_MATRICES = 0.4
_LONGEST_NUMBER = 20  # digits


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
        if (address := address_of(path)).scenario is not None:
            cause = f"this command works on a whole bank, and {path} names one scenario"
            raise MapochoError(cause, f"write {address.folder}")
        if file := emme_bank_in(path.absolute()):
            raise EmmeBankError(file)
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

    The matrices, functions and tables are those that the current scenario sees: see `data_sets`.
    Changes stay in memory until a checkpoint; `commit` ends a command with one.
    """

    is_dry = False  # see dry_bank.py
    _matrices_type = Matrices

    def __init__(self, storage: Storage) -> None:
        self.storage = storage
        self._settings, self._labels = storage.section("setting"), storage.section(LABELS)
        self.dtype: np.dtype[Any] = np.dtype(self.setting("precision", "float64"))
        self._pen = Pen(lambda: storage.step)
        self._matrices: dict[str, Matrices] = {}  # by the label of their data set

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
    def open(cls, path: Path, write: bool = True, earlier: Storage | None = None) -> Self:
        """Open the bank in a folder. With BANK@SCENARIO it is seen from that scenario.

        `earlier` is an opening of the same folder that was set aside, whose reading may serve.
        """
        folder, scenario = address_of(path)
        with ExitStack() as on_failure:
            storage = earlier.reopened(write, _budget()) if earlier else None
            storage = on_failure.enter_context(storage or open_storage(folder, write))
            storage.load(storage.entries)
            if missing := missing_entry(storage.entries):
                raise CatalogueError(
                    f"the entry '{missing}' of {storage.catalogue.path} is missing",
                    "mapocho verify says how to restore it",
                )
            bank = cls(storage)
            if scenario is not None:
                bank.visit(scenario)
            on_failure.pop_all()
        return bank

    def visit(self, scenario: int | str) -> None:
        """Work in a scenario from now on, and leave the bank's stored current scenario alone."""
        self.storage.visited = self.find_scenario(scenario).number

    def at(self, scenario: int | str) -> "Bank":
        """Return this bank as it now is, for reading, seen from a scenario. It needs no closing."""
        seen = Bank(self.storage.for_reading())
        seen.visit(scenario)
        return seen

    def scenario_meant_by(self, path: Path, warn: Callable[[str], None]) -> str | None:
        """Return the scenario that a user names where another bank may stand; None for a bank."""
        word = str(path).removeprefix("@")
        is_known = word.lower() in self.names or word in self.storage.section("scenario")
        if not self.exists(path):
            is_a_word = self.names and path.name == str(path) and not path.exists()
            return word if is_known or (is_a_word and "@" not in word) else None
        if is_known:
            warn(f"{path} is taken as the bank in that folder; for the scenario, write @{word}")
        return None

    @contextmanager
    def working_in(self, scenario: Scenario) -> Iterator[None]:
        """Make a scenario the current one for the length of a block."""
        before, self.storage.visited = self.storage.visited, scenario.number
        try:
            yield
        finally:
            self.storage.visited = before

    @property
    def address(self) -> str:
        """What a message calls it: its folder, or BANK@SCENARIO where that says more."""
        is_plain = self.storage.visited is None and not self._labels
        return str(self.storage.path) + ("" if is_plain else f"@{self.reference(self.scenario)}")

    @classmethod
    def of_entries(cls, path: Path, entries: dict[Key, Entry], objects: ObjectStore) -> Self:
        """Return a bank, for reading, that is in no catalogue."""
        storage = Storage(path, _budget(), objects)
        storage.entries = entries
        storage.load(entries)
        return cls(storage)

    def as_it_was(self, entries: dict[Key, Entry]) -> Self:
        """Return this bank, for reading, with the entries of an earlier step."""
        past = self.of_entries(self.storage.path, entries, self.storage.objects)
        if self.storage.visited is not None:
            past.visit(self.storage.visited)
        return past

    @classmethod
    def open_source(cls, path: Path, journal: Journal, keep: Callable[[Array], object]) -> Self:
        """Open another bank, to read from. `keep` gets each array read, so that a replay has it."""
        opened: list[Self] = []

        def directory() -> bytes:
            opened.append(cls.open(path, write=False))
            entries = opened[0].storage.entries
            if (visited := opened[0].storage.visited) is not None:
                entries = entries | {("setting", "scenario"): Entry.sealed(str(visited), [])}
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
        # A macro is logged with the scenario that it began in, and a typed line with its own.
        how = self.storage.journal.how
        began_in = None if how.get("console") else how.get("scenario")
        if number := began_in or self.storage.visited:
            command = f"@{self.storage.section(NAMES).get(str(number), number)} {command}"
        with uninterrupted:
            self.drop_scratch()
            self.storage.commit(command, outcome)

    def drop_scratch(self) -> None:
        """Delete the scratch matrices of every scenario."""
        for matrices in self._matrices.values():
            matrices.drop_scratch()

    @contextmanager
    def all_or_nothing(self) -> Iterator["Bank"]:
        """Yield a draft of the bank. Its changes are made here only if the block ends well."""
        draft = Bank(self.storage.draft())
        draft._pen = self._pen
        yield draft
        self.become(draft.storage)

    @contextmanager
    def restored_on_failure(self) -> Iterator[None]:
        """Take back the changes of a block that fails, within a step that goes on."""
        before = self.storage.draft()
        with self.storage.unnoted_on_failure():
            try:
                yield
            except BaseException:
                self.become(before)
                raise

    def become(self, draft: Storage) -> None:
        """Make the changes that turn this bank's records into those of a draft of it."""
        with uninterrupted:
            for key, record in self.storage.differences_from(draft).items():
                self._put(key, record)
            self.storage.visited = draft.visited

    def _put(self, key: Key, record: Any) -> None:
        section, _, label = key[0].partition("@")
        if section == "matrix":
            self._matrices_in(label).hold(key[1], record)
        else:
            self.storage.put(*key, record)

    @property
    def data(self) -> str:
        """The label of the data set that the current scenario sees."""
        return self.data_of(self._number) if self._labels else ""

    def data_of(self, scenario: int) -> str:
        """Return the label of the data set that a scenario sees."""
        label: str = self._labels.get(str(scenario), "")
        return label

    def key(self, section: str, name: str) -> Key:
        """Return the entry that holds a record for the current scenario."""
        return key_in(self.data, section, name)

    def record(self, section: str, name: str) -> Any:
        """Return a record as the current scenario sees it; None if there is none."""
        section, name = self.key(section, name)
        return self.storage.section(section).get(name)

    @property
    def matrices(self) -> Matrices:
        """The matrices that the current scenario sees."""
        return self._matrices_in(self.data)

    def matrices_of(self, scenario: str) -> Matrices:
        """Return the matrices that a scenario sees, or the current one if none is named.

        They are read over the current scenario's zones.
        """
        number = self.find_scenario(scenario).number if scenario else self._number
        return self._matrices_in(self.data_of(number))

    def _matrices_in(self, label: str) -> Matrices:
        if label not in self._matrices:
            self._matrices[label] = self._matrices_type(
                self.storage,
                labelled("matrix", label),
                self.dtype,
                lambda: self.scenario.zones,
                self._pen,
            )
        return self._matrices[label]

    def setting(self, name: str, default: Any = None) -> Any:
        """Return one of the bank's settings, such as its title."""
        # Each line of a macro asks for the switches, and most banks have only one data set.
        value = self.record("setting", name) if self._labels else self._settings.get(name)
        return default if value is None else value

    def set_setting(self, name: str, value: object | None) -> None:
        """Change a setting. None deletes it."""
        if value != self.setting(name):
            self.storage.put(*self.key("setting", name), value)

    @property
    def scenarios(self) -> list[Scenario]:
        """All the scenarios, in order of number."""
        return sorted(self.storage.section("scenario").values(), key=lambda each: each.number)

    @property
    def scenario(self) -> Scenario:
        """The current scenario, on which the modules work."""
        return self.scenario_number(self._number)

    @property
    def _number(self) -> int:
        return self.storage.visited or self._settings.get("scenario", 0)

    @property
    def names(self) -> dict[str, int]:
        """The number of each scenario that has a name."""
        return {name: int(number) for number, name in self.storage.section(NAMES).items()}

    def name_of(self, scenario: Scenario) -> str:
        """Return a scenario's name; nothing if it has none."""
        name: str = self.storage.section(NAMES).get(str(scenario.number), "")
        return name

    def reference(self, scenario: Scenario) -> str:
        """Return what a user calls a scenario: its name, or else its number."""
        return self.name_of(scenario) or str(scenario.number)

    def set_name(self, scenario: Scenario, name: str) -> None:
        """Give a scenario a name that no other has."""
        if (other := self.names.get(name, scenario.number)) != scenario.number:
            raise MapochoError(f"scenario {other} is already named {name}", "choose another name")
        self.storage.put(NAMES, str(scenario.number), name)

    def find_scenario(self, reference: int | str) -> Scenario:
        """Return the scenario that a user means by a number or a name."""
        text = str(reference).strip().lower()
        if text in self.names or (text.isdecimal() and len(text) < _LONGEST_NUMBER):
            return self.scenario_number(self.names.get(text) or int(text))
        raise self._no_scenario(f"'{reference}'")

    def _no_scenario(self, what: object) -> AbsentError:
        known = ", ".join(f"{each.number} {self.name_of(each)}".strip() for each in self.scenarios)
        return AbsentError(f"there is no scenario {what}", f"the bank has {known}")

    def scenario_number(self, number: int) -> Scenario:
        """Return the scenario that has a number."""
        scenario: Scenario | None = self.storage.section("scenario").get(str(number))
        if scenario is None:
            raise self._no_scenario(number)
        return scenario

    def free_scenario_number(self) -> int:
        """Return a number for an imported scenario: the current one's if that is empty."""
        current = self.scenario
        is_used = current.rows("node") or current.modes or current.extras or current.protected
        return self.scenarios[-1].number + 1 if is_used else current.number

    def select_scenario(self, number: int) -> None:
        """Make a scenario the current one."""
        if self.storage.visited is None:
            self.set_setting("scenario", self.scenario_number(number).number)
        else:
            self.visit(number)

    def put_scenario(self, scenario: Scenario, original: Scenario | None = None) -> None:
        """Store a new or changed scenario, unless it is protected.

        A new one may be a copy of this bank's `original`, and shares that one's data set. If it is
        no copy, it takes the current scenario's data set and coordinate system. A changed one that
        names no coordinate system keeps the one that it had.
        """
        if scenario.protected and str(scenario.number) in self.storage.section("scenario"):
            self.check_unprotected(scenario.number)
        limits.check_zones(len(scenario.centroids))
        name = str(scenario.number)
        old = self.storage.section("scenario").get(name)
        changed = list(changed_columns(old, scenario))
        model = old or original or self.storage.section("scenario").get(str(self._number))
        if model and model.crs and not scenario.crs:
            scenario = replace(scenario, crs=model.crs)
        with uninterrupted:
            # A copy of a scenario has its results, and so the note of what they were made from.
            if original and (basis := self.storage.section("basis").get(str(original.number))):
                self.storage.put("basis", name, basis)
            if model and not old and (label := self.data_of(model.number)):
                self.storage.put(LABELS, name, label)
            self.storage.put("scenario", name, scenario)
            if changed:
                origins = dict.fromkeys(changed, self._pen.origin())
                self.storage.put("origins", name, {**self.origins(scenario.number), **origins})

    def derive_scenario(self, source: Scenario, name: str, title: str) -> Scenario:
        """Store a copy of a scenario with a copy of its data set, in place of any of that name."""
        if number := self.names.get(name):
            self.check_unprotected(number)
        number = number or self.scenarios[-1].number + 1
        records = list(records_of(self.storage, self.data_of(source.number)))
        former = self.data_of(number)
        # A copy that module 1.22 made may still share the set of an earlier scenario of this name.
        taken = {self.data_of(each.number) for each in self.scenarios if each.number != number}
        label = next(each for each in chain([name], map(str, count(number))) if each not in taken)
        with uninterrupted:
            if former not in taken:
                self._clear_data(former)
            self.put_scenario(replace(source, number=number, title=title, protected=False), source)
            self.storage.put(NAMES, str(number), name)
            self.storage.put(LABELS, str(number), label)
            for key, record in records:
                self._put(key_in(label, *key), record)
        return self.scenario_number(number)

    def _clear_data(self, label: str) -> None:
        for key, _ in list(records_of(self.storage, label)):
            self._put(key_in(label, *key), None)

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
        for matrices in self._matrices.values():
            matrices.index_names()
        if str(self.storage.visited) not in self.storage.section("scenario"):
            self.storage.visited = None

    def check_unprotected(self, number: int) -> None:
        """Refuse a change to a scenario that is protected."""
        if self.scenario_number(number).protected:
            hint = "choice 4 of module 1.22 lifts that"
            raise MapochoError(f"scenario {number} is protected", hint)

    def delete_scenario(self, number: int) -> None:
        """Delete a scenario, and its data set unless another scenario shares that.

        If it was the current one, the lowest that remains takes over.
        """
        self.check_unprotected(number)
        if len(self.scenarios) == 1:
            raise MapochoError(f"scenario {number} is the only one", "create another first")
        label = self.data_of(number)
        own = [each for each in (NAMES, LABELS) if str(number) in self.storage.section(each)]
        with uninterrupted:
            for section in ("scenario", *BOOKKEEPING, *own):
                self.storage.put(section, str(number), None)
            if all(self.data_of(each.number) != label for each in self.scenarios):
                self._clear_data(label)
            if self.storage.visited == number:
                self.visit(self.scenarios[0].number)
            if self.setting("scenario") == number:
                self.set_setting("scenario", self.scenarios[0].number)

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
        """The text of each delay, turn and transit function."""
        return self.storage.section(labelled("function", self.data))

    def put_function(self, name: str, text: str | None) -> None:
        """Store a function's text. None deletes it."""
        self.storage.put(*self.key("function", name), text)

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
        stored = self.storage.section(labelled("table", self.data))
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
            self.storage.put(*self.key("table", table.name), None if shapes else table)
        else:
            self.storage.put(*self.key("table", table.name), table)

    def context(self, cells: Floats | None = None) -> Context:
        """Return what expressions see of this bank, with the given stack or an empty one."""
        context = Context(self.dtype, scalars=self.matrices.scalars)
        if cells is not None:
            context.cells = cells
        return context

    def scalar(self, operand: str) -> Array:
        """Return the value of a scalar matrix that an expression names."""
        name, scenario = split_operand(operand)
        matrices = self.matrices_of(scenario)
        return matrices.read(matrices.get(name, "ms"))
