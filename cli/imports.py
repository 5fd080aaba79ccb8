"""Importing files, all or none."""

from collections.abc import Sequence
from pathlib import Path

from ..common.errors import MapochoError, NotBuiltError, Place
from ..common.journal import keeping
from ..databank.bank import Bank
from ..formats.text_files import locate, read_bytes
from ..formats.tntp import TntpFile, read_tntp
from ..formats.tntp_import import import_tntp
from ..modules.screen import Screen

_BINARY = {b"\x89HDF": "an OMX or HDF5 file", b"PK\x03\x04": "a zip archive"}


def import_files(bank: Bank, paths: Sequence[Path], name: str | None, screen: Screen) -> None:
    how = {"do": "import", "files": [path.as_posix() for path in paths], "name": name}
    with keeping(bank.storage.begin(how)):
        summaries = import_tntp(bank, [_read(locate(path)) for path in paths], name, screen.warn)
    bank.commit(" ".join(["import", *map(str, paths), *(["--as", name] if name else [])]))
    screen.write("\n".join(summaries))


def _read(path: Path) -> TntpFile:
    kind = _BINARY.get(start := read_bytes(path)[:4])
    if not start:
        raise MapochoError("the file is empty", place=Place(str(path)))
    if kind is None and (file := read_tntp(path)):
        return file
    raise NotBuiltError(
        f"importing {kind or 'a file that is not TNTP'}",
        "modules 2.11, 2.21, 3.11 and 4.11 read EMME's batch files",
    ).at(Place(str(path)))
