"""What Tab offers: the words that are valid at the cursor, by name or by description."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document

from ..common.errors import MapochoError
from ..databank.bank import Bank
from ..interpreter.console.verbs import OPTIONS, VERBS
from ..interpreter.language.commands import ADDITIONS, CLASSIC
from ..interpreter.language.macro_files import macro_names
from ..modules.dialog.questions import Question
from ..modules.dialog.session import FILE_SETTINGS, Session
from ..modules.dialog.vocabulary import (
    attribute_words,
    ensemble_words,
    function_words,
    matrix_words,
)
from ..modules.network.edit_forms import EDIT_VERBS, FORMS

_FILE = re.compile(
    rf"(?:(?:{'|'.join(FILE_SETTINGS)})\s*=|~<<|~>>?|(?:save|record|import|export\s+\S+)\s|.*\sinto\s)\s*",
    re.IGNORECASE,
)
_MACRO = re.compile(r"(?:~<|(?:debug|break)\s)\s*(?=\S*$)", re.IGNORECASE)


def _last_word(text: str) -> str:
    """Return the word being typed. Within an open quote it starts at the type before the quote."""
    pattern = r'\w*"[^"]*$' if text.count('"') % 2 else r"[@\w.]*$"
    return match[0] if (match := re.search(pattern, text)) else ""


def _matching(typed: str, words: Mapping[str, str]) -> Iterator[Completion]:
    """Yield the words that begin as typed; or else those whose name or description holds it."""
    wanted, seen = typed.casefold(), set[str]()
    found = [word for word in words if word.casefold().startswith(wanted)]
    if not found and len(wanted := wanted.rpartition('"')[2]) > 1:
        found = [word for word, about in words.items() if wanted in f"{word} {about}".casefold()]
    for word in found:
        about = "".join(each for each in words[word] if each.isprintable())
        # A matrix has two spellings, and one is enough.
        if not (about in seen and re.match(r"m[fods]\d+$", word)):
            seen.add(about)
            yield Completion(word, -len(typed), display_meta=about.removeprefix(f"{word} "))


class Answers(Completer):
    """Offers the answers that are valid for one question, as the user types."""

    def __init__(self, question: Question, session: Session | None, takes_commands: bool) -> None:
        self._question, self._session, self._takes_commands = question, session, takes_commands

    def get_completions(self, document: Document, event: CompleteEvent) -> Iterable[Completion]:
        """Return the file names or words that could stand at the cursor."""
        text = document.text_before_cursor.lstrip()
        is_command = self._takes_commands or text.startswith("~")
        start = _FILE.match(text) if is_command else None
        if start or (self._question.takes_file and not is_command):
            name = text[start.end() :] if start else text
            return PathCompleter().get_completions(Document(name), event)
        with suppress(MapochoError, OSError):
            typed, words = self._valid(text, is_command)
            if typed or event.completion_requested:
                return list(_matching(typed, words))
        return []

    def _valid(self, text: str, is_command: bool) -> tuple[str, Mapping[str, str]]:
        """Return the word being typed, and all that could stand there with their descriptions."""
        if is_command and (start := _MACRO.match(text)):
            return text[start.end() :], macro_names(Path(f"{text[start.end() :]}x").parent)
        if re.fullmatch(r"~\S*", text):
            return text, {name: topic.meaning for name, topic in (CLASSIC | ADDITIONS).items()}
        # At the main menu, a line that begins with a matrix is a calculation.
        is_first_word = re.fullmatch(r"(?!m[fods]\d)[\w.]*", text)
        if not is_command or is_first_word or self._session is None:
            return _last_word(text), self._question.words()
        verb, bank = text.split()[0].lower(), self._session.bank
        if verb in ("help", "?"):
            from ..interpreter.menu.help import topics

            return text.split(" ")[-1], topics()
        if re.match(r"s\s*=", text):
            titles = {str(each.number): each.title for each in bank.scenarios}
            return _last_word(text), titles | {n: titles[str(of)] for n, of in bank.names.items()}
        if verb in EDIT_VERBS:
            return _last_word(text), _edit_words(bank, text.lower())
        usage = VERBS[verb].usage if verb in VERBS else ""
        options = {word: "" for word in OPTIONS if re.search(rf"\b{word} ", usage)}
        return _last_word(text), _operands(bank) | options


def _edit_words(bank: Bank, text: str) -> dict[str, str]:
    """Return what an edit may be of or, once that is typed, its further words."""
    verb, *rest = re.split(r"\s+", text)
    if len(rest) < 2 or not (form := FORMS.get(f"{verb} {rest[0]}")):
        return {n.split()[1]: own.meaning for n, own in FORMS.items() if n.startswith(f"{verb} ")}
    lines = bank.scenario.column("line", "name").tolist() if rest[0] == "line" else []
    return dict.fromkeys(lines, "") | {slot.word: slot.prompt for slot in form.slots if slot.word}


def _operands(bank: Bank) -> dict[str, str]:
    """Return the words that a calculation may use, each with its description."""
    matrices = matrix_words(bank)
    plain = (word for word in matrices if re.fullmatch(r'm."[a-z_]\w*"', word, re.I))
    words = {word[3:-1]: matrices[word] for word in plain}  # these need no type or quotes
    words |= matrices | attribute_words(bank.scenario)
    tables = bank.tables.items()
    words |= {name: f"table of {len(table.rows)} rows" for name, table in tables}
    words |= {f"{name}.{column}": "" for name, table in tables for column in table.columns}
    return words | ensemble_words(bank) | function_words()
