"""Reading the files that scripts name: transactions, a scenario's folder, and attributes."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...common.errors import AbsentError, FaultsError, MapochoError, Place, some
from ...common.numbers import NUMBER
from ...databank.network.scenario import KINDS, is_field
from ...formats.emme.batch import fields, has_content, unquoted
from ...formats.emme.batch_import import batch_sections
from ...formats.emme.extra_attributes import opens_extra_attributes
from ...formats.importing import import_files
from ...formats.job import Import
from ...formats.options import ImportOptions
from ...formats.sheets.attribute_sheets import KEYS, keyed_kind, set_attributes
from ...formats.sheets.csv_reading import CsvFile
from ...formats.text_files import locate, names_in, read_lines
from ..declaration import operation
from ..workspace import Workspace
from .contents import put_scenario
from .publishing import keeping_results

# How the names of the files in a scenario's folder begin.
_SCENARIO_FILES = (
    *("modes", "vehicles", "base_network", "link_shape", "turns", "transit_lines"),
    *("extra_", "netfield_"),
)
_FAULTS_SHOWN = 30
_NOTHING_READ = "nothing was read; revert_on_error=False or throw_on_error=False takes the rest"


def _import(work: Workspace, files: Sequence[Path], skip_faults: bool) -> None:
    try:
        import_files(work.bank, files, ImportOptions(skip_faults=skip_faults), work.warn)
    except FaultsError as error:  # its own advice is for the command line
        raise FaultsError(
            "nothing was read" if skip_faults else _NOTHING_READ, error.faults
        ) from None


def _has_records(lines: Sequence[str]) -> bool:
    return any(map(has_content, lines))


@operation(recorded=True)
def read_transaction(
    work: Workspace, file: str, sections: Sequence[str], skip_faults: bool
) -> None:
    """Apply a batch file, which may hold only some sections. It may hold none at all."""
    path = locate(file)
    found = batch_sections(lines := read_lines(path))
    if others := [name for name in found if name not in sections]:
        cause = f"this tool reads 't {sections[0]}', and the file has 't {others[0]}'"
        raise MapochoError(cause, place=Place(file))
    if found:
        _import(work, [path], skip_faults)
    elif _has_records(lines):
        hint = f"put 't {sections[0]}' first"
        raise MapochoError("its records belong to no section", hint, Place(file))


@operation(recorded=True)
def read_scenario(work: Workspace, folder: str, number: int, title: str) -> None:
    """Make a scenario of the files that EMME exports for one, in place of any of that number.

    A record that is at fault is skipped, with a warning.
    """
    bank, path = work.bank, locate(folder)
    names = names_in(path)
    known = [name for name in names if name.lower().startswith(_SCENARIO_FILES)]
    if not any(name.lower().startswith("base_network") for name in known):
        raise AbsentError(f"the folder {folder} has no file base_network_*")
    if others := [name for name in names if name not in known]:
        work.warn(f"{folder}: files not read: {some(others)}")
    put_scenario.run(work, number, title)
    files = [path / name for name in known if _has_records(read_lines(path / name))]
    with bank.working_in(bank.scenario_number(number)):
        _import(work, files, skip_faults=True)


def _cells(line: str, separator: str) -> list[str]:
    cells = fields(line) if separator == " " else next(csv.reader([line], delimiter=separator))
    return [unquoted(cell.strip()) for cell in cells]


@operation(recorded=True)
def read_attribute_values(
    work: Workspace,
    file: str,
    separator: str,
    labels: Mapping[str, str] | None,
    words: Mapping[str, Mapping[str, str]],
    skip_faults: bool,
    may_define: bool,
) -> None:
    """Read values of attributes from the columns of a file. No results are voided.

    `labels` name the columns by their numbers from 0; without them the first line does. `words`
    gives the bank's word for a label, by kind of element, and under "" for the elements' keys. A
    file may begin with definitions. Unless it `may_define`, those attributes must exist.
    """
    bank, lines = work.bank, read_lines(path := locate(file))
    if opens_extra_attributes(lines):
        before = bank.scenario
        _import(work, [path], skip_faults)
        after = bank.scenario
        new = [name for kind in KINDS for name in after.columns[kind].keys() - before.columns[kind]]
        if new and not may_define:
            hint = "create them first, or give import_definitions=True"
            raise AbsentError(f"scenario {before.number} has no {some(sorted(new))}", hint)
        return
    rows = [
        (Place(file, number), _cells(line, separator))
        for number, line in enumerate(lines, 1)
        if line.strip()
    ]
    if not rows:
        raise MapochoError("the file is empty", place=Place(file))
    header, titles = rows[0]
    named = {int(at): word for at, word in (labels or {}).items()} or dict(enumerate(titles))
    lines_here = bank.scenario.column("line", "name")
    if not labels or not any(NUMBER.fullmatch(each) or each in lines_here for each in titles):
        del rows[0]
    named = {at: words[""].get(word.lower(), word.lower()) for at, word in named.items()}
    if (kind := keyed_kind(named.values())) is None:
        hint = "label them i_node, j_node, k_node and line, and check the field_separator"
        raise MapochoError("the columns do not say what the rows name", hint, header)
    named = {at: words[kind].get(word, word) for at, word in named.items()}
    targets = {word: word for word in named.values() if word not in (*KEYS[kind], "loop")}
    for word in targets:
        if is_field(word):
            bank.view().field_kind(word, kind)
        else:
            bank.view().writable(word, kind)
    job, cells = Import(bank, ImportOptions()), []
    for place, row in rows:
        if len(row) > max(named):
            cells.append((place, own := {word: row[at] for at, word in named.items()}))
            if kind == "segment" and not own["j"]:  # a hidden segment
                own["j"] = "None"
        else:
            job.faults.append(MapochoError(f"the row has only {len(row)} field(s)", place=place))
    sheet = CsvFile(header, [*named.values()], cells, [], separator, ".")
    with keeping_results(bank):
        set_attributes(job, sheet, kind, targets)
    if job.faults and not skip_faults:
        raise FaultsError(_NOTHING_READ, job.faults[:_FAULTS_SHOWN])
    for text in (*job.warnings, *(f"skipped {fault}" for fault in job.faults)):
        work.warn(text)
