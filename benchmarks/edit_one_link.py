"""What it costs to change one link of a large network, and to import that network.

    python benchmarks/edit_one_link.py [SIDE]

The network is a grid of SIDE by SIDE nodes, with a bus line along each row and turns at every
tenth node of those; the default gives 100,488 links. Times are of the processor, in an open
session. Through module 2.11 they leave out storing the change; `bank.edit` stores each one.
"""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import mapocho

REPEATS = 7


def grid(side: int) -> Iterator[str]:
    """Yield the records of the network, whose nodes lie 100 m apart in Santiago."""
    nodes = range(1, side * side + 1)
    yield "t modes\na c 'car' 1\na b 'bus' 2\nt vehicles\na 1 'bus' b\nt nodes"
    for node in nodes:
        row, column = divmod(node - 1, side)
        yield f"a {node} {340_000 + 100 * column} {6_290_000 + 100 * row}"
    yield "t links"
    yield from (f"a= {node} {node + 1} 0.1 cb 1 2 1" for node in nodes if node % side)
    yield from (f"a= {node} {node + side} 0.1 c 1 2 1" for node in nodes[:-side])
    yield "t turns"
    yield from (f"a {node} {node - 1} {node + 1} 0" for node in nodes[::10] if node % side > 1)
    yield "t lines"
    for first in nodes[::side]:
        yield f"a 'L{first}' b 1 10 20 ''\n  " + " ".join(map(str, range(first, first + side)))


def milliseconds(work: Callable[[], object]) -> float:
    """Return the processor time of some work."""
    began = time.process_time()
    work()
    return 1000 * (time.process_time() - began)


def main(side: str = "159") -> None:
    """Print the time of the import, and the median time of each kind of edit."""
    far = int(side) + 10
    edits = {
        "change ul1": "m 1 2 ul1={n}",
        "change length": "m 1 2 length=0.1{n}",
        "add a link": "a 1 {far} 0.5 c 1 1 1",
        "delete a link": "d {n} {below}",
    }
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("grid.in").write_text("\n".join(grid(int(side))))
        bank = mapocho.create("bank", quiet=True)
        spent = milliseconds(partial(bank.import_files, "grid.in"))
        print(f"import of {len(bank.links()['i']):,} links  {spent:8.0f} ms")
        bank.enter("crs=EPSG:32719")
        for name, record in edits.items():
            times = []
            for n in range(1, REPEATS + 1):
                text = record.format(n=n, far=far + n, below=n + int(side))
                times.append(milliseconds(partial(bank.edit, f"t links\n{text}")))
            print(f"{name:<24} {statistics.median(times):8.1f} ms")
        os.chdir(Path(folder).parent)


if __name__ == "__main__":
    main(*sys.argv[1:])
