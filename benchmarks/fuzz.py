"""Feed generated macros, expressions and batch files to their parsers, and to what lies behind.

    python benchmarks/fuzz.py [COUNT] [SEED]

Commands and expressions are derived from the product's own grammars, and batch records from their
layouts; a third of the texts are then mangled. A traceback, or an input that takes over five
seconds, is a finding. No shell command is allowed, and files are written in a scratch folder only.
"""

import io
import random
import re
import signal
import sys
import tempfile
import traceback
from collections import defaultdict
from collections.abc import Callable
from contextlib import chdir, suppress
from importlib.resources import files
from pathlib import Path

from lark import Lark

from mapocho.common.errors import MapochoError
from mapocho.databank.bank import Bank
from mapocho.databank.dry_bank import DryStorage
from mapocho.expressions.functions import FUNCTIONS
from mapocho.expressions.syntax import OPERATORS
from mapocho.formats.model_folder.reading import read_model
from mapocho.interpreter.language.endings import EndOfRun
from mapocho.interpreter.language.keyboard import PipedKeyboard
from mapocho.interpreter.language.watchers import Watcher
from mapocho.interpreter.runs import Run
from mapocho.modules.dialog.permissions import Permissions
from mapocho.modules.dialog.questions import Question
from mapocho.reports.terminal import Terminal

_CITY = Path(__file__).parents[1] / "tests" / "cases" / "tiny-city"
_NUMBERS = "0 1 2 3 4 11 12 13 .5 -1 250 251 1e20 1e39 1e308 1e999 2147483648 00 1_0 \u0663 \u00b2"
_MATRICES = 'mf1 mf1\' mo1 md1 ms1 mf2 ms0 mf99999999999 mf"a" "b" ms"_s"'
_KEYS = (
    "%1% %0% %x% %t1% %t1.-3% %r1.2_9% %rx% %gz% %ms1% %msx.n% %mf1.t% %row.zone% %total% %%% %p% %"
)
_NAMES = "p q ga volau length ui1 uj2 @a tmpl1 index hdwy us1 up1 row total zone trips clock"
_TERMINALS = {
    "NUMBER": _NUMBERS,
    "MATRIX": _MATRICES,
    "NAME": f"{_NAMES} {' '.join(FUNCTIONS)}",
    **dict.fromkeys(("OR", "AND", "CMP", "MINMAX", "ADD", "MUL", "POW"), " ".join(OPERATORS)),
    **dict.fromkeys(("READABLE", "NUMBER_REGISTER"), "x y z o p r1 r0 rx g1 gy r999 q e m s d t1"),
    "TEXT_REGISTER": "t0 t1 t9",
    "TEST": "= < > &",
    "IS": "=",
    "CHANGE": "= + - * / % & |",
    "TABLE": "zones productions modes mine",
    "WORD": "mf1 @a zones",
    "QUOTED": "'' 'a' '%t1%'",
    "SAME": "= !=",
    "LAST": "last\u00a0row\u00a0of",
    "KIND": "text number amount positive count a|b",
    "STATUS": "0 1 3",
    "VALUES": "1 work %x%",
}
_ANSWERS = "3.21 3.12 2.41 2.42 3.01 1.22 4.12 y n q r all * s=1 on=15 c=x el1=@a batchin=? ga1 1,2"
_VERBS = "show stats top histogram heatmap aggregate compare lengths links lines calc matrices"
# By module and section: the fields of a record. N is a number, and W a word.
_RECORDS = {
    "2.01;1": {"modes": "W 'W' N N N N N N N"},
    "2.02;1": {"vehicles": "N 'W' W N N N N N N N N"},
    "2.11": {"nodes": "N N N N N N W", "links": "N N N W N N N N N N"},
    "2.21": {"lines": "'W' W N N N 'W' N N N\n dwt=N ttf=N N N path=W N lay=N"},
    "2.31;2": {"turns": "N N N N N N N"},
    "3.01;1": {"groups": "W: N N N"},
    "3.11": {"matrices": "W W N 'W'\n N N:N N:N\n all W:N"},
    "4.11": {"functions": "W = E\n E"},
}
_WORDS = 'c b w cwb +c -b B1e yes ga ga1 gb2 fd1 ft1 fp0 mf1 mo1 ms1 mf"a" all incr * #1 \u00f1'
_MARKS = "~%'\";,:=()*/\\ \t\n\r\0\x1a-.e9\u2028\ufeff"
_MOST_LINES, _PATIENCE = 300, 5


class _Hang(BaseException):
    pass


class _Limit(Watcher):
    """A macro may loop for ever, by its own right."""

    lines = 0

    def before(self, question: Question, written: str) -> bool:
        self.lines += 1
        if self.lines > _MOST_LINES:
            raise EndOfRun
        return True


class Generator:
    def __init__(self, seed: int) -> None:
        self.chance = random.Random(seed)
        self._rules: defaultdict[tuple[str, str], list[list[str]]] = defaultdict(list)
        self._literals: dict[tuple[str, str], str] = {}
        for package, name in (
            ("expressions", "expression"),
            ("interpreter.language", "commands"),
            ("interpreter.language", "additions"),
        ):
            grammar = Lark(
                (files(f"mapocho.{package}") / f"{name}.lark").read_text("utf-8"), parser="lalr"
            )
            for rule in grammar.rules:
                self._rules[name, rule.origin.name].append([each.name for each in rule.expansion])
            self._literals |= {(name, each.name): each.pattern.value for each in grammar.terminals}

    def _one_of(self, words: str) -> str:
        return self.chance.choice(words.split(" ")).replace("\u00a0", " ")

    def _derived(self, grammar: str, symbol: str, depth: int) -> str:
        if options := self._rules.get((grammar, symbol)):
            is_short = depth > 25 or (grammar == "expression" and self.chance.random() < 0.85)
            shortest = [each for each in options if len(each) == min(map(len, options))]
            parts = [
                self._derived(grammar, each, depth + 1)
                for each in self.chance.choice(shortest if is_short else options)
            ]
            return " ".join(parts).replace("~ ", "~") if grammar == "additions" else "".join(parts)
        if symbol in ("EXPRESSION", "FORMULA"):
            return self.expression()
        if symbol == "TEXT":
            if self.chance.random() < 0.1:
                return f";{self._line()};{self._line()}"
            return self.expression() if self.chance.randrange(2) else self._answer()
        return (
            self._one_of(_TERMINALS[symbol])
            if symbol in _TERMINALS
            else self._literals[grammar, symbol]
        )

    def expression(self) -> str:
        return self._derived("expression", "start", 0)

    def _answer(self) -> str:
        return self._one_of(
            self.chance.choice([_ANSWERS, _NUMBERS, _MATRICES, _KEYS, "", "top self"])
        )

    def _line(self) -> str:
        kind = self.chance.choice(["commands", "commands", "additions", "answer", "verb"])
        if kind == "verb":
            options = (
                f"{self._one_of('from to where by first as')} {self._answer()}"
                * self.chance.randrange(2)
            )
            operands = f"{self.expression()}{self._one_of(', =')} {self.expression()}"
            return f"{self._one_of(_VERBS)} {operands} {options}"
        return self._answer() if kind == "answer" else self._derived(kind, "start", 0)

    def macro(self) -> str:
        """Each line's error is taken as handled, so that the next is reached too."""
        lines = [f"{self._line()}\n~?e\n~#" for _ in range(self.chance.randint(1, 5))]
        return self.mangled(
            "\n".join(["~:top", *lines, "~end"][: len(lines) + self.chance.randint(1, 2)])
        )

    def batch_file(self) -> tuple[str, str]:
        """Return the module that reads it, and the text."""
        module, sections = self.chance.choice(list(_RECORDS.items()))
        fills = {
            "N": lambda: self._one_of(_NUMBERS),
            "W": lambda: self._one_of(_WORDS),
            "E": self.expression,
        }
        lines = []
        for name, layout in sections.items():
            lines.append(f"t {name}{' init' * (self.chance.random() < 0.1)}")
            for _ in range(self.chance.randint(1, 3)):
                fields = " ".join(layout.split(" ")[: self.chance.randint(1, 24)])
                lines.append(
                    f"{self._one_of('a a a m m d a* a= c')} "
                    + re.sub("[NWE]", lambda m: fills[m[0]](), fields)
                )
        return module, self.mangled("\n".join(lines))

    def mangled(self, text: str) -> str:
        while self.chance.random() < 1 / 3:
            at, size = self.chance.randint(0, len(text)), self.chance.randint(0, 3)
            insert = self.chance.choice(
                [
                    self.chance.choice(_MARKS),
                    "",
                    text[at : at + size] * self.chance.choice([2, 400]),
                ]
            )
            text = text[:at] + insert + text[at + size :]
        return text


def _run(base: Bank, text: str) -> None:
    """On a copy of the bank that computes, but never stores."""
    Path("self.mac").write_text(f"{text}\n", "utf-8")
    screen = Terminal(io.StringIO(), io.StringIO())
    run = Run(
        Bank(DryStorage(base.storage)),
        screen,
        PipedKeyboard(io.StringIO(), screen),
        Permissions(),
        False,
    )
    with suppress(MapochoError):
        run.start("self", ["1", "a=b"])
        run.processor.watchers.append(_Limit(run.processor))
        run.finish()


def _inputs(generator: Generator) -> dict[str, Callable[[], str]]:
    """Each returns a macro that makes the product read a new input."""

    def expression() -> str:
        frame = generator.chance.choice(
            [
                "~calc mf2 = {}",
                "~let total = {}",
                "2.41\n1\nn\n{}\n\nall\nall\n4",
                "4.12\n2\nfd9\n{}\n",
            ]
        )
        return "~silent\n" + frame.format(generator.mangled(generator.expression()))

    def batch_file() -> str:
        module, text = generator.batch_file()
        Path("input.in").write_text(text, "utf-8")
        return f"~silent\nbatchin=input.in\n~+;{module}"

    return {"macro": generator.macro, "expression": expression, "batch file": batch_file}


def findings(count: int, seed: int) -> dict[str, str]:
    """Return, for each place at which the product failed, the first input that led there."""

    def ring(*_: object) -> None:
        raise _Hang

    model, found = read_model(_CITY), dict[str, str]()
    model.store(base := Bank.in_memory(model.scenario))
    for name in ("mf1", "mo1", "md1", "ms1"):
        base.matrices.write(base.matrices.put(base.matrices.new(name)), 2.0)
    inputs, handler = list(_inputs(Generator(seed)).items()), signal.signal(signal.SIGALRM, ring)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        _run(base, "~calc mf2 = put(p) + get(2) + bint(q)")  # its kernel may need compiling
        for number in range(count):
            kind, generate = inputs[number % len(inputs)]
            macro = generate()
            try:
                signal.alarm(_PATIENCE)
                _run(base, macro)
            except (Exception, _Hang) as error:
                text = Path("input.in").read_text("utf-8") if kind == "batch file" else macro
                last = [
                    each
                    for each in traceback.extract_tb(error.__traceback__)
                    if "site-packages" not in each.filename
                ][-1]
                found.setdefault(
                    f"{type(error).__name__} at {Path(last.filename).name}:{last.lineno}",
                    f"{error} {text[:300]!r}",
                )
            finally:
                signal.alarm(0)
    signal.signal(signal.SIGALRM, handler)
    return found


def main(count: int = 100_000, seed: int = 1) -> int:
    found = findings(count, seed)
    for place, text in found.items():
        print(f"{place}\n    {text}")
    print(f"{count} inputs: {len(found)} finding(s)")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
