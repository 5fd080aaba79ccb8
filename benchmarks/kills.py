"""Kill commands that write, at seeded moments, and see what they leave.

    python benchmarks/kills.py [COUNT] [SEED]

The macro brings a matrix and a node attribute up to ms1, and then adds 1 to it. So the states that
a checkpoint can hold are known from arithmetic alone. It needs a system that can fork.
"""

import io
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np

from mapocho.cli.main import invoke
from mapocho.databank.bank import Bank
from mapocho.databank.storage import checkpoints as storage

_ZONES = 60
_NODES = "".join(f"a* {zone} 0 0\n" for zone in range(1, _ZONES + 1))
_START = """~silent
batchin={folder}/zones.in
2.11
ms1 = 0
mf1 = 0 * p * q
"""
COUNTING = """~silent
~:again
~calc mf1 = ms1 * p / q
~+;2.41;1;y;ui1;ms1;;all;4;q
~calc ms1 = ms1 + 1
~checkpoint
~x+1
~?x<%1%
~$again
"""


def quietly(*arguments: str | Path) -> tuple[int, str]:
    with redirect_stdout(text := io.StringIO()), redirect_stderr(text):
        return invoke(list(map(str, arguments))), text.getvalue()


def counting_bank(folder: Path) -> Path:
    """Also writes the macro count.mac, which takes the number of rounds."""
    (folder / "zones.in").write_text(f"t nodes\n{_NODES}")
    (folder / "start.mac").write_text(_START.format(folder=folder))
    (folder / "count.mac").write_text(COUNTING)
    quietly("new", bank := folder / "bank")
    for macro in (["start"], ["count", "2"], ["count", "2"]):
        assert quietly("run", folder / macro[0], *macro[1:], "--bank", bank)[0] == 0
    return bank


def checked_count(path: Path) -> int:
    """Return the count, if the bank is whole and as it was between two operations."""
    status, verdict = quietly("verify", "--bank", path)
    assert status == 0, verdict
    with Bank.open(path) as bank:
        count, cells = float(bank.scalar("ms1")), bank.matrices.read(bank.matrices.get("mf1"))
        (on_nodes,) = set(bank.view().doubles("ui1", "node").tolist())
    zones = np.arange(1.0, _ZONES + 1)
    assert (cells == cells[0, 0] * zones[:, None] / zones).all()
    assert (count - cells[0, 0], count - on_nodes) in ((0, 0), (0, 1), (1, 1))
    return int(count)


def _killed(seconds: float, *arguments: str | Path) -> bool:
    """Run a command in a process of its own. Return whether it was still running."""
    if not (child := os.fork()):
        storage.CHECKPOINT_SECONDS = 0.002
        os._exit(quietly(*arguments)[0])
    time.sleep(seconds)
    os.kill(child, signal.SIGKILL)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


def main(count: int = 200, seed: int = 1) -> None:
    os.environ["MAPOCHO_THREADS"] = "1"  # a forked process would lack the helpers' threads
    chance, kills = random.Random(seed), Counter[str]()
    with tempfile.TemporaryDirectory() as scratch:
        bank = counting_bank(folder := Path(scratch))
        commands: list[tuple[float, list[str | Path]]] = [
            (0.15, ["run", folder / "count", "999999"])
        ] * 4
        commands += [
            (0.06, ["run", folder / "count", "2"]),
            (0.015, ["undo"]),
            (0.02, ["compact", "--keep", "3"]),
        ]
        while kills.total() < count:
            longest, command = chance.choice(commands)
            before = checked_count(bank)
            was_running = _killed(chance.uniform(0, longest), *command, "--bank", bank)
            kills[str(command[0])] += was_running
            after = checked_count(bank)
            assert after >= before or command == ["undo"]
            if was_running and kills.total() % 20 == 0:
                status, text = quietly("replay", folder / "again", "--bank", bank)
                assert status == 0 and checked_count(folder / "again") == after, text
                for each in (folder / "again", bank):
                    shutil.rmtree(each)
                counting_bank(folder)
    print(f"{count} kills, each leaving a whole bank at a checkpoint: {dict(kills)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
