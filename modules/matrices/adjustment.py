"""Module 3.31: the steps of adjusting demand to counts."""

from functools import partial

from ...common.numbers import read_positive
from ...operations.counts.adjustment import (
    assign_adjusted,
    record_changes,
    record_fit,
    start_adjustment,
    step_to_counts,
)
from ..dialog.session import Session
from ..dialog.table_questions import input_source, names
from ..registry import module


@module("3.31", "Matrix adjustment to counts")
def run(session: Session) -> None:
    """Offer the steps, which the standard macro `adjust` takes in this order."""
    session.dialog.menu(
        ("start", partial(_start, session)),
        ("assign the results", partial(_assign, session)),
        ("record the fit", partial(record_fit, session)),
        ("take a gradient step", partial(_step, session)),
        ("record trip ends and lengths", partial(record_changes, session)),
    )


def _start(session: Session) -> None:
    demands = names(session, "Demand matrices", check=lambda n: session.bank.matrices.get(n, "mf"))
    results = names(session, "Result matrices")
    holdout = session.dialog.number("Share of the counts to keep back", 0, minimum=0)
    seed = session.dialog.integer("Seed of that random choice", 1)
    is_own = session.dialog.yes("Will you assign the results yourself?")
    counts = input_source(session, "Counts")
    start_adjustment(session, demands, results, counts, holdout, seed, is_own)


def _assign(session: Session) -> None:
    assign_adjusted(session, session.dialog.word("Relative gap", read_positive, "1e-5"))


def _step(session: Session) -> None:
    prompt, help = "Most change of a cell", "a share of its original value, such as 0.5"
    step_to_counts(session, session.dialog.optional(prompt, read_positive, help=help))
