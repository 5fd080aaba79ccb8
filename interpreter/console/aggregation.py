"""The command `aggregate`, and its table."""

import numpy as np

from ...common.arrays import total_of
from ...modules.dialog.session import Session
from ...operations.bank.subjects import Elements, NetworkElements
from ...operations.network.aggregation import (
    Aggregate,
    GroupingError,
    aggregate,
    by_values,
    check_request,
)
from ...reports.files import SHEETS, save_sheet
from .listing import grid_pager
from .pager import Pager
from .saving import chosen_file, save
from .verbs import Request, split_list


def aggregated(
    session: Session, request: Request, elements: Elements, texts: list[str]
) -> Pager | None:
    """Return the table that the command shows, unless it goes to a file or this is a dry run."""
    by, operator = split_list(request.options.get("by", "")), request.options.get("as", "sum")
    file = chosen_file(session, request, "a table", SHEETS)
    try:
        if session.is_checking:
            check_request(by, operator)
            if isinstance(elements, NetworkElements):
                by_values(elements, by)
            return None
        found = aggregate(session.bank, elements, texts, by, operator)
    except GroupingError as error:
        raise request.misuse(error.cause) from None
    if file:
        save(session, file, lambda path: save_sheet(path, "aggregate", found.columns()))
        return None
    return _pager(f"The {found.operator} of {', '.join(texts)} by {request.options['by']}", found)


def _pager(title: str, found: Aggregate) -> Pager:
    (keys, _, shape), adds = found.groups, found.operator == "sum"
    figures = list(found.figures.values())
    if shape and len(figures) == 1:
        origins, destinations = (names.reshape(shape) for names in keys.values())
        return grid_pager(title, origins[:, 0], destinations[0], figures[0].reshape(shape), adds)
    totals = [found.counts.sum(), *(total_of(each) if adds else np.nan for each in figures)]
    return Pager(
        title,
        len(found.counts),
        lambda rows: {text: names[rows] for text, names in keys.items()},
        [found.noun, *(found.figures if len(figures) > 1 else [found.operator])],
        [found.counts.astype(float), *figures],
        np.array(totals, float),
    )
