"""The desktop, which has no window here: a project, its banks and its primary scenario.

What a project remembers between runs is in a small file of our own beside its .emp file, so that a
project of EMME's is never written to.
"""

import json
import os
from pathlib import Path
from typing import Any

from ..databank.bank import MARKER, Bank
from ..formats.text_files import locate, write_lines
from .connection import Process, settle_all, warn
from .emmebank import Emmebank, folder_of
from .errors import ArgumentError, Error, ExistenceError, Offered, as_script_errors
from .matrices import scenario_number
from .scenario import Scenario

# Scripts choose among a tool's old and new arguments by this. It is the interface that we follow.
VERSION = (4, 6, 0, 0)
_PROJECT_FOLDER = "%<$ProjectPath>%"  # stands for it in a path


class AddDatabaseError(Error):
    """A bank that cannot be added to a project."""


class Project(Offered):
    """A project: a name, some banks, of which one is open, and some toolboxes."""

    def __init__(self, file: Path, bank: Path | None = None) -> None:
        self._file, self._notes = file, file.with_suffix(".mapocho.json")
        usual = bank or locate("Database", file.parent)
        self._state: dict[str, Any] = {
            "name": file.stem,
            "banks": [],
            "open": None,
            "toolboxes": [],
        }
        if self._notes.exists() and not bank:
            try:
                self._state |= json.loads(self._notes.read_text("utf-8"))
            except (TypeError, ValueError):
                raise ArgumentError(
                    f"{self._notes} is damaged", "delete it, and add the project's banks again"
                ) from None
        if not self._state["banks"] and (bank or Bank.exists(usual) or (usual / MARKER).exists()):
            self._state["open"] = self._remember("banks", usual)

    def _remember(self, key: str, path: Path) -> str:
        """Note a path, within the project's folder if it is there, so that the folder can move."""
        folder, path = self._file.parent.resolve(), path.resolve()
        text = (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
        if text not in self._state[key]:
            self._state[key].append(text)
        return text

    def _paths(self, key: str) -> list[Path]:
        return [self._file.parent / text for text in self._state[key]]

    @property
    def path(self) -> str:
        """The path of its .emp file."""
        return str(self._file)

    @property
    def name(self) -> str:
        """Its name."""
        return str(self._state["name"])

    @name.setter
    def name(self, name: str) -> None:
        self._state["name"] = str(name)

    def save(self) -> None:
        """Remember its name, its banks and its toolboxes for the next run."""
        with as_script_errors():
            write_lines(self._notes, [json.dumps(self._state, indent=2)])


class ListedScenario(Offered):
    """A scenario as the data explorer lists it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    @property
    def core_scenario(self) -> Scenario:
        """The scenario itself."""
        return self._scenario

    def number(self) -> int:
        """Return its number."""
        return self._scenario.number

    def title(self) -> str:
        """Return its title."""
        return self._scenario.title


class Database(Offered):
    """A bank as the data explorer lists it."""

    def __init__(self, project: Project, entry: str) -> None:
        self._project, self._entry = project, entry

    @property
    def path(self) -> str:
        """The path of its file `emmebank`."""
        return str((self._project._file.parent / self._entry).resolve() / MARKER)

    @property
    def core_emmebank(self) -> Emmebank:
        """The bank itself."""
        return Emmebank(self.path)

    def title(self) -> str:
        """Return the bank's title."""
        return str(self.core_emmebank.title)

    name = title

    def open(self) -> None:
        """Make it the bank that the Modeller works on."""
        self._project._state["open"] = self._entry

    def close(self) -> None:
        """Store its changes, and leave the project without an open bank if it was that."""
        self.core_emmebank.dispose()
        if self.is_open():
            self._project._state["open"] = None

    def is_open(self) -> bool:
        """Whether it is the bank that the Modeller works on."""
        return bool(self._project._state["open"] == self._entry)

    def scenarios(self) -> list[ListedScenario]:
        """Return its scenarios."""
        return list(map(ListedScenario, self.core_emmebank.scenarios()))

    def scenario_by_number(self, number: Any) -> ListedScenario | None:
        """Return a scenario; None if there is none."""
        found = self.core_emmebank.scenario(number)
        return ListedScenario(found) if found else None


class DataExplorer(Offered):
    """The list of a project's banks."""

    def __init__(self, project: Project) -> None:
        self._project = project

    def databases(self) -> list[Database]:
        """Return the project's banks."""
        return [Database(self._project, entry) for entry in self._project._state["banks"]]

    def active_database(self) -> Database | None:
        """Return the bank that is open; None if none is."""
        return next((each for each in self.databases() if each.is_open()), None)

    def add_database(self, path: Any) -> Database:
        """Add a bank to the project, by the path of its file `emmebank`."""
        try:
            Emmebank(path)
        except Error as error:
            raise AddDatabaseError(error.cause, error.hint) from None
        return Database(self._project, self._project._remember("banks", folder_of(path)))

    def remove_database(self, database: Database) -> None:
        """Take a bank off the project's list. It is not deleted."""
        self._project._state["banks"].remove(database._entry)

    @property
    def _emmebank(self) -> Emmebank:
        """The open bank or, failing that, the only one."""
        banks = self.databases()
        if not (found := self.active_database() or (len(banks) == 1 and banks[0])):
            hint = "call data_explorer().add_database(PATH).open()"
            raise ExistenceError(f"the project {self._project.path} has no open bank", hint)
        return found.core_emmebank

    @property
    def primary_scenario(self) -> ListedScenario | None:
        """The scenario on which tools work unless they are given another."""
        found = primary_of(self._emmebank)
        return ListedScenario(found) if found else None

    def replace_primary_scenario(self, scenario: Any) -> None:
        """Make a scenario the primary one, which is its bank's current one."""
        scenario = getattr(scenario, "core_scenario", scenario)
        bank = scenario.emmebank if isinstance(scenario, Scenario) else self._emmebank
        bank._connection.call("select_scenario", number=scenario_number(scenario))
        Database(self._project, self._project._remember("banks", folder_of(bank.path))).open()


def primary_of(emmebank: Emmebank) -> Scenario | None:
    """Return a bank's current scenario; None if it has none."""
    return emmebank.scenario(emmebank._connection.bank.scenario.number)


class Desktop(Offered):
    """What starting EMME gives a script."""

    last: "Desktop | None" = None  # the one that was started last, unless it is closed
    version = "Emme {}.{}.{} (the interface, answered by Mapocho)".format(*VERSION)
    version_info = VERSION

    def __init__(self, project: Project) -> None:
        self._project = project

    @property
    def project(self) -> Project:
        """Its project."""
        return self._project

    def project_file_name(self) -> str:
        """Return the path of the project's .emp file."""
        return self._project.path

    def project_path(self) -> str:
        """Return the project's folder."""
        return str(self._project._file.parent)

    def data_explorer(self) -> DataExplorer:
        """Return the list of the project's banks."""
        return DataExplorer(self._project)

    def add_modeller_toolbox(self, path: Any) -> None:
        """Let the Modeller find the tools of a .mtbx file, or of a folder of sources."""
        with as_script_errors():
            found = locate(os.fspath(path).replace(_PROJECT_FOLDER, self.project_path()))
        self._project._remember("toolboxes", found)

    def refresh_data(self) -> None:
        """Do nothing, since every object shows the bank as it now is."""

    def refresh_needed(self, is_needed: bool = True) -> None:
        """Do nothing, since there is no window to refresh."""

    def close(self) -> None:
        """Store all changes, and leave the banks free for other programs."""
        with as_script_errors():
            settle_all()
        if Desktop.last is self:
            Desktop.last = None


def present_desktop() -> Desktop:
    """Return the desktop that was started last, or else one on the bank that the user is at.

    That is the bank of `--bank` or of this folder, or that in the folder's `Database`.
    """
    if Desktop.last is None:
        folder = Process.options.bank.absolute()
        if not Bank.exists(folder) and Bank.exists(inner := locate("Database", folder)):
            folder = inner
        if not Bank.exists(folder):
            hint = (
                "name a project in start_dedicated(project=...), or give mapocho python --bank DIR"
            )
            raise ExistenceError(f"no project is open, and there is no bank in {folder}", hint)
        project = next(folder.parent.glob("*.emp"), folder.parent / f"{folder.parent.name}.emp")
        Desktop.last = Desktop(Project(project, folder))
    return Desktop.last


def start_dedicated(visible: bool = False, user_initials: str = "", project: Any = None) -> Desktop:
    """Open the project of an .emp file, and return its desktop. A history has no initials."""
    if visible:
        warn("there is no desktop to show; mapocho view shows a bank's map")
    if project is None:
        return present_desktop()
    with as_script_errors():
        if not (file := locate(os.fspath(project)).absolute()).is_file():
            raise ExistenceError(f"the project {project} does not exist")
        Desktop.last = Desktop(Project(file))
    return Desktop.last


def connect(port: int | None = None) -> Desktop:
    """Return the desktop of this process, since there is no other to connect to."""
    return present_desktop()


def create_project(folder: Any, name: str) -> str:
    """Make the folder of a new project within another, and return the path of its .emp file."""
    with as_script_errors():
        file = locate(os.fspath(folder)).absolute() / name / f"{name}.emp"
        if file.exists():
            raise FileExistsError(f"the project {file} already exists")
        file.parent.mkdir(parents=True, exist_ok=True)
        write_lines(file, [f"# A Mapocho project. {name}.mapocho.json lists its banks."])
    return str(file)
