"""How long a person waits at the console: to start, to see a large matrix, and after Ctrl-C."""

import os
import shutil
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pexpect

from mapocho.databank.bank import Bank
from mapocho.history.making import make_bank
from mapocho.samples.sizes import SIZES

from .growth import TENFOLD, generated_bank
from .startup import byte_compile
from .timing import QUIET, command_seconds, in_turn, run_stored, show, timed

_ZONES = 4000
# What is typed, and the seconds after which Ctrl-C is pressed.
_STOPPED = {
    "Traffic on the tenfold city": ("~<assign demand=mf1 gap=1e-12 start=zero", (1.5, 3, 6)),
    "STGO on it": ("~<stgo", (3, 8)),
}


@contextmanager
def _terminal(scratch: Path, *arguments: str | Path) -> Iterator[Any]:
    settings = {"TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1", "IPYTHONDIR": str(scratch)}
    process = pexpect.spawn(
        sys.executable,
        ["-m", *map(str, arguments)],
        env=os.environ | settings | {"MAPOCHO_HISTORY": str(scratch / "history")},
        timeout=300,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    process.delaybeforesend = None
    try:
        yield process
    finally:
        process.close(force=True)


def _until_prompt(scratch: Path, prompt: str, *arguments: str | Path) -> float:
    began = time.perf_counter()
    with _terminal(scratch, *arguments) as process:
        process.expect_exact(prompt)
        return time.perf_counter() - began


def _starting(scratch: Path, bank: Path, rounds: int) -> None:
    contenders = {
        "prompt": partial(_until_prompt, scratch, "Module:", "mapocho", bank),
        "peer's prompt": partial(_until_prompt, scratch, "In [", "IPython"),
        "help": partial(command_seconds, "-m", "mapocho", "--help"),
        "peer's help": partial(command_seconds, "-m", "IPython", "--help"),
    }
    prompt, peers_prompt, help, peers_help = in_turn(contenders, rounds).values()
    rows = [
        ["The first prompt", prompt, peers_prompt, peers_prompt / prompt],
        ["`--help`", help, peers_help, peers_help / help],
    ]
    show("Seconds to start", ["", "Ours", "IPython", "Ratio"], rows)


def _large_matrix(scratch: Path) -> None:
    make_bank(path := scratch / "large", None, QUIET)
    nodes = "".join(f"a* {zone} 0 0\n" for zone in range(1, _ZONES + 1))
    (scratch / "zones.in").write_text(f"t nodes\n{nodes}")
    (macro := scratch / "large.mac").write_text(
        f"~silent\nbatchin={scratch / 'zones.in'}\n2.11\nmf1 = exp(-abs(p - q) / 700) * p / 7\n"
    )
    with Bank.open(path) as bank:
        run_stored(bank, str(macro))
    rows = []
    with _terminal(scratch, "mapocho", path) as process:
        for line, end in (
            ("show mf1", "More:"),
            ("down", "More:"),
            ("stats mf1", "maximum at"),
            ("heatmap mf1", "cells."),
        ):
            process.expect_exact("Module:")
            process.send(f"{line}\r")
            rows.append([f"`{line}`", timed(partial(process.expect_exact, end))])
    show(f"A matrix of {_ZONES} zones, read from disk by the first", ["", "Seconds"], rows)


def _interrupting(scratch: Path) -> None:
    rows, bank = [], shutil.copytree(generated_bank(TENFOLD, scratch), scratch / "interrupted")
    with _terminal(scratch, "mapocho", bank) as process:
        process.expect_exact("Module:")
        process.send("mf1 = 2 * (p < 900) * (q < 900)\r")
        process.expect_exact("the sum is")
        for name, (line, delays) in _STOPPED.items():
            waits = []
            for delay in delays:
                process.expect_exact("Module:")
                process.send(f"{line}\r")
                end = time.monotonic() + delay
                while time.monotonic() < end:  # a full pseudo-terminal would hold the program up
                    process.expect([".+", pexpect.TIMEOUT], timeout=0.05)
                process.sendintr()
                waits.append(timed(partial(process.expect_exact, "interrupted")))
            rows.append([name, len(waits), max(waits)])
    show("From Ctrl-C to the message", ["", "Tries", "Longest, seconds"], rows)


def measure(scratch: Path, rounds: int) -> None:
    bank = shutil.copytree(generated_bank(SIZES["paper"], scratch), scratch / "at-console")
    with Bank.open(bank) as opened:
        run_stored(opened, "stgo")
    byte_compile()
    _starting(scratch, bank, rounds)
    _large_matrix(scratch)
    _interrupting(scratch)
    line = "stgo", "start=zero", "--bank", bank
    seconds = [command_seconds("-m", "mapocho", command, *line) for command in ("check", "run")]
    show("STGO on the paper sample", ["`check`, seconds", "`run`"], [seconds])
