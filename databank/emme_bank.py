"""Recognising EMME's own binary bank, in order to say how to get its contents out."""

from pathlib import Path

from ..common.errors import MapochoError
from ..common.journal import recall

_NAMES = ("emmebank", "emme2ban", "emme2bank")
_OUR_MARKER = b"This folder is a Mapocho bank"


class EmmeBankError(MapochoError):
    """A bank in EMME's own format, which is not published."""

    def __init__(self, file: Path) -> None:
        super().__init__(
            f"{file} is in EMME's own format, which Mapocho cannot read",
            "export from EMME, and then: mapocho new BANK; mapocho import FILE... --bank BANK",
        )
        self.details = [
            ("network", "punch it with modules 2.01, 2.02, 2.14, 2.24 and 2.31"),
            ("matrices", "punch them with module 3.14, or export OMX, or take emmemat/*.emx"),
            ("functions", "punch them with module 4.12"),
            ("or else", "write a .nwp package, which holds a scenario with its attributes"),
        ]


def emme_bank_in(path: Path) -> Path | None:
    """Return the file of EMME's bank that a path names, or that its folder holds, if any."""

    def look() -> str | None:
        for file in sorted(path.iterdir()) if path.is_dir() else [path]:
            if file.name.lower() in _NAMES and file.is_file():
                with file.open("rb") as opened:
                    if opened.read(len(_OUR_MARKER)) != _OUR_MARKER:
                        return file.as_posix()
        return None

    found = recall(f"EMME's bank {path.as_posix()}", look, lambda: None)
    return Path(found) if found else None
