"""What a replay says of each step: whether its values are the same and, if not, how far apart."""

from pathlib import Path

from ..common import VERSION
from ..common.build import build_description
from ..common.errors import MapochoError
from ..databank.bank import Bank
from ..databank.storage.catalogue import Catalogue, Entry, Key, Step
from ..databank.storage.checkpoints import BOOKKEEPING, OBJECTS_NAME, Storage
from ..databank.storage.history import entries_after
from ..databank.storage.objects import ObjectStore
from ..databank.storage.records import fingerprint
from ..databank.storage.verification import describe
from ..modules.dialog.screen import Screen
from ..reports.differences import Differences
from ..reports.history import one_line
from .playback import Hashes

_LINES_A_STEP = 6


def key_of(name: str) -> Key:
    """Return the section and the name of an entry, from "SECTION NAME"."""
    return name.partition(" ")[::2]


def entries_left_by(source: Storage, step: Step) -> dict[Key, Entry]:
    """Return a bank's entries after a step.

    If that state is no longer kept, return the present entries, of which some may still fit.
    """
    try:
        return entries_after(source.catalogue, step.number)
    except MapochoError:
        return source.entries


class ReplayReport:
    """Shows a line for each step as it is replayed, and sums up at the end."""

    def __init__(self, source: Storage, target: Path, screen: Screen) -> None:
        self._source, self._target, self._screen = source, target, screen
        self.logged: Hashes = {}  # the source's, after the steps so far
        self._own: Hashes = {}
        self.first_difference = ""
        self.trouble = ""  # why the step under way has not ended as it did
        self.copied_for = ""  # why its results are copied instead, if they are
        self._largest = 0.0
        self._makers: dict[str, None] = {}  # of the steps that differ
        self._has_other_hashes = False

    def stored(self, step: Step, then: Hashes, now: Hashes) -> None:
        """Tell of a step that was done again or copied, from the hashes of then and of now."""
        self.logged |= then
        if cause := self.copied_for:
            self._own |= then
            self.trouble = self.copied_for = ""
            self._note(step, cause)
            told = f"it cannot be done again, so its results were copied: {cause}"
            return self._show(step, "copied", [told])
        self._own |= now
        keys = [
            key_of(name)
            for name in {**then, **now}
            if key_of(name)[0] not in BOOKKEEPING and self._own.get(name) != self.logged.get(name)
        ]
        self._has_other_hashes |= bool(keys)
        differences, trouble, self.trouble = self._measured(step, keys), self.trouble, ""
        if not differences:
            return self._show(step, "same", [])
        lines = [line for own in differences.values() for line in own]
        if len(lines) > _LINES_A_STEP:
            lines[_LINES_A_STEP:] = [f"and {len(lines) - _LINES_A_STEP} more difference(s)"]
        first = next(iter(differences))
        self._note(step, f"{describe(first, self._source.entries.get(first))} is not the same")
        return self._show(step, "differs", [f"here: {trouble}", *lines] if trouble else lines)

    def stopped(self, step: Step, cause: str) -> None:
        """Tell of a step that could be neither done again nor copied."""
        self._note(step, cause)
        self._show(step, "stops", [f"it cannot be done again, and its results are gone: {cause}"])

    def _note(self, step: Step, cause: str) -> None:
        here = f"step {step.number} ({one_line(step)}): {cause}"
        self.first_difference = self.first_difference or here
        build = self._source.catalogue.work(step.number)[1].get("build")
        self._makers[f"Mapocho {step.version}" + (f" ({build})" if build else "")] = None

    def _show(self, step: Step, word: str, lines: list[str]) -> None:
        head = f"{step.number:>5}  {word}  {one_line(step)}"
        self._screen.write("\n         ".join([head, *lines]))
        self._screen.flush()

    def _measured(self, step: Step, keys: list[Key]) -> dict[Key, list[str]]:
        """Return how the entries' values differ. One may have another hash and the same values."""
        if not keys:
            return {}
        before, after = entries_left_by(self._source, step), Catalogue(self._target).entries()
        found = {}
        for key in keys:
            name = describe(key, before.get(key) or after.get(key))
            try:
                if fingerprint(before.get(key)) != self.logged.get(" ".join(key)):
                    raise MapochoError("the values of then are no longer kept")
                found[key] = self._compared(key, before, after)
            except MapochoError as error:
                found[key] = [f"{name}: its hash differs; {error.cause}"]
        return {key: lines for key, lines in found.items() if lines}

    def _compared(self, key: Key, before: dict[Key, Entry], after: dict[Key, Entry]) -> list[str]:
        stores = self._source.objects, ObjectStore(self._target / OBJECTS_NAME)
        old, new = (
            Bank.of_entries(self._target, {key: entries[key]} if key in entries else {}, store)
            for entries, store in zip((before, after), stores, strict=True)
        )
        lines = list(differences := Differences(old, new, 0))
        self._largest = max(self._largest, differences.largest)
        return lines

    def verdict(self, count: int, path: Path) -> str:
        """Return the closing words: that all is the same, or where it first differs."""
        if not self.first_difference:
            what = "value" if self._has_other_hashes else "hash"
            return f"Replayed {count} step(s) into {self._target}: every {what} is the same."
        sentences = [f"The first difference is in {self.first_difference}."]
        if self._largest:
            sentences.append(
                f"Numbers differ by up to {self._largest:.1e}: relatively, or absolutely below 1."
            )
        sentences += [
            f"Those steps were made by {' and '.join(self._makers)}.",
            f"This replay is by Mapocho {VERSION} ({build_description()}).",
            f"`mapocho diff {path} {self._target}` lists what differs in the end.",
        ]
        return "\n".join(sentences)
