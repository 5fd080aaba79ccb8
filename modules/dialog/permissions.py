"""What a macro may do outside the bank."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...common.errors import MapochoError
from ...common.journal import affect
from ...databank.bank import is_bank_file
from ...formats.text_files import is_discard, locate


def paths_in(arguments: Sequence[str]) -> Iterator[Path]:
    """Yield what a macro's arguments would mean as names of files."""
    for word in {word for each in arguments for word in (each, each.partition("=")[2])}:
        with suppress(MapochoError):  # most arguments are no file names
            if word not in ("", "/", "\\"):
                yield locate(word)


@dataclass(frozen=True)
class Permissions:
    """Whether a macro may run shell commands, and where it may write."""

    shell: bool = False
    outside: bool = False
    folders: Sequence[Path] = ()  # open to writing, besides the working folder

    @classmethod
    def for_arguments(cls, shell: bool, outside: bool, arguments: Sequence[str]) -> "Permissions":
        """Return permissions that also open each folder given as an argument or as NAME=FOLDER."""
        return cls(shell, outside, [path for path in paths_in(arguments) if path.is_dir()])

    def check_output(self, path: Path) -> None:
        """Refuse an output file that may not be written. NUL, which keeps nothing, always may."""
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
        """Refuse a command for the system's shell, unless that is allowed."""
        if not self.shell:
            raise MapochoError(
                f"'{command}' is no built-in command, and needs the system's shell",
                "if you trust the macro, allow it with --allow-shell, or set MAPOCHO_ALLOW_SHELL=1",
            )
