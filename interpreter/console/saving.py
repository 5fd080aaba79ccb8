"""The file that a command names after `into`."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ...formats.text_files import locate
from ...modules.dialog.session import Session
from ...reports.files import check_format
from .verbs import Request


def chosen_file(
    session: Session, request: Request, what: str, suffixes: Sequence[str]
) -> Path | None:
    """Return the file for a command's picture or table, if it names one that it may write."""
    if "into" not in request.options:
        return None
    if not (name := request.options["into"].strip("'\"")):
        raise request.misuse("name a file after 'into'")
    check_format(path := locate(name), what, suffixes)
    session.permissions.check_output(path)
    if session.is_checking:
        session.write_file(path, lambda: None)  # so that the macro's later lines may read it
    return path


def save(session: Session, file: Path, write: Callable[[Path], None]) -> None:
    """Write a file, and say so."""
    session.write_file(file, lambda: write(file))
    session.screen.write(f"Wrote {file}")
