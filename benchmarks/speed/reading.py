"""Importing PSRC's network and lines, beside only splitting those files into fields."""

import re
import shutil
from functools import partial
from pathlib import Path

from mapocho.databank.bank import Bank
from mapocho.databank.network.scenario import Scenario
from mapocho.formats.importing import import_files
from mapocho.formats.options import ImportOptions

from .timing import command_seconds, command_usage, in_turn, require, show, timed

_NODE = re.compile(r"(?<!\S)[0-9]+(?!\S)")
_APART = 1_000_000  # the node numbers of two copies


def _write_copies(source: Path, folder: Path, copies: int) -> list[Path]:
    """So that the lines fit, every link is written in both directions, with the transit modes."""
    _, nodes, links = re.split(
        r"(?m)^t (?:nodes|links)(?: init)?\s*$", (source / "am_network.in").read_text()
    )[-3:]
    node_rows = [line.split() for line in nodes.splitlines() if line.startswith("a")]
    link_rows = [line.split() for line in links.splitlines() if line.startswith("a")]
    rest = {
        (int(row[i]), int(row[j])): " ".join([row[3], "abrf", *row[5:]])
        for row in link_rows
        for i, j in ((1, 2), (2, 1))
    }
    itineraries = (source / "am_transit.in").read_text().splitlines()
    records: dict[str, list[str]] = {"nodes": [], "links": [], "lines": []}
    for offset in range(0, copies * _APART, _APART):
        moved = partial(_NODE.sub, lambda node, by=offset: str(int(node[0]) + by))
        records["nodes"] += [
            " ".join(["a" if offset else code, moved(node), *data])
            for code, node, *data in node_rows
        ]
        records["links"] += [f"a {i + offset} {j + offset} {data}" for (i, j), data in rest.items()]
        records["lines"] += [
            moved(line) if line[0] == " " else line.replace("'", f"'{offset // _APART}", 1)
            for line in itineraries
            if line[:1] in (" ", "a")
        ]
    folder.mkdir()
    for name, own in records.items():
        (folder / f"{name}.in").write_text("\n".join([f"t {name}", *own, ""]))
    for name in ("modes", "vehicles"):
        shutil.copyfile(source / f"transit_{name}.in", folder / f"{name}.in")
    return sorted(folder.iterdir())


def _split(files: list[Path]) -> None:
    fields = [[line.split() for line in file.read_text().splitlines()] for file in files]
    require(fields, "the files have fields")


def _import(files: list[Path], copies: int) -> None:
    with Bank.in_memory(Scenario(1)) as bank:
        import_files(bank, files, ImportOptions(), print)
        require(bank.scenario.count("segment") == 74_075 * copies, "all segments are read")


def measure(source: Path, scratch: Path, rounds: int) -> None:
    rows = []
    for copies in (1, 10):
        files = _write_copies(source, scratch / f"copies{copies}", copies)
        command_seconds("-m", "mapocho", "new", bank := scratch / f"reading{copies}")
        peak = command_usage("-m", "mapocho", "import", *files, "--bank", bank).peak_gigabytes
        work = {"ours": partial(_import, files, copies), "split": partial(_split, files)}
        seconds = in_turn({name: partial(timed, each) for name, each in work.items()}, rounds)
        rows.append([copies, *seconds.values(), seconds["ours"] / seconds["split"], peak])
    columns = ["Copies", "Import, s", "Splitting, s", "Import over splitting", "Peak memory, GB"]
    show("PSRC's network and lines", columns, rows)
