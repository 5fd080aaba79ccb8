"""Finding, reading and writing text files as people really save them.

Whatever is asked of the disk goes through the journal, so that a replay gets the same answers.
"""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..common import limits
from ..common.errors import MapochoError, Place
from ..common.journal import affect, recall, recall_bytes
from ..common.memory import check_room

# At the least, a file is held as it was read, as it is decoded, and as it is stored.
COPIES_WHILE_READING = 3

# A backslash is a folder's separator, and the quotes of mf"name" are part of the word.
_WORD = re.compile(r"""'([^']*)'(?=\s|$)|"([^"]*)"(?=\s|$)|((?:"[^"]*"|\S)+)""")


@dataclass(frozen=True)
class Content:
    """A file that is already in memory, such as a member of an archive."""

    name: str
    data: bytes
    decimal_mark: str | None = None  # if its maker knows it

    def __str__(self) -> str:
        return self.name

    @property
    def path(self) -> Path:
        """The name as a path, which need not exist on any disk."""
        return Path(self.name)

    @property
    def stem(self) -> str:
        """The name without its folder, its extension or a final .gz."""
        return Path(re.sub(r"(?i)\.gz$", "", self.name)).stem


Readable = Path | Content


class MissingFileError(MapochoError):
    """A file that was to be read does not exist."""

    def __init__(self, path: Path, hint: str = "") -> None:
        super().__init__(f"the file {path} does not exist", hint)


def locate(name: str | Path, folder: Path = Path()) -> Path:
    """Return the path that a name means: with either slash, and in any case if none is exact."""
    path = folder / str(name).replace("\\", "/")
    question = f"path {path.as_posix()}"
    return Path(recall(question, lambda: _spelling(path, name).as_posix(), path.as_posix))


def names_in(folder: Path) -> list[str]:
    """Return a folder's files, without those that a system or an office program hides there."""

    def listed() -> list[str]:
        names = (each.name for each in folder.iterdir() if each.is_file())
        return sorted(name for name in names if not is_clutter(name))

    return recall(f"files in {folder.as_posix()}", listed, list)


def is_clutter(name: str) -> bool:
    """Whether a file is one that a system or an office program leaves in a folder."""
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini")


def split_words(text: str) -> list[str]:
    """Split at the blanks outside quotes, as in a list of files."""
    return ["".join(word) for word in _WORD.findall(text)]


def is_file(path: Path) -> bool:
    """Whether a path is a file; in a replay, whether it was."""
    return recall(f"file {path.as_posix()}", path.is_file)


def exists(path: Path) -> bool:
    """Whether there is anything at a path; in a replay, whether there was."""
    return recall(f"exists {path.as_posix()}", path.exists)


def _spelling(path: Path, name: str | Path) -> Path:
    try:
        if path.exists() or path.parent == path:
            return path
        found = _spelling(path.parent, name) / path.name
        is_misspelt = not found.exists() and found.parent.is_dir()
        names = os.listdir(found.parent) if is_misspelt else []  # noqa: PTH208
        if len(alike := [each for each in names if each.lower() == path.name.lower()]) > 1:
            raise MapochoError(f"{name} could mean {' or '.join(sorted(alike))}")
        return found.with_name(alike[0]) if alike else found
    except (OSError, ValueError) as error:
        raise MapochoError(f"'{name}' cannot be used as a file name: {_reason(error)}") from None


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def decode(data: bytes) -> str:
    """Return a file's text, in the first of Unicode, Windows-1252 and Latin-1 that fits it all.

    The first bytes tell which form of Unicode to try, as they do in JSON. The library gets no
    sample to judge by its letters (`chunk_size=0`): it would take some short files for Chinese, and
    a replay must always get the same text from the same bytes.
    """
    from charset_normalizer import from_bytes

    encodings = [json.detect_encoding(data).removesuffix("-sig"), "cp1252", "latin_1"]
    readings = from_bytes(
        data, steps=1, chunk_size=0, cp_isolation=encodings, preemptive_behaviour=False
    )
    return str(readings.best())


def read_bytes(path: Readable) -> bytes:
    """Return a file's bytes, of which the history keeps a copy."""
    if isinstance(path, Content):
        return path.data

    def read() -> bytes:
        try:
            check_room(COPIES_WHILE_READING * path.stat().st_size, f"reading {path}")
            return path.read_bytes()
        except FileNotFoundError:
            raise MissingFileError(path) from None
        except OSError as error:
            raise MapochoError(f"the file {path} cannot be read: {_reason(error)}") from None

    return recall_bytes(path.as_posix(), read)


def read_lines(path: Readable, longest: int = limits.DATA_LINE) -> list[str]:
    """Return a file's lines, up to any Ctrl-Z. A final line ending adds no line."""
    whole = decode(read_bytes(path))
    text, start = whole.partition("\x1a")[0], whole[:400]
    # Some binary files, such as OMX, have a Ctrl-Z before their first zero.
    if "\0" in text or start.count("\0") > len(start) // 3:
        raise MapochoError(f"{path} is not a text file", "save it as plain text")
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if len(text) > longest and len(worst := max(lines, key=len)) > longest:
        place = Place(str(path), lines.index(worst) + 1)
        raise MapochoError(f"the line has over {longest:,} characters", "is it a text file?", place)
    return lines if lines[-1] else lines[:-1]


def is_discard(path: Path) -> bool:
    """Whether a name is the system's for output that is thrown away."""
    return path.name.upper() == "NUL" or path.as_posix() == "/dev/null"


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MapochoError(f"the file {path} cannot be written: {_reason(error)}") from None


def check_writable(path: Path) -> None:
    """Refuse, before long work, a file that `write_lines` could not put in its place."""
    with _writing(path):
        if path.is_dir():
            path.open("a").close()  # the system words the refusal
        elif path.is_file() or not path.exists():
            tempfile.TemporaryFile(dir=path.resolve().parent).close()


def append_lines(path: Path, lines: Iterable[str]) -> None:
    """Add lines to the end of a file, which is made if need be."""

    def append() -> None:
        with _writing(path), path.open("a", encoding="utf-8", errors="replace") as file:
            file.writelines(f"{line}\n" for line in lines)

    if not is_discard(path):
        affect(append)


def write_lines(path: Path, lines: Iterable[str]) -> None:
    """Replace a file with lines of text; if that fails, the old one is left whole."""

    def write() -> None:
        with _writing(path):
            if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
                return append_lines(path, lines)
        # A name that came from the file system need not be valid Unicode.
        with (
            replacing(path) as partial,
            partial.open("w", encoding="utf-8", errors="replace", newline="\n") as file,
        ):
            file.writelines(f"{line}\n" for line in lines)

    affect(write)


def write_bytes(path: Path, data: bytes) -> None:
    """Replace a file with bytes; if that fails, the old one is left whole."""
    with replacing(path) as partial:
        partial.write_bytes(data)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a file to write, which takes the place of `path` once it is whole."""
    with _writing(path):
        target = path.resolve()
        partial = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            yield partial
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def write_folder(folder: Path, files: Mapping[str, Iterable[str]]) -> None:
    """Write a new or empty folder, whole or not at all."""
    target = folder.resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise MapochoError(f"{folder} already exists, and is left alone", "name a new folder")
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        partial.mkdir(parents=True)
        for name, lines in files.items():
            write_lines(partial / name, lines)
        if target.exists():  # it may be someone's working folder, which must stay the same one
            for name in files:
                (partial / name).rename(target / name)
        else:
            partial.rename(target)
    except OSError as error:
        raise MapochoError(f"the folder {folder} cannot be written: {error.strerror}") from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)
