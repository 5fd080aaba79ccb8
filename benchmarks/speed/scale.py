"""What a small command costs in a bank with ten times the matrices, history or links."""

import shutil
from functools import partial
from pathlib import Path

from mapocho.databank.bank import Bank
from mapocho.samples.sizes import SIZES

from .growth import TENFOLD, generated_bank
from .startup import byte_compile
from .timing import command_seconds, in_turn, run_stored, show

_MATRICES, _STEPS = 500, 100  # what STGO leaves, and some weeks of work
_FILL = """~silent
~:next
~x+1
~calc mo"vector%x%" = p + %x% / 7
~?x<%1%
~$next
"""
_SMALL = '~silent\n~matrix ms"runs"\n~calc ms"runs" = "runs" + 1\n~calc mo"vector1" = p * "runs"\n'


def _bank(source: Path, path: Path, matrices: int, steps: int) -> Path:
    with Bank.open(shutil.copytree(source, path)) as bank:
        run_stored(bank, str(path.with_name("fill.mac")), str(matrices))
        for _ in range(steps):
            run_stored(bank, str(path.with_name("small.mac")))
    return path


def measure(scratch: Path, rounds: int) -> None:
    (scratch / "fill.mac").write_text(_FILL)
    (scratch / "small.mac").write_text(_SMALL)
    usual, large = generated_bank(SIZES["paper"], scratch), generated_bank(TENFOLD, scratch)
    shapes = {
        f"{_MATRICES} matrices, {_STEPS} commands, 5,606 links": (usual, _MATRICES, _STEPS),
        "Ten times the matrices": (usual, 10 * _MATRICES, _STEPS),
        "Ten times the commands": (usual, _MATRICES, 10 * _STEPS),
        "Ten times the links": (large, _MATRICES, _STEPS),
    }
    byte_compile()
    command = "-m", "mapocho", "run", scratch / "small.mac", "--bank"
    contenders = {
        name: partial(command_seconds, *command, _bank(source, scratch / f"scale{index}", *sizes))
        for index, (name, (source, *sizes)) in enumerate(shapes.items())
    }
    seconds = in_turn(contenders, rounds)
    first = next(iter(seconds.values()))
    rows = [[name, each, each / first] for name, each in seconds.items()]
    show("Opening a bank, and a small command that writes", ["", "Seconds", "Over the first"], rows)
