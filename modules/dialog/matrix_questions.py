"""The questions about matrices and zones that modules share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...common import limits
from ...common.arrays import Mask
from ...common.errors import MapochoError
from ...common.numbers import read_number
from ...databank.ensembles import ensemble_name
from ...databank.matrices import Matrix, check_kind
from ...expressions.syntax import Expression, GarbledExpressionError, adds_after_limit, parse
from ...formats.emme.batch import unquoted
from ...operations.matrices.cells import AXIS_NAMES, Constraint
from .questions import (
    Completions,
    Question,
    after_first_field,
    first_field,
    positional_fields,
    without_comment,
)
from .session import Session
from .vocabulary import ensemble_words, function_words, matrix_words


def _wanted(kinds: tuple[str, ...]) -> str:
    kind = kinds[0] if kinds else "mf"
    what = f"a matrix of type {kind}" if len(kinds) == 1 else "a matrix"
    return f'{what}, as {kind}7, {kind}"name" or its name'


def input_matrix(session: Session, prompt: str, *kinds: str) -> Matrix:
    """Ask for a matrix that must exist, and be of one of the types if any are given."""
    get, words = session.bank.matrices.get, partial(matrix_words, session.bank, *kinds)
    return session.dialog.word(prompt, lambda text: get(text, *kinds), "", words, _wanted(kinds))


def optional_matrix(session: Session, prompt: str, *kinds: str) -> Matrix | None:
    """Ask for an existing matrix, as `input_matrix` does; None for an empty answer."""
    get, words = session.bank.matrices.get, partial(matrix_words, session.bank, *kinds)
    return session.dialog.optional(prompt, lambda text: get(text, *kinds), words, _wanted(kinds))


def optional_ensemble(session: Session) -> str | None:
    """Ask for the name of an ensemble; None for an empty answer."""
    words = partial(ensemble_words, session.bank)
    return session.dialog.optional("Ensemble", ensemble_name, words, "ga to gz")


def old_or_new(session: Session, prompt: str, *kinds: str) -> tuple[Matrix, bool] | None:
    """Ask for a matrix to write to. Return it and whether it exists; None for no answer."""
    matrices = session.bank.matrices

    def read(text: str) -> tuple[Matrix, bool]:
        found = matrices.find(text)
        check_kind(matrix := found or matrices.new(text), kinds)
        matrices.check_unprotected(matrix)
        return matrix, found is not None

    words = partial(matrix_words, session.bank, *kinds)
    return session.dialog.optional(prompt, read, words, f"{_wanted(kinds)}; it may be new")


def ask_header(session: Session, matrix: Matrix, exists: bool) -> Matrix:
    """Ask for a matrix's name and description, and return it with those, not yet stored."""
    if exists or not matrix.name:
        matrix = replace(matrix, name=unquoted(session.dialog.text("Name", matrix.name)))
    description = unquoted(session.dialog.text("Description", matrix.description))
    return replace(matrix, description=description)


def result_matrix(session: Session, prompt: str, *kinds: str) -> Matrix | None:
    """Ask for a matrix to write to. A new or changed header is stored at once."""
    dialog = session.dialog
    while answer := old_or_new(session, prompt, *kinds):
        matrix, exists = answer
        if dialog.yes("Change its header" if exists else "Create it"):
            matrix = ask_header(session, matrix, exists)
            if not exists or dialog.yes("Reset its values"):
                matrix = matrix.reset(dialog.number("Value", 0))
            return session.bank.matrices.put(matrix)
        if exists:
            return matrix
    return None


def ask_expression(
    session: Session, check: Callable[[Expression], object], help: str, operands: Completions
) -> Expression | None:
    """Ask for an expression, in lines up to an empty one; None if there were none."""
    lines: list[str] = []

    def read(text: str) -> bool:
        if not lines and text.strip().lower() == "q":
            check(parse("q"))  # if it is no operand here, it leaves the module
        if text.strip():
            lines.append(text.strip())
            if len(whole := " ".join(lines)) > limits.TEXT:
                lines.clear()
                limits.check_length(whole, "the expression", kind=GarbledExpressionError)
            return False
        try:
            if lines:
                check(parse(" ".join(lines)))
        except MapochoError:
            lines.clear()
            raise
        return True

    question = Question(
        "Expression (an empty line ends it)",
        help=help,
        completions=lambda: {**operands(), **function_words()},
    )
    session.dialog.lines(question, read)
    if not lines:
        return None
    flag_doubtful_level(session, text := " ".join(lines))
    return parse(text)


def flag_doubtful_level(session: Session, text: str) -> None:
    """Make `mapocho check` warn where the precedence of .max. or .min. matters.

    No document of EMME's gives it.
    """
    if session.is_checking and adds_after_limit(text):
        session.warn(
            "a .max. b + c is read as (a .max. b) + c, and .min. alike; brackets are safer"
        )


def zone_subset(session: Session, prompt: str) -> Mask:
    """Read zones, ranges and vectors up to an empty answer; `all` needs none."""
    bank = session.bank
    chosen: Mask | None = None

    def read(text: str) -> bool:
        nonlocal chosen
        word = first_field(text)
        if word.lower() in ("*", "all") or (not word and chosen is None):
            chosen = np.ones(len(bank.zones), bool)
        is_vector = word.lower().startswith(("mo", "md", '"'))
        if is_vector or word.lower() in ("*", "all"):
            session.dialog.tell_of_unused(prompt, after_first_field(text))
        if word.lower() in ("*", "all", ""):
            return True
        if is_vector:
            zones = bank.matrices.read(bank.matrices.get(word, "mo", "md")) != 0
        elif len(ends := positional_fields(without_comment(text))) <= 2:
            zones = bank.zones_between(ends[0], ends[-1] or ends[0])
            if not zones.any():
                session.warn(f"there is no zone in {without_comment(text)}")
        else:
            raise MapochoError("give one zone, or a range from,to", "give one a line")
        chosen = zones if chosen is None else chosen | zones
        return False

    help = "a zone or a group such as ga1; from,to; a vector, for its non-zero zones; or all"
    question = Question(
        f"{prompt} (an empty line ends them)",
        help=help,
        completions=lambda: {"all": "", **matrix_words(bank, "mo", "md")},
    )
    session.dialog.lines(question, read)
    assert chosen is not None
    return chosen


def submatrix(session: Session, dimensions: str) -> dict[str, Mask]:
    """Return the zones chosen for each dimension; nothing if the whole matrix is meant."""
    if not dimensions or not session.dialog.yes("Submatrix"):
        return {}
    return {each: zone_subset(session, AXIS_NAMES[each]) for each in dimensions}


def ask_constraint(session: Session) -> Constraint | None:
    """Ask for a matrix and an interval that choose cells; None for no constraint."""
    if (matrix := optional_matrix(session, "Constraint matrix")) is None:
        return None

    def read(given: list[str]) -> Constraint:
        *bounds, word = given
        word = word.lower() or "exclude"
        if not ("include".startswith(word) or "exclude".startswith(word)):
            raise MapochoError(f"'{word}' is neither include nor exclude")
        low, high = (read_number(bound or "0", "a bound") for bound in bounds)
        return Constraint(matrix, low, high, word.startswith("i"))

    prompt = "Interval: low,high,include or exclude"
    _, low, high, _ = constraint = session.dialog.fields(prompt, 3, read, "0,0,exclude")
    if low > high:
        session.warn(f"the interval {low:g},{high:g} runs backwards, and is empty")
    return constraint
