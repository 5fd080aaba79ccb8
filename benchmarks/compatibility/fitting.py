"""A small bank, and the changes that bring it to the state which a macro expects."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from replay import Memory, NoScreen, Step

from mapocho.common.errors import MapochoError
from mapocho.databank.bank import Bank
from mapocho.databank.network.editing import ScenarioEditor
from mapocho.databank.network.scenario import (
    Assignment,
    Extra,
    Kind,
    Mode,
    ModeType,
    Scenario,
    Vehicle,
)
from mapocho.interpreter.language.endings import EndOfRun
from mapocho.interpreter.language.frames import Frame
from mapocho.interpreter.language.keyboard import PipedKeyboard
from mapocho.interpreter.language.macro_files import MacroFile
from mapocho.interpreter.language.processor import Processor
from mapocho.interpreter.menu.main_menu import main_menu
from mapocho.modules.dialog.questions import first_field
from mapocho.modules.dialog.session import Session

# Letters and numbers that no macro uses.
_CAR, _BUS, _WALK, _VEHICLE, _DEMAND = "ç", "ß", "ø", 9999, "ms999999"
_MATRIX = re.compile(r'\bm[fods](?:[0-9]+\b|"[^"]+")', re.IGNORECASE)
_KINDS: tuple[Kind, ...] = ("link", "node", "segment", "line", "turn")
_FILES = ("batchin", "batchout", "reports")
_RECENT, _MOST_CLASSES = 20, 12


class Change(NamedTuple):
    apply: Callable[..., None]
    arguments: tuple[Any, ...] = ()


@cache
def _network() -> Scenario:
    """Three zones on a road that has a turn and a bus line."""
    editor = ScenarioEditor(Scenario(1), np.dtype(np.float32))
    for letter, kind in zip((_CAR, _BUS, _WALK), ModeType, strict=False):
        editor.put_mode(Mode(letter, "", kind, speed="4"))
    editor.put_vehicle(Vehicle(_VEHICLE, "", _BUS, 1, 1, 1))
    stops = [900_001, 900_002, 900_003]
    for node in (1, 2, 3, *stops):
        editor.put_node(node, {"ci": node not in stops})
    for ends in (*enumerate(stops, 1), *pairwise(stops)):
        for i, j in (ends, ends[::-1]):
            data = dict.fromkeys(("length", "type", "lanes", "vdf", "ul1", "ul2", "ul3"), 1)
            editor.put_link(i, j, {"modes": _CAR + _BUS + _WALK, **data})
    bank = _bank_of(editor.finish())
    Path("turns").write_text("t turns\na 900002 900001 900003 -1\n")
    Path("lines").write_text(
        f"t lines\na bus {_BUS} {_VEHICLE} 10 20 bus 1 1 1\n 900001 900003\n", "utf-8"
    )
    _enter(bank, "batchin=turns;2.31;2;q;batchin=lines;2.21")
    return bank.scenario


def _bank_of(scenario: Scenario) -> Bank:
    memory = Memory()
    memory.put("setting", "precision", "float32")
    bank = Bank(memory)
    bank.put_scenario(scenario)
    bank.select_scenario(scenario.number)
    bank.put_function("fd1", "1")
    return bank


def new_memory() -> Memory:
    memory = _bank_of(_network()).storage
    assert isinstance(memory, Memory)
    return memory


def _enter(bank: Bank, answers: str) -> None:
    """Do what an earlier run would have done. A silent macro is not asked about reports."""
    screen = NoScreen()
    processor = Processor(Session(bank, screen), PipedKeyboard(io.StringIO(), screen), False)
    processor.frame = Frame(MacroFile(Path(), [f"~+;{answers}"]), Frame(), silent=True)
    try:
        main_menu(processor.session)
    except EndOfRun as ending:
        if ending.error:
            raise ending.error from None


def facts(bank: Bank) -> set[str]:
    """What a run has changed itself is no longer open to choice."""
    found = {*bank.storage.section("matrix"), *(f"{x}={bank.setting(x)}" for x in _FILES)}
    found |= {f"{x.number}{name}" for x in bank.scenarios for name in x.extras}
    kinds: tuple[Assignment, ...] = ("auto", "transit")
    return found | {
        f"{x.number}{kind}" for x in bank.scenarios for kind in kinds if x.has_results(kind)
    }


def _matrix(bank: Bank, text: str, value: float | None = 1, kind: str = "mf") -> None:
    """None deletes. One that is named takes a number out of the macro's way."""
    matrices = bank.matrices
    if (matrix := matrices.find(text)) is None:
        is_typed = re.match(r"m[fods]", text, re.IGNORECASE)
        matrix = matrices.new(text if is_typed else kind + text)
        if matrix.name:
            matrix = replace(matrix, number=500_000 + len(bank.storage.section("matrix")))
            while matrices.find(matrix.key):
                matrix = replace(matrix, number=matrix.number + 1)
    if value is None:
        matrices.delete(matrix)
    else:
        matrices.put(matrix.reset(value))


def _extras(bank: Bank, names: tuple[str, ...], kind: Kind | None, number: int = 0) -> None:
    scenario = bank.scenario_number(number) if number else bank.scenario
    for name in names:
        scenario = scenario.without_extra(name) if name in scenario.extras else scenario
        scenario = scenario.with_extra(name, Extra(kind, "", 1), bank.dtype) if kind else scenario
    bank.put_scenario(scenario)


def _scenario(bank: Bank, number: int) -> None:
    bank.put_scenario(replace(_network(), number=number))


def _no_scenario(bank: Bank, number: int) -> None:
    if number == bank.scenario.number:
        bank.put_scenario(replace(bank.scenario, number=number + 500_000))
        bank.select_scenario(number + 500_000)
    bank.storage.put("scenario", str(number), None)


def _modes(bank: Bank, letters: str, kind: ModeType) -> None:
    modes = {letter: Mode(letter, "", kind, speed="4") for letter in letters if letter.isalpha()}
    bank.put_scenario(replace(bank.scenario, modes={**bank.scenario.modes, **modes}))


def _no_mode(bank: Bank, letter: str) -> None:
    modes = {each: mode for each, mode in bank.scenario.modes.items() if each != letter}
    bank.put_scenario(replace(bank.scenario, modes=modes))


def _vehicle(bank: Bank, number: int, exists: bool) -> None:
    kept = [each for each in bank.scenario.vehicles if each.number != number]
    bank.put_scenario(replace(bank.scenario, vehicles=kept + [Vehicle(number, "", _BUS)] * exists))


def _zones(bank: Bank, numbers: tuple[int, ...]) -> None:
    editor = ScenarioEditor(bank.scenario, bank.dtype)
    for number in numbers:
        editor.put_node(number, {"ci": 1})
    bank.put_scenario(editor.finish())


def _groups(bank: Bank, *names: str) -> None:
    records = [f"a {name}: {zone}\n" for name, zone in zip(names, bank.zones, strict=False)]
    Path("groups").write_text("".join(["t groups\n", *records]))
    _enter(bank, "batchin=groups;3.01;1;q;batchin=^")


def _no_results(bank: Bank, assignment: Assignment) -> None:
    bank.put_scenario(bank.scenario.without_results(assignment))


def _results(bank: Bank, assignment: str, classes: int = 1, number: int | None = None) -> None:
    current = bank.scenario.number
    bank.select_scenario(current if number is None else number)
    _matrix(bank, _DEMAND)
    if "fd1" not in bank.functions:
        bank.put_function("fd1", "1")
    prepare = f"5.11;2;~?q=2;2;{_DEMAND};;;;;;;;*;1;1;1;1;1;1;1;1;n"
    answers = {
        "auto": f"5.25;2;~?q=2;2;1;{f'{_CAR};;{_DEMAND};' * classes};~?q=3;3;;;;;;1;;;",
        "transit": f"{prepare};5.31",
        "auto set-up": f"5.11;1;~?q=2;2;1;1;{_DEMAND};;;;1;;",
        "transit set-up": prepare,
        "strategies": f"5.32;1;{_DEMAND};*;~?q=1;y;1;1;1;1;1;1;1;1;0;1;1;;1;",
    }
    _enter(bank, answers[assignment])
    bank.select_scenario(current)


def foresee(step: Step, text: str) -> None:
    """Stock the other bank of 1.31; and supply plainly needed matrices, to save a retry each."""
    bank, frame, prompt = step.session.bank, step.frame, step.answers[-1][0].prompt
    if step.module == "1.31" and "there" in prompt:
        bank = step.other_bank
        with suppress(MapochoError):
            if (name := first_field(text)).isdigit():
                _scenario(bank, int(name))
            elif name and not bank.matrices.find(name):
                _matrix(bank, name)
    elif not prompt.startswith("Expression"):
        lines = frame.macro.lines[frame.line + 1 : frame.line + 2] if frame.macro else []
        following = next(iter(frame.parts or lines), "")
        if "atrix" not in prompt or first_field(following) not in ("n", "no"):
            return
    for name in _MATRIX.findall(text):
        with suppress(MapochoError):
            if not bank.matrices.find(name):
                _matrix(bank, name)


def supplies(step: Step) -> Iterator[Change]:
    """Yield the changes that the error itself asks for."""
    assert step.error
    cause, bank = step.error.cause, step.session.bank
    recent = [text for _, text, _ in step.answers[-_RECENT:]]
    # A stray y, yes or number must not be taken for the name of a matrix.
    if match := re.match(r'matrix (m[fods].+|".+"|[a-z]\S{3,}) does not', cause, re.IGNORECASE):
        yield from (Change(_matrix, (match[1], 1, kind)) for kind in ("mf", "ms", "mo", "md"))
    elif match := re.match(r"(m[fods]\S+) is (negative|0 where)", cause):
        yield Change(_matrix, (match[1],))
    elif match := re.match(r"there is no (?:extra )?attribute (@\w+)", cause):
        number = int(first_field(recent[-2])) if step.error.question == "Attribute there" else 0
        yield from (Change(_extras, ((match[1].lower(),), kind, number)) for kind in _KINDS)
    elif match := re.match(r"the extra attribute (@\w+) already", cause):
        yield Change(_extras, ((match[1],), None))
    elif match := re.search(r"(?:no scenario|^scenario(?= \d+ has no (?:c|auto m))) (\d+)", cause):
        yield Change(_scenario, (int(match[1]),))
    elif match := re.search(r"scenario (\d+) already|already a scenario (\d+)", cause):
        yield Change(_no_scenario, (int(match[1] or match[2]),))
    elif match := re.match(r"'(\w+)' are not modes|(?:there is no )?mode (\w)\b", cause):
        for kind in (ModeType.TRANSIT, ModeType.AUXILIARY_AUTO, ModeType.AUXILIARY_TRANSIT):
            yield Change(_modes, (match[1] or match[2], kind))
    elif match := re.match(r"'(\w)' is not a free mode", cause):
        yield Change(_no_mode, (match[1],))
    elif match := re.match(r"(there is no )?vehicle (\d+)", cause):
        yield Change(_vehicle, (int(match[2]), bool(match[1])))
    elif match := re.search(r"function (f[dtp]\d+),? (which )?does not", cause):
        yield Change(Bank.put_function, (match[1], "1"))
    elif match := re.match(r"a function uses (\w+)", cause):
        yield Change(Bank.set_setting, (match[1], "1"))
    elif match := re.search(r"results of (\w+) assignment, and scenario (\d+)", cause):
        yield Change(_results, (match[1], 1, int(match[2])))
    elif match := re.match(r"no (auto|transit) assignment is prepared", cause):
        yield Change(_results, (f"{match[1]} set-up",))
    elif "zone" in cause:
        yield Change(_groups, tuple(re.findall(r"\bg[a-z]\d+", " ".join(recent))))
        numbers = [int(x) for text in recent for x in re.findall(r"(?<![\w.])[1-9]\d{0,4}\b", text)]
        yield Change(_zones, (tuple(sorted({*numbers} - {*bank.zones})),))
    if step.module == "4.12":
        for name in re.findall(r"\bf[dtp]\d+", " ".join(recent)):
            yield Change(Bank.put_function, (name, None if name in bank.functions else "1"))


def choices(step: Step, bank: Bank, settled: set[str]) -> Iterator[Change]:
    """Yield the states that an earlier run may have left; `bank` is the one the step began with."""
    recent = [text for _, text, _ in reversed(step.answers[-_RECENT:])]
    number, module = bank.scenario.number, step.module or ""
    for which in _FILES:
        if not any(fact.startswith(f"{which}=") for fact in settled):
            asks = bank.setting(which, [""])[-1].endswith("?")
            yield Change(Bank.set_setting, (which, None if asks else ["?"]))
    for name in dict.fromkeys(map(first_field, recent)):
        with suppress(MapochoError):
            if re.fullmatch(r'm[fods]("[^"]+"|\w+)', name, re.IGNORECASE):
                found = bank.matrices.find(name)
                if (found.key if found else name) not in settled:
                    yield Change(_matrix, (name, None if found else 1))
                if module == "3.22" and name.startswith(("mo", "md")):  # equal totals, or not
                    yield from (Change(_matrix, (name, value)) for value in (1, 2))
    extras = dict.fromkeys(re.findall(r"@\w+", " ".join(recent).lower()))
    names = tuple(x for x in extras if x in bank.scenario.extras and f"{number}{x}" not in settled)
    for group in (names, *((name,) for name in names)) if names else ():
        yield from (Change(_extras, (group, kind)) for kind in _KINDS)
    if module >= "5":
        if f"{number}auto" not in settled:
            yield Change(_no_results, ("auto",))
            for classes in range(1, _MOST_CLASSES + 1 if module == "6.16" else 2):
                yield Change(_results, ("auto", classes))
        if f"{number}transit" not in settled:
            yield Change(_no_results, ("transit",))
            yield Change(_results, ("strategies" if module == "6.27" else "transit",))
