"""A project's batch files, whose records change its base's network and functions."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import Place
from ...databank.network.editing import InUseError, Row, ScenarioEditor
from ...databank.network.scenario import Scenario
from ..emme.batch import Record, Section, read_batch
from ..emme.function_batch import function_section
from ..emme.network_batch import network_sections
from ..faults import Findings, noting


class ProjectEditor(ScenarioEditor):
    """An editor that puts off a removal until all the files are read, if the thing is still used.

    So network.in may delete a link that a line leaves only in lines.in, which is read later.
    """

    def __init__(self, scenario: Scenario, dtype: np.dtype[Any], found: Findings) -> None:
        super().__init__(scenario, dtype)
        self._found, self._place = found, Place("")
        self._put_off: list[tuple[int, Place, Callable[[], None]]] = []

    def read(self, path: Path, functions: dict[str, str]) -> Counter[str]:
        """Apply a file's records, and return how many did what."""
        counts = Counter[str]()

        def apply(section: Section, record: Record) -> None:
            self._place = record.place
            section.apply(record)

        def clear(name: str, section: Section) -> None:
            cause = f"'t {name} init' deletes all the base's {name}"
            self._found.warn(Place(str(path)), cause, "leave out init to keep them")
            counts[f"{name} cleared"] += 1
            section.clear()

        sections = {
            name: each._replace(apply=partial(apply, each), clear=partial(clear, name, each))
            for name, each in (network_sections(self) | function_section(functions)).items()
        }
        outcome = read_batch(path, sections)
        self._found.faults += outcome.faults
        return counts + outcome.counts

    def _now_or_later(self, turn: int, change: Callable[..., None], *arguments: object) -> None:
        try:
            change(*arguments)
        except InUseError:
            self._put_off.append((turn, self._place, partial(change, *arguments)))

    def put_link(self, i: int, j: int, values: Row) -> None:
        """Add or change a link, or wait until no line needs a mode that it loses."""
        self._now_or_later(0, super().put_link, i, j, values)

    def delete_link(self, i: int, j: int) -> None:
        """Delete a link, or wait until its lines are gone."""
        self._now_or_later(0, super().delete_link, i, j)

    def delete_node(self, number: int) -> None:
        """Delete a node, or wait until its links are gone."""
        self._now_or_later(1, super().delete_node, number)

    def delete_vehicle(self, number: int) -> None:
        """Delete a vehicle, or wait until its lines are gone."""
        self._now_or_later(1, super().delete_vehicle, number)

    def delete_mode(self, letter: str) -> None:
        """Delete a mode, or wait until its links and vehicles are gone."""
        self._now_or_later(2, super().delete_mode, letter)

    def finish(self) -> Scenario:
        """Make the changes that were put off, and return the new scenario."""
        for _, place, change in sorted(self._put_off, key=lambda each: each[0]):
            with noting(self._found.faults, place):
                change()
        return super().finish()
