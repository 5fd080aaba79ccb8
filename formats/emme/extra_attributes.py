"""Modeller's exports of extra attributes: their definitions, and then a row for each element."""

import re
from collections.abc import Iterable, Sequence

from ...common.errors import MapochoError, Place
from ...databank.network.scenario import Extra, Kind
from ..job import Import
from ..sheets.attribute_sheets import keyed_kind, read_keyed, store_attributes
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
_OPENING = re.compile(r"\s*t\s+extra_attributes\b.*", re.IGNORECASE)
_CLOSING = re.compile(r"\s*end\s+extra_attributes\b.*", re.IGNORECASE)
_COMMENT = re.compile(r"c(\s.*)?|\s*", re.IGNORECASE)


def declare_extras(job: Import, file: str, lines: Iterable[tuple[int, str]]) -> list[str]:
    """Each numbered line is a name, a type, a default and a description. Return the names.

    An attribute that exists keeps its values, and takes the new default and description.
    """
    scenario, names = job.bank.scenario, []
    for number, line in lines:
        if _COMMENT.fullmatch(line):
            continue
        name, word, default, text = [
            *re.split(r"\s*,\s*|\s+", line.strip(), maxsplit=3),
            "",
            "",
            "",
        ][:4]
        try:
            if (kind := _KINDS.get(word.upper())) is None:
                raise MapochoError(f"the type is one of {', '.join(_KINDS)}, not '{word}'")
            extra = Extra(kind, unquoted(text), read_batch_number(default or "0", "the default"))
            if (old := scenario.extras.get(name := name.lower())) is None or name in names:
                scenario = scenario.with_extra(scenario.new_extra_name(name), extra, job.bank.dtype)
            elif old.kind != kind:
                raise MapochoError(f"{name} is already an attribute of {old.kind}s")
            else:
                scenario = scenario.described(name, extra)
            names.append(name)
        except MapochoError as fault:
            job.faults.append(fault.at(Place(file, number)))
    job.bank.put_scenario(scenario)
    return names


def opens_extra_attributes(lines: Sequence[str]) -> bool:
    return bool(_OPENING.fullmatch(next((x for x in lines if not _COMMENT.fullmatch(x)), "")))


def import_extra_attributes(job: Import, source: Content, lines: Sequence[str]) -> list[str]:
    """Scripts append one export to another, so a file may hold several."""
    starts = [at for at, line in enumerate(lines) if _OPENING.fullmatch(line)]
    return [
        _one_export(job, source, lines[:end], start)
        for start, end in zip(starts, [*starts[1:], len(lines)], strict=True)
    ]


def _one_export(job: Import, source: Content, lines: Sequence[str], start: int) -> str:
    end = next((at for at in range(start, len(lines)) if _CLOSING.fullmatch(lines[at])), None)
    if end is None:
        place = Place(source.name, start + 1)
        raise MapochoError("the definitions have no end", "write: end extra_attributes", place)
    names = declare_extras(job, source.name, enumerate(lines[start + 1 : end], start + 2))
    if not "".join(lines[end + 1 :]).strip():
        return f"{', '.join(names)}, with no values"
    file = read_keyed(job, source, lines, end + 1)
    if (kind := keyed_kind(file.columns)) is None:
        hint = "begin it with inode, inode jnode, inode jnode knode, line, or line inode jnode"
        raise MapochoError("the header does not say what the rows name", hint, file.header)
    return store_attributes(job, file, kind)
