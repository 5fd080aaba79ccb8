"""Questions about tables that may also be files, and about lists of names."""

import re
from collections.abc import Callable

from ...common.errors import MapochoError
from ...formats.text_files import locate
from .questions import Question, without_comment
from .session import Session


def optional_source(session: Session, prompt: str) -> str:
    """Ask for a table of the bank, a CSV file or a workbook; "" for none."""
    return _source(session, f"{prompt}: a file or a table (or none)", is_needed=False)


def input_source(session: Session, prompt: str) -> str:
    """Ask for a table of the bank, a CSV file or a workbook."""
    return _source(session, f"{prompt}: a file or a table", is_needed=True)


def _source(session: Session, prompt: str, is_needed: bool) -> str:
    def read(name: str) -> str:
        if not name and is_needed:
            raise MapochoError("this question needs an answer", "q leaves the module")
        if name and name not in session.bank.tables:
            try:
                session.check_input(locate(name))
            except MapochoError as fault:
                fault.hint = "name a CSV file, a workbook or a table of the bank"
                raise
        return name

    return session.dialog.path(prompt, read)


def names(
    session: Session, prompt: str, is_needed: bool = True, check: Callable[[str], object] = str
) -> list[str]:
    """Ask for names, with commas or blanks between them. `check` may refuse each."""

    def read(text: str) -> list[str]:
        words = re.findall(r'(?:"[^"]*"|[^\s,"])+', without_comment(text))
        if words == ["q"] or (is_needed and not words):
            raise MapochoError("this question needs an answer", "q leaves the module")
        for word in words:
            check(word)
        return words

    shown = prompt if is_needed else f"{prompt} (or none)"
    return session.dialog.ask(Question(shown, help="names, with commas between them"), read)
