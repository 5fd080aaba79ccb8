"""The built-in shell commands that change files. Each checks all its files before it starts."""

import re
import shutil
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path

from ...databank.bank import is_bank_file
from ...formats.text_files import is_discard, locate
from ...modules.dialog.permissions import Permissions


class CommandFailed(Exception):
    """A command could not do its work. cmd would print that, and go on."""


def matches(name: str) -> list[Path]:
    """Return what a name stands for, in any case. A wildcard passes over a bank's own files."""
    path = locate(name)
    if not re.search(r"[*?]", path.name):
        return [path] if path.exists() else []
    pattern = "*" if path.name == "*.*" else path.name.lower().replace("[", "[[]")
    found = path.parent.iterdir() if path.parent.is_dir() else ()
    return sorted(p for p in found if fnmatchcase(p.name.lower(), pattern) and not is_bank_file(p))


def files(name: str) -> list[Path]:
    """Return the files, but not the folders, that a name stands for. There must be some."""
    if not (found := [path for path in matches(name) if not path.is_dir()]):
        raise CommandFailed(f"there is no file {name}")
    return found


class FileCommands:
    """The commands on files. Each takes the names that follow it, and its switches."""

    def __init__(self, permissions: Permissions) -> None:
        self._check, self._check_output = permissions.check_change, permissions.check_output

    def delete(self, names: list[str], switches: set[str]) -> None:
        """Delete files. As in cmd, a folder stands for the files in it."""
        patterns = [f"{name}/*" if locate(name).is_dir() else name for name in names]
        doomed = [path for name in patterns for path in matches(name) if not path.is_dir()]
        for path in doomed:
            self._check(path)
        for path in doomed:
            path.unlink(missing_ok=True)

    def make_folder(self, names: list[str], switches: set[str]) -> None:
        """Make folders, with any that lead to them."""
        for path in map(locate, names):
            if not path.is_dir():
                self._check(path)
                path.mkdir(parents=True)

    def remove_folder(self, names: list[str], switches: set[str]) -> None:
        """Remove empty folders; with /s, full ones too."""
        for path in map(locate, names):
            self._check_tree(path)
            if Path.cwd().is_relative_to(path.resolve()):
                raise CommandFailed(f"{path} holds the working folder")
            (shutil.rmtree if "s" in switches else Path.rmdir)(path)

    def _check_tree(self, path: Path) -> None:
        for each in (path, *path.rglob("*")) if path.is_dir() else (path,):
            self._check(each)

    def rename(self, names: list[str], switches: set[str]) -> None:
        """Rename a file or folder. The new name is in the same folder, and must be free."""
        if len(names) != 2 or re.search(r"[*?]", "".join(names)):
            raise CommandFailed("ren takes the old name and the new, without wildcards")
        old = locate(names[0])
        if (new := locate(names[1], old.parent)).exists():
            raise CommandFailed(f"{new} already exists")
        self._check_tree(old)
        self._check(new)
        old.rename(new)

    def move(self, names: list[str], switches: set[str]) -> None:
        """Move a file to a new name, or files to a folder."""
        self._transfer(names, shutil.move, changes_source=True)

    def copy(self, names: list[str], switches: set[str]) -> None:
        """Copy a file to a new name, or files to a folder."""
        self._transfer(names, shutil.copyfile, changes_source=False)

    def _transfer(
        self, names: list[str], act: Callable[[Path, Path], object], changes_source: bool
    ) -> None:
        if not 1 <= len(names) <= 2:
            raise CommandFailed("give the files, and where they go")
        sources, target = files(names[0]), locate(names[1]) if names[1:] else Path()
        if len(sources) > 1 and not target.is_dir():
            raise CommandFailed(f"{target} is no folder, and cannot take several files")
        pairs = [(p, locate(p.name, target) if target.is_dir() else target) for p in sources]
        for source, destination in pairs:
            self._check_output(destination)
            if changes_source:
                self._check(source)
        for source, destination in pairs:
            if not is_discard(destination):
                act(source, destination)
