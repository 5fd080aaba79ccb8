"""A module's questions, found by walking its real dialog in a dry run on a small bank."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...common.errors import MapochoError, Place
from ...databank.bank import Bank
from ...databank.dry_bank import DryBank
from ...databank.network.editing import ScenarioEditor
from ...databank.network.scenario import Extra, SavedStrategies, Scenario
from ...databank.network.setups import AutoClass, AutoSetup, TransitSetup
from ...formats.emme.batch import read_batch
from ...formats.emme.network_batch import network_sections
from ...formats.text_files import Content
from ...modules.dialog.permissions import Permissions
from ...modules.dialog.questions import ENTER, YES_NO, Dialog, LeaveModule, Question
from ...modules.registry import find_module
from ...operations.assignment.stand_ins import pretend_traffic, pretend_transit
from ..checker.dry_session import DrySession

_NETWORK = """t modes
a c 'car' 1 1
a b 'bus' 2 1
a w 'walk' 3 1 0 0 0 0 5
t vehicles
a 1 'bus' b
t nodes
a* 1 0 0
a* 2 1 0
t links
a 1 2 1 cbw 1 1 1
"""
# Tried in turn, after the question's own words.
_GUESSES = ("1", "9", "@new", "fd1", "z", "ga", "all", "1,1", "mf1,mf2", "bank", "")
_WORDS_TRIED, _MOST_QUESTIONS = 12, 150
# The questions that follow any result, which the manual explains once.
_ASIDES = ("Change its header", "Change its description", "Press Enter to go on")
Walk = list[tuple[Question, str]]


class Step(NamedTuple):
    """One question in a module's outline, indented under the answers that lead to it."""

    question: Question
    depth: int
    condition: str = ""  # the answers after which it comes, with those below it of the same depth
    is_result: bool = False


class _Enough(Exception):
    pass


def _key(question: Question) -> tuple[object, ...]:
    """The same question may be asked for class 1, class 2 and so on."""
    return re.sub(r"\d[\d.e+]*| \(or none\)", "", question.prompt), *question.choices


def _sample_bank(module: str) -> DryBank:
    editor = ScenarioEditor(Scenario(1), dtype := np.dtype(np.float64))
    read_batch(Content("network", _NETWORK.encode()), network_sections(editor))
    scenario = editor.finish().with_extra("@link", Extra("link"), dtype)
    bank = DryBank(Bank.in_memory(scenario.with_extra("@turn", Extra("turn"), dtype)).storage)
    bank.put_function("fd1", "length")
    for name in ("mf1", "mo1", "md1", "ms1"):
        bank.matrices.put(bank.matrices.new(name))
    auto, transit = AutoSetup([AutoClass("mf1")]), TransitSetup("mf1", "bw")
    pretend_traffic(bank, auto, module)
    pretend_transit(bank, np.zeros(0, bool))
    saved = SavedStrategies(transit, scenario := bank.scenario)
    bank.put_scenario(replace(scenario, auto_setup=auto, transit_setup=transit, strategies=saved))
    return bank


class _Walker:
    """An answer source. After its plan, it gives the first answer that is taken."""

    silent = False
    place: Place | None = None

    def __init__(self, plan: Sequence[str], matrix: str) -> None:
        self._plan, self._liked = plan, ("all", "length", matrix)
        self.has_failed = False
        self.asked: Walk = []
        self._untried: Iterator[str] = iter(())
        self._was_refused = False

    def answer(self, question: Question) -> str:
        is_repeated = bool(self.asked) and _key(self.asked[-1][0]) == _key(question)
        self.has_failed |= self._was_refused and not is_repeated
        if not (self._was_refused and is_repeated):
            self._untried = iter(self._answers(question))
            self.asked.append((question, ""))
        self._was_refused = False
        if (text := next(self._untried, None)) is None:
            raise _Enough
        self.asked[-1] = question, text
        return text

    def reject(self, error: MapochoError) -> None:
        self._was_refused = True

    def _answers(self, question: Question) -> list[str]:
        if len(self.asked) < len(self._plan):
            return [self._plan[len(self.asked)]]
        is_again = any(_key(earlier) == _key(question) for earlier, _ in self.asked)
        if (is_again and question.optional and question.kind) or len(self.asked) > _MOST_QUESTIONS:
            raise _Enough
        if question.kind == YES_NO or question.prompt in _ASIDES:
            return ["n" if question.kind == YES_NO else ""]
        words = sorted(question.words(), key=lambda word: word not in self._liked)
        if question.kind != ENTER:
            if is_again:
                return words[-1:]
            return words[1:] if question.choices[0] == "give up" else words
        ends_list = is_again and ("or none" in question.prompt or self.asked[-1][1] != "all")
        answers = [*words[:_WORDS_TRIED], *_GUESSES]
        return ["", *answers] if question.default or ends_list else answers


class _SampleSession(DrySession):
    def check_input(self, path: Path) -> None:
        self.append(path, ())

    def open_bank(self, name: str) -> Bank:
        return DryBank(self.bank.storage)


class _Outliner:
    def __init__(self, module: str, folder: Path) -> None:
        self._module, self._folder, self._sample = module, folder, _sample_bank(module)

    def walk(self, plan: Sequence[str]) -> Walk:
        """Some operations take a vector and no full matrix."""
        walker = self._walker(plan, "mf1")
        return (self._walker(plan, "mo1") if walker.has_failed else walker).asked

    def _walker(self, plan: Sequence[str], matrix: str) -> _Walker:
        bank, allowed = DryBank(self._sample.storage), Permissions(outside=True)
        session = _SampleSession(bank, allowed, self._folder, lambda _: None)
        session.dialog = Dialog(walker := _Walker(plan, matrix), session.warn)
        session.enter_module(self._module)
        with suppress(_Enough, LeaveModule, MapochoError):
            find_module(self._module).dialog()(session)
        return walker

    def steps(self, walk: Walk, part: range, depth: int, above: set[object]) -> list[Step]:
        """Return a part of a walk. What other answers add to it is put where it would come."""
        own: dict[object, int] = {}
        for index in part:
            if (key := _key(walk[index][0])) not in above and walk[index][0].prompt not in _ASIDES:
                own.setdefault(key, index)
        added: defaultdict[int, list[Step]] = defaultdict(list)
        for index in own.values():
            for position, steps in self._added_by(walk, index, depth, above | own.keys()):
                added[min(position, part.stop)] += steps
        found = []
        for index in part:
            found += added[index]
            if index in own.values():
                is_result = index + 1 < len(walk) and walk[index + 1][0].prompt == _ASIDES[0]
                found.append(Step(walk[index][0], depth, "", is_result))
        return found + added[part.stop]

    def _added_by(
        self, walk: Walk, index: int, depth: int, known: set[object]
    ) -> Iterator[tuple[int, list[Step]]]:
        (question, given), start = walk[index], index + 1
        runs: dict[tuple[object, ...], tuple[int, list[str], list[Step]]] = {}
        for answer in question.words() if question.kind != ENTER else ():
            plan = [*(text for _, text in walk[:index]), answer]
            other = walk if answer == given else self.walk(plan)
            before, after = ([_key(asked) for asked, _ in each[start:]] for each in (walk, other))
            for change, _, end, first, last in SequenceMatcher(None, before, after).get_opcodes():
                part = range(start + first, start + last)
                if change != "equal" and (steps := self.steps(other, part, depth + 1, known)):
                    name = end, *(_key(step.question) for step in steps)
                    runs.setdefault(name, (start + end, [], steps))[1].append(answer)
        for position, answers, steps in runs.values():
            condition = f"if {question.prompt.partition(':')[0]} = {', '.join(answers)}"
            yield position, [steps[0]._replace(condition=condition), *steps[1:]]


def outline(module: str) -> list[Step]:
    """Return a module's questions in order, with those that only some answers lead to."""
    with tempfile.TemporaryDirectory() as scratch:
        outliner = _Outliner(module, Path(scratch))
        first = (walk := outliner.walk([]))[0][0]
        if not (first.optional and first.kind):
            return outliner.steps(walk, range(len(walk)), 0, set())
        found, opening = [Step(first, 0)], [text for _, text in walk]
        for choice, label in first.words().items():
            walk, start = outliner.walk([choice]), 1
            if len(walk) == 1:  # it may need the first operation to have been done
                walk, start = outliner.walk([*opening, choice]), len(opening) + 1
            if steps := outliner.steps(walk, range(start, len(walk)), 1, set()):
                found += [steps[0]._replace(condition=f"{choice} {label}"), *steps[1:]]
        return found
