"""`mapocho check`: dry runs until each branch on data was taken, then a reading of the text."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...common.errors import MapochoError, Place
from ...databank.bank import Bank
from ...databank.dry_bank import UNKNOWN, DryBank, start_unknowns_again
from ...modules.dialog.permissions import Permissions
from ..language.macro_files import STANDARD_MACROS, MacroFile
from .branches import Branches
from .dry_run import DryRun, Finding
from .proofreading import faults_of_text

_MOST_PASSES, _MOST_FINDINGS = 12, 20


def check_macro(
    bank: Bank | None,
    macro: str,
    arguments: Sequence[str],
    allowed: Permissions,
    verbose: bool = False,
) -> Iterator[Finding]:
    """Yield what is found, once for each line. The standard macros' notes need `verbose`."""
    seen: set[tuple[Place | None, bool]] = set()
    faults = 0
    for finding in _findings(bank, macro, arguments, allowed, verbose):
        error, is_note = finding.error, finding.severity == "note"
        if (error.place, is_note) not in seen and (is_note or faults < _MOST_FINDINGS):
            seen.add((error.place, is_note))
            faults += not is_note
            error.cause = UNKNOWN.sub("?", error.cause)
            error.answer = error.answer and UNKNOWN.sub("?", error.answer)
            yield finding


def _findings(
    bank: Bank | None, macro: str, arguments: Sequence[str], allowed: Permissions, verbose: bool
) -> Iterator[Finding]:
    branches, macros = Branches(), dict[str, MacroFile]()
    for _ in range(_MOST_PASSES):
        taken = branches.ways_taken
        start_unknowns_again()
        dry_bank = DryBank(bank.storage) if bank else DryBank.presumed()
        with tempfile.TemporaryDirectory() as scratch:
            run = DryRun(dry_bank, allowed, Path(scratch), branches)
            run.check(macro, arguments)
        yield from run.findings
        macros |= run.macros
        has_failed = any(each.severity == "fault" for each in run.findings)
        if has_failed or not branches.has_ways_left or branches.ways_taken == taken:
            break
    yield from (Finding("fault", fault) for fault in faults_of_text(macros.values()))
    for place, line in branches.lines.items():
        if verbose or not macros[place.file].path.is_relative_to(STANDARD_MACROS):
            ways = "both ways were" if branches.went_both_ways(place) else "one way was"
            cause = f"this branch depends on data; {ways} checked: {line.strip()}"
            yield Finding("note", MapochoError(cause, place=place))
