"""GMNS's uses, and groups of uses, as the mode letters c auto, t bus, w walk and y bike."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from ...common.errors import MapochoError
from ..sheets.csv_reading import CsvFile

_USES = {
    "c": "auto car cars sov motor_vehicle drive",
    "t": "bus transit tram rail",
    "w": "walk foot pedestrian",
    "y": "bike bicycle",
    "ctwy": "all",
    # A link that only these may use is closed to the general traffic of mode c.
    "": "hov2 hov3+ truck taxi none",
}
_LETTERS = {word: letters for letters, words in _USES.items() for word in words.split()}
_AEQUILIBRAE = {"c": "auto", "t": "bus", "w": "walk", "b": "bike"}


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;|]+", text.lower())


class Uses:
    """Translates a network's allowed_uses, with any groups that it defines, into mode letters."""

    def __init__(self, groups: CsvFile | None, definitions: CsvFile | None) -> None:
        self._groups: dict[str, list[str]] = {}
        for _, row in groups.rows if groups else ():
            self._groups.setdefault(row["use_group"].lower(), []).extend(_words(row["uses"]))
        defined = [row["use"].lower() for _, row in definitions.rows] if definitions else []
        self._letters = dict.fromkeys(defined, "") | _LETTERS
        self.without_mode = Counter[str]()  # the rows that allow each such use, and no cars

    def _single(self, use: str, within: frozenset[str] = frozenset()) -> Iterator[str]:
        if use in self._groups and use not in within:
            for member in self._groups[use]:
                yield from self._single(member, within | {use})
        elif use in self._letters:
            yield use
        elif use not in within:
            known = ", ".join(_LETTERS)
            hint = f"define it in use_group.csv or use_definition.csv, or write {known}"
            raise MapochoError(f"the use '{use}' is not known", hint)

    def letters(self, row: Mapping[str, str]) -> str:
        """Return the modes that a link or a movement allows; all if it does not say."""
        if row.get("modes") and not row.get("allowed_uses"):
            given = [_AEQUILIBRAE.get(letter, letter) for letter in row["modes"]]
        elif not (given := _words(row.get("allowed_uses", ""))):
            return _LETTERS["all"]
        uses = {single for use in given for single in self._single(use)}
        letters = "".join(sorted({letter for use in uses for letter in self._letters[use]}))
        if "c" not in letters:
            self.without_mode.update(use for use in uses - {"none"} if not self._letters[use])
        return letters
