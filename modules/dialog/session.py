"""What a module works with: the bank, the dialog, the screen and the files of the main menu."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path

from ...common.journal import affect, recall
from ...databank.bank import Bank
from ...formats.emme.batch import Outcome
from ...formats.text_files import (
    MissingFileError,
    append_lines,
    exists,
    is_discard,
    is_file,
    locate,
)
from ...operations.workspace import Workspace
from .permissions import Permissions
from .questions import Dialog
from .screen import Screen

FILE_SETTINGS = ("reports", "batchin", "batchout", "plots")
ASK_DEVICE, ECHO_COMMANDS, LONG_YEARS = 0, 15, 25
_DEFAULT_SWITCHES = 1 << ASK_DEVICE | 1 << 22
DEVICE_PROMPT = "Report to"
_DEVICES = "terminal", "reports file"
_FAULTS_ON_SCREEN = 10
UNITS = {"length": "km", "cost": "$", "energy": "MJ"}


class Report:
    """The lines that a module reports about one piece of work."""

    def __init__(self, wanted: bool) -> None:
        self.wanted = wanted  # if not, its figures need not be worked out
        self.lines: list[str] = []

    def add(self, *lines: str) -> None:
        """Add lines at the end."""
        self.lines += lines


class Session(Workspace):
    """A workspace with what a dialog also needs: questions, a screen, switches and files."""

    dialog: Dialog  # set by whoever supplies the answers
    show_map: Callable[[str], None] | None = None  # set by a console at a terminal

    def __init__(self, bank: Bank, screen: Screen, allowed: Permissions | None = None) -> None:
        super().__init__(bank, screen.warn)
        self.screen, self.on_work = screen, screen.show_work
        allowed = allowed or Permissions()
        self.permissions = replace(allowed, folders=(*allowed.folders, bank.storage.path))
        self.initials = "000"
        self._report_file: Path | None = None
        self._warnings: set[str] = set()

    def enter_module(self, number: str) -> None:
        """Start a module, with an empty stack and no reports file chosen."""
        super().enter_module(number)
        self._report_file = None

    @property
    def is_checking(self) -> bool:
        """Whether this is the dry run of `mapocho check`, in which no figure is known."""
        return self.bank.is_dry

    @property
    def switches(self) -> int:
        """The main menu's switches, one a bit."""
        return int(self.bank.setting("switches", _DEFAULT_SWITCHES))

    def switch(self, number: int) -> bool:
        """Return whether one switch is on."""
        return bool(self.switches >> number & 1)

    def today(self) -> str:
        """Return the date as digits. A replay gets that of the first run."""
        today = recall("date", lambda: date.today().strftime("%Y%m%d"))
        return today if self.switch(LONG_YEARS) else today[2:]

    def warn(self, text: str) -> None:
        """Show a warning with its place. A silent macro, which may loop, gives each one once."""
        if not (self.dialog.source.silent and text in self._warnings):
            parts = self.dialog.source.place, self.module and f"module {self.module}", text
            self.screen.warn(": ".join(str(part) for part in parts if part))
        self._warnings.add(text)

    def file_setting(self, which: str) -> str:
        """Return what one of `FILE_SETTINGS` is set to; "" for its default."""
        return str(self.bank.setting(which, [""])[-1])

    def _file(self, which: str, prompt: str, check: Callable[[Path], None]) -> Path:
        def checked(name: str) -> Path:
            keys = {"d": self.today(), "m": self.module.replace(".", ""), "u": self.initials}
            for key, value in (keys | {"s": str(self.bank.scenario.number)}).items():
                name = name.replace(f"%{key}%", value)
            check(path := locate(name))
            return path

        default = f"d{self.module.replace('.', '')}.in" if which == "batchin" else which
        setting = self.file_setting(which)
        if not setting.endswith("?"):
            return checked(setting or default)
        return self.dialog.path(prompt, lambda name: checked(setting[:-1] + name), default)

    def append(self, path: Path, lines: Iterable[str]) -> None:
        """Add lines to a file. A dry run adds them to a copy."""
        append_lines(path, lines)

    def readable(self, path: Path) -> Path:
        """Return where a file's text is. A dry run keeps those that it writes elsewhere."""
        return path

    def write_file(self, path: Path, write: Callable[[], None]) -> None:
        """Call a function that writes a file. A dry run only notes that it would exist."""
        affect(write)

    def file_to_import(self, path: Path) -> Path:
        """Return where a file to import is. A dry run refuses one that it has not really made."""
        return path

    def is_taken(self, path: Path) -> bool:
        """Return whether writing to a path would replace a file."""
        return exists(self.readable(path)) and not is_discard(path)

    def start_file(self, path: Path) -> None:
        """Make sure that a file can be appended to, before any work is done for it."""
        self.permissions.check_output(path)
        self.append(path, ())

    def input_file(self) -> Path:
        """Return the file that batchin= names, and ask for it if the setting says so."""
        return self.readable(self._file("batchin", "Input file", self.check_input))

    def check_input(self, path: Path) -> None:
        """Refuse an input file that does not exist."""
        if not is_file(self.readable(path)):
            raise MissingFileError(path, "batchin= names the input")

    def output_file(self) -> Path:
        """Return the file that batchout= names, and ask for it if the setting says so."""
        return self._file("batchout", "Output file", self.start_file)

    def plot_file(self) -> Path:
        """Return the picture that plots= names. Any other name gets the first free number."""
        path = self._file("plots", "Plot file", self.permissions.check_output)
        if path.suffix.lower() in (".png", ".svg"):
            return path
        numbered = (Path(f"{path}-{number}.png") for number in count(1))
        return next(each for each in numbered if not self.is_taken(each))

    def heading(self, of_network: bool) -> list[str]:
        """Return the comments that open an output file: two lines, or three above a network.

        Agencies' scripts skip them by count.
        """
        scenario = self.bank.scenario
        lines = [f"c Mapocho module {self.module}", f"c Project: {self.bank.setting('title', '')}"]
        if of_network:
            lines.append(f"c Scenario {scenario.number}: {scenario.title}")
        return lines

    def punch(self, lines: Iterable[str]) -> None:
        """Add lines to the output file, which EMME calls punching."""
        self.append(self.output_file(), lines)

    @contextmanager
    def report(self, wanted: bool = True) -> Iterator[Report]:
        """Ask where a report goes, let the work fill it, and send it there."""
        if self.dialog.source.silent or not wanted:
            yield Report(wanted=False)
        elif self.switch(ASK_DEVICE) and self.dialog.select(DEVICE_PROMPT, *_DEVICES) == 1:
            yield (report := Report(wanted=not self.is_checking))
            self.screen.write("\n".join(report.lines))
            self.dialog.pause()
        else:
            path = self._report_file or self._file("reports", "Reports file", self.start_file)
            self._report_file = path
            yield (report := Report(wanted=not (is_discard(path) or self.is_checking)))
            self.append(path, [f"Module {self.module}", *report.lines, ""])

    def list_out(self, lines: Iterable[str]) -> None:
        """Ask where a report goes, and send some lines there."""
        with self.report() as report:
            report.add(*lines)

    def read_batch(self, read: Callable[[Path], Outcome]) -> None:
        """Read the input file, and report on it. A faulty record is skipped with a warning."""
        path = self.input_file()
        with self.report() as report:
            outcome = read(path)
            report.add(f"Read {path}: {outcome.summary()}", *map(str, outcome.faults))
            for fault in outcome.faults[:_FAULTS_ON_SCREEN]:
                self.warn(f"skipped {fault}")
            if (more := len(outcome.faults) - _FAULTS_ON_SCREEN) > 0:
                self.warn(f"skipped {more} more; the report lists them")
