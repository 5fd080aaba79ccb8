"""Extra attributes and network fields in the files that Modeller's tools export."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...common.arrays import repeats
from ...common.numbers import exact
from ...databank.network.scenario import Kind, Scenario, is_field
from ..listings import spelt
from ..sheets.attribute_sheets import KEYS, element_keys
from .attribute_files import ID_TITLES
from .batch import fields
from .extra_attributes import TYPE_WORDS
from .packages import field_cells


def attribute_lines(
    scenario: Scenario, kind: Kind, names: Sequence[str], separator: str, defines: bool
) -> Iterator[str]:
    """Yield a row of titles and a row for each element, after the definitions if it `defines`.

    The names are all of extra attributes, or all of fields.
    """
    if defines:
        section = "network_fields" if is_field(names[0]) else "extra_attributes"
        yield f"t {section}"
        for name in names:
            field, extra = scenario.fields_of(kind).get(name), scenario.extras.get(name)
            third = field.type if field else exact(scenario.extras[name].default)
            about = getattr(field or extra, "description", "")
            yield separator.join([name, TYPE_WORDS[kind], third, f"'{about}'"])
        yield f"end {section}"
    titles, keys = [ID_TITLES[word] for word in KEYS[kind]], element_keys(scenario, kind)
    columns = [
        field_cells(scenario, kind, name) if is_field(name) else spelt(scenario.column(kind, name))
        for name in names
    ]
    if kind == "segment":
        titles.append("loop_idx")
        columns.insert(0, spelt(repeats(np.array(list(map(str, keys)))) + 1))
    yield separator.join([*titles, *names])
    for key, *values in zip(keys, *columns, strict=True):
        ids = (f"'{each}'" if isinstance(each, str) else str(each or None) for each in key)
        yield separator.join([*ids, *values])


def with_separator(records: Iterable[str], separator: str) -> Iterator[str]:
    """Yield batch records with another separator than blanks between their fields."""
    for record in records:
        if separator == " " or record[:1] in "tc":
            yield record
        else:
            code = record[: 2 if record.startswith("a*") else 1]
            yield f"{code} {separator.join(fields(record[len(code) :]))}"
