"""TMG's network packages (.nwp): a scenario and its functions, as a zip of batch files.

The format has no place for a coordinate system, so that goes into a member of our own, crs.txt.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from ...common.arrays import repeats
from ...common.errors import MapochoError, Place, some
from ...common.numbers import NUMBER, exact
from ...databank.bank import Bank
from ...databank.network.scenario import KINDS, Assignment, Kind, Scenario, is_field
from ..archives import Archive
from ..faults import noting
from ..gis.coordinates import checked_crs
from ..job import Import, counts
from ..listings import spelt
from ..sheets.attribute_sheets import KEYS, element_keys, read_keyed, set_attributes
from ..text_files import Content, read_lines
from .attribute_files import ID_TITLES
from .batch import read_batch
from .batch_export import PARTS
from .batch_import import batch_sections, import_batch
from .extra_attributes import TYPE_WORDS, declare, import_extra_attributes, opens_extra_attributes
from .function_batch import function_section
from .vertices import vertex_records

_BATCHES = ("modes.201", "vehicles.202", "base.211", "shapes.251", "transit.221", "turns.231")
IN_FILE_NAMES = {kind: "transit_lines" if kind == "line" else f"{kind}s" for kind in KINDS}
_EXTRAS = {kind: f"exatt_{word}.241" for kind, word in IN_FILE_NAMES.items()}
_FIELDS = {kind: f"netfield_{word}.csv" for kind, word in IN_FILE_NAMES.items()}
_FIRST_COLUMNS = {kind: [ID_TITLES[word] for word in KEYS[kind]] for kind in KINDS}
_AUTO = ("auto_volume", "additional_volume", "auto_time")
_TRANSIT = ("transit_boardings", "transit_time", "transit_volume")
_RESULTS: dict[str, tuple[Assignment, Kind, Sequence[str], Sequence[str]]] = {
    "link_results.csv": ("auto", "link", _AUTO, ("volau", "volad", "timau")),
    "turn_results.csv": ("auto", "turn", _AUTO, ("pvolau", "pvolad", "ptimau")),
    "segment_results.csv": ("transit", "segment", _TRANSIT, ("board", "timtr", "voltr")),
    "aux_transit_results.csv": ("transit", "link", ("aux_transit_volume",), ("volax",)),
}
_MEMBERS = (
    *("version.txt", "info.txt", "crs.txt", "functions.411", "exatts.241"),
    *(*_BATCHES, *_RESULTS, *_EXTRAS.values(), *_FIELDS.values()),
)
_NEWEST_VERSION = 5  # the first with network fields
# Single quotes do not hold such a text together, here or in a spreadsheet that might run its end.
_NEEDS_CSV_QUOTES = re.compile(r"""'\s*,|,\s*[-=+@]|\"""")


def _first_line(archive: Archive, name: str) -> str:
    return "".join(read_lines(member)[:1]).strip() if (member := archive.get(name)) else ""


def _tell_of_the_rest(job: Import, archive: Archive) -> None:
    others = [name for name in archive.names if name not in _MEMBERS]
    for fields in filter(None, (archive.get(n) for n in others if n.startswith("netfield_"))):
        names = dict.fromkeys(re.findall(r"(?m)^\s*(#\w+)", "\n".join(read_lines(fields))))
        why = "only nodes, links, turns, lines and segments have any here"
        job.warn(fields, f"the network fields {', '.join(names)} are not kept, since {why}")
    unknown = (name for name in others if not name.startswith("netfield_"))
    job.leave_unread(archive.source, "files", unknown, _MEMBERS)
    version = _first_line(archive, "version.txt")
    if NUMBER.fullmatch(version) and float(version) > _NEWEST_VERSION:
        job.warnings.append(
            f"{archive.source} is of version {version}, and is read as one of {_NEWEST_VERSION}"
        )


def import_package(job: Import, archive: Archive) -> list[str]:
    """Read a package into a new scenario, and return what it held.

    Results become extra attributes, such as @nwp_volau: no assignment here has made them.
    """
    _tell_of_the_rest(job, archive)
    info = archive.get("info.txt")
    lines = [*(read_lines(info) if info else ()), "", "", ""]
    title = re.sub(r"^\s*[0-9]+ - ?", "", lines[2]).strip() or archive.source.stem
    job.start_scenario(title)
    for batch in filter(None, map(archive.get, _BATCHES)):
        if sections := batch_sections(read_lines(batch)):
            import_batch(job, batch, sections)
        elif batch.data.strip():
            raise MapochoError("it is no batch file", place=Place(batch.name))
    functions = _functions(job, member) if (member := archive.get("functions.411")) else 0
    if member := archive.get("exatts.241"):
        numbered = enumerate(read_lines(member), 1)
        declare(job, member.name, ((n, x) for n, x in numbered if n > 1 or "@" in x))
    for kind, name in _EXTRAS.items():
        if member := archive.get(name):
            file = read_keyed(job, member, read_lines(member))
            set_attributes(job, file, kind, {c: c for c in file.columns if c.startswith("@")})
    if job.bank.has_fields:
        _fields_and_system(job, archive)
    summary, results = f"{counts(job.bank.scenario)}, {functions} functions", list[str]()
    for name, (_, kind, columns, words) in _RESULTS.items():
        if member := archive.get(name):
            file = read_keyed(job, member, read_lines(member))
            pairs = zip(columns, words, strict=True)
            targets = {column: f"@nwp_{word}" for column, word in pairs if column in file.columns}
            if set_attributes(job, file, kind, targets):
                results += targets.values()
    kept = f"; results in {', '.join(results)}" if results else ""
    return [f"{summary}; in scenario {job.bank.scenario.number}{kept}"]


def _fields_and_system(job: Import, archive: Archive) -> None:
    for member in filter(None, map(archive.get, _FIELDS.values())):
        with noting(job.faults, Place(member.name)):
            if opens_extra_attributes(lines := read_lines(member)):
                import_extra_attributes(job, member, lines)
            elif member.data.strip():
                raise MapochoError("it does not open with 't network_fields'")
    if (crs := _first_line(archive, "crs.txt")) and not job.options.crs:
        job.bank.set_crs(checked_crs(crs), [job.bank.scenario])


def _functions(job: Import, member: Content) -> int:
    """All scenarios share the functions, so a different one is not replaced unasked."""
    functions, present = dict[str, str](), job.bank.functions
    job.faults += read_batch(member, function_section(functions)).faults
    differing = [
        name
        for name, text in functions.items()
        if present.get(name, text).replace(" ", "") != text.replace(" ", "")
    ]
    if differing and not job.options.replace:
        hint = "--replace replaces them, for all scenarios"
        raise MapochoError(f"the bank has other functions {some(differing)}", hint)
    for name, text in functions.items():
        job.bank.put_function(name, text)
    return len(functions)


def field_cells(scenario: Scenario, kind: Kind, name: str) -> Iterator[str]:
    """Yield the values of a field as its file spells them."""
    is_text = scenario.fields_of(kind)[name].type == "STRING"
    for text in scenario.column(kind, name).tolist():
        if not is_text and (NUMBER.fullmatch(text) or text.isalpha()):
            yield text
        elif _NEEDS_CSV_QUOTES.search(text):
            yield "\"'" + text.replace('"', '""') + "'\""
        else:
            yield f"'{text}'"


def _field_lines(scenario: Scenario, kind: Kind) -> Iterator[str]:
    fields = scenario.fields_of(kind)
    yield "t network_fields"
    for name, about in fields.items():
        yield f"{name},{TYPE_WORDS[kind]},{about.type},'{about.description}'"
    yield "end network_fields"
    yield ",".join([*_FIRST_COLUMNS[kind], *fields])
    yield from _rows(scenario, kind, list(fields), False)


def _rows(scenario: Scenario, kind: Kind, words: Sequence[str], of_results: bool) -> Iterator[str]:
    keys = element_keys(scenario, kind)
    columns = [
        field_cells(scenario, kind, word) if is_field(word) else spelt(scenario.column(kind, word))
        for word in words
    ]
    if of_results and kind == "segment":  # which use of its link it is
        columns.insert(0, spelt(repeats(np.array(list(map(str, keys)))) + 1))
    for key, *values in zip(keys, *columns, strict=True):
        if not of_results:
            key = tuple(f"'{each}'" if isinstance(each, str) else each or "None" for each in key)
        yield ",".join([*(f'"{each}"' if "," in str(each) else str(each) for each in key), *values])


def package_members(bank: Bank) -> dict[str, Iterable[str]]:
    """Return the lines of each file in the package of the current scenario."""
    scenario = bank.scenario
    members: dict[str, Iterable[str]] = {
        "version.txt": ["5.0" if scenario.fields else "4.0"],
        "info.txt": [bank.setting("title", ""), "", f"{scenario.number} - {scenario.title}", ""],
        "modes.201": PARTS["modes"](bank),
        "vehicles.202": PARTS["vehicles"](bank),
        "base.211": chain(PARTS["nodes"](bank), PARTS["links"](bank)),
        "shapes.251": vertex_records(scenario),
        "transit.221": PARTS["lines"](bank),
        "functions.411": PARTS["functions"](bank),
    }
    if scenario.count("turn"):
        members["turns.231"] = PARTS["turns"](bank)
    if scenario.extras:
        members["exatts.241"] = ["name,type, default"] + [
            f"{name},{TYPE_WORDS[extra.kind]},{exact(extra.default)},'{extra.description}'"
            for name, extra in scenario.extras.items()
        ]
    if scenario.crs:
        members["crs.txt"] = [scenario.crs]
    for kind in KINDS:
        if names := [name for name, extra in scenario.extras.items() if extra.kind == kind]:
            rows = _rows(scenario, kind, names, False)
            members[_EXTRAS[kind]] = chain([",".join([*_FIRST_COLUMNS[kind], *names])], rows)
        if scenario.fields_of(kind):
            members[_FIELDS[kind]] = _field_lines(scenario, kind)
    for file, (assignment, kind, columns, words) in _RESULTS.items():
        if scenario.has_results(assignment) and scenario.count(kind):
            keys = (*KEYS[kind], "loop") if kind == "segment" else KEYS[kind]
            members[file] = chain([",".join([*keys, *columns])], _rows(scenario, kind, words, True))
    return members
