"""What it costs to change one link of a large network, and to import that network.

    python benchmarks/edit_one_link.py [SIDE]

The network is a grid of SIDE by SIDE nodes, with a bus line along each row and turns at every
tenth node; the default gives 100,488 links. Times are of the processor. Module 2.11 is timed in an
open session, where a macro's changes are stored together at its end. `bank.edit` opens the bank,
makes the change and stores it.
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

REPEATS = 13
EDITS = {
    "change ul1": "m {i} {below} ul1=7",
    "change length": "m {i} {below} length=0.12",
    "add a link": "a {i} {far} 0.9 c 1 1 1",
    "delete a link": "d {i} {below}",
}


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


def records(edit: str, side: int, first: int) -> list[str]:
    """Return batch files that each make one such edit, to links from the node `first` on."""
    nodes = range(first, first + REPEATS)
    return [f"t links\n{edit.format(i=i, below=i + side, far=i + side + 9)}" for i in nodes]


def by_module(bank: mapocho.Bank, texts: list[str]) -> float:
    """Return the time that each further call of module 2.11 adds to a macro, one for each text."""
    for number, text in enumerate(texts):
        Path(f"{number}.in").write_text(text)
    calls = [f"~+;batchin={number}.in;2.11;2" for number in range(len(texts))]
    bank.enter(calls[0])  # loads the module
    one = milliseconds(partial(bank.enter, calls[1]))
    return (milliseconds(partial(bank.enter, *calls[2:])) - one) / (len(calls) - 3)


def main(side: str = "159") -> None:
    """Print the time of the import, and the median time of each kind of edit."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("grid.in").write_text("\n".join(grid(int(side))))
        bank = mapocho.create("bank", quiet=True)
        spent = milliseconds(partial(bank.import_files, "grid.in"))
        print(f"import of {len(bank.links()['i']):,} links: {spent:,.0f} ms")
        bank.enter("crs=EPSG:32719")
        print(f"{'ms':<15} {'2.11':>8} {'bank.edit':>10}")
        for name, edit in EDITS.items():
            module = by_module(bank, records(edit, int(side), 1))
            texts = records(edit, int(side), 1 + REPEATS)
            python = statistics.median(milliseconds(partial(bank.edit, text)) for text in texts)
            print(f"{name:<15} {module:8.1f} {python:10.1f}", flush=True)
        os.chdir(Path(folder).parent)


if __name__ == "__main__":
    main(*sys.argv[1:])
