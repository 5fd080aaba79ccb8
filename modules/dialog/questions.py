"""Typed questions, asked of a source of answers that may be a keyboard or a macro."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

from ...common.errors import MapochoError, NotBuiltError, Place
from ...common.numbers import exact, read_integer, read_moderate
from ...formats.emme.batch import fields, unquoted

Value = TypeVar("Value")
# The words that are valid at a question, each with its description.
Completions = Callable[[], Mapping[str, str]]

ENTER, YES_NO = 0, 1
_EXAMPLES = 6
_COMMENT = re.compile(r"(?:^|\s~?)/.*", re.DOTALL)
_REMARK = re.compile(r"(?:^|\s)(?:~?[!#]|~?/).*", re.DOTALL)  # as real macros mark them
_QUOTED_NAME = re.compile(r'\w*"[^"]*"')
# What follows the number is ignored: real macros leave ; and ~/ there.
_CHOICE = re.compile(r"\+?([0-9]{1,9})(?![\w.]).*", re.DOTALL)


class Question(NamedTuple):
    """One question, with what a console needs to show it, explain it and complete its answer."""

    prompt: str
    kind: int = ENTER  # the macro register q: ENTER, YES_NO, or the number of choices
    choices: Sequence[str] = ()
    default: str = ""
    help: str = ""
    completions: Completions | None = None
    optional: bool = False  # the input may end here with nothing left half done
    takes_file: bool = False

    def text(self) -> str:
        """Return the question as it is shown, up to where the answer goes."""
        if self.kind == ENTER:
            return f"{self.prompt} [{self.default}]:" if self.default else f"{self.prompt}:"
        if self.kind == YES_NO:
            return f"{self.prompt}? (y/n)"
        choices = [
            f"{number:>4}  {label}{' (not supported)' if isinstance(label, Unbuilt) else ''}"
            for number, label in enumerate(self.choices, 1)
        ]
        return "\n".join([self.prompt, *choices, f"Select 1-{self.kind}:"])

    def words(self) -> Mapping[str, str]:
        """Return the answers that Tab offers, each with its description."""
        if self.kind == ENTER:
            return self.completions() if self.completions else {}
        if self.kind == YES_NO:
            return {"y": "yes", "n": "no"}
        choices = enumerate(self.choices, 1)
        return {str(number): label for number, label in choices if not isinstance(label, Unbuilt)}

    def explanation(self) -> str:
        """Return the answer to a question mark."""
        if self.kind != ENTER:
            valid = "y or n" if self.kind == YES_NO else "the number of a choice"
            return f"{self.prompt}: answer {valid}. q leaves the module, and r starts it again."
        lines = [f"{self.prompt}: {self.help}." if self.help else f"{self.prompt}."]
        if words := list(self.words()):
            more = f" and {len(words) - _EXAMPLES} more" if len(words) > _EXAMPLES else ""
            lines.append(f"Tab completes {', '.join(words[:_EXAMPLES])}{more}.")
        if self.default:
            lines.append(f"An empty answer means {self.default}.")
        return "\n".join(lines)


class AnswerSource(Protocol):
    """Whoever answers the questions: a keyboard, a macro or the checker."""

    @property
    def silent(self) -> bool:
        """Whether reports are unwanted."""

    @property
    def place(self) -> Place | None:
        """Where the answers now come from, if that is a file."""

    def answer(self, question: Question) -> str:
        """Return one line, or raise to end the run."""

    def reject(self, error: MapochoError) -> None:
        """Learn that the last answer was wrong, or that the work which it started failed."""


class LeaveModule(Exception):
    """Ends the module in hand, as the answer q does."""


class RestartModule(Exception):
    """Starts the module in hand again, as the answer r does."""


class _OtherQuestion(Exception):
    """The answer is meant for a later question."""


class Unbuilt(str):
    """The label of a choice that keeps its place in a menu, and is refused."""


UNKNOWN = Unbuilt("an entry of EMME's that no known macro uses")


def offering(*words: str) -> Completions:
    """Return the completions for a fixed set of words."""
    return lambda: dict.fromkeys(words, "")


def without_comment(text: str) -> str:
    """Return an answer without its comment, which begins at a / after a blank."""
    return (_COMMENT.sub("", text) if "/" in text else text).strip()


def first_field(text: str) -> str:
    """Return the first field of an answer; a name in double quotes may hold anything."""
    if (text := text.strip()).isalnum() or not text:
        return text
    if quoted := _QUOTED_NAME.match(text):
        return quoted[0]
    return unquoted(next(iter(fields(without_comment(text))), ""))


def positional_fields(text: str) -> list[str]:
    """Split at commas or blanks; an omitted field is empty."""
    return [unquoted(field) for field in re.split(r"\s*,\s*|\s+", text)]


def after_first_field(text: str) -> str:
    """Return what follows an answer's first field, unless it is a comment or a stray separator."""
    if (text := text.strip()).isalnum():
        return ""
    quoted = _QUOTED_NAME.match(text)
    first = quoted[0] if quoted else next(iter(fields(without_comment(text))), "")
    rest = without_comment(text.partition(first)[2]) if first else ""
    return _REMARK.sub("", rest).strip(" ,;")


class Dialog:
    """Puts typed questions to a source of answers, and asks again after a wrong answer."""

    def __init__(self, source: AnswerSource, warn: Callable[[str], None]) -> None:
        self.source, self._warn = source, warn
        self._handed_on: str | None = None
        self._is_for_later: Callable[[str], object] | None = None
        self._spare_yes = False

    @contextmanager
    def unless_answered(self, is_for_later: Callable[[str], object]) -> Iterator[list[str]]:
        """Leave the block at a wrong answer of a given shape, and hand it to the next question.

        For places where the order of EMME's questions is not known. The list gets that answer.
        """
        outer, self._is_for_later = self._is_for_later, is_for_later
        handed: list[str] = []
        try:
            yield handed
        except _OtherQuestion:
            handed.append(first_field(self._handed_on or ""))
        finally:
            self._is_for_later = outer

    def drop_spare_yes(self) -> None:
        """Ignore the next answer if it is yes: EMME may have asked something here."""
        self._spare_yes = True

    def ask(self, question: Question, read: Callable[[str], Value]) -> Value:
        """Ask until `read` accepts the answer. Where q is not valid data, it leaves the module."""
        while True:
            text, self._handed_on = self._handed_on, None
            if text is None:
                text = self.source.answer(question)
            is_spare, self._spare_yes = self._spare_yes, False
            if is_spare and first_field(text).lower() in ("y", "yes"):
                continue
            try:
                return read(text)
            except MapochoError as error:
                word = without_comment(text).lower()
                if self._is_for_later and self._is_for_later(word):
                    self._handed_on = text
                    raise _OtherQuestion from None
                if word in ("q", "quit"):
                    raise LeaveModule from None
                if word in ("r", "restart") and question.kind != ENTER:
                    raise RestartModule from None
                self.source.reject(error)

    def tell_of_unused(self, prompt: str, unused: str) -> None:
        """Warn of whatever an answer held beyond what its question takes."""
        if unused:
            self._warn(f"'{unused}' is more than '{prompt}' takes, and is not used")

    def _ask_one_field(self, question: Question, read: Callable[[str], Value]) -> Value:
        def read_and_tell(text: str) -> Value:
            value = read(text)
            self.tell_of_unused(question.prompt, after_first_field(text))
            return value

        return self.ask(question, read_and_tell)

    def lines(self, question: Question, read: Callable[[str], bool]) -> None:
        """Ask the same question again and again, until `read` says that an answer was the last."""
        while not self.ask(question, read):
            pass

    def fields(
        self, prompt: str, count: int, read: Callable[[list[str]], Value], default: str = ""
    ) -> Value:
        """Ask for so many fields by position. One that is left out is empty."""

        def read_fields(text: str) -> Value:
            given = positional_fields(_REMARK.sub("", text).strip())
            value = read([*given, *[""] * count][:count])
            self.tell_of_unused(prompt, " ".join(given[count:]).strip())
            return value

        return self.enter(prompt, read_fields, default)

    def enter(
        self,
        prompt: str,
        read: Callable[[str], Value],
        default: str = "",
        help: str = "",
        completions: Completions | None = None,
    ) -> Value:
        """Ask for fields. `read` gets them without any comment."""
        question = Question(prompt, default=default, help=help, completions=completions)
        return self.ask(question, lambda text: read(without_comment(text) or default))

    def word(
        self,
        prompt: str,
        read: Callable[[str], Value],
        default: str = "",
        completions: Completions | None = None,
        help: str = "",
    ) -> Value:
        """Ask for one field that must be there, unless it has a default."""

        def read_word(text: str) -> Value:
            if not (word := first_field(text) or default):
                raise MapochoError("this question needs an answer", "q leaves the module")
            return read(word)

        question = Question(prompt, ENTER, (), default, help, completions)
        return self._ask_one_field(question, read_word)

    def optional(
        self,
        prompt: str,
        read: Callable[[str], Value],
        completions: Completions | None = None,
        help: str = "",
    ) -> Value | None:
        """Ask for one field; an empty answer gives None."""
        question = Question(f"{prompt} (or none)", help=help, completions=completions)
        return self._ask_one_field(
            question, lambda text: read(word) if (word := first_field(text)) else None
        )

    def text(self, prompt: str, default: str = "") -> str:
        """Ask for free text, in which / and q mean nothing special."""
        question = Question(prompt, default=default, help="any text")
        return self.ask(question, lambda text: text.strip() or default)

    def path(self, prompt: str, read: Callable[[str], Value], default: str = "") -> Value:
        """Ask for a file's name, which may hold blanks and slashes."""
        question = Question(prompt, default=default, help="a file's name", takes_file=True)
        return self.ask(question, lambda text: read(text.strip() or default))

    def number(
        self, prompt: str, default: float | None = None, minimum: float = -math.inf
    ) -> float:
        """Ask for a number."""
        shown = "" if default is None else exact(default)
        help = f"a number, at least {minimum:g}" if math.isfinite(minimum) else "a number"
        return self.word(prompt, partial(read_moderate, minimum=minimum), shown, help=help)

    def integer(self, prompt: str, default: int | None = None, minimum: int = 0) -> int:
        """Ask for a whole number."""
        shown = "" if default is None else str(default)
        help = f"a whole number, at least {minimum}"
        return self.word(prompt, partial(read_integer, minimum=minimum), shown, help=help)

    def yes(self, prompt: str) -> bool:
        """Ask a question whose answer is y or n."""

        def read(text: str) -> bool:
            word = first_field(text).lower().rstrip(";")
            if word not in ("y", "yes", "n", "no"):
                raise MapochoError("the answer must be y or n")
            return word.startswith("y")

        return self._ask_one_field(Question(prompt, YES_NO), read)

    def select(self, prompt: str, *choices: str, optional: bool = False) -> int:
        """Ask for one of some choices, and return its number from 1. An empty answer asks again."""

        question = Question(prompt, len(choices), choices, optional=optional)
        while not (choice := self._ask_one_field(question, partial(read_choice, choices=choices))):
            pass
        return choice

    def choose(self, prompt: str, *choices: str, optional: bool = False) -> str:
        """Ask as `select` does, but return the choice's label."""
        return choices[self.select(prompt, *choices, optional=optional) - 1]

    def menu(self, *entries: tuple[str, Callable[[], object]] | Unbuilt) -> None:
        """Offer the operations, and a last choice that ends the module, until that is taken."""
        labels = [entry if isinstance(entry, str) else entry[0] for entry in entries]
        while (choice := self.select("Operation", *labels, "end", optional=True)) <= len(entries):
            entry = entries[choice - 1]
            assert not isinstance(entry, str)  # select refuses those
            try:
                entry[1]()
            except MapochoError as error:
                self.source.reject(error)

    def pause(self) -> None:
        """Wait after a report on the terminal. Any other answer goes to the next question."""
        text = self.source.answer(Question("Press Enter to go on", optional=True))
        if without_comment(text).lower() in ("q", "quit"):
            raise LeaveModule
        if without_comment(text):
            self._handed_on = text


def read_choice(text: str, choices: Sequence[str]) -> int:
    """Return the number of the choice that an answer gives; 0 for an empty answer."""
    if not (word := without_comment(text)):
        return 0
    if not (match := _CHOICE.fullmatch(word)) or not 1 <= int(match[1]) <= len(choices):
        raise MapochoError(f"the answer must be a number from 1 to {len(choices)}")
    if isinstance(label := choices[int(match[1]) - 1], Unbuilt):
        raise NotBuiltError(f"choice {match[1]} ({label})")
    return int(match[1])
