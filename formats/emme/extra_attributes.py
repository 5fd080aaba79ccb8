"""Modeller's exports of extra attributes and of network fields, which are text attributes here.

Each opens with the definitions of its attributes, and then has a row for each element.
"""

import re
from collections.abc import Iterable, Sequence

from ...common.errors import MapochoError, NotBuiltError, Place
from ...databank.network.scenario import Extra, Field, Kind, Scenario
from ..faults import noting
from ..job import Import
from ..sheets.attribute_sheets import keyed_kind, read_keyed, store_attributes, with_commas
from ..text_files import Content
from .batch import read_batch_number, unquoted

TYPE_WORDS: dict[Kind, str] = {
    "node": "NODE",
    "link": "LINK",
    "turn": "TURN",
    "line": "TRANSIT_LINE",
    "segment": "TRANSIT_SEGMENT",
}
_KINDS = {word: kind for kind, word in TYPE_WORDS.items()}
_FIELD_TYPES = ("STRING", "INTEGER32", "REAL", "BOOLEAN")
_OPENING = re.compile(r"\s*t\s+(extra_attributes|network_fields)\b.*", re.IGNORECASE)
_CLOSING = re.compile(r"\s*end\s+(extra_attributes|network_fields)\b.*", re.IGNORECASE)
_COMMENT = re.compile(r"c(\s.*)?|\s*", re.IGNORECASE)


def declare(
    job: Import, file: str, lines: Iterable[tuple[int, str]], are_fields: bool = False
) -> list[str]:
    """Add the attributes that some numbered lines define, and return their names.

    A line has a name, a kind of element, a default or else a field's type, and a description. An
    attribute that exists keeps its values, and takes the new definition.
    """
    scenario, names = job.bank.scenario, list[str]()
    for number, line in lines:
        if _COMMENT.fullmatch(line):
            continue
        words = re.split(r"\s*,\s*|\s+", line.strip(), maxsplit=3)
        name, word, third, text = words + [""] * (4 - len(words))
        name, text = name.lower(), unquoted(text)
        with noting(job.faults, Place(file, number)):
            if (kind := _KINDS.get(word.upper())) is None:
                raise MapochoError(f"the type is one of {', '.join(_KINDS)}, not '{word}'")
            if are_fields:
                own_type = third.upper() if third.upper() in _FIELD_TYPES else Field.type
                scenario = scenario.with_field(kind, name, Field(text, own_type))
            else:
                extra = Extra(kind, text, read_batch_number(third or "0", "the default"))
                scenario = _with_extra(job, scenario, name, extra, name in names)
            names.append(name)
    job.bank.put_scenario(scenario)
    return names


def _with_extra(job: Import, scenario: Scenario, name: str, extra: Extra, again: bool) -> Scenario:
    if (old := scenario.extras.get(name)) is None or again:
        return scenario.with_extra(scenario.new_extra_name(name), extra, job.bank.dtype)
    if old.kind != extra.kind:
        raise MapochoError(f"{name} is already an attribute of {old.kind}s")
    return scenario.described(name, extra)


def opens_extra_attributes(lines: Sequence[str]) -> bool:
    """Whether a file is Modeller's export of extra attributes or of network fields."""
    return bool(_OPENING.fullmatch(next((x for x in lines if not _COMMENT.fullmatch(x)), "")))


def import_extra_attributes(job: Import, source: Content, lines: Sequence[str]) -> list[str]:
    """Read extra attributes or network fields, and return what was read.

    Scripts append one export to another, so a file may hold several.
    """
    starts = [at for at, line in enumerate(lines) if _OPENING.fullmatch(line)]
    return [
        _one_export(job, source, lines[:end], start)
        for start, end in zip(starts, [*starts[1:], len(lines)], strict=True)
    ]


def _one_export(job: Import, source: Content, lines: Sequence[str], start: int) -> str:
    end = next((at for at in range(start, len(lines)) if _CLOSING.fullmatch(lines[at])), None)
    are_fields = "network_fields" in lines[start].lower().split()[1]
    if are_fields and not job.bank.has_fields:
        raise NotBuiltError("the section 't network_fields'")
    if end is None:
        hint = f"write: end {'network_fields' if are_fields else 'extra_attributes'}"
        raise MapochoError("the definitions have no end", hint, Place(source.name, start + 1))
    names = declare(job, source.name, enumerate(lines[start + 1 : end], start + 2), are_fields)
    if are_fields:
        lines = [*lines[: end + 1], *with_commas(lines[end + 1 :], quotes_texts=True)]
    if not "".join(lines[end + 1 :]).strip():
        return f"{', '.join(names)}, with no values"
    file = read_keyed(job, source, lines, end + 1)
    if (kind := keyed_kind(file.columns)) is None:
        hint = "begin it with inode, inode jnode, inode jnode knode, line, or line inode jnode"
        raise MapochoError("the header does not say what the rows name", hint, file.header)
    return store_attributes(job, file, kind)
