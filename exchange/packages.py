"""TMG's network packages (.nwp): a scenario and its functions, as a zip of batch files."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from ..common.arrays import repeats
from ..common.errors import MapochoError, Place
from ..common.numbers import exact, read_number
from ..databank.bank import Bank
from ..databank.scenario import Assignment, Extra, Kind
from ..formats.batch import read_batch, unquoted
from ..formats.function_batch import function_section
from ..formats.listings import spelt
from ..formats.text_files import Content, read_lines
from .archives import Archive
from .attribute_sheets import element_keys, read_keyed, set_attributes
from .batch_export import PARTS
from .batch_import import batch_sections, import_batch
from .job import Import, counts, some
from .vertices import vertex_records

_BATCHES = ("modes.201", "vehicles.202", "base.211", "shapes.251", "transit.221", "turns.231")
# Each kind's word in exatts.241, its file, and that file's first columns.
_EXTRAS: dict[Kind, tuple[str, str, str]] = {
    "node": ("NODE", "exatt_nodes.241", "inode"),
    "link": ("LINK", "exatt_links.241", "inode,jnode"),
    "turn": ("TURN", "exatt_turns.241", "inode,jnode,knode"),
    "line": ("TRANSIT_LINE", "exatt_transit_lines.241", "line"),
    "segment": ("TRANSIT_SEGMENT", "exatt_segments.241", "line,inode,jnode"),
}
_AUTO = ("auto_volume", "additional_volume", "auto_time")
_TRANSIT = ("transit_boardings", "transit_time", "transit_volume")
_RESULTS: dict[str, tuple[Assignment, Kind, Sequence[str], Sequence[str]]] = {
    "link_results.csv": ("auto", "link", _AUTO, ("volau", "volad", "timau")),
    "turn_results.csv": ("auto", "turn", _AUTO, ("pvolau", "pvolad", "ptimau")),
    "segment_results.csv": ("transit", "segment", _TRANSIT, ("board", "timtr", "voltr")),
    "aux_transit_results.csv": ("transit", "link", ("aux_transit_volume",), ("volax",)),
}


def import_package(job: Import, archive: Archive) -> list[str]:
    """Results become extra attributes, such as @nwp_volau: no assignment here has made them."""
    info = archive.get("info.txt")
    lines = [*(read_lines(info) if info else ()), "", "", ""]
    title = re.sub(r"^\s*[0-9]+ - ?", "", lines[2]).strip() or archive.source.stem
    job.put_current(job.new_scenario(title))
    for batch in filter(None, map(archive.get, _BATCHES)):
        if sections := batch_sections(read_lines(batch)):
            import_batch(job, batch, sections)
        elif batch.data.strip():
            raise MapochoError("it is no batch file", place=Place(batch.name))
    functions = _functions(job, member) if (member := archive.get("functions.411")) else 0
    if member := archive.get("exatts.241"):
        _declare_extras(job, member)
    for kind, (_, name, _) in _EXTRAS.items():
        if member := archive.get(name):
            file = read_keyed(job, member, read_lines(member))
            set_attributes(job, file, kind, {c: c for c in file.columns if c.startswith("@")})
    summary, results = f"{counts(job.bank.scenario)}, {functions} functions", list[str]()
    for name, (_, kind, columns, words) in _RESULTS.items():
        if member := archive.get(name):
            file = read_keyed(job, member, read_lines(member))
            pairs = zip(columns, words, strict=True)
            targets = {column: f"@nwp_{word}" for column, word in pairs if column in file.columns}
            if set_attributes(job, file, kind, targets):
                results += targets.values()
    kept = f"; results in {', '.join(results)}" * bool(results)
    return [f"{summary}; in scenario {job.bank.scenario.number}{kept}"]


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


def _declare_extras(job: Import, member: Content) -> None:
    scenario, kinds = job.bank.scenario, {word: kind for kind, (word, _, _) in _EXTRAS.items()}
    for number, line in enumerate(read_lines(member)[1:], 2):
        name, word, default, description = (*map(str.strip, line.split(",", 3)), "", "", "")[:4]
        try:
            if line.strip():
                if word.upper() not in kinds:
                    raise MapochoError(f"the type is one of {', '.join(kinds)}, not '{word}'")
                value = read_number(default, "the default")
                extra = Extra(kinds[word.upper()], unquoted(description), value)
                scenario = scenario.with_extra(scenario.new_extra_name(name), extra, job.bank.dtype)
        except MapochoError as fault:
            job.faults.append(fault.at(Place(member.name, number)))
    job.bank.put_scenario(scenario)


def _rows(bank: Bank, kind: Kind, words: Sequence[str], of_results: bool) -> Iterator[str]:
    keys = element_keys(bank.scenario, kind)
    columns = [spelt(bank.scenario.column(kind, word)) for word in words]
    if of_results and kind == "segment":  # which use of its link it is
        columns.insert(0, spelt(repeats(np.array(list(map(str, keys)))) + 1))
    for key, *values in zip(keys, *columns, strict=True):
        if not of_results:
            key = tuple(f"'{each}'" if isinstance(each, str) else each or "None" for each in key)
        yield ",".join([*(f'"{each}"' if "," in str(each) else str(each) for each in key), *values])


def package_members(bank: Bank) -> dict[str, Iterable[str]]:
    scenario = bank.scenario
    members: dict[str, Iterable[str]] = {
        "version.txt": ["4.0"],
        "info.txt": [bank.setting("title", ""), "", f"{scenario.number} - {scenario.title}", ""],
        "modes.201": PARTS["modes"](bank),
        "vehicles.202": PARTS["vehicles"](bank),
        "base.211": chain(PARTS["nodes"](bank), PARTS["links"](bank)),
        "shapes.251": vertex_records(bank),
        "transit.221": PARTS["lines"](bank),
        "functions.411": PARTS["functions"](bank),
    }
    if scenario.count("turn"):
        members["turns.231"] = PARTS["turns"](bank)
    if scenario.extras:
        members["exatts.241"] = ["name,type, default"] + [
            f"{name},{_EXTRAS[extra.kind][0]},{exact(extra.default)},'{extra.description}'"
            for name, extra in scenario.extras.items()
        ]
    for kind, (_, file, keys) in _EXTRAS.items():
        if names := [name for name, extra in scenario.extras.items() if extra.kind == kind]:
            members[file] = chain([",".join([keys, *names])], _rows(bank, kind, names, False))
    for file, (assignment, kind, columns, words) in _RESULTS.items():
        if scenario.has_results(assignment) and scenario.count(kind):
            keys = _EXTRAS[kind][2].replace("node", "") + ",loop" * (kind == "segment")
            members[file] = chain([",".join([keys, *columns])], _rows(bank, kind, words, True))
    return members
