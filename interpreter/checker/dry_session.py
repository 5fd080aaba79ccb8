"""A session that changes no file and shows nothing."""

import re
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from ...common.errors import MapochoError
from ...databank.bank import Bank
from ...formats.text_files import append_lines, is_discard
from ...modules.dialog.permissions import Permissions
from ...modules.dialog.screen import NoScreen
from ...modules.dialog.session import Session
from ..shell.commands import needs_system_shell


class UnknowableError(MapochoError):
    """What comes next depends on something that a dry run does not do."""


class DrySession(Session):
    """The session of a dry run.

    What it writes goes to copies in `scratch`, from which the same run may read it back.
    """

    def __init__(
        self, bank: Bank, allowed: Permissions, scratch: Path, warn: Callable[[str], None]
    ) -> None:
        super().__init__(bank, NoScreen(), allowed)
        self._scratch, self._warn = scratch, warn
        self._copies: dict[Path, Path] = {}
        self._computed: set[Path] = set()  # reports and punches, whose figures are missing
        self._shell_words: set[str] = set()
        self._shell_may_do_anything = False

    def warn(self, text: str) -> None:
        """Hand a warning to the dry run, as a finding."""
        self._warn(text)

    def skip_shell(self, line: str) -> None:
        """Note the files that a shell command, which is not run, might have changed."""
        words = set(re.findall(r"[^\s\\/>|&\"()]+", line.lower()))
        is_wild = any("*" in word or "?" in word for word in words)
        self._shell_may_do_anything |= is_wild or needs_system_shell(line)
        self._shell_words |= words

    def shell_may_change(self, path: Path) -> bool:
        """Whether a skipped shell command might have made or changed a file."""
        name = path.name.lower()
        return self._shell_may_do_anything or bool({name, f"{name}.mac"} & self._shell_words)

    def is_unknown(self, path: Path) -> bool:
        """Whether only a real run would give a file's content."""
        is_named = path.name.lower() in self._shell_words
        is_missing = not self.readable(path).exists() and self.shell_may_change(path)
        return path.resolve() in self._computed or is_named or is_missing

    def readable(self, path: Path) -> Path:
        """Return the copy of a file that this run has written to, or else the file."""
        return self._copies.get(path.resolve(), path)

    def write_file(self, path: Path, write: Callable[[], None]) -> None:
        """Note that a real run would write a file."""
        self._computed.add(path.resolve())

    def file_to_import(self, path: Path) -> Path:
        """Return where a file can be read, if its content is known."""
        if self.is_unknown(path):
            raise UnknowableError(f"only a real run would make {path}")
        return self.readable(path)

    def is_taken(self, path: Path) -> bool:
        """Whether a file exists, and no shell command might have deleted it."""
        return super().is_taken(path) and not self.shell_may_change(path)

    def append(self, path: Path, lines: Iterable[str]) -> None:
        """Add lines to the copy of a file."""
        if is_discard(path):
            return
        if (real := path.resolve()) not in self._copies:
            if real.is_dir() or not (real.parent.is_dir() or self.shell_may_change(real.parent)):
                raise MapochoError(f"the file {path} cannot be written: there is no such folder")
            copy = self._copies[real] = self._scratch / f"{len(self._copies)}-{real.name}"
            copy.write_text("")
            if real.is_file() and not self.module and not self.shell_may_change(path):
                shutil.copyfile(real, copy)
        elif path.name.lower() in self._shell_words and not lines:  # it was probably deleted
            self._copies[real].write_text("")
        if self.module:
            self._computed.add(real)
        append_lines(self._copies[real], lines)

    def check_input(self, path: Path) -> None:
        """Refuse a missing file, as unknowable if a shell command might have made it."""
        if not self.readable(path).is_file() and self.shell_may_change(path):
            raise UnknowableError(f"{path} is not there, but a shell command may make it")
        super().check_input(path)
