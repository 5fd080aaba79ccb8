"""How many of the slips that make a standard macro fail are found by `mapocho check`.

    python benchmarks/check_mutants.py [COUNT] [SEED]

Each mutant has one line deleted, or one character dropped, doubled, replaced or swapped. It is
checked, and really run, on the four-zone test city.
"""

import io
import random
import shutil
import string
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from mapocho.common.errors import MapochoError
from mapocho.databank.bank import Bank
from mapocho.history.making import make_bank
from mapocho.interpreter.checker.passes import check_macro
from mapocho.interpreter.language.endings import EndOfRun
from mapocho.interpreter.language.keyboard import PipedKeyboard
from mapocho.interpreter.language.macro_files import STANDARD_MACROS
from mapocho.interpreter.language.watchers import Watcher
from mapocho.interpreter.runs import Run
from mapocho.modules.dialog.permissions import Permissions
from mapocho.modules.dialog.questions import Question
from mapocho.reports.terminal import Terminal

_CITY = Path(__file__).parents[1] / "tests" / "cases" / "tiny-city"
_OBSERVED = {
    "modes": "purpose,class,mode,trips\nwork,nocar,wk,1\nwork,nocar,bs,2\nwork,nocar,mt,2\n",
    "lengths": "purpose,mean_km\nother,3.2\n",
}
_ARGUMENTS = {
    "stgo": ["max_loops=12"],
    "calibrate": ["max_rounds=25", "share_tolerance=1", "length_tolerance=2"],
    "assign": ["demand=cars", "length_weight=0.1", "times=skim"],
}
# A slip shows only in a line that is run, and these are for tables that the tiny city lacks.
_NOT_RUN = {"riders", "roads", "periods", "3_transit.mac", "class.mac"}
_ENDLESS = 150_000  # lines: several times what any of these runs needs
OUTCOMES = {0: "succeeds", 1: "stops with an error, or never ends", 3: "does not converge"}


class Mutant(NamedTuple):
    file: Path
    line: int
    text: str | None  # None if the line was deleted

    @property
    def macro(self) -> str:
        return self.file.parts[0].removesuffix(".mac")


class Result(NamedTuple):
    mutant: Mutant
    status: int  # of the real run
    is_caught: bool
    message: str


class _Limit(Watcher):
    lines = 0

    def before(self, question: Question, written: str) -> bool:
        self.lines += 1
        if self.lines > _ENDLESS:
            raise EndOfRun(1, MapochoError("it never ends"))
        return True


def mutants(count: int, seed: int) -> Iterator[Mutant]:
    lines = [
        (path.relative_to(STANDARD_MACROS), index, line)
        for path in sorted(STANDARD_MACROS.rglob("*.mac"))
        if path.relative_to(STANDARD_MACROS).parts[0].removesuffix(".mac") in _ARGUMENTS
        and _NOT_RUN.isdisjoint(path.relative_to(STANDARD_MACROS).parts)
        for index, line in enumerate(path.read_text().splitlines())
        if line.strip() and not line.lstrip().startswith("~#")
    ]
    chance = random.Random(seed)
    for file, index, line in chance.choices(lines, k=count):
        at = chance.choice([n for n, mark in enumerate(line) if mark != " "])
        before, mark, after = line[:at], line[at], line[at + 1 :]
        typos = "", 2 * mark, chance.choice(string.ascii_lowercase + string.digits)
        texts = [before + each + after for each in typos] + [before + after[:1] + mark + after[1:]]
        yield Mutant(file, index, chance.choice([None, None, *texts]))


def _real_run(path: Path, macro: str, arguments: list[str]) -> tuple[int, str]:
    screen = Terminal(io.StringIO(), errors := io.StringIO())
    with Bank.open(path) as bank:
        run = Run(bank, screen, PipedKeyboard(io.StringIO(), screen), Permissions(), console=False)
        try:
            run.start(macro, arguments)
        except MapochoError as unreadable:
            return 1, str(unreadable)
        run.processor.watchers.append(_Limit(run.processor))
        return run.finish(), errors.getvalue()


def _first_fault(path: Path, macro: str, arguments: list[str]) -> MapochoError | None:
    with Bank.open(path, write=False) as bank:
        try:
            found = check_macro(bank, macro, arguments, Permissions())
            return next((each.error for each in found if each.severity == "fault"), None)
        except MapochoError as unreadable:
            return unreadable


def _fresh_bank(folder: Path) -> Path:
    city = shutil.copytree(_CITY, folder / "city")
    for name, text in _OBSERVED.items():
        (city / f"observed_{name}.csv").write_text(text)
    make_bank(path := folder / "fresh", city, Terminal(io.StringIO(), sys.stderr))
    (folder / "cars.mac").write_text('~calc mf"cars" = 90 * (p != q) * (p < 5) * (q < 5)\n')
    _real_run(path, str(folder / "cars.mac"), [])
    return path


def trial(mutant: Mutant, fresh: Path, folder: Path) -> Result:
    """A file in the working folder takes the place of the standard one."""
    lines = (STANDARD_MACROS / mutant.file).read_text().splitlines()
    lines[mutant.line : mutant.line + 1] = [] if mutant.text is None else [mutant.text]
    (folder / mutant.file).parent.mkdir(parents=True)
    (folder / mutant.file).write_text("\n".join([*lines, ""]))
    arguments = _ARGUMENTS[mutant.macro]
    with chdir(folder):
        fault = _first_fault(fresh, mutant.macro, arguments)
        status, errors = _real_run(shutil.copytree(fresh, folder / "bank"), mutant.macro, arguments)
    return Result(mutant, status, fault is not None, errors if status else str(fault))


def results(count: int, seed: int) -> list[Result]:
    with tempfile.TemporaryDirectory() as scratch:
        fresh = _fresh_bank(folder := Path(scratch))
        for macro, arguments in _ARGUMENTS.items():
            status, errors = _real_run(shutil.copytree(fresh, folder / macro), macro, arguments)
            assert status == 0, f"{macro} fails unchanged: {errors}"
        return [trial(each, fresh, folder / str(n)) for n, each in enumerate(mutants(count, seed))]


def main(count: int = 400, seed: int = 1) -> None:
    found = results(count, seed)
    for mutant, status, is_caught, message in found:
        if bool(status) != is_caught:
            verdict = f"{'flagged' if is_caught else 'missed'}, though it {OUTCOMES[status]}"
            print(f"{mutant.file}:{mutant.line + 1} {verdict}\n    {mutant.text or '(deleted)'}")
            print(f"    {message.strip().splitlines()[0][:150]}")
    counts = Counter((each.status, each.is_caught) for each in found)
    print("\n| The real run | Mutants | Found by check |\n|---|---|---|")
    for status, outcome in OUTCOMES.items():
        caught = counts[status, True]
        print(f"| {outcome} | {caught + counts[status, False]} | {caught} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
