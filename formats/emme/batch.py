"""What all EMME batch files share: sections, records and fields."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...common.errors import MapochoError, OutOfMemoryError, Place
from ...common.numbers import NUMBER, read_number
from ..text_files import Readable, read_lines

# A quoted text ends at a quote before a separator, so that it may hold an apostrophe.
_FIELD = re.compile(r"(?:\w+=)?'.*?'(?=[\s,]|$)|[^\s,]+")
_KEYWORD = re.compile(r"([a-z]\w*)=(.*)", re.IGNORECASE)
_UNUSUAL = re.compile("[='\0]")
_MATRIX_DATA = re.compile(r"[0-9]|all\b|g[a-z][0-9]", re.IGNORECASE)
_DONE = {"a": "added", "m": "modified", "d": "deleted"}
# EMME writes a number that does not fit its column with a letter in place of the point.
ENGINEERING = re.compile(r"([-+]?[0-9]+)([pnumkMGT])([0-9]*)")
BATCH_NUMBER = re.compile(f"{ENGINEERING.pattern}|{NUMBER.pattern}", re.ASCII)
_EXPONENTS = {"p": -12, "n": -9, "u": -6, "m": -3, "k": 3, "M": 6, "G": 9, "T": 12}
_SECTIONS = "modes vehicles nodes links linkvertices turns lines functions groups matrices"
_COMMENT = re.compile(r"""('.*?'(?=[\s,]|$))|\s/.*""")
_OMITTED = re.compile(r"""('.*?'(?=[\s,]|$))|,(?=\s*,)""")
_BLANK_FIELD = "\0"  # no text file holds it
_OTHER_SPELLINGS = {"inode": "i", "jnode": "j", "x": "xi", "y": "yi", "headway": "hdwy"}
_OTHER_SPELLINGS |= {"vehicle": "veh"}


def read_batch_number(text: str, what: str = "the value", minimum: float = -math.inf) -> float:
    """Read a number, also in EMME's short form: 12k5 is 12,500, and 3m25 is 0.00325."""
    if short := ENGINEERING.fullmatch(text):
        text = f"{short[1]}.{short[3]}e{_EXPONENTS[short[2]]}"
    return read_number(text, what, minimum)


def section_name(word: str) -> str:
    """Return the section that a word stands for, if it is the singular or a start of one."""
    word = {"matrix": "matrices", "link": "links"}.get(word.lower(), word.lower())
    longer = [name for name in _SECTIONS.split() if len(word) >= 3 and name.startswith(word)]
    return longer[0] if len(longer) == 1 else word


def without_comment(text: str) -> str:
    """Take off what follows a blank and a slash, outside quotes."""
    return _COMMENT.sub(lambda found: found[1] or "", text) if "/" in text else text


@dataclass
class Record:
    """One instruction of a batch file, such as `a 1 2 0.5 c`, with the lines that continue it."""

    code: str  # column 1, in lower case; a blank for data that follow no record
    text: str
    place: Place
    more: list[tuple[Place, str]] = field(default_factory=list)  # the lines that continue it

    def check_code(self, exists: bool, what: str) -> None:
        """Refuse to add what exists already, or to change what does not."""
        if self.code == "a" and exists:
            hint = "modify it with m, or delete it first with d"
            raise MapochoError(f"{what} already exists", hint)
        if self.code != "a" and not exists:
            raise MapochoError(f"there is no {what}")


@dataclass
class Outcome:
    """What reading a file did. A record at fault was skipped."""

    counts: Counter[str] = field(default_factory=Counter)
    faults: list[MapochoError] = field(default_factory=list)
    ensembles: set[str] = field(default_factory=set)  # whose groups its data name

    def summary(self) -> str:
        """Return one line that counts the records applied and the faults."""
        done = [f"{what}: {count}" for what, count in self.counts.items()]
        return "; ".join([*done, f"faults: {len(self.faults)}"])


class Section(NamedTuple):
    """How to read the records after a line such as `t nodes`. `clear` serves `t nodes init`."""

    apply: Callable[[Record], None]
    clear: Callable[[], None]
    continued: bool = False  # whether a record may have further lines
    bare: bool = False  # whether a record that adds may lack its a
    removes: bool = False  # whether r may stand for d


def has_content(line: str) -> bool:
    """Whether a line of a batch file is neither blank nor a comment."""
    return bool(line.strip()) and line[0] not in "cC/"


def _records(path: Readable, skipped: int) -> Iterator[Record]:
    record: Record | None = None
    file = str(path)
    for number, line in enumerate(read_lines(path)[skipped:], skipped + 1):
        if not has_content(line):
            continue
        place = Place(file, number)
        is_data = line[0].isspace() or _MATRIX_DATA.match(line)
        if is_data and record is not None and record.code != "t":
            record.more.append((place, line))
            continue
        if record is not None:
            yield record
        record = Record(" ", line, place) if is_data else Record(line[0].lower(), line[1:], place)
    if record is not None:
        yield record


def read_batch(
    path: Readable, sections: Mapping[str, Section], outcome: Outcome | None = None, start: int = 0
) -> Outcome:
    """Apply each record of a file by its section's reader, skipping and noting those at fault.

    The first `start` lines have been read already.
    """
    outcome = outcome or Outcome()
    name: str | None = None
    for record in _records(path, start):
        try:
            if record.code == "t":
                word, *options = without_comment(record.text).lower().split() or [""]
                name = section_name(word)
                if name not in sections:
                    raise MapochoError(
                        f"the section 't {name}' is not read here, and is skipped",
                        f"this file may hold: {', '.join(sections)}",
                    )
                if "init" in options:
                    sections[name].clear()
                if unknown := [option for option in options if option != "init"]:
                    raise MapochoError(f"'{unknown[0]}' means nothing after 't {name}'; init does")
            elif name is None:
                name = ""
                hint = f"put 't {next(iter(sections))}' first"
                raise MapochoError("these records belong to no section", hint)
            elif name in sections:
                _apply(sections[name], record, outcome)
                outcome.counts[f"{name} {_DONE[record.code]}"] += 1
        except OutOfMemoryError:
            raise
        except MapochoError as fault:
            outcome.faults.append(fault.at(record.place))
    return outcome


def _apply(section: Section, record: Record, outcome: Outcome) -> None:
    hint = "start it in column 1 with a, m, d or c"
    if record.more and not section.continued:
        outcome.faults += [MapochoError("this is no record", hint, at) for at, _ in record.more]
    if record.code == " " and section.bare:
        record.code = "a"
    if record.code == "r" and section.removes:
        record.code = "d"
    if record.code not in _DONE:
        raise MapochoError("this is no record", hint)
    section.apply(record)


def fields(text: str) -> list[str]:
    """Split at blanks and commas. Quoted texts keep their quotes; see `unquoted`."""
    return _FIELD.findall(text) if "'" in text else text.replace(",", " ").split()


def record_fields(text: str) -> list[str]:
    """Return a record's fields for `by_name`. Two commas in a row leave one out."""
    text = without_comment(text)
    if "," in text:
        text = _OMITTED.sub(lambda found: found[1] or f",{_BLANK_FIELD}", text)
    return fields(text)


def named_fields(text: str, names: Sequence[str], fewest: float = math.inf) -> dict[str, str]:
    """Return a record's fields by name.

    It is refused if its blanks alone give it its `fewest` fields, while a comma parts two digits.
    """
    if "," in text and "." not in text and len(words := without_comment(text).split()) >= fewest:
        for word in filter(re.compile(r"(\w+=)?-?[0-9]+,[0-9]+").fullmatch, words[1:]):
            raise MapochoError(
                f"'{word}' may be one number with a decimal comma, or two fields",
                "write a point for decimals, or a blank between two fields",
            )
    return by_name(record_fields(text), names)


def unquoted(text: str) -> str:
    """Return a field without the single quotes around it, if it has any."""
    return text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] == "'" else text


def by_name(given: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """Match fields to names, by position or as keyword=value. Three letters name a field."""
    if len(given) <= len(names) and not _UNUSUAL.search("".join(given)):
        return dict(zip(names, given, strict=False))
    values, position = {}, 0
    for text in given:
        if text == _BLANK_FIELD:
            position += 1
            continue
        if "=" in text and (keyword := _KEYWORD.fullmatch(text)):
            word, text = keyword[1].lower(), keyword[2]
            word = word if word in names else _OTHER_SPELLINGS.get(word, word)
            alike = [n for n in names if n == word or (len(word) >= 3 and n.startswith(word))]
            if len(alike) != 1:
                raise MapochoError(f"there is no field {word}", f"the fields are {' '.join(names)}")
            position = names.index(alike[0])
        if position >= len(names):
            raise MapochoError(f"'{text}' is one field too many", f"they are {' '.join(names)}")
        if names[position] in values:
            raise MapochoError(f"the record gives {names[position]} twice")
        values[names[position]] = unquoted(text)
        position += 1
    return values


def require(values: Mapping[str, object], *names: str) -> None:
    """Refuse a record that lacks any of the named fields."""
    if missing := [name for name in names if name not in values]:
        raise MapochoError(f"the record lacks {', '.join(missing)}")
