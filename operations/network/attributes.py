"""Creating and deleting extra attributes, and filling attributes with values from elsewhere."""

from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array, Ints, find, repeats
from ...common.errors import AbsentError, MapochoError, suggestion
from ...common.numbers import read_moderate
from ...databank.network.attributes import Attribute, NetworkView
from ...databank.network.scenario import DATA, RESULTS, Extra, Field, Kind, Scenario, is_field
from ...formats.emme.attribute_files import read_column
from ...formats.listings import ELEMENTS, element_columns
from ...formats.sheets.attribute_sheets import KEYS
from ..arguments import one_line, one_of
from ..bank.tables import cell_text
from ..declaration import operation
from ..given_values import check_shape, storable
from ..workspace import Workspace

_KEYS: dict[Kind, tuple[str, ...]] = KEYS | {"segment": ("line", "segment")}


def existing_extra(scenario: Scenario, text: str) -> str:
    """Read the name of an extra attribute that a scenario must have."""
    if (name := text.lower()) not in scenario.extras:
        raise AbsentError(f"there is no extra attribute {text}", suggestion(name, scenario.extras))
    return name


@operation(even_dry=True)
def reset_attribute(work: Workspace, name: str, extra: Extra) -> None:
    """Give every element an extra attribute's default. The attribute may be new."""
    work.bank.put_scenario(work.bank.scenario.with_extra(name, extra, work.bank.dtype))


@operation(even_dry=True)
def describe_attribute(work: Workspace, name: str, extra: Extra) -> None:
    """Change an extra attribute's description and default. It keeps its values."""
    work.bank.put_scenario(work.bank.scenario.described(name, extra))


@operation(even_dry=True, python=True)
def create_attribute(
    work: Workspace, elements: str, name: str, default: float = 0.0, description: str = ""
) -> None:
    """Add an @attribute to the nodes, links, turns, lines or segments (module 2.42).

    A name such as #street makes a text attribute, which starts blank and takes no default.
    """
    kind, scenario = one_of(elements, "the elements", ELEMENTS), work.bank.scenario
    if not is_field(name):
        extra = Extra(kind, one_line(description), read_moderate(str(default), "default"))
        reset_attribute(work, scenario.new_extra_name(name), extra)
    elif name.lower() in scenario.fields_of(kind):
        raise MapochoError(f"the text attribute {name.lower()} already exists")
    elif default:
        raise MapochoError("a text attribute takes no default", "`set_attributes` fills it")
    else:
        work.bank.put_scenario(scenario.with_field(kind, name, Field(one_line(description))))


@operation(even_dry=True, python=True)
def delete_attribute(work: Workspace, name: str) -> None:
    """Delete an @attribute (module 2.42), or a #text attribute from all elements that have it."""
    scenario = work.bank.scenario
    if is_field(name):
        work.bank.view().field_kind(name)  # raises if no elements have it
        for kind in scenario.fields:
            scenario = scenario.without_field(kind, name.lower())
    else:
        scenario = scenario.without_extra(existing_extra(scenario, name))
    work.bank.put_scenario(scenario)


@operation(writes={"target": "link"})
def store_values(
    work: Workspace, view: NetworkView, target: Attribute, elements: Ints, values: Array
) -> None:
    """Give an attribute new values in some elements. The view keeps the temporary attributes."""
    rows = view.positions(target, target.kind)[elements]
    work.bank.put_scenario(view.stored_in(work.bank.scenario, target, rows, values))


@operation(writes={"target": "link"})
def copy_attribute(
    work: Workspace,
    there: NetworkView,
    source: Attribute,
    view: NetworkView,
    target: Attribute,
    elements: Ints,
) -> None:
    """Copy an attribute from another scenario to some elements, which are matched by their ids."""
    keys = view.keys(source.kind)[elements], there.keys(source.kind)
    _, here, found = np.intersect1d(*keys, assume_unique=True, return_indices=True)
    if lacking := len(elements) - len(here):
        work.warn(
            f"scenario {there.scenario.number} lacks {lacking:,} of the selected {source.kind}s, "
            "which keep their values"
        )
    store_values(work, view, target, elements[here], there.values(source, source.kind)[found])


# A dry run finds the file's faults too, but cannot be sure which elements are selected.
@operation(stand_in=lambda work, kind, *request: read_column(*request))
def read_values(
    work: Workspace, kind: Kind, path: Path, ids: Mapping[str, Array], positions: Sequence[int]
) -> tuple[dict[int, float], list[int]]:
    """Return a file's value for each element that it names, and its lines that name none."""
    found, skipped = read_column(path, ids, positions)
    if not found:
        work.warn(f"no line of {path} names a selected {kind}")
    elif skipped:
        work.warn(
            f"{path}:{skipped[0]}: skipped {len(skipped):,} line(s), from here on, that name no "
            f"selected {kind}"
        )
    return found, skipped


@operation(python=True)
def set_attributes(work: Workspace, elements: str, columns: Mapping[str, ArrayLike]) -> None:
    """Store columns of values as attributes. The key columns, if any, say of which elements."""
    kind = one_of(elements, "the elements", ELEMENTS)
    given = {n.lower(): np.asarray(v, object if is_field(n) else None) for n, v in columns.items()}
    present = element_columns(work.bank, kind)
    rows = _rows(kind, given, present)
    results = {name for kinds in RESULTS.values() for name in kinds.get(kind, ())}
    for name, values in given.items():
        if is_field(name):
            _set_texts(work, kind, name, rows, values)
        elif name.startswith("@") or (name in DATA[kind] and name not in ("ci", "veh")):
            numbers = storable(values, rows.shape, f"the values of {name}")
            _set_column(work, kind, name, rows, numbers)
        elif name in _KEYS[kind] or name in results:
            continue
        elif name not in present:
            hint = suggestion(name, present) or f"a new attribute is named @{name}"
            raise AbsentError(f"{name} is not an attribute of a {kind}", hint)
        elif not np.array_equal(values, present[name][rows]):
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

    words, listed = _KEYS[kind], ", ".join(_KEYS[kind])
    if not given.keys() & words:
        return np.arange(len(present[words[0]]))
    if missing := [word for word in words if word not in given]:
        raise MapochoError(f"the column {missing[0]} is missing", f"{listed} name a {kind}")
    if len({given[word].shape for word in words}) > 1:
        raise MapochoError(f"the columns {listed} must have one length")
    known, wanted = keys(present), np.atleast_1d(keys(given))
    order = np.argsort(known)
    positions = find(known[order], wanted)
    if (positions < 0).any():
        raise AbsentError(f"there is no {kind} {wanted[positions < 0][0]}", "`edit` adds one")
    if (again := repeats(positions) > 0).any():
        raise MapochoError(f"{kind} {wanted[again][0]} is given twice")
    return order[positions]


def _set_column(work: Workspace, kind: Kind, name: str, rows: Ints, values: Array) -> None:
    """One that stays as it is must not void the results."""
    work.bank.provide_extra(name, kind)
    if name not in work.bank.scenario.columns[kind]:
        raise MapochoError(f"{name} is not an attribute of a {kind}")
    view, attribute = work.bank.view(), Attribute(kind, name)
    if (view.rounded(view.values(attribute, kind)[rows]) != view.rounded(values)).any():
        store_values(work, view, attribute, rows, values)


def _set_texts(work: Workspace, kind: Kind, name: str, rows: Ints, values: Array) -> None:
    """One text fills every row."""
    check_shape(values, rows.shape, f"the values of {name}")
    texts = map(cell_text, np.broadcast_to(values, rows.shape))
    stored = work.bank.view().positions(Attribute(kind, name), kind)[rows]
    work.bank.put_scenario(work.bank.scenario.with_texts(kind, name, stored, texts))
