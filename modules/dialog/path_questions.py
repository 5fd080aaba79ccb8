"""The questions that the analyses of paths and strategies share."""

from ...common.errors import MapochoError
from ...common.numbers import read_number
from ...databank.network.setups import PathRule
from ...expressions.syntax import OPERATORS
from .questions import Question, offering, without_comment
from .session import Session


def ask_operator(session: Session, prompt: str, default: str) -> str:
    """Ask for a binary operator, and return its name; "" for an empty answer with no default."""

    def read(text: str) -> str:
        word = "/" if text.strip() == "/" else without_comment(text)  # alone, it divides
        if (word := word.lower() or default) and word not in OPERATORS:
            hint = f"they are {' '.join(OPERATORS)}"
            raise MapochoError(f"'{word}' is not a binary operator", hint)
        return OPERATORS.get(word, "")

    question = Question(prompt, default=default, completions=offering(*OPERATORS))
    return session.dialog.ask(question, read)


def ask_bounds(session: Session, op: str) -> PathRule:
    """Ask for the bounds within which a path is selected, and return the rule with them."""

    def read(ends: list[str]) -> PathRule:
        low, high = (read_number(end, "a bound") if end else None for end in ends)
        return PathRule(op, low, high)

    return session.dialog.fields("Select paths within lower,upper (or no limit)", 2, read)


def ask_path_rule(session: Session) -> PathRule:
    """Ask how attributes make a path's value, and which values select it."""
    return ask_bounds(session, ask_operator(session, "Operator along a path", "+"))
