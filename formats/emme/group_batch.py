"""Batch records of zone groups."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...common.errors import MapochoError, Place
from ...common.numbers import read_integer
from ...databank.bank import Bank
from ...databank.ensembles import Ensemble, ensemble_name
from ..faults import noting
from ..text_files import Readable
from .batch import Outcome, Record, Section, read_batch, without_comment

_RECORD = re.compile(r"\s*(g[a-z])([0-9]{0,9})\s*(?::(.*))?", re.IGNORECASE)


def read_groups(path: Readable, bank: Bank) -> Outcome:
    """Read a file of zone groups into a bank's ensembles."""
    reader = _Reader(bank)
    section = Section(reader.apply, reader.clear, continued=True, bare=True)
    read_batch(path, {"groups": section}, reader.outcome)
    reader.store()
    return reader.outcome


class _Reader:
    def __init__(self, bank: Bank) -> None:
        self._bank = bank
        self._zones = set(bank.zones.tolist())
        self._groups: dict[str, dict[int, int]] = {}
        self._unknown: list[Place] = []
        self.outcome = Outcome()

    def clear(self) -> None:
        self._groups.clear()
        for name in list(self._bank.ensembles):
            self._bank.put_ensemble(name, None)

    def apply(self, record: Record) -> None:
        for place, text in [(record.place, record.text), *record.more]:
            with noting(self.outcome.faults, place):
                self._line(record.code if place is record.place else "a", text, place)

    def _line(self, code: str, text: str, place: Place) -> None:
        if not (match := _RECORD.fullmatch(text.rstrip())):
            raise MapochoError("the record cannot be read", "write: a ga3: zone zone ...")
        name, group, rest = ensemble_name(match[1]), match[2], match[3] or ""
        if code == "d" and group:
            raise MapochoError(f"a d record clears a whole ensemble, as in: d {name}")
        if code == "d":
            self._groups.pop(name, None)
            self._bank.put_ensemble(name, None)
        elif not group:
            described = replace(self._bank.ensemble(name), description=rest.strip())
            self._bank.put_ensemble(name, described)
        else:
            words = without_comment(rest).replace(",", " ").split()
            zones = [read_integer(word, "a zone") for word in words]
            self._unknown += [place for zone in zones if zone not in self._zones]
            known = self._zones.intersection(zones)
            self._groups.setdefault(name, {}).update(dict.fromkeys(known, int(group)))

    def store(self) -> None:
        for name, by_zone in self._groups.items():
            zones, groups = np.array(sorted(by_zone.items()), np.int64).reshape(-1, 2).T
            self._bank.put_ensemble(name, self._bank.ensemble(name).with_groups(zones, groups))
        if self._unknown:
            cause = f"{len(self._unknown)} zone(s) skipped, from here on, that do not exist"
            self.outcome.faults.append(MapochoError(cause, place=self._unknown[0]))


def punch_groups(name: str, ensemble: Ensemble, bank: Bank) -> Iterator[str]:
    """Yield the records that make an ensemble again."""
    yield from ("t groups", f"d {name}", f"a {name}: {ensemble.description}")
    for zone, group in zip(bank.zones, ensemble.groups_of(bank.zones), strict=True):
        if group:
            yield f"a {name}{group}: {zone}"
