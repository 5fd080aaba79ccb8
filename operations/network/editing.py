"""Scenarios, their elements and attributes, and functions."""

import textwrap
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array, Ints, find, repeats
from ...common.errors import AbsentError, MapochoError, suggestion
from ...common.numbers import read_moderate
from ...databank.bank import Bank
from ...databank.network.attributes import Attribute
from ...databank.network.functions import function_name, parse_function
from ...databank.network.scenario import DATA, RESULTS, Extra, Kind, Scenario
from ...formats.emme.batch_import import batch_sections
from ...formats.importing import import_files
from ...formats.listings import ELEMENTS, element_columns
from ...formats.options import ImportOptions
from ...formats.text_files import Content
from ...modules.bank.scenario_editor import free_number
from ...modules.dialog.session import Session
from ..arguments import count, one_line, one_of
from ..given_values import storable

_KEYS: dict[Kind, tuple[str, ...]] = {
    "node": ("i",),
    "link": ("i", "j"),
    "turn": ("i", "j", "k"),
    "line": ("line",),
    "segment": ("line", "segment"),
}


def create_scenario(
    session: Session, number: int, title: str = "", *, copy_of: int | None = None
) -> None:
    """Make an empty scenario, or a copy of one, and make it the current one (module 1.22)."""
    bank = session.bank
    model = Scenario(0) if copy_of is None else bank.scenario_number(count(copy_of, "copy_of"))
    number = free_number(bank, str(number))
    bank.put_scenario(
        replace(model, number=number, title=one_line(title) or model.title, protected=False)
    )
    bank.select_scenario(number)


def select_scenario(session: Session, number: int) -> None:
    """Make a scenario the current one, as `s=` does."""
    session.bank.select_scenario(count(number, "the scenario"))


def delete_scenario(session: Session, number: int) -> None:
    """Delete a scenario (module 1.22)."""
    session.bank.delete_scenario(count(number, "the scenario"))


def change_scenario(
    session: Session, *, title: str | None = None, protected: bool | None = None
) -> None:
    """Retitle the current scenario, protect it or lift that (modules 1.22 and 1.23)."""
    bank = session.bank
    if protected is False:
        bank.put_scenario(replace(bank.scenario, protected=False))
    if title is not None:
        bank.put_scenario(replace(bank.scenario, title=one_line(title)))
    if protected and not bank.scenario.protected:
        bank.put_scenario(replace(bank.scenario, protected=True))


def edit(session: Session, records: str) -> None:
    """Apply batch records, all or none (modules 2.01, 2.02, 2.11, 2.21, 2.31, 3.01, 3.11, 4.11).

    The text is that of a batch file, such as "t links\\nm 10 11 lanes=3". It may be indented.
    """
    text = textwrap.dedent(records).removeprefix("\n")
    if not batch_sections(text.splitlines()):
        raise MapochoError("the records open no section", "begin with a line such as: t links")
    source = Content("records", text.encode(errors="replace"))
    import_files(session.bank, [source], ImportOptions(replace=True), session.warn)


def set_function(session: Session, name: str, expression: str | None) -> None:
    """Define a delay, turn or transit function such as fd1; None deletes it (module 4.12)."""
    name = function_name(name)
    if expression is None and name not in session.bank.functions:
        raise AbsentError(f"there is no function {name}")
    text = None if expression is None else parse_function(name, str(expression)).text
    session.bank.put_function(name, text)


def create_attribute(
    session: Session, elements: str, name: str, default: float = 0.0, description: str = ""
) -> None:
    """Add an @attribute to the nodes, links, turns, lines or segments (module 2.42)."""
    bank, kind = session.bank, one_of(elements, "the elements", ELEMENTS)
    extra = Extra(kind, one_line(description), read_moderate(str(default), "default"))
    bank.put_scenario(
        bank.scenario.with_extra(bank.scenario.new_extra_name(name), extra, bank.dtype)
    )


def delete_attribute(session: Session, name: str) -> None:
    """Delete an @attribute (module 2.42)."""
    scenario = session.bank.scenario
    if name.lower() not in scenario.extras:
        raise AbsentError(f"there is no extra attribute {name}", suggestion(name, scenario.extras))
    session.bank.put_scenario(scenario.without_extra(name.lower()))


def set_attributes(session: Session, elements: str, columns: Mapping[str, ArrayLike]) -> None:
    bank, kind = session.bank, one_of(elements, "the elements", ELEMENTS)
    given = {name.lower(): np.asarray(values) for name, values in columns.items()}
    present = element_columns(bank, kind)
    rows = _rows(kind, given, present)
    results = {name for kinds in RESULTS.values() for name in kinds.get(kind, ())}
    for name, values in given.items():
        if name.startswith("@") or (name in DATA[kind] and name not in ("ci", "veh")):
            _set_column(
                bank, kind, name, rows, storable(values, rows.shape, f"the values of {name}")
            )
        elif name not in present and name not in results:
            hint = suggestion(name, present) or f"a new attribute is named @{name}"
            raise AbsentError(f"{name} is not an attribute of a {kind}", hint)
        elif name not in (*_KEYS[kind], *results) and not np.array_equal(
            values, present[name][rows]
        ):
            raise MapochoError(f"{name} cannot be changed here", "`edit` takes batch records")


def _as_text(key: Array) -> Array:
    """A frame's whole numbers easily become fractions."""
    is_whole = key.dtype.kind == "f" and (key % 1 == 0).all()
    return (key.astype(np.int64) if is_whole else key).astype(str)


def _rows(kind: Kind, given: Mapping[str, Array], present: Mapping[str, Array]) -> Ints:
    """Return the element of each row: by its key columns or, if it has none, in order."""

    def keys(columns: Mapping[str, Array]) -> Array:
        parts = [_as_text(columns[word]) for word in words]
        return reduce(lambda left, right: np.char.add(np.char.add(left, " "), right), parts)

    words = _KEYS[kind]
    if not given.keys() & words:
        return np.arange(len(present[words[0]]))
    if missing := [word for word in words if word not in given]:
        raise MapochoError(
            f"the column {missing[0]} is missing", f"{', '.join(words)} name a {kind}"
        )
    if len({given[word].shape for word in words}) > 1:
        raise MapochoError(f"the columns {', '.join(words)} must have one length")
    known, wanted = keys(present), np.atleast_1d(keys(given))
    order = np.argsort(known)
    positions = find(known[order], wanted)
    if (positions < 0).any():
        raise AbsentError(f"there is no {kind} {wanted[positions < 0][0]}", "`edit` adds one")
    if (again := repeats(positions) > 0).any():
        raise MapochoError(f"{kind} {wanted[again][0]} is given twice")
    return order[positions]


def _set_column(bank: Bank, kind: Kind, name: str, rows: Ints, values: Array) -> None:
    """One that stays as it is must not void the results."""
    bank.provide_extra(name, kind)
    if name not in bank.scenario.columns[kind]:
        raise MapochoError(f"{name} is not an attribute of a {kind}")
    view, attribute = bank.view(), Attribute(kind, name)
    positions = view.positions(attribute, kind)[rows]
    if (view.rounded(view.stored(attribute)[positions]) != view.rounded(values)).any():
        bank.put_scenario(view.stored_in(bank.scenario, attribute, positions, values))
