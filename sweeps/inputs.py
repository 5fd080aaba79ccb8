"""The files that go with a case, since its worker may share no disk with us.

They are found by reading the macros, and are laid out there as they are here.
"""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from ..common.errors import MapochoError
from ..databank.bank import is_bank_file
from ..formats.text_files import locate, split_words
from ..interpreter.language.macro_files import (
    STANDARD_MACROS,
    MacroFile,
    MacroLibrary,
    macro_folders,
    parts_of,
)
from ..modules.dialog.permissions import paths_in

_CALL = re.compile(r"~<(?!<)\s*(\S+)(.*)")
_READ = re.compile(
    r"(?:~<<|batchin\s*=|~t[1-9]=|~(?:set|option)\s[^=]*=)\s*(.+?)(?:\s~?/.*)?", re.IGNORECASE
)
_IMPORT = re.compile(r"import\s(.*)", re.IGNORECASE)
_KEY = re.compile(r"%([\w.\"]+)%")
_IN_FOLDER = re.compile(r"[^\s=<>\"';]*[\\/]")
_MOST_READINGS = 50  # of one macro, with different arguments
_ELSEWHERE = "_elsewhere"


def digest_of_file(path: Path) -> str:
    """Return the hash of a file's bytes; nothing if it cannot be read."""
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def travelling_name(path: Path) -> str:
    """Return a name that means the same file from the case's working folder."""
    if path.anchor:
        with suppress(ValueError):
            return path.relative_to(Path.cwd()).as_posix()
        drive = re.sub(r"\W", "", path.anchor)
        return Path(_ELSEWHERE, drive, *Path(os.path.normpath(path)).parts[1:]).as_posix()
    return Path(os.path.normpath(path)).as_posix()


def travelling_argument(argument: str) -> str:
    """Return a macro's argument, with a file's full name replaced by that of its copy."""
    option, value = re.findall(r"(?s)^(\w+=)?(.*)", argument)[0]
    with suppress(OSError, ValueError):
        if Path(value).anchor and Path(value).is_file():
            return f"{option}{travelling_name(Path(value))}"
    return argument


def files_under(path: Path) -> list[Path]:
    """Return all the files within a folder, or a file itself."""
    return sorted(each for each in path.rglob("*") if each.is_file()) if path.is_dir() else [path]


def _matching(pattern: str, folder: Path = Path()) -> Iterator[Path]:
    """Yield the files that a name with * could mean, in any case."""
    start = re.sub(r"[^\\/]*\*.*", "", pattern, flags=re.DOTALL)
    found = [locate(start, folder)]
    for part in re.split(r"[\\/]", pattern[len(start) :].lower()) if start != pattern else ():
        inside = (each for parent in found if parent.is_dir() for each in sorted(parent.iterdir()))
        wanted = part.replace("[", "[[]")  # a bracket stands for itself
        found = [each for each in inside if fnmatchcase(each.name.lower(), wanted)]
    return (path for path in found if path.is_file() and not is_bank_file(path))


class Needs:
    """The macros, files and folders that one case may use, found by reading its macros.

    A %key% whose value only the run knows stands for any text.
    """

    def __init__(self, library: MacroLibrary, macro: MacroFile, arguments: Sequence[str]) -> None:
        self._library, self._seen = library, set[tuple[Path, tuple[str, ...]]]()
        self._readings = Counter[Path]()
        self.macros = {macro.path}  # those called by their whole name, standard ones too
        self.files: set[Path] = set()
        self.folders: set[Path] = set()  # which it may expect to write into
        self._waiting = [(macro, tuple(arguments))]
        while self._waiting:
            self._read(*self._waiting.pop())
        self.files |= {path for path in self.macros if not path.is_relative_to(STANDARD_MACROS)}

    def _read(self, macro: MacroFile, arguments: tuple[str, ...]) -> None:
        if (macro.path, arguments) not in self._seen:
            self._readings[macro.path] += 1
        is_known = self._readings[macro.path] < _MOST_READINGS
        if (key := (macro.path, arguments if is_known else ("*",))) in self._seen:
            return
        self._seen.add(key)
        values = {}
        if is_known and not any("~%" in line or "~t0=" in line for line in macro.lines):
            values = {str(at): text for at, text in enumerate(arguments, 1)}
            values |= dict(text.partition("=")[::2] for text in arguments if "=" in text)
        with suppress(OSError):
            paths = list(paths_in(arguments))
            self.files |= {path for path in paths if path.is_file()}
            self.folders |= {path for path in paths if path.is_dir() and not path.anchor}
        for text in _filled(macro.lines, values):
            with suppress(MapochoError, OSError):  # if it matters, the run will say so
                self._read_part(macro, text)

    def _read_part(self, macro: MacroFile, text: str) -> None:
        if call := _CALL.fullmatch(text):
            for callee in self._callees(call[1], macro):
                self._waiting.append((callee, tuple(call[2].split())))
        if not macro.path.is_relative_to(STANDARD_MACROS):
            self._read_names(text)

    def _read_names(self, text: str) -> None:
        names = split_words(words[1]) if (words := _IMPORT.fullmatch(text)) else []
        for name in [*names, *([read[1]] if (read := _READ.fullmatch(text)) else [])]:
            if re.search(r"\w", name):
                self.files.update(_matching(name))
        for name in names:
            if re.search(r"\w", name) and locate(name).is_dir():  # GTFS or GMNS
                self.files.update(files_under(locate(name)))
        for name in _IN_FOLDER.findall(text):
            if not (path := locate(name)).anchor and path.is_dir():
                self.folders.add(path)

    def _callees(self, name: str, caller: MacroFile) -> Iterator[MacroFile]:
        if "*" not in name:
            self.macros.add((callee := self._library.find(name, caller)).path)
            yield callee
            return
        spellings = [f"{name}.mac", name] if re.search(r"\w", name) else [f"{name}.mac"]
        for folder, pattern in macro_folders(caller.path.parent):
            for spelling in spellings if folder != STANDARD_MACROS else ():
                for path in _matching(pattern.replace("?", spelling), folder):
                    with suppress(MapochoError):  # it may be no text
                        yield self._library.find(str(path))
                        self.files.add(path)


def _filled(lines: Iterable[str], values: Mapping[str, str]) -> Iterator[str]:
    """Yield the lines and their parts, with each key replaced by its value or by *."""
    for line in lines:
        for part in parts_of(line) if not line.startswith(("~#", "~/")) else ():
            yield _KEY.sub(lambda key: values.get(key[1], "*"), part.replace("%%%", "%")).strip()
