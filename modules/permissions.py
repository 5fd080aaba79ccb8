"""What a macro may do outside the bank."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..common.errors import MapochoError
from ..common.journal import affect
from ..databank.bank import is_bank_file
from ..formats.text_files import is_discard


@dataclass(frozen=True)
class Permissions:
    shell: bool = False
    outside: bool = False
    folders: Sequence[Path] = ()  # open to writing, besides the working folder

    def check_output(self, path: Path) -> None:
        """Output to NUL is thrown away, and so changes nothing."""
        if not is_discard(path):
            affect(lambda: self.check_change(path))

    def check_change(self, path: Path) -> None:
        """Refuse to write or delete a file, unless that is allowed. Links are followed."""
        real = path.resolve()
        if is_bank_file(real):
            raise MapochoError(f"{path} is part of a bank, and only modules may change it")
        if not self.outside and not any(
            real.is_relative_to(folder.resolve()) for folder in (Path(), *self.folders)
        ):
            raise MapochoError(
                f"{path} is outside the bank, the working folder and the folders named",
                "allow it with --allow-outside, or set MAPOCHO_ALLOW_OUTSIDE=1",
            )

    def check_shell(self, command: str) -> None:
        if not self.shell:
            raise MapochoError(
                f"'{command}' is no built-in command, and needs the system's shell",
                "if you trust the macro, allow it with --allow-shell, or set MAPOCHO_ALLOW_SHELL=1",
            )
