"""Module 6.17: select link and traversal matrices, from the saved paths."""

from functools import partial

from ...common.errors import MapochoError
from ...operations.arguments import read_item
from ...operations.results.named_elements import named_elements
from ...operations.results.select_link import select_link, traverse_gates
from ..dialog.network_questions import attribute_names
from ..dialog.questions import offering
from ..dialog.session import Session
from ..registry import module


@module("6.17", "Select link and traversal")
def run(session: Session) -> None:
    """Offer the two analyses. Neither assigns again."""
    session.dialog.menu(
        ("select links", partial(_select, session)),
        ("traversal matrix", partial(_traverse, session)),
    )


def _select(session: Session) -> None:
    def read(text: str) -> str:
        if named_elements(session, "link", text or None) is None:
            raise MapochoError("this question needs an answer", "q leaves the module")
        return text

    dialog, help = session.dialog, "links such as 10-11 11-10, or a test such as type=3"
    links = dialog.enter("Selected links", read, help=help, completions=offering("all"))
    is_any = dialog.select("A trip must use", "any of them", "all of them") == 1
    result = dialog.word("Name for the matrix and the volumes", str, "selected")
    select_link(session, links, result, using="any" if is_any else "all")


def _traverse(session: Session) -> None:
    dialog, view = session.dialog, session.bank.view()
    read, words = partial(read_item, view, level="link"), attribute_names(view, "link")
    gates = dialog.word("Link attribute with the gates' numbers", read, "", words)
    traverse_gates(session, gates, dialog.word("Table for the trips", str, "traversal"))
