"""What passes between the sweep and a case's own process. Both are kept as JSON."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal, Self

from ..formats.text_files import write_lines

# The stage is all that the cases start from: the base bank, and files named by their digests.
STAGE, BASE, CONTENTS, READY = "stage", "base", "contents", "ready"
# In a case's folder.
BANK, FILES, LOG = "bank", "files", "log.txt"


class _Kept:
    """A record that is kept as a JSON file in a case's folder."""

    FILE: str

    def write(self, folder: Path) -> None:
        """Write the record into a folder."""
        write_lines(folder / self.FILE, [json.dumps(asdict(self), indent=1)])  # type: ignore[call-overload]

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """Return the record in a folder; None if it is missing or damaged."""
        try:
            return cls(**json.loads((folder / cls.FILE).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None


@dataclass(frozen=True)
class Job(_Kept):
    """All that a case's process needs to know, in terms that hold on any machine."""

    FILE = "job.json"

    place: tuple[str, int | None]  # of its row
    macro: str
    arguments: list[str]
    imports: list[str]
    changes: list[tuple[str, str, str]]
    contents: dict[str, str]  # each file's name, and the digest under which the stage has it
    folders: list[str]
    working_folder: str  # deep enough for the names that begin with ..
    search_path: str
    allow_shell: bool
    allow_outside: bool
    max_seconds: float | None
    keeps_bank: bool


@dataclass(frozen=True)
class Outcome(_Kept):
    """How a case ended, and its figures."""

    FILE = "outcome.json"

    state: Literal["done", "not converged", "failed"]
    message: str = ""
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0.0
    threads: int = 0
    indicators: dict[str, float] = field(default_factory=dict)
    scalars: dict[str, float] = field(default_factory=dict)
    lacks_file: bool = False  # it failed for want of a file, which may not have been sent along
    # By which a later sweep knows that it need not run again.
    fingerprint: str = ""
    inputs: dict[str, str] = field(default_factory=dict)
    has_bank: bool = False
