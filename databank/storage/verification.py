"""Whether a bank is whole; what is damaged; and what would restore it."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ...common.errors import MapochoError
from ...common.threads import in_parallel
from ..bank import missing_entry
from .catalogue import Entry, Key
from .checkpoints import BOOKKEEPING, Storage
from .history import original, stacks
from .records import decode

_DIGEST = re.compile(r'"digest": "([0-9a-f]{64})"')


class Verdict(NamedTuple):
    """What verifying a bank found: how much was checked, what is damaged, and what to do."""

    objects: int
    entries: int
    damage: list[str]
    advice: list[str]


def describe(key: Key, entry: Entry | None) -> str:
    """Return the name by which a user knows an entry of the catalogue."""
    section, name = key
    if section.startswith("matrix") and entry:
        with suppress(ValueError, KeyError, TypeError):
            return f"{section} {name} {json.loads(entry.record)['name']}".strip()
    if section in BOOKKEEPING:
        return f"the record of what wrote {'scenario ' if name.isdecimal() else ''}{name}"
    return f"{section} {name}"


class _Verifier:
    def __init__(self, storage: Storage) -> None:
        self._storage, self._catalogue = storage, storage.catalogue
        steps = self._catalogue.former_objects()
        self.former = {step: self._catalogue.former(step) for step in steps}
        self.inputs = self._catalogue.inputs()
        earlier = [entry for own in self.former.values() for entry in own.values() if entry]
        entries = [*storage.entries.values(), *earlier]
        digests = sorted({*self.inputs.values(), *(d for entry in entries for d in entry.objects)})
        self.faults = dict(zip(digests, in_parallel(storage.objects.fault, digests), strict=True))

    def fault_of(self, entry: Entry | None) -> str:
        if entry is None:
            return ""
        try:
            decode(entry, self._storage.objects)
        except (ValueError, KeyError, TypeError):
            return "its record in the catalogue is damaged"
        if _DIGEST.findall(entry.record) != entry.objects:
            return "its list of objects in the catalogue is damaged"
        return next(filter(None, map(self.faults.__getitem__, entry.objects)), "")

    def lost_inputs(self) -> Iterator[str]:
        """Yield what keeps the steps from being replayed."""
        named: set[str] = set()
        for step in self._catalogue.steps():
            try:
                notes = self._catalogue.work(step.number)[1]
            except MapochoError as error:
                yield error.cause
                continue
            for name, digests in (notes.get("files") or {}).items() if notes.get("how") else ():
                for digest in set(digests) - named:
                    named.add(digest)
                    stored = self.inputs.get(digest)
                    if fault := "it is not listed" if stored is None else self.faults[stored]:
                        yield f"the copy of {name}, read by step {step.number}: {fault}"
        for name in self.inputs.keys() - named:
            if fault := self.faults[self.inputs[name]]:
                yield f"a copy of another bank's array: {fault}"

    def undoing(self, damaged: set[Key]) -> str | None:
        """Return the advice to undo, if some number of undos would remove all the damage."""
        steps = self._catalogue.steps()
        for count, step in enumerate(reversed(stacks(steps)[0]), 1):
            if (former := self.former.get(step.number)) is None:
                break
            damaged = damaged - former.keys()
            damaged |= {key for key in former if self.fault_of(former[key])}
            if not damaged:
                command = f"mapocho undo {count}" if count > 1 else "mapocho undo"
                lost = original(steps, step)
                when = "before step {} ({})".format(lost.number, lost.command.partition("\n")[0])
                return f"`{command}` restores a whole bank, as it was {when}."
        return None


def verify(storage: Storage) -> Verdict:
    """Check every entry and array of a bank: the present ones, and those for undo and replay."""
    catalogue, verifier = storage.catalogue, _Verifier(storage)
    damage = [f"{catalogue.path}: {fault}" for fault in catalogue.faults()]
    advice = ["The catalogue's own file is damaged: restore a copy of the bank."] if damage else []
    entries = storage.entries
    current = {key: fault for key in entries if (fault := verifier.fault_of(entries[key]))}
    if missing := missing_entry(storage.entries):
        current.setdefault(missing.partition(" ")[::2], "it is missing from the catalogue")
    damage += [f"{describe(key, entries.get(key))}: {fault}" for key, fault in current.items()]
    past = [
        f"{describe(key, entry)}, as it was before step {step}: {fault}"
        for step, former in verifier.former.items()
        for key, entry in former.items()
        if (fault := verifier.fault_of(entry))
    ]
    lost = list(verifier.lost_inputs())
    notes = (catalogue.work(step.number)[1] for step in catalogue.steps())
    can_replay = not lost and all(each.get("how") for each in notes)
    if (current or past) and can_replay:
        advice.append("`mapocho replay NEW` rebuilds the whole bank from its inputs.")
    if current and (undo := verifier.undoing(set(current))):
        advice.append(undo)
    elif current and not can_replay:
        remedy = "compute it again, or restore a copy of the bank"
        advice.append(f"No undo or replay restores it: {remedy}.")
    if not current and (past or lost):
        drop = "compact --inputs" if lost else "compact"
        advice.append(f"The present data are whole. `mapocho {drop}` drops the damaged history.")
    return Verdict(len(verifier.faults), len(storage.entries), damage + past + lost, advice)
