"""EMME batch files of any kind, told apart by their sections."""

import re
from collections.abc import Sequence

from ...common.arrays import total_of
from ...common.errors import AbsentError, NotBuiltError, Place
from ...databank.network import vertex_tables
from ...databank.network.editing import ScenarioEditor
from ..job import Import
from ..text_files import Content, read_lines
from .batch import BATCH_NUMBER, Outcome, has_content, read_batch, read_batch_number, section_name
from .function_batch import read_functions
from .group_batch import read_groups
from .line_batch import STOPS
from .matrix_batch import read_matrices
from .network_batch import network_sections
from .plain_batch import read_plain_start
from .vertices import VertexTable, vertex_section

# In the order of reading, each with what it rests on.
_NETWORK = {
    "modes": (),
    "vehicles": ("modes",),
    "nodes": (),
    "links": ("modes", "nodes"),
    "linkvertices": ("links",),
    "turns": ("links",),
    "lines": ("modes", "vehicles", "links"),
}
SECTIONS = (*_NETWORK, "functions", "groups", "matrices")
_SECTION = re.compile(r"t\s+(\w+)(\s+init)?\s*(\s/.*)?", re.IGNORECASE)
# EMME's exports keep in a comment what an itinerary cannot say of its two ends.
_ENDS = re.compile(r"c '([^']*)' first:\s*dwt=([+<>#]?)\S*\s+hidden:(.*)")
_USER_DATA = re.compile(rf"(us[123])=({BATCH_NUMBER.pattern})")


def batch_sections(lines: Sequence[str]) -> list[str]:
    """Return a file's sections; none unless its first record opens one."""
    first = next(filter(has_content, lines), "")
    if not _SECTION.fullmatch(first) and _section_of(first) not in SECTIONS:
        return []
    return list(dict.fromkeys(filter(None, map(_section_of, lines))))


def _section_of(line: str) -> str | None:
    return section_name(found[1]) if line[:1] in "tT" and (found := _SECTION.match(line)) else None


def _part(source: Content, wanted: Sequence[str]) -> Content:
    """Return a file with its other sections blank, so that the lines keep their numbers."""
    kept, section = [], None
    for line in read_lines(source):
        section = _section_of(line) or section
        kept.append(line if section in wanted else "")
    return Content(source.name, "\n".join(kept).encode(errors="replace"))


def import_batch(job: Import, source: Content, sections: Sequence[str]) -> list[str]:
    """Read a batch file that has these sections, and return what it held."""
    if unknown := [name for name in sections if name not in SECTIONS]:
        line = list(map(_section_of, read_lines(source))).index(unknown[0]) + 1
        hint = f"the sections read are {', '.join(SECTIONS)}; and extra_attributes, in its own file"
        fault = NotBuiltError(f"the section 't {unknown[0]}'", hint).at(Place(source.name, line))
        if not job.options.skip_faults:
            raise fault
        job.faults.append(fault)
        sections = [name for name in sections if name not in unknown[:1]]
        return import_batch(job, _part(source, sections), sections)
    network = [name for name in sections if name in _NETWORK]
    others = [name for name in _OTHER_READERS if name in sections]
    summaries = []
    if network:
        summaries += _network(job, network, _part(source, network) if others else source)
    for name in others:
        summaries += _OTHER_READERS[name](job, _part(source, [name]) if sections[1:] else source)
    return summaries


def _told(job: Import, outcome: Outcome) -> list[str]:
    job.faults += outcome.faults
    done = (f"{count:,} {what}" for what, count in outcome.counts.items())
    return [", ".join(done) or "no records"]


def _functions(job: Import, source: Content) -> list[str]:
    return _told(job, read_functions(job.bank, source, job.options.replace))


def _network(job: Import, sections: Sequence[str], source: Content) -> list[str]:
    bank, before = job.bank, job.bank.scenario
    if not bank.has_fields or _NETWORK.keys() & sections != {"linkvertices"}:
        before = before.without_results("auto", "transit")
    lines, outcome = read_lines(source), Outcome()
    before, start = read_plain_start(before, lines, bank.dtype, outcome)
    editor, table = ScenarioEditor(before, bank.dtype), None
    if "linkvertices" in sections and not bank.has_fields:
        table = VertexTable(bank.tables.get(vertex_tables.table_name(before.number)))
    readers = network_sections(editor) | {"linkvertices": vertex_section(editor, table)}
    read_batch(source, readers, outcome, start)
    if outcome.faults:
        needs = [need for name in sections for need in _NETWORK.get(name, ())]
        job.require({need: need in sections or getattr(editor, need) for need in needs})
    if "lines" in sections:
        _line_ends(editor, lines)
    bank.put_scenario(after := editor.finish())
    if table:
        job.put_scenario_table("vertices", " ".join(vertex_tables.COLUMNS), table.rows())
    (summary,) = _told(job, outcome)
    totals = {
        "nodes": f"{len(after.centroids):,} zones",
        "links": f"{after.count('link'):,} one-way links",  # an a= record makes two
        "lines": f"{after.count('segment'):,} segments",
    }
    now = " and ".join(total for name, total in totals.items() if name in sections)
    return [f"{summary}; the scenario has {now}" if now else summary]


def _line_ends(editor: ScenarioEditor, lines: Sequence[str]) -> None:
    for name, mark, hidden in (each.groups() for each in map(_ENDS.match, lines) if each):
        if line := editor.lines.get(name.strip()):
            first, last = line["segments"][0], line["segments"][-1]
            first |= STOPS[mark]
            last |= {word: read_batch_number(text) for word, text, *_ in _USER_DATA.findall(hidden)}


def _groups(job: Import, source: Content) -> list[str]:
    bank, before = job.bank, dict(job.bank.ensembles)
    job.require({"zones": len(bank.zones)})
    job.faults += read_groups(source, bank).faults
    changed = [name for name, now in bank.ensembles.items() if now is not before.get(name)]
    return [
        f"ensemble {name}: {(groups > 0).sum():,} zones in {len(set(groups[groups > 0]))} groups"
        for name, groups in zip(changed, map(bank.groups, changed), strict=True)
    ] or ["no ensemble was read"]


def _matrices(job: Import, source: Content) -> list[str]:
    """Agencies' files modify matrices that another macro makes. Here they are made if need be."""
    matrices = job.bank.matrices
    before = {matrix.key: matrix for matrix in matrices}
    outcome = read_matrices(source, job.bank, creates=True, replaces=job.options.replace)
    changed = [matrix for matrix in matrices if matrix is not before.get(matrix.key)]
    if any(matrix.dimensions for matrix in changed) and outcome.faults:
        job.require({"zones": len(job.bank.zones)})
    for name in sorted(outcome.ensembles - job.bank.ensembles.keys()):
        raise AbsentError(f"it uses the groups of {name}, which is empty", "import them first")
    summaries = [f"{each.label}: total {total_of(matrices.read(each)):,.13g}" for each in changed]
    told = _told(job, outcome)
    return summaries or told


_OTHER_READERS = {"functions": _functions, "groups": _groups, "matrices": _matrices}
