"""Zip and gzip files. Members are read into memory, so their names never become paths."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath

from ..common import limits
from ..common.errors import MapochoError
from ..formats.text_files import Content, replacing

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def _check_size(size: int) -> None:
    if size > limits.ARCHIVE_BYTES:
        raise MapochoError(f"the archive unpacks to over {limits.ARCHIVE_BYTES / 1e9:g} GB")


def _damaged(error: Exception) -> MapochoError:
    return MapochoError(f"the archive cannot be read: {error}", "it may be cut short")


class Archive:
    """Members are known by their last name, in lower case, whatever folder they are in."""

    def __init__(self, source: Content) -> None:
        self.source = source
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        except _DAMAGE as error:
            raise _damaged(error) from None
        _check_size(sum(member.file_size for member in self._zip.infolist()))
        self._members: dict[str, list[zipfile.ZipInfo]] = {}
        for member in self._zip.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/")).name.lower()
            self._members.setdefault(name, []).append(member)

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def get(self, name: str) -> Content | None:
        if len(members := self._members.get(name, [])) > 1:
            raise MapochoError(f"the archive holds {len(members)} files named {name}")
        try:
            return Content(f"{self.source}/{name}", self._zip.read(members[0])) if members else None
        except _DAMAGE as error:
            raise _damaged(error) from None


def gunzip(source: Content) -> Content:
    parts, size = [], 0
    try:
        with gzip.open(io.BytesIO(source.data)) as file:
            while part := file.read(1 << 24):
                _check_size(size := size + len(part))
                parts.append(part)
    except _DAMAGE as error:
        raise _damaged(error) from None
    return Content(source.name, b"".join(parts))


def write_zip(path: Path, members: Mapping[str, Iterable[str]]) -> None:
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, lines in members.items():
            text = "".join(f"{line}\n" for line in lines)
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
