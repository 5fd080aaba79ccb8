"""Each case as a job that can travel, and whether an earlier sweep has done it."""

import hashlib
import json
import os
from collections.abc import Sequence
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from ..common import VERSION
from ..common.errors import MapochoError
from ..databank.bank import Bank
from ..databank.storage.checkpoints import BOOKKEEPING
from ..databank.storage.records import fingerprint
from ..formats.text_files import locate
from ..interpreter.language.macro_files import STANDARD_MACROS, MacroLibrary
from .cases import Case
from .inputs import Needs, digest_of_file, files_under, travelling_argument, travelling_name
from .jobs import Job, Outcome


class Settings(NamedTuple):
    """What the user asked of a sweep on the command line."""

    cases: Path
    macro: str
    arguments: Sequence[str]
    bank: Path
    out: Path
    scheduler: str | None
    workers: int | None
    extra_files: Sequence[str]
    keeps_banks: bool
    decimal_mark: str | None
    max_seconds: float | None
    allow_shell: bool
    allow_outside: bool


class Plan(NamedTuple):
    """A case with its job, and what identifies that job to a later sweep."""

    case: Case
    job: Job
    fingerprint: str
    inputs: dict[str, str]  # the digest of each file, by its name here


class Planner:
    """Turns cases into jobs, for one base bank and one macro."""

    def __init__(self, settings: Settings, base: Bank) -> None:
        self._settings, self._library = settings, MacroLibrary()
        self.macro, self.digest = self._library.find(settings.macro), cache(digest_of_file)
        entries = (each for each in base.storage.entries.items() if each[0][0] not in BOOKKEEPING)
        self._state = sorted((*key, fingerprint(entry)) for key, entry in entries)
        if base.storage.visited is not None:
            self._state.append(("visited", "scenario", str(base.storage.visited)))
        self._needs = cache(lambda arguments: Needs(self._library, self.macro, arguments))
        self._extra = [file for name in settings.extra_files for file in files_under(locate(name))]
        if missing := [file for file in self._extra if not file.exists()]:
            raise MapochoError(f"--with {missing[0]}: there is no such file or folder")

    def plan(self, case: Case) -> Plan:
        """Return a case's job, with a fingerprint of all that decides its result."""
        settings, needs = self._settings, self._needs(tuple(case.arguments))
        own = [file for path in case.files for file in files_under(path)]
        files = sorted({*needs.files, *own, *self._extra})
        inputs = {str(path): self.digest(path) for path in files}
        contents = {travelling_name(Path(name)): of for name, of in inputs.items() if of}
        folders = sorted(map(travelling_name, needs.folders))
        imports = list(map(travelling_name, case.files))
        macro_folders = filter(None, os.environ.get("E2MACROS", "").replace("\\", "/").split(";"))
        is_standard = self.macro.path.is_relative_to(STANDARD_MACROS)
        job = Job(
            (case.place.file, case.place.line),
            settings.macro if is_standard else travelling_name(self.macro.path),
            list(map(travelling_argument, case.arguments)),
            imports,
            list(case.changes),
            contents,
            folders,
            _working_folder([*contents, *folders]),
            ";".join(travelling_name(Path(folder)) for folder in macro_folders),
            settings.allow_shell,
            settings.allow_outside,
            settings.max_seconds,
            settings.keeps_banks,
        )
        digests = sorted(self.digest(path) for path in {*needs.macros, *own})
        identity = VERSION, self._state, job.macro, job.arguments, imports, job.changes, digests
        return Plan(case, job, hashlib.sha256(json.dumps(identity).encode()).hexdigest(), inputs)

    def is_finished(self, plan: Plan, outcome: Outcome | None) -> bool:
        """Whether an earlier outcome still stands, so that its case need not run again.

        Only the files that it had are compared: one that is new since then cannot have been read.
        """
        return (
            outcome is not None
            and outcome.state != "failed"
            and outcome.fingerprint == plan.fingerprint
            and (outcome.has_bank or not plan.job.keeps_bank)
            and all(self.digest(Path(name)) == digest for name, digest in outcome.inputs.items())
        )


def _working_folder(names: Sequence[str]) -> str:
    """Return a case's working folder: the end of ours, as far up as any name reaches."""
    depth = max((len([*takewhile("..".__eq__, name.split("/"))]) for name in names), default=0)
    parts = ["_"] * depth + list(Path.cwd().parts[1:])
    return "/".join(parts[len(parts) - depth :])
