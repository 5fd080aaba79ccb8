"""Zip and gzip files. Members are read into memory, so their names never become paths."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from ..common import limits
from ..common.errors import MapochoError
from ..common.memory import check_room
from .text_files import COPIES_WHILE_READING, Content, is_clutter, replacing


def _check_size(size: int) -> None:
    check_room(COPIES_WHILE_READING * size, f"it unpacks to {size / 1e9:,.2f} GB or more, which")
    if size > limits.ARCHIVE_BYTES:
        raise MapochoError(f"the archive unpacks to over {limits.ARCHIVE_BYTES / 1e9:g} GB")


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise MapochoError(f"the archive cannot be read: {error}", "it may be cut short") from None


class Archive:
    """A zip file, whose members are known by their last name in lower case, in any folder."""

    def __init__(self, source: Content) -> None:
        self.source = source
        with _unpacking():
            self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        _check_size(sum(member.file_size for member in self._zip.infolist()))
        self._members: dict[str, list[zipfile.ZipInfo]] = {}
        for member in self._zip.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/")).name.lower()
            if not member.is_dir() and not is_clutter(name):
                self._members.setdefault(name, []).append(member)

        self.names = list(self._members)

    def get(self, name: str) -> Content | None:
        """Return a member, unpacked; None if there is none of that name."""
        if len(members := self._members.get(name, [])) > 1:
            raise MapochoError(f"the archive holds {len(members)} files named {name}")
        with _unpacking():
            return Content(f"{self.source}/{name}", self._zip.read(members[0])) if members else None


def gunzip(source: Content) -> Content:
    """Unpack a gzip file. It does not state its size, so that is counted first, keeping nothing."""
    size = 0
    with _unpacking(), gzip.open(io.BytesIO(source.data)) as file:
        while part := file.read(1 << 24):
            _check_size(size := size + len(part))
        file.seek(0)
        return Content(source.name, file.read(size))


def write_zip(path: Path, members: Mapping[str, Iterable[str]]) -> None:
    """Write a zip file of text files, each given by its name and lines."""
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, lines in members.items():
            text = "".join(f"{line}\n" for line in lines).encode(errors="replace")
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
