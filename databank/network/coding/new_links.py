"""The values of a link that is drawn anew, or drawn otherwise."""

from ....common.arrays import Floats
from ..editing import Row
from ..scenario import DATA, is_field
from .additive import additive
from .draft import Draft
from .geometry import as_length


def own_values(row: Row, standard: tuple[str, ...]) -> Row:
    """Return what a copy of an element takes: no ids, no results, and no names."""
    return {name: row[name] for name in row if name in standard or name.startswith("@")}


def texts_of(row: Row) -> Row:
    """Return an element's text attributes."""
    return {name: value for name, value in row.items() if is_field(name)}


def stretched(draft: Draft, link: int, length: float) -> Row:
    """Return the length, and all that goes with it, for the link in a row if it were so long."""
    scenario = draft.scenario
    old = float(scenario.column("link", "length")[link])
    names = additive(draft, link).links if old else []
    values = {name: float(scenario.column("link", name)[link]) * length / old for name in names}
    return values | {"length": length}


def measured(draft: Draft, course: Floats, modes: str) -> float:
    """Return the length of a course, at the scale of the links that have just these modes."""
    alike = draft.scenario.column("link", "modes") == modes
    return as_length(draft.ruler.along(course)[-1] * draft.ruler.scale(alike))


def link_like(draft: Draft, model: int | None, course: Floats, length: float | None = None) -> Row:
    """Return the values for a new link, from those of the link in a row, if there is one."""
    if model is None:
        return {"type": 1.0, "length": measured(draft, course, "") if length is None else length}
    values = own_values(draft.reader().link(*draft.link_at(model)), ("modes", *DATA["link"]))
    length = measured(draft, course, values["modes"]) if length is None else length
    return values | stretched(draft, model, length)
