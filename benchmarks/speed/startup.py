"""What a command costs before any work: starting, and compiling the kernels once."""

import compileall
import os
import sys
from functools import partial
from pathlib import Path
from unittest.mock import patch

from .timing import command_seconds, in_turn, show

# It reads and writes the bank, and uses all three grammars.
_MACRO = """~silent
~calc ms"runs" = "runs" + 1
~+;3.21;1;y;mf"auto_time";n;"road_distance" * "runs";;;n;q
~+;2.41;1;y;ul1;length * "runs";;all;4;q
"""


def byte_compile() -> None:
    """pip compiles what it installs, NumPy included, but not a checkout."""
    for name, module in list(sys.modules.items()):
        if name.startswith("mapocho") and hasattr(module, "__path__"):
            compileall.compile_dir(module.__path__[0], maxlevels=0, quiet=1)


def measure(scratch: Path, rounds: int) -> None:
    byte_compile()
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(scratch / "kernels")):
        first, second = (command_seconds("-m", "mapocho", "demo", scratch / name) for name in "ab")
    (macro := scratch / "short.mac").write_text('~matrix ms"runs"\n' + _MACRO)
    command = "-m", "mapocho", "run", macro, "--bank", scratch / "b" / "bank"
    contenders = {
        "peer": partial(command_seconds, "-c", "import numpy, tables"),
        "ours": partial(command_seconds, *command),
    }
    peer, ours = in_turn(contenders, rounds).values()
    rows = [
        ['`python -c "import numpy, tables"`', peer],
        ["`mapocho run` of a short macro that needs no kernel", ours],
        ["The second over the first", ours / peer],
        ["`mapocho demo`, compiling its kernels", first],
        ["`mapocho demo` thereafter", second],
    ]
    show("Starting", ("", "Seconds"), rows)
